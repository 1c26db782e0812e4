#!/usr/bin/env bash
# Fuzzes the named targets, or all, for SECONDS_EACH seconds each (600). Needs cargo-fuzz, a C++ compiler and samtools.
set -euo pipefail
cd "$(dirname "$0")"
cargo fuzz build --sanitizer none --codegen-units 16
./seed.sh

# shellcheck disable=SC2046 # The names of targets are single words.
[ $# -gt 0 ] || set -- $(cargo fuzz list)
for target in "$@"; do
    cargo fuzz run --sanitizer none --codegen-units 16 "$target" -- \
        -max_total_time="${SECONDS_EACH:-600}" -timeout=20 -entropic_scale_per_exec_time=1 -len_control=0 -max_len=1200
done
