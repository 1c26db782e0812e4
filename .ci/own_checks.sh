#!/usr/bin/env bash
# The comparisons of the other checks can fail.
set -euo pipefail

outcome() { bash -c "source .ci/common.sh; $1" > /dev/null 2>&1 && echo passes || echo fails; }
expect() {
    test "$(outcome "$2")" = "$1" || { echo "failed: this should be a check that $1: $2" >&2 && exit 1; }
    echo "ok: it $1: $2"
}

expect passes 'check x same <(echo a) <(echo a)'
expect fails 'check x same <(echo a) <(echo b)'
expect fails 'same <(false) <(false)'
expect fails 'check x same <(true) <(true)'
expect fails 'check x same <(echo a; false) <(echo a)'
expect fails 'half() { echo a; return 1; }; check x same <(echo a) <(half | cat)'
expect fails "check x test \"\$(false | wc -l)\" = 0"
