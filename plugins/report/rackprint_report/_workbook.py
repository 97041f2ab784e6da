"""The Excel report. XlsxWriter lays out the sheets, and their rows are then put into its file.

The rows wait in scratch files, so that memory use does not grow with them.
"""

import datetime as dt
import io
import itertools
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
import xlsxwriter
from xlsxwriter.utility import xl_range

from rackprint import OutputError, Result
from rackprint_report import _cells as cells
from rackprint_report._cells import Column
from rackprint_report._contents import labels
from rackprint_report._sheets import Chart, Row, Sheet, sheets
from rackprint_report._text import shorten

MOST_ROWS = 1_048_575  # under the header
MARGIN, NARROWEST, WIDEST = 3, 16, 70  # in characters
ROWS_MEASURED = 200  # to choose the columns' widths
ROWS_AT_ONCE = 5_000
LEVEL = 1  # of compression: the usual one takes longer than the rest of the run


class _Filled(NamedTuple):
    """A sheet whose rows are in `file`."""

    sheet: Sheet
    file: Path
    length: int
    widths: Sequence[int]


def write(result: Result, path: Path) -> None:
    rows = result.inventory["rows"] if "id" in labels(result) else 0
    _check_length(path, "workloads", rows)
    _check_length(path, "metrics", len(result.metrics))
    _check_length(path, "footprints", len(result.footprints))
    with tempfile.TemporaryDirectory(prefix=".rackprint-", dir=path.parent) as scratch:
        filled = [_fill(sheet, Path(scratch, sheet.name), path) for sheet in sheets(result)]
        kept = [each for each in filled if each]
        # A fixed date, so that the same result always gives the same bytes.
        layout = _layout(kept, dt.datetime.fromisoformat(result.period.last_day))
        _assemble(layout, kept, path)


def _check_length(path: Path, noun: str, count: float) -> None:
    if count > MOST_ROWS:
        raise OutputError(
            f"{path}: A sheet holds {MOST_ROWS:,} lines, and there are {count:,.0f} {noun}. "
            "Write the workloads to .csv or .parquet and the figures to .html or .json, "
            "or take one customer's statement with --tenant."
        )


def _fill(sheet: Sheet, file: Path, workbook: Path) -> _Filled | None:
    """Write a sheet's header and rows to a scratch file. Return None if it has no rows."""
    batches = _batches(sheet)
    if (batch := next(batches, None)) is None:
        return None
    first = batch.head(ROWS_MEASURED).rows() if isinstance(batch, pl.DataFrame) else batch
    widths = list(map(_width, itertools.zip_longest(sheet.columns, *first[:ROWS_MEASURED])))
    header = [Column(cells.HEADER, width - MARGIN) for width in widths]
    prose, text = Column(cells.PROSE, WIDEST - MARGIN), Column(cells.TEXT)
    styles, length = [prose if width == WIDEST else text for width in widths], 0
    with file.open("wb") as xml:
        cells.write_rows(xml, [sheet.columns], 1, header)
        for rows in itertools.chain([batch], batches):
            _check_length(workbook, "lines or more", length + len(rows))
            cells.write_rows(xml, rows, length + 2, styles)
            length += len(rows)
    return _Filled(sheet, file, length, widths)


def _batches(sheet: Sheet) -> Iterator[pl.DataFrame | Sequence[Row]]:
    rows = iter(sheet.rows)
    while batch := list(itertools.islice(rows, ROWS_AT_ONCE)):
        yield batch
    for frame in sheet.frames:
        yield from frame.iter_slices(ROWS_AT_ONCE)


def _width(column: Sequence[object]) -> int:
    """Fit a column to its text. The first cell is the header, which wraps instead."""
    lengths = (len(cell) + MARGIN for cell in column[1:] if isinstance(cell, str))
    return min(max([NARROWEST, *lengths]), WIDEST)


def _layout(filled: Sequence[_Filled], created: dt.datetime) -> zipfile.ZipFile:
    """Return the workbook with its styles, sheets and charts, and no cells."""
    book = xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True})
    book.set_properties({"created": created})
    for number, style in cells.STYLES.items():
        book.add_format({"valign": "top", **style}).set_xf_index(number)
    for sheet, _, length, widths in filled:
        page = book.add_worksheet(sheet.name)
        for column, width in enumerate(widths):
            page.set_column(column, column, width)
        page.freeze_panes(1, 1)
        page.autofilter(0, 0, length, len(sheet.columns) - 1)
        if sheet.chart:
            page.insert_chart(1, len(sheet.columns) + 1, _bar_chart(book, sheet.name, sheet.chart))
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.repeat_rows(0)
    book.close()
    return zipfile.ZipFile(file)


def _bar_chart(book: Any, sheet: str, wanted: Chart) -> Any:
    chart = book.add_chart({"type": "column" if wanted.is_upright else "bar"})
    names, values = ([sheet, 1, c, wanted.rows, c] for c in (wanted.label_column, wanted.column))
    # Or XlsxWriter would cache its own empty cells as the chart's data.
    cached: dict[str, list[object]] = {"categories_data": [], "values_data": []}
    chart.add_series(
        {"categories": names, "values": values, "fill": {"color": "#14707E"}, **cached}
    )
    chart.set_title({"name": shorten(wanted.title, 200), "name_font": {"size": 11}})
    if not wanted.is_upright:
        chart.set_y_axis({"reverse": True, "label_position": "low"})
    chart.set_legend({"none": True})
    return chart


def _assemble(layout: zipfile.ZipFile, filled: Sequence[_Filled], path: Path) -> None:
    """Copy the layout's parts, with each sheet's rows in place of its empty `sheetData`."""
    by_part = {f"xl/worksheets/sheet{n}.xml": each for n, each in enumerate(filled, 1)}
    with layout, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=LEVEL) as archive:
        for name in layout.namelist():
            if name not in by_part:
                with archive.open(name, "w") as part:
                    part.write(layout.read(name))
                continue
            sheet, file, length, _ = by_part[name]
            before, after = layout.read(name).split(b"<sheetData/>")
            cells_used = xl_range(0, 0, length, len(sheet.columns) - 1).encode()
            before = before.replace(b'<dimension ref="A1"', b'<dimension ref="%s"' % cells_used)
            is_huge = file.stat().st_size > zipfile.ZIP64_LIMIT * 0.99
            with archive.open(name, "w", force_zip64=is_huge) as part, file.open("rb") as rows:
                part.write(before + b"<sheetData>")
                shutil.copyfileobj(rows, part)
                part.write(b"</sheetData>" + after)
