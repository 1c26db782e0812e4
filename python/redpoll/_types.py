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
