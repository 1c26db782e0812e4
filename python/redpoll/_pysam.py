"""The bridge to pysam, which is imported only when it is asked for."""

from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pysam import AlignmentHeader

# Enough for a program that takes turns among the aligners of a plate's samples.
KEPT_HEADERS = 128


def _parse(text: str) -> "AlignmentHeader":
    from pysam import AlignmentHeader

    return AlignmentHeader.from_text(text)


# A header is parsed once, and not for each hit.
header_of = lru_cache(KEPT_HEADERS)(_parse)
