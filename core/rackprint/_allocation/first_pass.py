"""The first pass: sum one partition's keys by group, and check its hours and dates."""

from typing import NamedTuple

import attrs
import numpy as np
import polars as pl
from numpy.typing import NDArray

from rackprint._allocation.plan import PROBLEMS_LISTED, Arrays, Floats, Plan, row_problem, to_arrays
from rackprint._errors import InputError
from rackprint._model.notes import DEFAULT_USED, Note
from rackprint._tables.types import Partition, Table

ROWS_LISTED = 200  # for each note and partition; the others are only counted


class Totals(NamedTuple):
    """A partition's sums by key and group, and its rows by group."""

    sums: Floats
    row_counts: NDArray[np.int64]
    notes: list[Note]
    arrays: Arrays | None  # kept for the second pass when the rows are in memory anyway
    findings: object


def measure_partition(plan: Plan, keep: bool, partition: Partition) -> Totals:
    from rackprint._allocation import kernels

    table = partition.load()
    _check_date_order(table)
    arrays = to_arrays(plan, table)
    return Totals(
        kernels.sum_by(arrays.groups, arrays.keys[:-2], len(plan.groups)),
        np.bincount(arrays.groups, minlength=len(plan.groups)),
        [*table.notes, *_time_notes(plan, table)],
        arrays if keep and isinstance(partition, Table) else None,
        plan.survey and plan.survey(plan, table),
    )


def note_rows(note: Note, table: Table, rows: pl.Series) -> list[Note]:
    """Return the note with those rows as its subjects, or no note if there are none."""
    if not (count := int(rows.sum())):
        return []
    listed = table.frame["id"].gather(rows.arg_true().head(ROWS_LISTED)).cast(pl.String)
    subjects = tuple(listed.unique(maintain_order=True))
    return [attrs.evolve(note, subjects=subjects, count=count)]


def _check_date_order(table: Table) -> None:
    if {"start", "end"} <= set(table.columns):
        rows = (table.frame["end"] < table.frame["start"]).arg_true().head(PROBLEMS_LISTED)
        remedy = "Swap the two dates, or check the order of day and month."
        if len(rows):
            raise InputError(
                *(
                    row_problem(table, r, "end", "The end is before the start.", remedy)
                    for r in rows
                )
            )


def _time_notes(plan: Plan, table: Table) -> list[Note]:
    if not any("time" in key.amount.meta.root_names() for key in plan.keys.values()):
        return []
    undated = Note(
        "warning",
        DEFAULT_USED,
        "Workloads with no hours or dates run for the whole period.",
        "Give hours, or start and end.",
    )
    present = [name for name in ("hours", "start", "end") if name in table.columns]
    if not present:
        return [attrs.evolve(undated, count=table.frame.height)]
    hours = pl.col("hours") if "hours" in present else pl.lit(None, pl.Float64)
    start, end = (
        pl.col(name) if name in present else pl.lit(None, pl.Datetime("us", "UTC"))
        for name in ("start", "end")
    )
    period, dated = plan.period, hours.is_null()
    conditions = {
        undated: dated & start.is_null() & end.is_null(),
        Note(
            "warning",
            DEFAULT_USED,
            "Workloads with only one date run from the period's start, or until its end.",
            "Give both start and end.",
        ): dated & (start.is_null() != end.is_null()),
        Note(
            "warning",
            "outside-period",
            "Workloads whose dates are outside the period are counted for 0 hours.",
            "Check the period.",
        ): dated & ((end <= period.start) | (start >= period.end)),
        Note(
            "warning",
            "outside-period",
            "Workloads count for their hours, although their dates are outside the period.",
            "Remove those rows, or empty their hours.",
        ): ~dated & ((end <= period.start) | (start >= period.end)),
        Note(
            "warning",
            "implausible",
            "Workloads have more hours than the period. All those hours are counted.",
            "Check the period, and use count for several identical workloads.",
        ): hours > period.hours,
        Note(
            "warning",
            "implausible",
            "Workloads end when they start, and are counted for 0 hours.",
            "A date alone is the start of that day: give the day after the last as end.",
        ): dated & (start == end),
    }
    flags = table.frame.select(present).with_columns(
        condition.alias(str(at)) for at, condition in enumerate(conditions.values())
    )
    return [
        found
        for at, note in enumerate(conditions)
        for found in note_rows(note, table, flags[str(at)])
    ]
