#!/usr/bin/env python3
"""Simulate read pairs from the first sequence of a FASTA file. A read's name holds its fragment's start and end."""

import argparse
import gzip
import random
from pathlib import Path

COMPLEMENT = str.maketrans("ACGT", "TGCA")
LENGTH = 100


def reverse_complement(bases: str) -> str:
    return bases.translate(COMPLEMENT)[::-1]


def sequenced(template: str, rng: random.Random) -> str:
    """The bases and qualities of one read, as FASTQ lines: 0.5% substitutions, 0.02% insertions, 0.02% deletions."""
    bases, qualities = "", ""
    for base in template:
        roll = rng.random()
        if roll < 0.005:
            bases, qualities = bases + rng.choice([other for other in "ACGT" if other != base]), qualities + ","
        elif roll < 0.0052:
            bases, qualities = bases + base + rng.choice("ACGT"), qualities + "F,"
        elif roll >= 0.0054:
            bases, qualities = bases + base, qualities + "F"
    return f"{bases[:LENGTH]}\n+\n{qualities[:LENGTH]}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fasta", type=Path)
    parser.add_argument("prefix", help="writes PREFIX_1.fq.gz and PREFIX_2.fq.gz")
    parser.add_argument("--pairs", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    genome = "".join(args.fasta.read_text().split(">")[1].splitlines()[1:]).upper()
    rng = random.Random(args.seed)
    files = ["", ""]
    for number in range(args.pairs):
        size = max(LENGTH + 10, round(rng.gauss(350, 35)))
        start = rng.randrange(len(genome) - size + 1)
        ends = [genome[start : start + size], reverse_complement(genome[start : start + size])]
        rng.shuffle(ends)
        for mate, end in enumerate(ends):
            files[mate] += f"@pair{number}_{start + 1}_{start + size}\n{sequenced(end[: LENGTH + 10], rng)}"
    for mate, text in enumerate(files, 1):
        Path(f"{args.prefix}_{mate}.fq.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main()
