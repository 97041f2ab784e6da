"""Turn a sheet's rows into SpreadsheetML (ECMA-376 part 1, 18.3.1), many cells at a time.

XlsxWriter makes several Python calls for each cell, which would be nine tenths of a large run.
"""

import functools
import html
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import polars as pl
from xlsxwriter.utility import xl_col_to_name

from rackprint_report._sheets import Row
from rackprint_report._text import shorten

LONGEST_TEXT = 16_000  # a cell holds 32,767 UTF-16 units, and a character may take two
ORDINARY_TEXT = r"^[A-Za-z0-9 .,:/()-]{1,100}$"  # which needs no escaping
LINE_HEIGHT, MOST_LINES = 15, 8

_LEFT = {"align": "left", "indent": 1}
# XlsxWriter's formats, by the number that a cell gives. 0 is its own default.
HEADER, TEXT, PROSE, PLAIN, SCIENTIFIC, NO_DECIMALS = range(1, 7)
STYLES: dict[int, dict[str, object]] = {
    HEADER: {
        "font_color": "white",
        "bg_color": "#0C3B44",
        "bold": True,
        "text_wrap": True,
        **_LEFT,
    },
    # With the prefix, text stays text when someone edits its cell.
    TEXT: {"quote_prefix": True, **_LEFT},
    PROSE: {"quote_prefix": True, "text_wrap": True, **_LEFT},
    PLAIN: {},
    SCIENTIFIC: {"num_format": "0.00E+00"},
    **{NO_DECIMALS + n: {"num_format": f"#,##0.{'0' * n}".rstrip(".")} for n in range(6)},
}

ROW, COLUMN, VALUE = pl.col("row"), pl.col("column"), pl.col("value")


class Column(NamedTuple):
    """The style of a column's text, and the characters in a line if it wraps."""

    style: int
    line_length: int | None = None


def write_rows(
    file: BinaryIO, rows: pl.DataFrame | Sequence[Row], first_row: int, columns: Sequence[Column]
) -> None:
    """Write a `row` element for each row. The sheet's first is 1. Empty cells are left out."""
    letter = pl.lit(pl.Series(map(xl_col_to_name, range(len(columns))))).gather(COLUMN)
    style, line_length = (
        pl.lit(pl.Series(each, dtype=pl.Int64)).gather(COLUMN)
        for each in zip(*columns, strict=True)
    )
    # Each cell has a place in reading order. A row's tags share those of its first and last cells.
    place = (ROW * len(columns) + COLUMN).alias("place")
    elements, lines = [], dict.fromkeys(range(first_row, first_row + len(rows)), 1)
    for cells in _cells_by_type(rows, first_row):
        if cells["value"].dtype == pl.String:
            needed = (VALUE.str.len_chars() - 1) // line_length + 1
            for row, count in cells.select(ROW, needed).filter(VALUE > 1).iter_rows():
                lines[row] = max(lines[row], count)
            cells = cells.with_columns(_escaped(cells["value"]))
        elements.append(cells.select(place, xml=_element(cells["value"], letter, style)))
    starts = np.array(list(lines)) * len(columns)
    openings = pl.DataFrame({"place": starts, "xml": list(map(_row_tag, lines, lines.values()))})
    closings = pl.DataFrame({"place": starts + len(columns) - 1, "xml": "</row>"})
    in_order = pl.concat([openings, *elements, closings]).sort("place", maintain_order=True)
    file.write(in_order["xml"].str.join().item().encode())


def _element(values: pl.Series, letter: pl.Expr, text_style: pl.Expr) -> pl.Expr:
    """Return the `c` element for cells of one type. Text is inline, and so never a formula."""

    def cell(style: pl.Expr | int, rest: str, *content: pl.Expr) -> pl.Expr:
        return pl.format(f'<c r="{{}}{{}}" s="{{}}"{rest}</c>', letter, ROW, style, *content)

    if values.dtype == pl.String:
        return cell(text_style, ' t="inlineStr"><is><t xml:space="preserve">{}</t></is>', VALUE)
    if values.dtype == pl.Boolean:
        return cell(PLAIN, ' t="b"><v>{}</v>', VALUE.cast(pl.UInt8))
    if values.dtype.is_integer():
        return cell(PLAIN, "><v>{}</v>", VALUE)
    number = cell(_number_style(), "><v>{}</v>", VALUE.cast(pl.String).str.strip_suffix(".0"))
    if values.is_finite().all():
        return number
    return pl.when(VALUE.is_finite()).then(number).otherwise(cell(PLAIN, ' t="e"><v>#NUM!</v>'))


@functools.cache
def _number_style() -> pl.Expr:
    """Choose a number format that shows at least three significant digits."""
    size = VALUE.abs()
    decimals = (2 - size.log10().floor()).clip(0, 5).cast(pl.Int32, strict=False)
    return (
        pl.when((size < 1e12) & (size == size.floor()))
        .then(NO_DECIMALS)
        .when(size.is_between(1e-3, 1e12, closed="left"))
        .then(NO_DECIMALS + decimals)
        .otherwise(SCIENTIFIC)
    )


def _row_tag(number: int, lines: int) -> str:
    """Open a row, with a height for wrapped text, which some spreadsheet programs do not set."""
    if lines == 1:
        return f'<row r="{number}">'
    return f'<row r="{number}" ht="{LINE_HEIGHT * min(lines, MOST_LINES)}" customHeight="1">'


def _cells_by_type(rows: pl.DataFrame | Sequence[Row], first_row: int) -> Iterator[pl.DataFrame]:
    """Yield a frame for each type of cell, with the `row`, `column` and `value` of each."""
    by_type: dict[pl.DataType, list[tuple[int, pl.Series]]] = defaultdict(list)
    for column, values in enumerate(rows) if isinstance(rows, pl.DataFrame) else _columns(rows):
        if not (values.dtype.is_numeric() or values.dtype == pl.Boolean):
            values = values.cast(pl.String)
        if values.null_count() < len(values):
            by_type[values.dtype].append((column, values))
    for dtype, found in by_type.items():
        columns, series = zip(*found, strict=True)
        cells = pl.DataFrame(
            {
                "row": np.tile(np.arange(first_row, first_row + len(rows)), len(columns)),
                "column": np.repeat(columns, len(rows)),
                "value": pl.concat(series),
            }
        )
        yield cells.filter(VALUE != "" if dtype == pl.String else VALUE.is_not_null())


def _columns(rows: Sequence[Row]) -> Iterator[tuple[int, pl.Series]]:
    """Yield each column's number and cells: once for each type in it, with the others null."""
    for column, cells in enumerate(itertools.zip_longest(*rows)):
        for kind in set(map(type, cells)):
            some: list[Any] = [cell if type(cell) is kind else None for cell in cells]
            if issubclass(kind, str):  # polars cannot hold the surrogates that this spells out
                some = [text and _shortened(text) for text in some]
            yield column, pl.Series(some)


def _escaped(texts: pl.Series) -> pl.Series:
    unusual = texts.filter(~texts.str.contains(ORDINARY_TEXT)).unique()
    return texts.replace(unusual, list(map(_escape, unusual))) if len(unusual) else texts


def _escape(text: str) -> str:
    shown = html.escape(_shortened(text), quote=False)
    # A reader turns _x0041_ into A. That is also how to write what XML does not allow.
    shown = re.sub("_(?=x[0-9a-fA-F]{4}_)", "_x005F_", shown)
    return re.sub("[\ufffe\uffff]", lambda found: f"_x{ord(found[0]):X}_", shown)


@functools.lru_cache(maxsize=1024)  # most texts are repeated on every row
def _shortened(text: str) -> str:
    return shorten(text, LONGEST_TEXT)
