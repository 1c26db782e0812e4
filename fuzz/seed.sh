#!/usr/bin/env bash
# Gives each fuzzer its first inputs, in corpus/. Needs samtools.
set -euo pipefail
cd "$(dirname "$0")"
for target in fuzz_targets/*.rs; do mkdir -p "corpus/$(basename "$target" .rs)"; done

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
sed -n '1,9 { s/^NC_001416.1/one/; p; }' ../testdata/genes.gtf > corpus/annotations/gtf
printf '##gff-version 3\none\t.\tgene\t9\t900\t.\t-\t.\tID=g;Name=a%%3Bb\none\t.\tmRNA\t9\t900\t.\t-\t.\tID=t;Parent=g\n' > corpus/annotations/gff
printf 'one\t.\t%s\t%d\t%d\t.\t-\t.\tParent=t,u\n' exon 9 90 CDS 500 900 exon 400 900 >> corpus/annotations/gff
printf 'one\t%d\t%d\tv_%s\t1\t%s\n' 10 30 1_LEFT + 14 36 1_LEFT_alt + 400 425 1_RIGHT - 300 320 2_LEFT + 700 720 2_RIGHT - > corpus/primers/artic
printf '>M1 a\nA [ 9 0 1 0 9 0 ]\nC [ 0 9 2 0 0 0 ]\nG [ 0 0 3 9 0 0 ]\nT [ 1 0 4 0 0 9 ]\n' > corpus/motifs/jaspar
printf 'MEME version 4\nMOTIF M a\nletter-probability matrix: alength= 4 w= 2 nsites= 9\n1 0 0 0\n0 .5 .5 0\n' > corpus/motifs/meme
printf '>AC\ta(b)/c\t5.1\n1 0 0 0\n0.1 0.7 0.1 0.1\n' > corpus/motifs/homer
printf 'AC M\nID a\nP0 A C G T\n01 9 0 0 1 A\n02 0 9 1 0 C\n//\n' > corpus/motifs/transfac
printf '>a\nAC-T\n>b\nACGT\n>c\nA?GT\n' > corpus/alignments/fasta
printf '3 6\na AC-\nb ACG\nc ACG\n\nTTT\nT.T\nTTA\n' > corpus/alignments/phylip
printf 'CLUSTAL W\n\na AC- 2\nb ACG 3\n  ** \n\na TT\nb TT\n' > corpus/alignments/clustal
printf ',a,b,"c d"\na,0,1,2\nb,1,0,2.5\n"c d",2,2.5,0\n' > corpus/alignments/square
printf '3\na\nb 1\nc 2 3\n' > corpus/alignments/triangle
printf 'LOCUS       p1 12 bp DNA\nVERSION     p1.1\nFEATURES\n     gene 1..9\nORIGIN\n        1 acgtacgtac gn\n//\n' > corpus/genbank/record
printf '(G{3,}N{1,7}){3}|[^AC]+R?' > corpus/expressions/quadruplex
