#!/usr/bin/env python3
"""Makes the bundled reads of an outbreak and of a ChIP experiment, from the genome of lambda."""

import argparse
import gzip
import random
from collections.abc import Iterable, Iterator
from pathlib import Path

COMPLEMENTS = str.maketrans("ACGT", "TGCA")
# Each isolate's branches, with the SNPs that arose on each. The two wards are over 40 SNPs apart.
BRANCHES = {"ward_a": 22, "ward_b": 20, "a1": 1, "a2": 2, "b1": 3, "b2": 1}
ISOLATE_DEPTH = 20
READ_LENGTH = 150
# The invented factor binds this word on either strand, which lambda has at 29 places.
BOUND_WORD = "CTGATGC"
FRAGMENT_LENGTH = 150
FRAGMENTS_AT_A_SITE = 60
BACKGROUND_FRAGMENTS = 1500
CHIP_READ_LENGTH = 40


def reverse_complement(bases: str) -> str:
    return bases.translate(COMPLEMENTS)[::-1]


def write_reads(path: Path, reads: Iterable[str]) -> None:
    """The reads have no errors and one quality, so that the file is small."""
    text = "".join(f"@r{number}\n{read}\n+\n{'F' * len(read)}\n" for number, read in enumerate(reads))
    path.write_bytes(gzip.compress(text.encode(), mtime=0))


def mutated(genome: str, count: int, rng: random.Random) -> str:
    letters = list(genome)
    for place in rng.sample(range(1000, len(genome) - 1000), count):
        letters[place] = rng.choice([base for base in "ACGT" if base != letters[place]])
    return "".join(letters)


def shotgun_reads(genome: str) -> Iterator[str]:
    for number, start in enumerate(range(0, len(genome) - READ_LENGTH, READ_LENGTH // ISOLATE_DEPTH)):
        read = genome[start : start + READ_LENGTH]
        yield reverse_complement(read) if number % 2 else read


def chip_reads(genome: str, rng: random.Random) -> Iterator[str]:
    words = (BOUND_WORD, reverse_complement(BOUND_WORD))
    last_start = len(genome) - FRAGMENT_LENGTH
    sites = [place for place in range(FRAGMENT_LENGTH, last_start) if genome.startswith(words, place)]
    starts = [site - rng.randrange(FRAGMENT_LENGTH) for site in sites for _ in range(FRAGMENTS_AT_A_SITE)]
    starts += [rng.randrange(last_start) for _ in range(BACKGROUND_FRAGMENTS)]
    for start in sorted(starts):
        fragment = genome[start : start + FRAGMENT_LENGTH]
        yield rng.choice([fragment, reverse_complement(fragment)])[:CHIP_READ_LENGTH]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that has lambda.fa")
    folder: Path = parser.parse_args().folder
    genome = "".join((folder / "lambda.fa").read_text().splitlines()[1:])
    rng = random.Random(1)
    (folder / "outbreak").mkdir(exist_ok=True)
    for ward in "ab":
        ancestor = mutated(genome, BRANCHES[f"ward_{ward}"], rng)
        for name in (f"{ward}1", f"{ward}2"):
            write_reads(folder / f"outbreak/{name}.fq.gz", shotgun_reads(mutated(ancestor, BRANCHES[name], rng)))
    write_reads(folder / "chip.fq.gz", chip_reads(genome, rng))


if __name__ == "__main__":
    main()
