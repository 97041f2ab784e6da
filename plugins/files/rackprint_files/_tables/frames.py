"""Read tables that are in memory: polars, pandas, Arrow, and lists of dicts."""

import contextlib
import copy
import datetime as dt
import numbers
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from rackprint._tables.text import file_error
from rackprint_files._tables.columns import value_text
from rackprint_files._tables.layout import Layout, MatchedColumn, Request
from rackprint_files._tables.numbers import exact_text
from rackprint_files._tables.values import Cells


def read_memory(source: Any, request: Request) -> tuple[Layout, Cells]:
    if isinstance(source, list | tuple):
        layout, frame = read_records(source, request)
    elif hasattr(source, "iloc") and hasattr(source, "columns"):
        layout, frame = _read_pandas(source, request)
    else:
        frame = _as_polars(source)
        layout = request.layout(frame.columns)
        frame = pl.DataFrame([frame.to_series(f.index).alias(f.name) for f in layout.matches])
    return layout, Cells(frame, from_file=False)


def _as_polars(source: Any) -> pl.DataFrame:
    if isinstance(source, pl.DataFrame):
        return source
    if not isinstance(source, pl.LazyFrame | Mapping) and not hasattr(source, "__arrow_c_stream__"):
        remedy = "Give a file's path, a polars, pandas or Arrow table, or a list of dicts."
        raise file_error(None, f"A {type(source).__name__} is not a table.", remedy)
    try:
        source = copy.deepcopy(source) if isinstance(source, dict) else source  # it may hold arrays
        return source.collect() if isinstance(source, pl.LazyFrame) else pl.DataFrame(source)
    except (pl.exceptions.PolarsError, TypeError, ValueError, OSError) as error:
        raise file_error(None, f"The table cannot be read: {first_line(error)}") from None


def first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".") + "."


def read_records(records: Sequence[object], request: Request) -> tuple[Layout, pl.DataFrame]:
    rows = [record for record in records if isinstance(record, Mapping)]
    if len(rows) < len(records):
        raise file_error(request.file, "Each row must be a table of keys and values.")
    keys = list(dict.fromkeys(key for row in rows for key in row))
    if not rows:
        keys = [column.name for column in request.columns if column.required]
    layout = request.layout([str(key) for key in keys])
    columns = [python_column([row.get(keys[f.index]) for row in rows], f) for f in layout.matches]
    return layout, pl.DataFrame(columns)


def python_column(values: Sequence[object], match: MatchedColumn) -> pl.Series:
    """Make one column from values of mixed types. A number never becomes ambiguous text."""
    if not match.is_amount:
        return pl.Series(match.name, [value_text(value) for value in values], pl.String)
    amounts = pl.Series(match.name, [_amount(value) for value in values], pl.Float64)
    if amounts.count() == sum(value is not None for value in values):
        return amounts
    text = [
        f"{value.total_seconds():.6f}e0 s" if isinstance(value, dt.timedelta) else value_text(value)
        for value in values
    ]
    return exact_text(amounts).fill_null(pl.Series(text, dtype=pl.String))


def _amount(value: Any) -> float | None:
    if isinstance(value, bool | complex) or not isinstance(value, numbers.Number):
        return None
    return float(str(value))  # a whole number too large for a float becomes infinite


def _read_pandas(source: Any, request: Request) -> tuple[Layout, pl.DataFrame]:
    if named := [name for name in source.index.names if name and name not in source.columns]:
        source = source.reset_index(named)
    layout = request.layout([str(name) for name in source.columns])
    # Copied, because polars would share the numbers with a frame that its owner can still change.
    columns = [_pandas_column(source.iloc[:, m.index].copy(), m) for m in layout.matches]
    return layout, pl.DataFrame(columns)


def _pandas_column(column: Any, match: MatchedColumn) -> pl.Series:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return pl.Series(match.name, column.to_numpy(), nan_to_null=True)
    # pandas has imported pyarrow if it is there. It would coerce a mix of objects to one type.
    if sys.modules.get("pyarrow") and (column.dtype != object or match.column.kind == "text"):
        with contextlib.suppress(TypeError, ValueError, OverflowError, pl.exceptions.PolarsError):
            cells = pl.Series(match.name, pl.from_pandas(column))
            if not isinstance(cells.dtype, pl.datatypes.BaseExtension):  # periods and intervals
                return cells
    return python_column(column.astype(object).where(column.notna(), None).tolist(), match)
