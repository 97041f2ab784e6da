"""Clean one column's cells, convert them to its field's type, and find the invalid ones."""

from collections.abc import Iterator
from typing import NamedTuple

import orjson
import polars as pl

from rackprint._tables.types import DTYPES
from rackprint.plugin import suggest
from rackprint.tables import Column
from rackprint_files._tables import dates
from rackprint_files._tables.layout import MatchedColumn
from rackprint_files._tables.numbers import plain_text
from rackprint_files._tables.units import conversions, is_time

TEXT_TYPES = (pl.String, pl.Categorical, pl.Enum)
BOOLEANS = dict.fromkeys(
    ["true", "t", "yes", "y", "1", "x", "vrai", "oui", "wahr", "ja", "はい", "○"], True
)
BOOLEANS |= dict.fromkeys(
    ["false", "f", "no", "n", "0", "faux", "non", "falsch", "nein", "いいえ"], False
)
# These stand for an empty cell, except in free text: NA is Namibia.
PLACEHOLDERS = ["na", "n/a", "n.a.", "null", "none", "\\n", "-", "--", "\u2013", "\u2014"]
SPREADSHEET_ERROR = (
    r"^#(?:N/A|(?:REF|VALUE|VALEUR|DIV/0|NUM|NOMBRE|NULL|NUL|SPILL|CALC|FORMULA)!|(?:NAME|NOM)\?)$"
)
UNCALCULATED = "#FORMULA!"
TOO_LOW = "Correct it, or leave it empty if it is unknown."
COMBINING = r"[\u0300-\u036f\u3099\u309a]"  # macOS stores accents and dakuten apart
WHITESPACE = "\0 \t\r\n\u00a0\u202f\u2009\u3000\u200b\ufeff"


class CellProblem(NamedTuple):
    """The cells that have one problem. `{}` in the message stands for each cell's content."""

    where: pl.Series
    message: str
    remedy: str = ""
    cells: pl.Series | None = None
    field: str | None = None

    def within(self, rows: pl.Series) -> "CellProblem":
        return self._replace(where=self.where & rows)


def as_text(cells: pl.Series) -> pl.Series:
    """Convert a column to text. A whole number gets no decimals, even if stored as a float."""
    if cells.dtype in TEXT_TYPES:
        return cells
    if cells.dtype.is_float():
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Binary, pl.Duration):
        return pl.Series(cells.name, [value_text(cell) for cell in cells.to_list()], pl.String)
    return cells.cast(pl.String)


def as_string(cells: pl.Series) -> pl.Series:
    return as_text(cells).cast(pl.String)


def value_text(value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, bool | list | dict):
        return orjson.dumps(value, default=str, option=orjson.OPT_NON_STR_KEYS).decode()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def typed_values(cells: pl.Series, match: MatchedColumn, zone: str | None) -> pl.Series | None:
    """Convert a column that needs no decimal mark or date order, or return None."""
    column, dtype = match.column, cells.dtype
    if cells.null_count() == len(cells) and (column.kind != "text" or dtype not in TEXT_TYPES):
        return pl.Series(cells.name, dtype=DTYPES[column.kind]).extend_constant(None, len(cells))
    if column.kind == "text":
        return _match_choices(as_text(cells), column.choices) if column.choices else as_text(cells)
    if column.kind == "boolean":
        if dtype == pl.Boolean:
            return cells
        words = plain_text(as_string(cells))
        return words.replace_strict(BOOLEANS, default=None, return_dtype=pl.Boolean)
    if match.is_amount:
        if dtype == pl.Duration and is_time(column.unit):
            return cells.dt.total_microseconds() / 1e6 * conversions(column.unit)["s"]
        if not dtype.is_numeric():
            return None
        if match.scale != 1:
            return cells.cast(pl.Float64) * match.scale
        return cells.cast(pl.Float64) if dtype in (pl.Decimal, pl.Int128, pl.UInt128) else cells
    if dtype == pl.String and (moments := dates.parse_iso(cells)) is not None:
        if moments.count() < cells.count():
            return None
        if column.kind == "date" and moments.dtype == dates.MOMENT:
            return None  # the day is the writer's, not UTC's
        cells = moments
    if cells.dtype not in (pl.Date, pl.Datetime):
        return None
    return cells.cast(pl.Date) if column.kind == "date" else dates.in_utc(cells, zone)


def is_placeholder(text: pl.Series, column: Column) -> pl.Series:
    # Schedulers write Unknown for the end of what is still running.
    words = [*PLACEHOLDERS, "unknown"] if column.kind == "datetime" else PLACEHOLDERS
    distinct = text.unique()
    return text.is_in(distinct.filter(plain_text(distinct).is_in(words)).to_list())


def _match_choices(cells: pl.Series, choices: tuple[str, ...]) -> pl.Series:
    """Respell cells as the choices are spelt. Other cells become null."""
    present = distinct_texts(cells)
    if present.is_in(choices).all():
        return cells
    spellings = dict(zip(plain_text(pl.Series(choices)), choices, strict=True))
    meant = plain_text(present).replace_strict(spellings, default=None, return_dtype=pl.String)
    return cells.cast(pl.String).replace_strict(present, meant, default=None)


def parse_problems(cells: pl.Series, where: pl.Series, column: Column) -> Iterator[CellProblem]:
    """Explain why the cells in `where` could not be parsed."""
    text = as_string(cells)
    for problem in spreadsheet_errors(text):
        yield problem
        where = where & ~problem.where
    if column.choices:
        remedy = suggest(str(text.filter(where).first()), column.choices)
        one_word = text.filter(where).n_unique() == 1
        message = f"{{}} is not one of {', '.join(column.choices)}."
        yield CellProblem(where, message, (one_word and remedy) or "Write one of these.", text)
    elif column.kind == "boolean":
        yield CellProblem(where, "{} is not true or false.", "Write true or false.", text)
    elif column.kind in ("date", "datetime"):
        remedy = "Write it like 2025-03-31 or 2025-03-31 14:00+02:00."
        yield CellProblem(where, "{} is not a valid date or time.", remedy, text)
    else:
        unit = f" in {column.unit}" if column.unit not in (None, "fraction") else ""
        remedy = f"Write a number{unit}, or leave it empty if it is unknown."
        units = list(conversions(column.unit))
        is_unit = where & plain_text(text).str.strip_chars("()[]").is_in(units)
        yield CellProblem(is_unit, "{} is only a unit.", "Move units into the headers.", text)
        yield CellProblem(where & ~is_unit, "{} is not a number.", remedy, text)


def spreadsheet_errors(text: pl.Series) -> Iterator[CellProblem]:
    if text.dtype == pl.String and text.str.starts_with("#").any():
        pending = text.eq_missing(UNCALCULATED)
        remedy = "Open the workbook in a spreadsheet and save it."
        yield CellProblem(pending, "This formula was never calculated.", remedy)
        failed = text.str.contains(SPREADSHEET_ERROR).fill_null(False) & ~pending
        yield CellProblem(failed, "{} is a spreadsheet error.", "Correct the formula.", text)


def out_of_bounds(values: pl.Series, column: Column) -> Iterator[CellProblem]:
    """Find the numbers that the field cannot have."""
    if not values.dtype.is_numeric():
        return
    if values.dtype.is_float() and not values.is_finite().all():
        remedy = "Leave it empty if it is unknown."
        yield CellProblem(~values.is_finite(), "{} is not a finite number.", remedy, values)
        values = values.set(~values.is_finite().fill_null(True), None)
    if column.kind == "integer" and values.dtype.is_float():
        fractional = ((values - values.round()).abs() > 1e-9) | (values.abs() > 2.0**62)
        yield CellProblem(fractional, "{} is not a whole number.", "Write a whole number.", values)
    if column.minimum is not None:
        message = f"Must be at least {column.minimum:g} (got {{}})."
        yield CellProblem(values < column.minimum, message, TOO_LOW, values)
    if column.above is not None:
        message = f"Must be more than {column.above:g} (got {{}})."
        yield CellProblem(values <= column.above, message, TOO_LOW, values)
    if column.maximum is not None:
        message = f"Must be at most {column.maximum:g} (got {{}})."
        remedy = "For percentages, put % in the header." if column.unit == "fraction" else ""
        yield CellProblem(values > column.maximum, message, remedy or "Check the unit.", values)


def clean_text(frame: pl.DataFrame, trim: bool, normalise: bool) -> pl.DataFrame:
    """Replace empty text by null, after trimming it if `trim` is set.

    With `normalise`, trimmed text also gets plain spaces and composed accents.
    """
    for cells in frame:
        if cells.dtype in (pl.Categorical, pl.Enum):
            names = distinct_texts(cells).to_frame()
            if not clean_text(names, trim, normalise).equals(names):
                frame = frame.with_columns(cells.cast(pl.String))
    if trim and normalise:
        frame = frame.with_columns(_normalised(each) for each in frame if each.dtype == pl.String)
    if trim:
        padded = [each.name for each in frame if each.dtype == pl.String and _may_be_padded(each)]
        frame = frame.with_columns(frame[name].str.strip_chars(WHITESPACE) for name in padded)
    text = pl.col(pl.String)
    return frame.with_columns(pl.when(text.str.len_bytes() > 0).then(text))


def _may_be_padded(cells: pl.Series) -> bool:
    """Look for an end that is not a visible ASCII character, which is quicker than trimming."""
    ends = (cells.cast(pl.Binary).bin.get(at, null_on_oob=True) for at in (0, -1))
    return not all(end.is_between(ord("!"), ord("~")).all() for end in ends)


def _normalised(cells: pl.Series) -> pl.Series:
    if not cells.str.contains(f"\u00a0|{COMBINING}").any():
        return cells
    # Only those cells, or the reading of a rare kanji would depend on the rows beside it.
    composed = cells.set(~cells.str.contains(COMBINING), None).str.normalize("NFC")
    return composed.fill_null(cells).str.replace_all("\u00a0", " ", literal=True)


def distinct_texts(cells: pl.Series) -> pl.Series:
    if isinstance(cells.dtype, pl.Enum):
        return cells.dtype.categories
    return cells.unique().drop_nulls().cast(pl.String)
