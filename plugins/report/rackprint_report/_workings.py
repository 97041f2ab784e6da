"""The workbook's rows, and the rates with which a reader can redo them."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from rackprint import Result
from rackprint_report._contents import KWH, is_incomplete

GROUP = ("group", "days")
LARGEST, LARGEST_OF = "largest share", "largest of"
AMOUNT = "amount: "


def rows(result: Result) -> Iterator[pl.DataFrame]:
    """Yield the lines with their sizes and, in a whole result, their amounts and shares."""
    # As in a footprint, an incomplete figure of zero becomes unknown.
    known = [pl.when(~is_incomplete(k) | (pl.col(k) != 0)).then(k) for k in result.indicators]
    for batch in result.trace.workings():
        shown: list[str | pl.Expr] = [pl.nth(range(batch.columns.index("hours") + 1))]
        keys = _keys(batch)
        shown += GROUP if keys else ()
        for key in keys:
            amount, total = pl.col(f"{AMOUNT}{key}"), pl.col(f"total: {key}")
            share = pl.when(total != 0).then(amount / total).alias(f"share: {key}")
            shown += [amount] if key == LARGEST else [amount, share]
        yield batch.with_columns(known).select(shown)


def rates(result: Result) -> Iterator[tuple[Any, ...]]:
    """Yield the group, days, key, total, each indicator's rate, the kWh's and `largest of`."""
    seen = set()
    for batch in result.trace.workings():
        if not (keys := _keys(batch)):
            return
        for row in batch.unique(GROUP, maintain_order=True).iter_rows(named=True):
            if (group := tuple(row[name] for name in GROUP)) in seen:
                continue
            seen.add(group)
            for key in keys:
                figures = (row.get(f"{name} per: {key}") for name in (*result.indicators, KWH))
                largest_of = row[LARGEST_OF] if key == LARGEST else None
                yield *group, key, row[f"total: {key}"], *figures, largest_of


def _keys(batch: pl.DataFrame) -> list[str]:
    added = batch.columns[batch.columns.index("hours") :]
    return [name.removeprefix(AMOUNT) for name in added if name.startswith(AMOUNT)]
