#!/usr/bin/env bash
# The CRAM files of the redpoll on PATH as samtools sees them: their records, their indexes and their size.
# shellcheck source=.ci/common.sh
source "$(dirname "$0")/common.sh"

size() { wc -c < "$1"; }
view() { samtools view "$@" | sorted_tags; }

# Maps to each format, and compares with the SAM file, which stays as NAME.sam. Usage: NAME REGION MAP_ARGUMENTS...
round_trip() {
    local name=$1 region=$2 file
    redpoll map --quiet "${@:3}" -o "$name.sam"
    samtools sort --write-index -o "expected.bam" "$name.sam"
    view "$name.sam" > unsorted
    view expected.bam > sorted
    view expected.bam "$region" > inside
    check "$name: $region has records" test -s inside
    for file in bam 3.0.cram 3.1.cram; do
        local version=()
        [ "$file" = bam ] || version=(--cram-version "${file%.cram}")
        redpoll map --quiet "${@:3}" "${version[@]}" -o "$name.$file"
        redpoll map --quiet "${@:3}" "${version[@]}" --sort -o "$name.sorted.$file"
        check "$name: $file has the records of SAM" same <(view "$name.$file") unsorted
        check "$name: sorted $file has them too" same <(view "$name.sorted.$file") sorted
        check "$name: a region of $file" same <(view "$name.sorted.$file" "$region") inside
    done
}

# Two contigs and a missing piece give split reads, improper pairs and unmapped reads. The reference has lower case,
# and both it and the reads have ambiguous letters. One pair is empty.
cp "$data/lambda.fa" .
samtools faidx lambda.fa NC_001416.1:1-20000 NC_001416.1:20051-45000 |
    sed '/>/s/:.*-/_/; 10,40y/ACGT/acgt/; 50~20s/A/N/; 61~20s/C/Y/' > ref.fa
for mate in 1 2; do
    gzip -dc "$data/reads_$mate.fq.gz" | sed '2~44s/G/N/5' > "$mate.fq"
    printf '@empty\n\n+\n\n@ambiguous\n%s\n+\n%s\n' "$(sed -n '3s/A/R/3p' ref.fa)" "$(sed -n 3p ref.fa)" >> "$mate.fq"
done
region=NC_001416.1_45000:9000-9500
round_trip pairs "$region" -R '@RG\tID:a\tSM:s' ref.fa 1.fq 2.fq
sed '1~4s/\( .*\)\?$/\tMM:Z:C+m?,0,1;\tML:B:C,9,255\txf:f:0.5/' 1.fq > tagged.fq
round_trip tagged "$region" -C ref.fa tagged.fq
sed -n '1~4s/@/>/p; 2~4p' 1.fq > reads.fa
round_trip no_qualities "$region" ref.fa reads.fa
# Names with zeros, long numbers and more fields than the codec of version 3.1 has columns.
perl -pe 'BEGIN { srand 1 } $_ = "@" . join("", map { (0, 0, 1, 9, 123456, a, ":")[rand 7] } 0 .. rand 12) . "\n" if $. % 4 == 1;
    $_ = "@" . "1:" x 127 . "\n" if $. % 400 == 1' 1.fq > names.fq
round_trip names "$region" ref.fa names.fq
sed '/>/!y/Tt/Uu/' ref.fa > rna.fa
round_trip rna "$region" rna.fa 1.fq

for version in 3.0 3.1; do
    redpoll map --quiet --sort --cram-version "$version" lambda.fa "$data"/reads_[12].fq.gz -o ours.cram
    samtools view -T lambda.fa -O "cram,version=$version" -o theirs.cram ours.cram
    check "version $version is at most 5% larger than samtools makes it" \
        test $((100 * $(size ours.cram))) -le $((105 * $(size theirs.cram)))
done

# A read with an insertion or a deletion at every 30th base, whose CIGAR is too long for BAM's own field.
perl -e 'srand 1; $genome = join "", map { (A, C, G, T)[rand 4] } 1 .. 1_200_000;
    ($read = $genome) =~ s/(.{29}).(.{30})/$1$2A/g; print ">long\n$genome\n"; print STDERR ">read\n$read\n"' \
    > long.fa 2> long_read.fa
round_trip long long:600000-600010 long.fa long_read.fa
check "the CIGAR has over 65,535 operations" test "$(samtools view -F 0x900 long.sam | cut -f 6 | tr -d 0-9 | wc -c)" -gt 65536
