#!/usr/bin/env bash
# The depths equal those of samtools under each filter, pyBigWig reads the tracks, and MultiQC the figures of targets.
# shellcheck source=.ci/common.sh
source "$(dirname "$0")/common.sh"

cp "$data/lambda.fa" ref.fa
redpoll map --quiet --sort --mark-duplicates -o sample.bam ref.fa "$data"/reads_[12].fq.gz
by_base() { redpoll coverage --quiet ref.fa sample.bam "$@" | awk '{ for (at = $2 + 1; at <= $3; at++) print $1 "\t" at "\t" $4 }'; }
by_samtools() { samtools depth "$@" sample.bam | awk '$3 > 0'; }
check "the depth" same <(by_base) <(by_samtools)
check "the depth of good bases" same <(by_base --min-mapq 30 --min-base-quality 25) <(by_samtools -Q 30 -q 25)
check "the depth of fragments" same <(by_base --mates-once --keep-duplicates) <(by_samtools -s -g DUP)

redpoll coverage --quiet ref.fa sample.bam -o sample.bw
read_back='import pyBigWig
track = pyBigWig.open("sample.bw")
for contig in track.chroms():
    for start, end, value in track.intervals(contig):
        print(contig, start, end, f"{value:g}", sep="\t")'
check "pyBigWig reads the track" same <(python -c "$read_back") <(redpoll coverage --quiet ref.fa sample.bam)

redpoll coverage --quiet ref.fa sample.bam --targets NC_001416.1:1-30000 --min-depth 3 --hs-metrics sample.txt > /dev/null
multiqc --quiet --no-version-check sample.txt
check "MultiQC reads the figures of the targets" grep -q '^sample.*30000' multiqc_data/multiqc_picard_HsMetrics.txt
