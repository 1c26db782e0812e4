"""The sample sheet: a row for each lane, with its sample, its library, its name and its files of reads."""

import codecs
import csv
import io
import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

# The headings of each column, in lower case and with only their letters and digits. nf-core has fastq_1 and fastq_2.
HEADINGS = {
    "sample": {"sample", "sampleid", "samplename", "sm", "rgsm"},
    "library": {"library", "libraryid", "libraryname", "lb", "rglb"},
    "lane": {"lane", "laneid"},
    "reads": {"reads", "read", "reads1", "read1", "r1", "fastq", "fastq1", "fq1", "read1file"},
    "mates": {"mates", "mate", "reads2", "read2", "r2", "fastq2", "fq2", "read2file"},
}
SEPARATORS = "\t,;| "
# Samples and lanes become names of files and fields of read groups.
NAME = re.compile(r"\w[\w.+-]*", re.ASCII)
READS_ENDING = re.compile(r"\.(fastq|fq)(\.\w+)?$", re.IGNORECASE)


class SheetError(ValueError):
    """A fault of the sheet, with its place and its remedy."""


@dataclass(frozen=True)
class Lane:
    sample: str
    name: str
    library: str
    reads: list[str]

    @property
    def read_group(self) -> str:
        library = self.library.replace("\\", "\\\\")
        return rf"@RG\tID:{self.sample}.{self.name}\tSM:{self.sample}\tLB:{library}\tPL:ILLUMINA"

    @property
    def library_in_paths(self) -> str:
        """A library may have any name, so it is spelled as in a URL."""
        return quote(self.library, safe="")

    def shards(self, shard_gib: float) -> int:
        """One for each shard_gib of its files."""
        size = sum(Path(file).stat().st_size for file in self.reads)
        return max(math.ceil(size / (shard_gib * 2**30)), 1)


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def read_sheet(path: Path) -> dict[tuple[str, str], Lane]:
    """The lanes by sample and name. Files are found from the sheet's folder."""
    try:
        heading, *rows = table(decoded(path.read_bytes()))
        return lanes_of(heading, rows, path.parent)
    except OSError as error:
        raise SheetError(f"{error.filename}: {error.strerror}; check the path") from None
    except (SheetError, csv.Error) as error:
        raise SheetError(f"{path}: {error}") from None


def decoded(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise SheetError("it is a workbook; save it as CSV")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Excel's plain CSV on Windows.
        return data.decode("cp1252", errors="replace")


def role_of(heading: str) -> str | None:
    word = re.sub(r"[^a-z0-9]", "", heading.lower())
    return next((role for role, words in HEADINGS.items() if word in words), None)


def rows_of(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not empty."""
    reader = csv.reader(io.StringIO(text.rstrip("\x1a"), newline=None), delimiter=separator, skipinitialspace=True)
    line = 1
    for cells in reader:
        row, line = Row(line, [cell.strip() for cell in cells]), reader.line_num + 1
        if any(row.cells):
            yield row


def table(text: str) -> list[Row]:
    """The heading and the rows after it, by whichever separator gives a heading. Titles and comments are left out."""
    for separator in SEPARATORS:
        rows = list(rows_of(text, separator))
        for number, row in enumerate(rows):
            if {"sample", "reads"} <= set(map(role_of, row.cells)):
                for title in rows[:number]:
                    if any(map(READS_ENDING.search, title.cells)) and not is_comment(title):
                        raise SheetError(f"line {title.line} names reads, but stands above the heading; move it down")
                return [row, *(later for later in rows[number + 1 :] if not is_comment(later))]
    raise SheetError("no line is a heading with the columns sample and reads (or fastq_1); add sample,lane,reads,mates")


def is_comment(row: Row) -> bool:
    return row.cell(0).startswith("#")


def columns_of(heading: Row) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, text in enumerate(heading.cells):
        if (role := role_of(text)) and columns.setdefault(role, column) != column:
            first = heading.cell(columns[role])
            raise SheetError(f"line {heading.line}: {first!r} and {text!r} both head the {role}; rename one")
    return columns


def lanes_of(heading: Row, rows: list[Row], folder: Path) -> dict[tuple[str, str], Lane]:
    columns = columns_of(heading)
    lanes: dict[tuple[str, str], Lane] = {}
    # The line of each file by its device and inode, which other spellings and links share.
    lines_of_files: dict[tuple[int, int], int] = {}
    # Joined sheets repeat their heading.
    for row in (row for row in rows if row.cells != heading.cells):
        try:
            refuse_swallowed_rows(row)
            refuse_stray_files(heading, row, columns, folder)
            sample = checked_name("sample", row.cell(columns["sample"]))
            if "lane" in columns:
                name = checked_name("lane", row.cell(columns["lane"]))
            else:
                name = f"L{1 + sum(lane.sample == sample for lane in lanes.values())}"
            if (sample, name) in lanes:
                raise SheetError("an earlier line has the same sample and lane; rename one")
            library = row.cell(columns.get("library")) or sample
            if not library.isprintable():
                raise SheetError(f"the library is {library!r}; remove the tab or other control character")
            files = files_of(row, columns, folder)
            for file in files:
                identity = (file.stat().st_dev, file.stat().st_ino)
                if identity in lines_of_files:
                    raise SheetError(f"{file} is listed already, on line {lines_of_files[identity]}; list it once")
                lines_of_files[identity] = row.line
        except SheetError as error:
            raise SheetError(f"line {row.line}: {error}") from None
        lanes[sample, name] = Lane(sample, name, library, [str(file) for file in files])
    if not lanes:
        raise SheetError("it lists no lane; add a line for each below the heading")
    return lanes


def refuse_swallowed_rows(row: Row) -> None:
    """A remark may have several lines, but one that is never closed takes in the lanes after it."""
    later_lines = (line for cell in row.cells for line in cell.splitlines()[1:])
    if any(READS_ENDING.search(word) for line in later_lines for word in re.split(f"[{SEPARATORS}]", line)):
        raise SheetError("a quotation mark is not closed before the next lane; close or remove it")


def refuse_stray_files(heading: Row, row: Row, columns: dict[str, int], folder: Path) -> None:
    """Other columns are ignored, but reads in one of them would be lost."""
    for column, text in enumerate(row.cells):
        if column in columns.values():
            continue
        # Mates under a heading that is not known, whatever their ending.
        may_be_mates = "mates" not in columns and Path(text).suffix == Path(row.cell(columns["reads"])).suffix
        if READS_ENDING.search(text) or (may_be_mates and os.path.isfile(folder / text)):
            title = repr(heading.cell(column)) if heading.cell(column) else "which has no heading"
            raise SheetError(
                f"column {column + 1} ({title}) has {text!r}, which would not be mapped; "
                "head the column mates, or remove it"
            )


def checked_name(role: str, name: str) -> str:
    if not NAME.fullmatch(name):
        raise SheetError(f"the {role} is {name!r}; give it a name of letters, digits and _ . + -")
    return name


def files_of(row: Row, columns: dict[str, int], folder: Path) -> list[Path]:
    reads, mates = row.cell(columns["reads"]), row.cell(columns.get("mates"))
    if not reads:
        raise SheetError("it names no reads; fill them in, or remove the line")
    files = [folder / name for name in (reads, mates) if name]
    for file in files:
        if not file.is_file():
            raise SheetError(f"{file} is not a file; give its path from the sheet's folder, or in full")
    return files
