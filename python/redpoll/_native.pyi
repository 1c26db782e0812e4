from collections.abc import Callable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias, final

import pysam
from typing_extensions import Self, disjoint_base

from ._types import CallSummary, MapSummary, Place, Read

_Path: TypeAlias = str | PathLike[str]
_OneOrTwo: TypeAlias = int | tuple[int, int]
_Progress: TypeAlias = Callable[[str, float | None], object]

__all__ = [
    "LEARNED_BASES",
    "Aligner",
    "Batch",
    "FileError",
    "Hit",
    "Index",
    "__version__",
    "_status_of",
    "call",
    "count_kmers",
    "map_files",
]
__version__: str
LEARNED_BASES: int

class FileError(OSError): ...

@final
class Index:
    @staticmethod
    def open(path: _Path) -> Index: ...
    @staticmethod
    def build(
        fasta: _Path,
        path: _Path | None = None,
        *,
        converted: bool = False,
        memory: int | None = None,
        threads: int | None = None,
    ) -> Index: ...
    @property
    def path(self) -> Path: ...
    @property
    def contigs(self) -> dict[str, int]: ...
    @property
    def is_converted(self) -> bool: ...
    def fetch(self, contig: str, start: int = 0, end: int | None = None) -> str: ...
    def count(self, pattern: str | bytes) -> int: ...
    def locate(self, pattern: str | bytes, *, limit: int = 10_000_000) -> list[Place]: ...
    def repeats(
        self, min_length: int, *, memory: int | None = None, threads: int | None = None
    ) -> Iterator[tuple[Place, Place]]: ...
    def verify(self, *, threads: int | None = None) -> None: ...

def count_kmers(
    paths: _Path | Sequence[_Path], k: int, *, min_count: int = 1, memory: int | None = None, threads: int | None = None
) -> Iterator[tuple[str, int]]: ...

@final
class Hit:
    @property
    def name(self) -> str: ...
    @property
    def contig(self) -> str: ...
    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...
    @property
    def strand(self) -> Literal["+", "-"]: ...
    @property
    def mapq(self) -> int: ...
    @property
    def cigar(self) -> str: ...
    @property
    def read_start(self) -> int: ...
    @property
    def read_end(self) -> int: ...
    @property
    def flag(self) -> int: ...
    @property
    def is_mapped(self) -> bool: ...
    @property
    def is_primary(self) -> bool: ...
    @property
    def is_proper_pair(self) -> bool: ...
    @property
    def score(self) -> int: ...
    @property
    def edit_distance(self) -> int: ...
    @property
    def mate(self) -> tuple[str, int] | None: ...
    @property
    def template_length(self) -> int: ...
    @property
    def sequence(self) -> str: ...
    @property
    def qualities(self) -> str | None: ...
    @property
    def tags(self) -> dict[str, int | float | str]: ...
    @property
    def sam(self) -> str: ...
    def to_pysam(self, header: pysam.AlignmentHeader | None = None) -> pysam.AlignedSegment: ...
    @staticmethod
    def _unpickled(line: bytes, header: str) -> Hit: ...

@final
class Batch:
    def __new__(cls, fragments: Iterator[Any], mates: int, bases: int, earlier: int) -> Self: ...
    def __len__(self) -> int: ...

@disjoint_base
class Aligner:
    def __new__(
        cls,
        index: Index,
        *,
        preset: Literal["short", "hifi", "ont"] | None = None,
        methylation: Literal["directional", "pbat", "non-directional"] | None = None,
        insert_size: tuple[float, float] | None = None,
        min_score: int | None = None,
        secondary: int = 0,
        keep_unmapped: bool = False,
        read_group: str | None = None,
        cs: Literal["short", "long"] | None = None,
        match: int | None = None,
        mismatch: int | None = None,
        gap_open: _OneOrTwo | None = None,
        gap_extend: _OneOrTwo | None = None,
        clip: _OneOrTwo | None = None,
        unpaired: int | None = None,
        ignore_alt: bool = False,
        phred64: bool = False,
        clip_adapters: bool = False,
        comments: bool = False,
        soft_clips: bool = False,
        eqx: bool = False,
        de: bool = False,
        rna: bool = False,
        genes: _Path | None = None,
    ) -> Self: ...
    def map(self, read: Read) -> list[Hit]: ...
    def _is_rna(self) -> bool: ...
    def map_pair(self, first: Read, second: Read) -> tuple[list[Hit], list[Hit]]: ...
    @property
    def insert_size(self) -> tuple[float, float] | None: ...
    @property
    def sam_header(self) -> str: ...
    @property
    def pysam_header(self) -> pysam.AlignmentHeader: ...
    def _learn(self, batches: list[Batch]) -> None: ...
    def _learn_pairs(self, batches: list[Batch]) -> None: ...
    def _map_batch(self, batch: Batch) -> list[list[Hit]]: ...
    def _map_pair_batch(self, batch: Batch) -> list[tuple[list[Hit], list[Hit]]]: ...

def map_files(
    aligner: Aligner,
    output: _Path,
    reads: _Path | None = None,
    mates: _Path | None = None,
    *,
    lanes: _Path | None = None,
    sample: str | None = None,
    interleaved: bool = False,
    sort: bool = False,
    mark_duplicates: bool = False,
    remove_duplicates: bool = False,
    optical_distance: int | None = None,
    umi: str | None = None,
    duplicate_metrics: _Path | None = None,
    coverage: _Path | None = None,
    cpg_counts: _Path | None = None,
    stats: _Path | None = None,
    report: _Path | None = None,
    junctions: _Path | None = None,
    primers: _Path | None = None,
    temp_dir: _Path | None = None,
    memory: int | None = None,
    threads: int | None = None,
    progress: _Progress | None = None,
) -> MapSummary: ...
def call(
    index: Index,
    output: _Path,
    alignments: _Path | Sequence[_Path],
    *,
    ploidy: int | None = None,
    pcr_free: bool = False,
    regions: _Path | Sequence[_Path] | None = None,
    consensus: _Path | None = None,
    min_depth: int | None = None,
    min_mapq: int | None = None,
    max_depth: int | None = None,
    gvcf: bool = False,
    min_af: float | None = None,
    threads: int | None = None,
    progress: _Progress | None = None,
) -> CallSummary: ...
def _status_of(arguments: Sequence[str]) -> int: ...
