#!/usr/bin/env bash
# Runs each fuzzer on a few hundred changed copies of its first inputs. They are built without the instruments that guide
# a long run, which would double the time of CI.
set -euo pipefail
builds=${CARGO_TARGET_DIR:-target}
cargo build --quiet --locked --manifest-path fuzz/Cargo.toml --target-dir "$builds"
fuzz/seed.sh
for source in fuzz/fuzz_targets/*.rs; do
    target=$(basename "$source" .rs)
    "$builds/debug/$target" -runs=300 -seed=1 -keep_seed=1 -len_control=0 -max_len=1200 -artifact_prefix=target/ \
        "fuzz/corpus/$target" 2> target/fuzzer.log || { cat target/fuzzer.log >&2 && exit 1; }
    echo "ok: the fuzzer $target"
done
