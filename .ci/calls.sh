#!/usr/bin/env bash
# The calls of the redpoll on PATH as bcftools sees them, from alignments as samtools writes them.
# shellcheck source=.ci/common.sh
source "$(dirname "$0")/common.sh"

records() { bcftools view -H "$@"; }
call() { redpoll call --quiet ref.fa "$@"; }
# Succeeds if the command does, without a word on standard error.
silently() { "$@" 2> messages > /dev/null && test ! -s messages; }

# The reads differ from this reference by SNPs, insertions and deletions, and at an ambiguous letter. It has two contigs.
awk 'NR == 1 { print ">first"; next }
    NR == 400 { print ">second" }
    NR == 33 { $0 = "Y" substr($0, 2) }
    NR % 9 == 0 { $0 = substr($0, 1, 20) (substr($0, 21, 1) == "A" ? "C" : "A") substr($0, 22) }
    NR % 9 == 3 { $0 = substr($0, 1, 20) substr($0, 22 + NR % 7) }
    NR % 9 == 6 { $0 = substr($0, 1, 20) substr($0, 20 - NR % 7) }
    { print }' "$data/lambda.fa" > uneven.fa
redpoll index --quiet uneven.fa
redpoll extract uneven.fa > ref.fa
map() { redpoll map --quiet --sort "$@"; }
map -R '@RG\tID:a\tSM:007' ref.fa "$data/reads_1.fq.gz" "$data/reads_2.fq.gz" -o a.bam
# A second sample has few reads, and so has no genotype at some sites.
gzip -dc "$data/reads_1.fq.gz" | sed -n 1,2000p | map -R '@RG\tID:b\tSM:Zoë 2' ref.fa - -o b.bam

samtools view -T ref.fa --write-index -O cram,seqs_per_slice=200 -o a.cram a.bam
samtools merge --write-index both.bam a.bam b.bam
call a.bam b.bam > both.vcf
check "CRAM gives what BAM gives" same <(call a.cram b.bam) both.vcf
check "a merged file gives what its parts give" same <(call both.bam) both.vcf
check "names of samples stay text" same <(bcftools query -l both.vcf) <(printf '007\nZoë 2\n')
check "bases written as = are those of the reference" same <(samtools calmd -e -u both.bam ref.fa | call -) both.vcf
regions=first:3000-9000,first:9400-9900,second:12000-15000
records -t "$regions" both.vcf > expected
check "the regions have records" test "$(wc -l < expected)" -ge 20
check "regions of BAM" same <(call both.bam --regions "$regions" | records) expected
check "regions of CRAM" same <(call a.cram b.bam --regions "$regions" | records) expected

for ploidy in 2 1; do
    rm -f calls.vcf.gz*
    call --ploidy "$ploidy" a.bam b.bam -o calls.vcf.gz
    for kind in snps indels; do
        check "ploidy $ploidy: $kind are many" test "$(records -f PASS -v "$kind" calls.vcf.gz | wc -l)" -ge 70
    done
    check "bcftools reads it" silently bcftools view -Ob calls.vcf.gz
    bcftools norm -f ref.fa calls.vcf.gz 2> messages | records > normalised
    check "bcftools norm has no warning" test -z "$(sed '/^Lines/d' messages)"
    check "bcftools norm changes nothing" same normalised <(records calls.vcf.gz)
    check "our index counts the records" test "$(bcftools index -n calls.vcf.gz)" = "$(wc -l < normalised)"
    check "our index finds regions" same <(records -r "$regions" calls.vcf.gz) <(records -t "$regions" --targets-overlap 1 calls.vcf.gz)
    check "bcftools indexes it" silently bcftools index -f -t calls.vcf.gz
done

call --ploidy 1 a.bam --consensus ours.fa -o calls.vcf.gz
# bcftools wants the reference to have N where VCF has.
tr Y N < ref.fa | bcftools consensus -s 007 calls.vcf.gz > theirs.fa 2> /dev/null
sed -i 's/ 007$//' ours.fa
differences=$({ cmp -l ours.fa theirs.fa || true; } | awk '$2 != 116' | wc -l)
check "the consensus is that of bcftools, but for N" test "$differences $(wc -c < ours.fa)" = "0 $(wc -c < theirs.fa)"

call a.bam --gvcf -o a.g.vcf.gz
call b.bam --gvcf -o b.g.vcf.gz
check "bcftools merges gVCF files" silently bcftools merge --gvcf ref.fa a.g.vcf.gz b.g.vcf.gz
call a.bam b.bam --sites both.vcf > again.vcf
sure() { bcftools query -s 007 -i 'GQ>=30' -f '%CHROM %POS %REF %ALT[ %GT]\n' "$1" | tr '|' /; }
check "a file's own sites give its sure genotypes" test -z "$(comm -23 <(sure both.vcf | sort) <(sure again.vcf | sort))"

# A contig too long for tabix.
{
    echo '>long'
    head -c $((2 ** 29 - 5000)) /dev/zero | tr '\0' N
    grep -v '>' ref.fa
} | redpoll index --quiet - -o long.rpi
map long.rpi "$data/reads_1.fq.gz" "$data/reads_2.fq.gz" -o long.bam
redpoll call --quiet long.rpi long.bam -o long.vcf.gz
region=long:$((2 ** 29 + 16000))-$((2 ** 29 + 20000))
records -t "$region" long.vcf.gz > expected
check "$region has records" test -s expected
check "CSI finds them" same <(records -r "$region" --regions-overlap 0 long.vcf.gz) expected
check "regions of BAM by CSI" same <(redpoll call --quiet long.rpi long.bam --regions "$region" | records) expected
