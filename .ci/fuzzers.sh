#!/usr/bin/env bash
# Runs each fuzzer on a few hundred changed copies of its first inputs. Only the fuzzer's own file gets the instruments
# without which libFuzzer will not run, so that all share one plain build of the library.
set -euo pipefail
builds=${CARGO_TARGET_DIR:-target}
instruments=(-Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=3 -Cllvm-args=-sanitizer-coverage-inline-8bit-counters)
fuzz/seed.sh
for source in fuzz/fuzz_targets/*.rs; do
    target=$(basename "$source" .rs)
    cargo rustc --quiet --locked --manifest-path fuzz/Cargo.toml --target-dir "$builds" --bin "$target" -- "${instruments[@]}"
    "$builds/debug/$target" -runs=300 -seed=1 -len_control=0 -max_len=1200 -artifact_prefix=target/ \
        "fuzz/corpus/$target" 2> target/fuzzer.log || { cat target/fuzzer.log >&2 && exit 1; }
    echo "ok: the fuzzer $target"
done
