#!/usr/bin/env bash
# Makes target/redpoll-VERSION-HOST.tar.gz, with the binary, man pages, shell completions and the manual.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo build --release --locked
name=redpoll-$(target/release/redpoll --version | cut -d ' ' -f 2)-$(rustc --print host-tuple)
stage=$(mktemp -d)
trap 'rm -r "$stage"' EXIT
mkdir "$stage/$name"
cp -r target/release/redpoll README.md LICENSE docs testdata "$stage/$name"
target/release/redpoll manual "$stage/$name"
tar -czf "target/$name.tar.gz" -C "$stage" "$name"
echo "target/$name.tar.gz"
