#!/usr/bin/env bash
# The redpoll on PATH as other tools see it: samtools reads each format, and Chromium opens the report.
# shellcheck source=.ci/common.sh
source "$(dirname "$0")/common.sh"

view() { samtools view -T ref.fa "$@" | sorted_tags; }

cp -r "$data" testdata

# Two contigs and a missing piece give split reads, improper pairs and unmapped reads.
samtools faidx testdata/lambda.fa NC_001416.1:1-20000 NC_001416.1:20051-45000 | tr ':' '_' > ref.fa
reads=("$data/reads_1.fq.gz" "$data/reads_2.fq.gz")
group='@RG\tID:a\tSM:s\tPL:ILLUMINA'
map() { redpoll map --quiet -R "$group" ref.fa "$@"; }
map "${reads[@]}" -o out.sam
view out.sam > expected
check "the records are many" test "$(wc -l < expected)" -ge 6000
samtools sort -o reference.bam out.sam
samtools index reference.bam
samtools import -R a -1 "${reads[0]}" -2 "${reads[1]}" -o unaligned.bam

for format in bam cram; do
    map "${reads[@]}" -o "out.$format"
    map "${reads[@]}" --sort -o "sorted.$format"
    check "quickcheck of $format" samtools quickcheck "out.$format" "sorted.$format"
    check "$format has the records of SAM" same <(view "out.$format") expected
    check "sorted $format is as samtools sorts" same <(view "sorted.$format") <(view reference.bam)
    region=NC_001416.1_20051-45000:9000-9500
    check "a region of $format" same <(view "sorted.$format" "$region") <(view reference.bam "$region")
    check "markdup of $format" samtools markdup --reference ref.fa "sorted.$format" marked.bam
done
check "unaligned BAM as input" same <(map unaligned.bam | view -) expected
check "mem" same <(redpoll mem -v 1 -R "$group" ref.fa "${reads[@]}" | view -) expected
check "calmd changes nothing" same <(samtools calmd sorted.bam ref.fa | view -) <(view sorted.bam)
fixed() { samtools fixmate -m -p -O sam out.sam - | view - | sed 's/\tMC:Z:\*//' | sort; }
check "fixmate only adds MC for unmapped mates" same <(fixed) <(sort expected)
check "M5 is that of samtools dict" same <(samtools dict -H ref.fa | cut -f 1-4) <(grep '^@SQ' out.sam)

# The same reads again under other names, as pairs and alone, give duplicates of every kind.
for mate in 1 2; do
    gzip -dc "${reads[mate - 1]}" | sed -n 's/^@pair/@again/; 1,4000p' > "again_$mate.fq"
    gzip -dc "${reads[mate - 1]}" | sed 's/^@pair/@alone/' > "alone_$mate.fq"
done
printf '%s\n' reads,mates "${reads[0]},${reads[1]}" again_1.fq,again_2.fq alone_2.fq > sheet.csv
finish() { redpoll map --quiet ref.fa --lanes sheet.csv --sort --clip-adapters "$@"; }
finish -o unmarked.bam
finish --mark-duplicates --coverage depth.bedgraph --report report.html -o finished.bam
samtools markdup -m s -S unmarked.bam marked.bam
# Of equally good copies, the two programs may keep different ones.
marked() { view -f 0x400 "$1" | cut -f 3,4,6 | sort; }
check "the duplicates are many" test "$(marked finished.bam | wc -l)" -ge 4000
check "they are those of samtools markdup" same <(marked finished.bam) <(marked marked.bam)
depth_by_base() { awk -v OFS='\t' '{ for (at = $2 + 1; at <= $3; at++) print $1, at, $4 }' depth.bedgraph; }
check "the coverage is that of samtools depth" same <(depth_by_base) <(samtools depth finished.bam | awk '$3 > 0')

# A contig too long for BAI. The genome lies past 2^29, across the boundary of two bins of the index.
{
    echo '>long'
    head -c $((2 ** 29 - 5000)) /dev/zero | tr '\0' N
    sed 1d testdata/lambda.fa
} | redpoll index --quiet - -o long.rpi
redpoll map --quiet long.rpi "${reads[@]}" --sort -o long.bam
samtools index -c long.bam reference.csi
for start in 0 16384 16400; do
    region=long:$((2 ** 29 + start))-$((2 ** 29 + start + 10))
    samtools view -X long.bam reference.csi "$region" > expected
    check "$region has reads" test -s expected
    check "$region by CSI" same <(samtools view -X long.bam long.bam.csi "$region") expected
done

check "Chromium shows the report's eleven charts" test "$(charts_in report.html)" = 11
