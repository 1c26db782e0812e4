"""Map short, long and bisulfite reads to a reference genome, count k-mers and find repeats.

An `Index` holds the genome, and an `Aligner` maps reads to it. `map_files` and `call` do whole jobs on files.
Coordinates count from 0 and exclude their end, as
slices do. A wrong argument raises ValueError, TypeError, OverflowError or KeyError, and a wrong file an OSError.
"""

from ._aligner import Aligner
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
    "count_kmers",
    "map_files",
]
