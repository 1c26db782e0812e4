#!/usr/bin/env bash
# Makes target/redpoll-VERSION-HOST.tar.gz, with a static binary, man pages, shell completions, the manual and the workflow.
set -euo pipefail
cd "$(dirname "$0")/.."
host=$(rustc --print host-tuple)
# With a target named, the flag is not applied to the macros, which the compiler must load as shared libraries.
RUSTFLAGS="-C target-feature=+crt-static -C strip=debuginfo" cargo build --release --locked --target "$host"
binary=target/$host/release/redpoll
name=redpoll-$("$binary" --version | cut -d ' ' -f 2)-$host
stage=$(mktemp -d)
trap 'rm -r "$stage"' EXIT
mkdir "$stage/$name"
cp -r "$binary" README.md LICENSE docs testdata "$stage/$name"
git archive HEAD workflow scripts/local_slurm.sh | tar -x -C "$stage/$name"
"$binary" manual "$stage/$name"
tar -czf "target/$name.tar.gz" -C "$stage" "$name"
echo "target/$name.tar.gz"
