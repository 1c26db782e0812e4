"""The lanes of a cohort, as `redpoll lanes` finds them in the sample sheet."""

import json
import math
import re
import subprocess
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

# A sample's name becomes that of its file.
SAMPLE_NAME = re.compile(r"\w[\w.+-]*", re.ASCII)


@dataclass(frozen=True)
class Lane:
    sample: str
    name: str
    library: str
    header_line: str
    reads: list[str]

    @property
    def read_group(self) -> str:
        """The header line as -R takes it."""
        return self.header_line.replace("\\", "\\\\").replace("\t", "\\t")

    @property
    def library_in_paths(self) -> str:
        """A library may have any name, so it is spelled as in a URL."""
        return quote(self.library, safe="")

    def shards(self, shard_gib: float) -> int:
        """One for each shard_gib of its files."""
        size = sum(Path(file).stat().st_size for file in self.reads)
        return max(math.ceil(size / (shard_gib * 2**30)), 1)


def list_lanes(redpoll: str, sheet: Path, listing: Path) -> None:
    """Lets redpoll check the sheet and the first reads of each lane. It tells the user of any fault itself."""
    listing.parent.mkdir(parents=True, exist_ok=True)
    try:
        done = subprocess.run([redpoll, "lanes", "-t", "1", "-o", listing, "--", sheet], check=False)
    except OSError as error:
        raise SystemExit(f"redpoll={redpoll}: {error.strerror}; install it, or give its path") from None
    if done.returncode:
        raise SystemExit(done.returncode)


def read_lanes(listing: Path) -> dict[tuple[str, str], Lane]:
    """The lanes by their sample and the name of their folder."""
    lanes: dict[tuple[str, str], Lane] = {}
    counts: Counter[str] = Counter()
    for listed in json.loads(listing.read_text(encoding="utf-8")):
        sample = listed["sample"]
        if not SAMPLE_NAME.fullmatch(sample):
            remedy = "give it a name of letters, digits and _ . + -"
            raise SystemExit(f"line {listed['line']} of the sheet: the sample is {sample!r}; {remedy}")
        counts[sample] += 1
        name = quote(listed["lane"] or f"L{counts[sample]}", safe="+")
        # Two flow cells have lanes of the same numbers.
        while (sample, name) in lanes or name.startswith("."):
            name = f"L{counts[sample]}.{name}"
        lanes[sample, name] = Lane(sample, name, listed["library"], listed["read_group"], listed["files"])
    return lanes
