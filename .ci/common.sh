# shellcheck shell=bash
# What the checks share. Sourcing it moves into a new folder, which is removed at the end.
set -euo pipefail
# With this set, samtools asks no server for a reference.
export REF_PATH=:
export root=$PWD data=$PWD/testdata
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

# Runs the rest, and says what held.
check() {
    "${@:2}" || { echo "failed: $1" >&2 && exit 1; }
    echo "ok: $1"
}
same() { diff -q "$1" "$2"; }
# SAM records with their tags in one order, since a reader of CRAM puts those that it rebuilds last.
sorted_tags() { perl -F'\t' -lane 'print join "\t", @F[0..10], sort @F[11..$#F]'; }
