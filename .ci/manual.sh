#!/usr/bin/env bash
# Runs the examples of the manual with the redpoll and the python on PATH: for each page its blocks of shell, and then
# those of Python, in a new folder that has the test data. The blocks of Rust run with the documentation tests.
# shellcheck source=.ci/common.sh
source "$(dirname "$0")/common.sh"

blocks() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p}" "$root/$2"; }

for path in "$root"/docs/*.md; do
    page=docs/${path##*/}
    mkdir -p "$work/$page"
    cp -r "$data" "$root/workflow" "$work/$page"
    blocks sh "$page" > "$work/$page/examples.sh"
    blocks python "$page" > "$work/$page/examples.py"
    (cd "$work/$page" && bash -euo pipefail examples.sh && python examples.py) > /dev/null
    echo "ok: the $(cat "$work/$page"/examples.* | wc -l) lines of examples in $page"
done

cd "$work/docs/tutorial.md"
samtools quickcheck phage.cram
test "$(samtools view -c phage.cram NC_001416.1)" = 6400
grep -q "counts $(samtools view -c -f 0x440 phage.cram) duplicate pairs" "$root/docs/tutorial.md"
grep -q "finds $(bcftools view -H -f PASS mutant.vcf.gz | wc -l) variants" "$root/docs/tutorial.md"
echo "ok: the tutorial's files hold what it says"

test "$(sed -n 2p "$work/docs/outbreaks.md/outbreak/distances.tsv")" = "$(printf 'a1\t0\t3\t46\t44')"
echo "ok: the bundled isolates are as far apart as they were made"
