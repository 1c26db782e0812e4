"""The plain values that go into the package and come out of it."""

from typing import NamedTuple, Protocol, TypeAlias


class Place(NamedTuple):
    """A stretch of a contig, on the strand "+" or "-"."""

    contig: str
    start: int
    end: int
    strand: str


class NamedRead(Protocol):
    """A read as `pysam.FastxFile` gives it."""

    @property
    def name(self) -> str | None: ...
    @property
    def sequence(self) -> str | None: ...
    @property
    def quality(self) -> str | None: ...


Text: TypeAlias = str | bytes
Read: TypeAlias = Text | tuple[Text, Text] | tuple[Text, Text, Text | None] | NamedRead
"""The bases alone, (name, bases), (name, bases, qualities), or a record of `pysam.FastxFile`."""


class MapSummary(NamedTuple):
    """What became of the reads of `map_files`. A pair is two reads. The last two are None unless asked for."""

    reads: int
    mapped: int
    properly_paired: int
    duplicates: int | None
    mean_depth: float | None


class CallSummary(NamedTuple):
    """The samples of `call`, the alleles of each kind that pass the filters, and the sites that do not."""

    samples: list[str]
    snps: int
    insertions: int
    deletions: int
    filtered_sites: int
