#!/usr/bin/env bash
# Fuzzes the named targets, or all, for SECONDS_EACH seconds each (600). Needs cargo-fuzz, a C++ compiler and samtools.
set -euo pipefail
cd "$(dirname "$0")"
cargo fuzz build --sanitizer none --codegen-units 16
mkdir -p corpus/{fasta,reads,patterns,regions,matrices,index_file,mapper,long_reads,pileup,sheet}

# A fuzzer seldom finds its own way into a binary or compressed format.
gzip -dc ../testdata/reads_1.fq.gz | sed -n 1,8p > corpus/reads/fastq
head -c 400 ../testdata/format-1.fa | tee corpus/fasta/plain corpus/patterns/fasta > corpus/reads/fasta
for tool in gzip bzip2 xz zstd; do
    if command -v $tool > /dev/null; then $tool < corpus/reads/fastq > corpus/reads/$tool; fi
done
printf '@HD\tVN:1.6\n@RG\tID:a\n' > corpus/reads/sam
printf 'r\t%d\t*\t0\t0\t*\t*\t0\t0\tACGTACGT\tIIIIIIII\tRG:Z:a\tXB:B:s,1,2\tXF:f:1.5\tXH:H:1A\tXC:A:x\n' 77 141 >> corpus/reads/sam
samtools view --no-PG -b corpus/reads/sam | tee corpus/reads/bam | gzip -dc > corpus/reads/bare-bam
samtools view --no-PG -O cram,version=3.0,level=0 corpus/reads/sam > corpus/reads/cram
printf '@SQ\tSN:one\tLN:2500\n@SQ\tSN:tiny\tLN:1\n@SQ\tSN:tandem\tLN:1610\n@RG\tID:a\n' > corpus/pileup/sam
printf 'r%d\t0\ttandem\t1\t60\t2S9M2D5M1I6M90N4M\t*\t0\t0\tGGAAAAAAAAAAACAATAAAAAAAAAA\t*\tRG:Z:a\n' 1 2 3 >> corpus/pileup/sam
samtools view --no-PG -b corpus/pileup/sam | gzip -dc > corpus/pileup/bare-bam
printf 'name,"sequence"\r\nsite,GAATTC\r\n"a ""b""",5'"'"'-ACGTRYN-3'"'"'\r\n' > corpus/patterns/table
printf 'Run 7\r\nsample,lane,"reads",fastq_2\r\n"a ""b"" c",1,a_1.fq.gz,a_2.fq.gz\r\n' > corpus/sheet/table
printf '{one:1-5}:1,000-2,000' > corpus/regions/braced
printf 'gapped:290-400' > corpus/regions/plain
printf '# x\n  A C X\nA 2 -1 0\nC -1 3 0\nX 0 0 -1\n' > corpus/matrices/small

# shellcheck disable=SC2046 # The names of targets are single words.
[ $# -gt 0 ] || set -- $(cargo fuzz list)
for target in "$@"; do
    cargo fuzz run --sanitizer none --codegen-units 16 "$target" -- \
        -max_total_time="${SECONDS_EACH:-600}" -timeout=20 -entropic_scale_per_exec_time=1 -len_control=0 -max_len=1200
done
