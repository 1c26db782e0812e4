"""A seeded genome with its index and reads. The tests compare with the `redpoll` command on PATH."""

import random
import subprocess

import pytest

import redpoll


def reverse_complement(bases):
    return bases[::-1].translate(str.maketrans("ACGT", "TGCA"))


class Workspace:
    """`plain` is unique. `copies` has `repeat` at 1000, and reversed at 2400."""

    def __init__(self, folder):
        self.folder, self.rng = folder, random.Random(1)
        self.repeat = self.dna(400)
        copies = self.dna(999) + "A" + self.repeat + "A" + self.dna(998) + "A" + reverse_complement(self.repeat) + "A"
        self.genome = {"plain": self.dna(60_000), "copies": copies + self.dna(500).lower()}
        self.fasta = folder / "ref.fa"
        self.fasta.write_text("".join(f">{name}\n{bases}\n" for name, bases in self.genome.items()))
        self.index = redpoll.Index.build(self.fasta)

    def dna(self, length):
        return "".join(self.rng.choices("ACGT", k=length))

    def pairs(self, count):
        """Pairs with errors; some are split, repeated or from nowhere."""
        for number in range(count):
            start = self.rng.randrange(59_000)
            fragment = self.genome["plain"][start : start + self.rng.randrange(300, 400)]
            odd = {0: self.repeat, 1: self.dna(300), 2: self.genome["copies"][:45] + fragment}
            fragment = odd.get(number % 50, fragment)
            mates = (fragment[:70] + "A" + fragment[71:100], reverse_complement(fragment)[:100])
            yield tuple((f"p{number}", bases, "".join(self.rng.choices("+5FI", k=100))) for bases in mates)

    def fastq(self, name, reads):
        (self.folder / name).write_text("".join("@{}\n{}\n+\n{}\n".format(*read) for read in reads))
        return self.folder / name

    def command(self, *arguments):
        run = subprocess.run(["redpoll", *map(str, arguments), "--quiet"], check=True, capture_output=True, text=True)
        return [line for line in run.stdout.splitlines() if not line.startswith("@")]


@pytest.fixture
def space(tmp_path):
    return Workspace(tmp_path)
