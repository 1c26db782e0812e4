"""What the workflow needs to know about the reference before any job runs."""

import hashlib
from pathlib import Path

# The first bytes of gzip, bzip2, xz and zstd.
COMPRESSED = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
# These formats need about two bits for a base, or a little more.
BASES_PER_COMPRESSED_BYTE = 4
# Enough for the fastest way of building, and for the program itself.
INDEXING_BYTES_PER_BASE = 4
INDEXING_BASE_MB = 1000


def indexing_memory_mb(fasta: Path) -> int:
    """The memory of the job that builds the index. It follows the number of bases, not the size of the file."""
    with fasta.open("rb") as file:
        is_compressed = file.read(8).startswith(COMPRESSED)
    bases = fasta.stat().st_size * (BASES_PER_COMPRESSED_BYTE if is_compressed else 1)
    return INDEXING_BASE_MB + INDEXING_BYTES_PER_BASE * bases // 2**20


def alt_file(fasta: Path) -> Path | None:
    """The ALT file that `redpoll map` would use with this reference."""
    endings = [".64.alt", ".alt"] if Path(f"{fasta}.64.bwt").exists() else [".alt", ".64.alt"]
    return next((path for ending in endings if (path := Path(f"{fasta}{ending}")).is_file()), None)


def digest(path: Path | None) -> str:
    """Changes with a file's content, even if its time does not, and when it comes or goes."""
    return hashlib.sha256(path.read_bytes()).hexdigest() if path else ""
