"""The sequence that makes a tenth of a human run hard to map: satellite arrays, relatives of them that the reference
lacks, and foreign DNA. It is generated, since no Debian package has assembled centromeres."""

import random

# Alpha satellite has monomers of 171 bases, which form higher-order units of 4 to 16 of them.
MONOMER = 171
MONOMERS_IN_UNIT = (4, 16)
# The share of bases that are drawn anew: between the monomers of a unit, between an array and its missing relative,
# and each time that a stretch of an array is copied.
MONOMER_DIVERGENCE = 0.2
RELATIVE_DIVERGENCE = 0.05
COPY_DIVERGENCE = 0.002
# An array grows by copies of up to so many units, as unequal crossing-over makes them.
MOST_COPIED_UNITS = 8
ARRAYS = 6
# The shares of the whole sample.
SATELLITE_SHARE, MISSING_SHARE, FOREIGN_SHARE = 0.065, 0.02, 0.01


def random_bases(rng: random.Random, length: int) -> str:
    return "".join(rng.choices("ACGT", weights=(3, 2, 2, 3), k=length))


def diverged(rng: random.Random, bases: str, rate: float) -> str:
    letters = list(bases)
    for position in rng.sample(range(len(letters)), round(rate * len(letters))):
        letters[position] = rng.choice("ACGT")
    return "".join(letters)


def array(rng: random.Random, unit: str, length: int) -> str:
    units = [unit]
    while len(units) * len(unit) < length:
        start = rng.randrange(len(units))
        copied = units[start : start + rng.randint(1, MOST_COPIED_UNITS)]
        units[start:start] = [diverged(rng, copy, COPY_DIVERGENCE) for copy in copied]
    return "".join(units)[:length]


def fasta(contigs: dict[str, str]) -> str:
    lines = (
        line
        for name, bases in contigs.items()
        for line in [f">{name}", *(bases[start : start + 60] for start in range(0, len(bases), 60))]
    )
    return "\n".join(lines) + "\n"


def additions(ordinary_bases: int) -> tuple[str, str]:
    """As FASTA: what joins the reference, and what only the sample has. The names of the latter start with `absent`."""
    rng, total = random.Random(1), ordinary_bases / (1 - SATELLITE_SHARE - MISSING_SHARE - FOREIGN_SHARE)
    monomer, known, absent = random_bases(rng, MONOMER), {}, {}
    for number in range(ARRAYS):
        unit = "".join(diverged(rng, monomer, MONOMER_DIVERGENCE) for _ in range(rng.randint(*MONOMERS_IN_UNIT)))
        known[f"satellite{number}"] = array(rng, unit, int(total * SATELLITE_SHARE / ARRAYS))
        relative = diverged(rng, unit, RELATIVE_DIVERGENCE)
        absent[f"absent{number}"] = array(rng, relative, int(total * MISSING_SHARE / ARRAYS))
    absent["absent_foreign"] = random_bases(rng, int(total * FOREIGN_SHARE))
    return fasta(known), fasta(absent)
