# shellcheck shell=bash
# What the checks share. Sourcing it moves into a new folder, which is removed at the end.
set -euo pipefail
# With this set, samtools asks no server for a reference.
export REF_PATH=:
export root=$PWD data=$PWD/testdata
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

# The status of a command in <(...) or $(...) is lost, so each failure leaves a mark.
set -o errtrace
trap 'echo "$BASH_COMMAND" >> "$work/failures"' ERR

# Runs the rest, and says what held.
check() {
    if "${@:2}" && ! cat "$work/failures" 2> /dev/null >&2; then
        echo "ok: $1"
    else
        echo "failed: $1" >&2 && exit 1
    fi
}
# Whether two files or outputs are the same and not empty, and no command has failed.
same() {
    cat "$1" > "$work/one" && cat "$2" > "$work/other" &&
        test -s "$work/one" && test ! -e "$work/failures" && diff -q "$work/one" "$work/other"
}
# SAM records with their tags in one order, since a reader of CRAM puts those that it rebuilds last.
sorted_tags() { perl -F'\t' -lane 'print join "\t", @F[0..10], sort @F[11..$#F]'; }
# The number of charts that Chromium shows in a page of this folder.
charts_in() {
    local browser=(chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
        --disable-component-update --disable-sync --user-data-dir="$work/browser")
    [ "$(id -u)" != 0 ] || browser+=(--no-sandbox)
    timeout 120 "${browser[@]}" --dump-dom "file://$work/$1" 2> browser.log | grep -c '<svg'
}
