#!/usr/bin/env python3
"""Invents genes on the bundled genome of lambda, and writes them with the reads of a dUTP library into testdata/."""

import gzip
import random
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).resolve().parent.parent / "testdata"
GENES = 8
PAIRS = 1000
READ_LENGTH = 100
ERROR_RATE = 0.002


@dataclass
class Transcript:
    gene: str
    name: str
    strand: str
    exons: list[tuple[int, int]]


def reverse_complement(bases: str) -> str:
    return bases[::-1].translate(str.maketrans("ACGT", "TGCA"))


def invent_gene(rng: random.Random, genome: str, number: int) -> list[Transcript]:
    """A transcript of five exons, and one that skips the third. Its introns have the usual motif of its strand."""
    strand = "+-"[number % 2]
    first, last = ("GTA", "CAG") if strand == "+" else ("CTG", "TAC")
    start = 500 + 5800 * number
    exons = []
    for _ in range(4):
        end = genome.index(first, start + rng.randrange(80, 250))
        exons.append((start, end))
        start = genome.index(last, end + rng.randrange(80, 600)) + len(last)
    exons.append((start, start + 300))
    gene = f"gene{number + 1}"
    return [Transcript(gene, f"{gene}.1", strand, exons), Transcript(gene, f"{gene}.2", strand, exons[:2] + exons[3:])]


def sequenced(rng: random.Random, bases: str) -> str:
    return "".join(rng.choice("ACGT") if rng.random() < ERROR_RATE else base for base in bases[:READ_LENGTH])


def main() -> None:
    rng = random.Random(1)
    header, *lines = (DATA / "lambda.fa").read_text().splitlines()
    contig = header[1:].split()[0]
    genome = "".join(lines)
    transcripts = [transcript for number in range(GENES) for transcript in invent_gene(rng, genome, number)]

    with open(DATA / "genes.gtf", "w") as annotation:
        # The last transcript is left out, so that the reads show a novel junction.
        for transcript in transcripts[:-1]:
            names = f'gene_id "{transcript.gene}"; transcript_id "{transcript.name}";'
            for start, end in transcript.exons:
                print(
                    contig,
                    "invented",
                    "exon",
                    start + 1,
                    end,
                    ".",
                    transcript.strand,
                    ".",
                    names,
                    sep="\t",
                    file=annotation,
                )

    mates = ["", ""]
    for number in range(PAIRS):
        transcript = rng.choice(transcripts)
        rna = "".join(genome[start:end] for start, end in transcript.exons)
        if transcript.strand == "-":
            rna = reverse_complement(rna)
        length = rng.randrange(150, 320)
        start = rng.randrange(len(rna) - length)
        fragment = rna[start : start + length]
        for mate, bases in enumerate([reverse_complement(fragment), fragment]):
            mates[mate] += f"@{transcript.name}:{number}\n{sequenced(rng, bases)}\n+\n{'F' * READ_LENGTH}\n"
    for mate, text in enumerate(mates, 1):
        (DATA / f"rna_{mate}.fq.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main()
