"""Turn one subject's readings into sums for each day."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rackprint import InputError, Period, Problem
from rackprint_monthly._spans import HOUR

Floats = NDArray[np.float64]
# Makes the problem for one row of the frame: from its `file`, `row`, a message and a remedy.
Locate = Callable[[dict[str, int], str, str], Problem]

AGREEMENT = 0.01
DAY = 24 * HOUR
GAP_FROM = 1.5  # intervals; a sample is not taken to hold across a longer silence


class Origins(NamedTuple):
    """Where readings are written. Those of one file that touch the same days share an entry.

    Days are counted from the study's first, `files` are numbers, and `rows` is 0 for several.
    """

    first_days: NDArray[np.int32]
    last_days: NDArray[np.int32]
    files: NDArray[np.int32]
    rows: NDArray[np.int32]


class Daily(NamedTuple):
    """For each day of the study's period: the hours that are covered, and value times hours."""

    hours: Floats
    weighted: Floats
    origins: Origins


def with_ends(frame: pl.DataFrame, locate: Locate) -> pl.DataFrame:
    """Give an end to running totals and to samples, and sort the rows by time."""
    frame = frame.sort("start", "end", maintain_order=True)
    if not frame["end"].has_nulls():
        return frame
    totals = frame.filter("is_total")
    rest = frame.filter(~pl.col("is_total") | pl.col("cpu_load").is_not_null())
    samples = rest.filter(pl.col("end").is_null())
    parts = [rest.filter(pl.col("end").is_not_null())]
    parts += [_differences(totals, locate)] if len(totals) else []
    parts += [_held(samples, locate)] if len(samples) else []
    return pl.concat(parts).sort("start", "end", maintain_order=True)


def _differences(totals: pl.DataFrame, locate: Locate) -> pl.DataFrame:
    totals = totals.unique(["start", "amount_kwh"], keep="first", maintain_order=True)
    if len(totals) == 1:
        message = "One running total gives no consumption."
        raise InputError(locate(totals.row(0, named=True), message, "Add the next reading."))
    used = pl.col("amount_kwh").diff()
    for row in totals.filter((used < 0) | (pl.col("start").diff() == 0)).iter_rows(named=True):
        message = "The running total falls here, or differs from another at the same moment."
        remedy = "Correct it. If the meter was replaced or reset, give that time's kwh instead."
        raise InputError(locate(row, message, remedy))
    return totals.with_columns(
        start=pl.col("start").shift(),
        end="start",
        power_w=used * 1000 * HOUR / pl.col("start").diff(),
        cpu_load=pl.lit(None, pl.Float64),
    ).slice(1)


def _held(samples: pl.DataFrame, locate: Locate) -> pl.DataFrame:
    """Let each sample hold until the next or, before a gap, for the usual interval."""
    times = np.unique(samples["start"].to_numpy())
    if len(times) == 1:
        message = "A single reading with no end covers no time."
        raise InputError(locate(samples.row(0, named=True), message, "Give its end or period."))
    intervals = np.diff(times)
    usual = int(np.median(intervals))
    lengths = np.append(np.where(intervals > GAP_FROM * usual, usual, intervals), usual)
    months = times.astype("datetime64[us]").astype("datetime64[M]")
    if (months.astype("datetime64[us]").astype(np.int64) == times).all() and usual < 32 * DAY:
        next_months = months + np.timedelta64(1, "M")
        lengths = next_months.astype("datetime64[us]").astype(np.int64) - times
    energy = pl.when(~pl.col("is_total")).then("amount_kwh")
    rises = samples.select(energy).to_series().drop_nulls().diff().drop_nulls()
    if (rises >= 0).all() and rises.sum() > 0:
        message = "The energies have no end and never fall, so they may be running totals."
        remedy = "If they are, name the column meter_kwh. If not, give each its end or period."
        raise InputError(locate(samples.row(0, named=True), message, remedy))
    length = pl.Series(lengths[np.searchsorted(times, samples["start"].to_numpy())])
    return samples.with_columns(
        end=pl.col("start") + length, power_w=pl.coalesce("power_w", energy * 1000 * HOUR / length)
    )


def daily(frame: pl.DataFrame, column: str, period: Period, locate: Locate) -> Daily | None:
    """Sum a column by day. A reading counts for each day in proportion to its time in it."""
    frame = frame.filter(pl.col(column).is_not_null())
    if frame.is_empty():
        return None
    edges = pl.concat([frame["start"], frame["end"]]).sort().unique(maintain_order=True).to_numpy()
    values, hours = _between_edges(frame, column, edges, locate), np.diff(edges) / HOUR
    midnights = int(period.start.timestamp()) * 10**6 + DAY * np.arange(int(period.hours) // 24 + 1)
    covered = ~np.isnan(values)
    hours_by_day, weighted = (
        np.diff(np.interp(midnights, edges, np.concatenate([[0.0], np.cumsum(amounts)])))
        for amounts in (hours * covered, hours * np.where(covered, values, 0))
    )
    return Daily(hours_by_day, weighted, _origins(frame, int(midnights[0])))


def _origins(frame: pl.DataFrame, midnight: int) -> Origins:
    first, last = (pl.col("start") - midnight) // DAY, (pl.col("end") - 1 - midnight) // DAY
    row = pl.when(pl.len() == 1).then(pl.first("row")).otherwise(0).alias("row")
    return Origins(*frame.group_by(first, last, "file").agg(row).cast(pl.Int32).to_numpy().T)


def _between_edges(
    frame: pl.DataFrame, column: str, edges: NDArray[np.int64], locate: Locate
) -> Floats:
    """Return the value between each two edges, or NaN. Where readings overlap, the shorter wins."""
    firsts, lasts = (np.searchsorted(edges, frame[edge].to_numpy()) for edge in ("start", "end"))
    given, lengths = frame[column].to_numpy(), np.diff(edges)
    values = np.full(len(lengths), np.nan)
    # Most readings are alone between two neighbouring edges, and need no comparison.
    alone = (lasts - firsts == 1) & (np.bincount(firsts)[firsts] == 1)
    values[firsts[alone]] = given[alone]
    others = np.flatnonzero(~alone)
    for at in others[np.argsort(edges[lasts[others]] - edges[firsts[others]], kind="stable")]:
        inside = slice(firsts[at], lasts[at])
        known = ~np.isnan(values[inside])
        if known.any():
            mean = np.average(values[inside][known], weights=lengths[inside][known])
            if abs(mean - given[at]) > AGREEMENT * max(mean, given[at]):
                unit = " W" if column == "power_w" else ""
                message = (
                    f"This reading's mean is {given[at]:,.6g}{unit}, but others give "
                    f"{mean:,.6g}{unit} for some of the same time."
                )
                remedy = (
                    "Remove one. Add up the readings of two feeds or meters before giving them."
                )
                raise InputError(locate(frame.row(int(at), named=True), message, remedy))
        values[inside][~known] = given[at]
    return values
