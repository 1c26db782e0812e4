"""Map short, long, RNA and bisulfite reads to a reference genome, and take them on to an answer.

An `Index` holds the genome, and an `Aligner` maps reads to it. `map_files`, `call`, `count`, `coverage`, `peaks`,
`motifs`, `core` and `tree` do whole jobs on files, and `run` does any command. Coordinates count from 0 and exclude
their end, as slices do. A wrong argument raises ValueError, TypeError, OverflowError or KeyError, and a wrong file an
OSError.
"""

from ._aligner import Aligner
from ._commands import core, count, coverage, motifs, peaks, run, tree
from ._native import FileError, Hit, Index, __version__, call, count_kmers, map_files
from ._types import CallSummary, MapSummary, Place, Read

__all__ = [
    "Aligner",
    "CallSummary",
    "FileError",
    "Hit",
    "Index",
    "MapSummary",
    "Place",
    "Read",
    "__version__",
    "call",
    "core",
    "count",
    "count_kmers",
    "coverage",
    "map_files",
    "motifs",
    "peaks",
    "run",
    "tree",
]
