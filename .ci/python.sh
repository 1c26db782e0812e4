#!/usr/bin/env bash
# Installs a wheel of the Python package, and checks it against the redpoll on PATH.
set -euo pipefail
elsewhere=$(mktemp -d)
trap 'rm -r "$elsewhere"' EXIT

pip install --quiet --force-reinstall "$1"
mypy --strict --cache-dir target/mypy python/redpoll
(cd "$elsewhere" && python -m mypy.stubtest redpoll)
pytest -q -p no:cacheprovider python/tests
