#!/usr/bin/env bash
# Builds the Python package as a wheel, installs it, and checks it against the redpoll on PATH.
set -euo pipefail
wheels=$(mktemp -d)
trap 'rm -r "$wheels"' EXIT

# The tests' profile builds in a third of the time, and gives the same records.
maturin build --quiet --profile dev --manifest-path python/Cargo.toml --out "$wheels"
pip install --quiet --force-reinstall "$wheels"/redpoll-*-abi3-*.whl
mypy --strict --cache-dir target/mypy python/redpoll
(cd "$wheels" && python -m mypy.stubtest redpoll)
pytest -q -p no:cacheprovider python/tests
