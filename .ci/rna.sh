#!/usr/bin/env bash
# Spliced records as other tools see them: samtools, featureCounts and StringTie. And counts as MultiQC and Chromium do.
# shellcheck source=.ci/common.sh
source "$(dirname "$0")/common.sh"

cp "$data/lambda.fa" ref.fa
samtools faidx ref.fa
map() { redpoll map --quiet --genes "$data/genes.gtf" --sort ref.fa "$data/rna_1.fq.gz" "$data/rna_2.fq.gz" "$@"; }
view() { samtools view -T ref.fa "$@" | sorted_tags; }

map -o rna.bam --coverage depth.bedgraph
map -o rna.cram
check "hundreds of reads are spliced" test "$(samtools view -c -e 'cigar =~ "N"' rna.bam)" -ge 500
check "CRAM has the records of BAM" same <(view rna.cram) <(view rna.bam)
check "calmd changes nothing" same <(samtools calmd rna.bam ref.fa | view -) <(view rna.bam)
depth_by_base() { awk -v OFS='\t' '{ for (at = $2 + 1; at <= $3; at++) print $1, at, $4 }' depth.bedgraph; }
check "introns have no coverage" same <(depth_by_base) <(samtools depth rna.bam | awk '$3 > 0')

# Each read is named after its gene.
featureCounts -p --countReadPairs -s 2 -a "$data/genes.gtf" -o counts.tsv rna.bam 2> /dev/null
true_counts() { gzip -dc "$data/rna_1.fq.gz" | sed -n '1~4 s/^@\([^.]*\).*/\1/p' | sort | uniq -c | awk '{ print $2, $1 }'; }
check "featureCounts finds each gene's fragments" same <(awk 'NR > 2 { print $1, $7 }' counts.tsv | sort) <(true_counts)
count() { redpoll count --quiet --genes "$data/genes.gtf" ref.fa "$@"; }
samtools view -h -s 0.5 rna.bam > half.sam
samtools sort -n -o named.bam half.sam
featureCounts -p --countReadPairs -s 2 -a "$data/genes.gtf" -o peer.tsv rna.bam half.sam named.bam 2> /dev/null
count rna.cram half.sam named.bam -o own.tsv --summary own.summary --report counts.html
check "count agrees with featureCounts" same <(tail -n +2 own.tsv) <(tail -n +3 peer.tsv | cut -f 1,7-)
check "Chromium shows the heat map and the components" test "$(charts_in counts.html)" = 2
multiqc --quiet --no-version-check --no-report own.summary
check "MultiQC finds the summary's samples" grep -q '^named' multiqc_data/multiqc_feature[cC]ounts.txt

stringtie rna.bam -o assembled.gtf
# The introns of a file with their strands. The exons of a transcript follow one another from left to right.
introns() { awk '$3 == "exon" { if ($12 == last) print end + 1, $4 - 1, $7; last = $12; end = $5 }' "$1" | sort -u; }
missed=$(comm -23 <(introns "$data/genes.gtf") <(introns assembled.gtf) | wc -l)
check "StringTie assembles the introns, on their strands" test "$missed" -le 2 -a "$(introns assembled.gtf | wc -l)" -ge 36
