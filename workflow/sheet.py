"""The sample sheet: the columns sample, lane, reads and, for pairs, mates."""

import codecs
import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Lane:
    sample: str
    name: str
    reads: list[str]
    shards: int

    @property
    def read_group(self) -> str:
        return rf"@RG\tID:{self.sample}.{self.name}\tSM:{self.sample}\tLB:{self.sample}\tPL:ILLUMINA"


def read_sheet(path: str, shard_gib: float) -> dict[tuple[str, str], Lane]:
    """The lanes by sample and name. Files are found from the sheet's folder. A lane gets a shard for each shard_gib."""
    data = Path(path).read_bytes()
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace").strip().splitlines() or [""]
    heading, *rows = csv.reader(lines, delimiter=max("\t,;", key=lines[0].count))
    lanes: dict[tuple[str, str], Lane] = {}
    for number, cells in enumerate(rows, 2):
        row = {key.strip().lower(): cell.strip() for key, cell in zip(heading, cells, strict=False)}
        if not any(row.values()):
            continue
        key = (row.get("sample", ""), row.get("lane", ""))
        files = [Path(path).parent / row[column] for column in ("reads", "mates") if row.get(column)]
        if not all(re.fullmatch(r"\w[\w.+-]*", name, re.ASCII) for name in key) or not row.get("reads"):
            fault = "it needs a sample, a lane and reads, and names may hold only letters, digits and _ . + -"
        elif key in lanes:
            fault = "an earlier line has the same sample and lane; rename one"
        elif missing := [file for file in files if not file.is_file()]:
            fault = f"{missing[0]} is not a file"
        else:
            shards = math.ceil(sum(file.stat().st_size for file in files) / (shard_gib * 2**30))
            lanes[key] = Lane(*key, [str(file) for file in files], max(shards, 1))
            continue
        raise SystemExit(f"{path}: line {number}: {fault}")
    if not lanes:
        raise SystemExit(f"{path}: it lists no lane")
    return lanes
