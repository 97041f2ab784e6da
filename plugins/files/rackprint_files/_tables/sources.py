"""Split delimited text, JSON Lines and Parquet files into parts that are loaded separately."""

import contextlib
import functools
import itertools
import math
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Literal

import attrs
import polars as pl

from rackprint import Note
from rackprint._tables.text import file_error, opened
from rackprint.tables import Table
from rackprint_files._tables.check import Checker
from rackprint_files._tables.conventions import Conventions, detect_conventions
from rackprint_files._tables.delimited import Delimited
from rackprint_files._tables.frames import first_line
from rackprint_files._tables.json_lines import JsonLines
from rackprint_files._tables.layout import Layout, Request
from rackprint_files._tables.scanning import Block, Syntax, join_blocks, scan_blocks
from rackprint_files._tables.sniffing import read_head
from rackprint_files._tables.text import detect_encoding, encoding_notes
from rackprint_files._tables.unpacking import is_gzip, open_unpacked
from rackprint_files._tables.values import Cells

HEAD_BYTES = 2**19
PART_BYTES = 30 * 2**20  # from 32 MiB, glibc gets each part new memory, which is slow
PART_CELLS = 2**22
PART_ROWS = 2**20
SAMPLE_ROWS = 2000
BYTES_PER_CELL = 16

FileKind = Literal["workbook", "parquet", "json", "json lines", "delimited"]
SAMPLED_PARTS = 16


def read_start(path: Path) -> bytes:
    with open_unpacked(path) as stream:
        return stream.read(HEAD_BYTES)


def kind_of(path: Path, start: bytes, encoding: str | None = None) -> FileKind:
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1\x15")) and is_gzip(path):
        message = "The gzip file holds a workbook, an archive or Parquet, and not text."
        raise file_error(path, message, "Unpack it first.")
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "workbook"
    if start.startswith(b"PAR1") and b"\0" in start:
        return "parquet"
    text = start[:4096].decode(detect_encoding(start, path, encoding), "replace")
    text = text.lstrip("\ufeff \t\r\n")
    if re.match(r"<(?:\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise file_error(path, "This is HTML or XML, not a table.", "Save it as XLSX or CSV.")
    if re.match(r"\[\s*[{\]]|\{\s*\n", text):
        return "json"
    # Under a comment, the lines are still JSON, and the comment is reported as invalid.
    return "json lines" if re.match(r'(?:(?:#|//|```).*\n)*\{\s*["}]', text) else "delimited"


@attrs.frozen
class TextPart:
    reader: Delimited | JsonLines
    blocks: list[Block]

    def cells(self, only: Collection[str] | None = None) -> Cells:
        """Read every column, whatever `only` is: the text has to be cut into cells anyway."""
        return self.reader.cells(join_blocks(self.blocks))

    def sample(self) -> Cells:
        """Read the first rows. CSV that is not marked regular keeps its numbers as text."""
        return self.reader.cells(self.blocks[0]._replace(regular=False))


@attrs.frozen
class ParquetPart:
    path: Path
    layout: Layout
    offset: int
    length: int

    def cells(self, only: Collection[str] | None = None) -> Cells:
        wanted = [match for match in self.layout.matches if match.name in (only or ())]
        columns = [pl.nth(match.index).alias(match.name) for match in wanted or self.layout.matches]
        with scan_parquet(self.path) as table:
            frame = table.slice(self.offset, self.length).select(columns).collect()
        return Cells(frame, rows=self.offset + 1, needs_normalising=False)

    def sample(self) -> Cells:
        return attrs.evolve(self, length=min(self.length, SAMPLE_ROWS)).cells()


Parts = Sequence[TextPart | ParquetPart]


def split_text(path: Path, kind: str, request: Request, whole_up_to: float) -> tuple[Layout, Parts]:
    """Split delimited text or JSON Lines into parts, unless its size is within `whole_up_to`."""
    start, stated = read_start(path), request.format.encoding
    encoding = detect_encoding(start, path, stated)
    head = read_head(start, encoding, request) if kind == "delimited" else None
    if head:
        layout = request.layout(head.headers, head.first_row - 1)
        blocks = scan_blocks(path, head.start, head.first_row, head.syntax, layout.width)
    else:
        blocks = scan_blocks(path, 0, 1, Syntax(encoding, quoted=False), 1)
    if start.isascii() and b"\0" not in start:  # the first accent may be far down
        start = next((data for block in blocks if not (data := block.read()).isascii()), start)
        encoding = detect_encoding(start, path, stated)
    reader = (
        Delimited.of(head, encoding, layout) if head else JsonLines.of(blocks, encoding, request)
    )

    groups, part_bytes = [[blocks[0]]], PART_BYTES if blocks[-1].stop > whole_up_to else math.inf
    for block in blocks[1:]:
        # The last block may hold only a total or a footnote, which the rows above it identify.
        if block.start - groups[-1][0].start >= part_bytes and block is not blocks[-1]:
            groups.append([])
        groups[-1].append(block)
    notes = (*reader.layout.notes, *encoding_notes(encoding, stated, path))
    return attrs.evolve(reader.layout, notes=notes), [TextPart(reader, group) for group in groups]


def split_parquet(path: Path, request: Request, whole_up_to: float) -> tuple[Layout, Parts]:
    """Split a Parquet file into parts, unless its size in memory is within `whole_up_to`."""
    with scan_parquet(path) as table:
        layout = request.layout(table.collect_schema().names())
        height = table.select(pl.len()).collect().item()
    step = PART_ROWS
    while step * len(layout.matches) > PART_CELLS:
        step //= 2
    is_whole = height * len(layout.matches) * BYTES_PER_CELL <= whole_up_to
    # The last part has rows enough to identify a total or a footnote below them.
    edges = [0, *(() if is_whole else range(step, height - step // 8, step)), height]
    return layout, [ParquetPart(path, layout, a, b - a) for a, b in itertools.pairwise(edges)]


@contextlib.contextmanager
def scan_parquet(path: Path) -> Iterator[pl.LazyFrame]:
    try:
        yield pl.scan_parquet(path.absolute(), glob=False, hive_partitioning=False)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        message = f"The Parquet file is damaged: {first_line(error)}"
        raise file_error(path, message, "Export or copy it again.") from None


def fingerprint(path: Path) -> tuple[int, int]:
    with opened(path):
        status = path.stat()
    return status.st_size, status.st_mtime_ns


class TableFile:
    """The state that a file's partitions share."""

    def __init__(self, path: Path, before: tuple[int, int], layout: Layout, parts: Parts) -> None:
        self.checker, self.name = Checker(layout), layout.request.file
        self._path, self._fingerprint, self._layout = path, before, layout
        self._sampled = parts[:: -(-len(parts) // SAMPLED_PARTS)]

    @functools.cached_property
    def conventions(self) -> Conventions:
        """The conventions of rows all along the file. A clean file never needs them."""
        frame = pl.concat([part.sample().frame for part in self._sampled], how="vertical_relaxed")
        return detect_conventions(frame, self._layout)

    def check_unchanged(self) -> None:
        if fingerprint(self._path) != self._fingerprint:
            message = "The file changed while it was being read."
            raise file_error(self._path, message, "Run again once it is complete.")


@attrs.define(eq=False)
class FilePartition:
    file: TableFile
    part: TextPart | ParquetPart
    at_start: bool
    at_end: bool
    notes_if_clean: tuple[Note, ...] | None = None  # set by a check that changed no cell or row

    @property
    def columns(self) -> tuple[str, ...]:
        return self.file.checker.columns

    def load(self, only: Collection[str] | None = None) -> Table:
        """Read and check the rows. Those that the check has left as they were are only read."""
        self.file.check_unchanged()
        try:
            if self.notes_if_clean is None:
                return self._checked()
            cells = self.part.cells(only)
            return Table(cells.frame, self.file.name, cells.rows, self.notes_if_clean)
        finally:
            self.file.check_unchanged()

    def _checked(self) -> Table:
        """Check every column: any cell can decide that a row is left out."""
        cells = attrs.evolve(self.part.cells(), at_start=self.at_start, at_end=self.at_end)
        if not (self.at_start and self.at_end):
            cells = attrs.evolve(cells, file_conventions=lambda: self.file.conventions)
        table = self.file.checker.check(cells)
        if type(table) is Table and _is_same(table.frame, cells.frame):
            self.notes_if_clean = table.notes
        return table


def _is_same(first: pl.DataFrame, second: pl.DataFrame) -> bool:
    return first.schema == second.schema and first.equals(second)
