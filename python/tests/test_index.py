"""Queries against plain Python, and what a wrong file raises."""

import pickle
from collections import Counter

import pytest
from conftest import reverse_complement

import redpoll
from redpoll import Place


def test_contigs_and_sequence(space):
    index = pickle.loads(pickle.dumps(space.index))
    assert index.contigs == {name: len(bases) for name, bases in space.genome.items()}
    assert index.fetch("copies") == space.genome["copies"]
    assert index.fetch("plain", 59_990, 70_000) == space.genome["plain"][59_990:]
    with pytest.raises(KeyError):
        index.fetch("chr1")
    for start, end in [(-1, 5), (9, 5), (70_000, None)]:
        with pytest.raises(ValueError):
            index.fetch("plain", start, end)


def test_patterns_and_repeats(space):
    places = [Place("copies", 1000, 1400, "+"), Place("copies", 2400, 2800, "-")]
    assert space.index.locate(space.repeat) == space.index.locate("N" + space.repeat[1:]) == places
    assert list(space.index.repeats(100)) == [tuple(places)]
    assert space.index.count(b"GAATTC") == 2 * sum(bases.upper().count("GAATTC") for bases in space.genome.values())
    for pattern, limit in [("not DNA", 10), ("ACG", 10)]:
        with pytest.raises(ValueError):
            space.index.locate(pattern, limit=limit)


def test_kmers(space):
    kmers = (bases[i : i + 9].upper() for bases in space.genome.values() for i in range(len(bases) - 8))
    expected = sorted(Counter(min(kmer, reverse_complement(kmer)) for kmer in kmers).items())
    assert list(redpoll.count_kmers(space.fasta, 9)) == expected
    twice = redpoll.count_kmers([space.fasta, str(space.fasta)], 9, min_count=3, threads=1)
    assert list(twice) == [(kmer, 2 * count) for kmer, count in expected if count > 1]
    with pytest.raises(ValueError):
        redpoll.count_kmers(space.fasta, 0)


def test_wrong_files(space):
    for call in [redpoll.Index.open, redpoll.Index.build, lambda path: redpoll.count_kmers(path, 5)]:
        with pytest.raises(FileNotFoundError):
            call(space.folder / "absent")
        with pytest.raises(redpoll.FileError):
            call(__file__)
    for target in [space.fasta, space.fastq("reads.fq", [("a", "ACGT", "FFFF")])]:
        with pytest.raises(ValueError):
            redpoll.Index.build(space.fasta, target)
    damaged = bytearray((space.folder / "ref.fa.rpi").read_bytes())
    damaged[len(damaged) // 2] ^= 1
    (space.folder / "damaged.rpi").write_bytes(damaged)
    index = redpoll.Index.open(space.folder / "damaged.rpi")
    for call in [index.verify, lambda: redpoll.Aligner(index).map("ACGT")]:
        with pytest.raises(redpoll.FileError, match="damaged.rpi"):
            call()
