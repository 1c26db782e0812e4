"""The bridge to pysam, which is imported only when it is asked for."""

from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pysam import AlignmentHeader

# Enough for a program that takes turns among the aligners of a plate's samples.
KEPT_HEADERS = 128


@lru_cache(KEPT_HEADERS)
def header_of(text: str) -> "AlignmentHeader":
    """A header is parsed once, and not for each hit."""
    from pysam import AlignmentHeader

    return AlignmentHeader.from_text(text)
