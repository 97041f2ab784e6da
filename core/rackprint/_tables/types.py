"""The description of a table's columns and format, and the checked table."""

import datetime as dt
import typing
from collections.abc import Collection, Mapping
from typing import Any, Literal, Protocol

import attrs
import numpy as np
import polars as pl

from rackprint._model.fields import setting
from rackprint._model.notes import Note

# polars binds NumPy on first use, which fails if two threads get there at once. Imports take turns.
pl.Series(np.empty(0))

Kind = Literal["text", "number", "integer", "boolean", "date", "datetime"]
KINDS: dict[type, Kind] = {
    str: "text",
    float: "number",
    int: "integer",
    bool: "boolean",
    dt.date: "date",
    dt.datetime: "datetime",
}
DTYPES: dict[str, pl.DataType] = {
    "text": pl.String(),
    "number": pl.Float64(),
    "integer": pl.Int64(),
    "boolean": pl.Boolean(),
    "date": pl.Date(),
    "datetime": pl.Datetime("us", "UTC"),
}


@attrs.frozen
class Column:
    """A field to find in a table.

    Attributes:
        unit: The unit that values are converted to, such as "GiB" or "kW".
        aliases: Other headers that mean this field.
        required: Whether the column, and every cell of it, must be there.
        minimum: The lowest value allowed.
        above: A value that every cell must exceed.
        maximum: The highest value allowed.
        choices: The only texts allowed.
    """

    name: str
    kind: Kind = "text"
    unit: str | None = attrs.field(default=None, kw_only=True)
    aliases: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    required: bool = attrs.field(default=False, kw_only=True)
    minimum: float | None = attrs.field(default=None, kw_only=True)
    above: float | None = attrs.field(default=None, kw_only=True)
    maximum: float | None = attrs.field(default=None, kw_only=True)
    choices: tuple[str, ...] | None = attrs.field(default=None, kw_only=True)


def columns_of(record: type) -> tuple[Column, ...]:
    """Return the columns of a table whose rows have the fields of this attrs class."""
    return tuple(
        Column(
            field.name,
            KINDS[(typing.get_args(field.type) or (field.type,))[0]],
            required=field.default is attrs.NOTHING,
            **{key: value for key, value in field.metadata.items() if key != "doc"},
        )
        for field in attrs.fields(record)
        if not field.metadata.get("hidden")
    )


@attrs.frozen(kw_only=True)
class TableFormat:
    """A user's settings for a file. One that is left out is detected, or else is an error."""

    columns: Mapping[str, str] = setting("Your header for each of our fields.", attrs.Factory(dict))
    defaults: Mapping[str, Any] = setting(
        "Values for empty or missing fields.", attrs.Factory(dict)
    )
    sheet: str | None = setting("The workbook's sheet.")
    encoding: str | None = setting("The text's encoding, such as cp1252 or shift_jis.")
    delimiter: str | None = setting("The character between fields.")
    decimal: str | None = setting("The decimal mark.", choices=(".", ","))
    date_order: str | None = setting("The order in dates like 03/04/2025.", choices=("dmy", "mdy"))
    timezone: str | None = setting("The zone of times that name none. UTC if left out.")
    skip_invalid: bool = setting("Whether to skip invalid rows, and list them.", False)


class Partition(Protocol):
    """Consecutive rows of a table. It can be pickled, and loaded in another process."""

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that `load` gives."""

    def load(self, only: Collection[str] | None = None) -> "Table":
        """Return the checked rows, the same at every call, with at least the columns `only`."""


@attrs.frozen(eq=False)
class Table:
    """Checked rows.

    Text is String (or Categorical or Enum), numbers are numeric and finite, datetimes are UTC
    microseconds, and an empty cell is null. A column that the source lacks is absent.
    `rows` is each row's number in the file, or the first one's if they follow each other.
    """

    frame: pl.DataFrame
    file: str | None = None
    rows: pl.Series | int = 1
    notes: tuple[Note, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        """The frame's columns."""
        return tuple(self.frame.columns)

    def load(self, only: Collection[str] | None = None) -> "Table":
        """Return the table itself, as a partition that is already in memory."""
        return self

    def row_number(self, index: int) -> int:
        """Return the number in the file of the frame's row `index`."""
        return self.rows + index if isinstance(self.rows, int) else int(self.rows[index])

    def field_places(self, index: int) -> Mapping[str, tuple[str, int | None]]:
        """Return the file and row of each value in row `index` that was read elsewhere."""
        return {}

    def slice(self, offset: int, length: int) -> "Table":
        """Return some consecutive rows, without the notes."""
        rows = self.rows + offset if isinstance(self.rows, int) else self.rows.slice(offset, length)
        return Table(self.frame.slice(offset, length), self.file, rows)
