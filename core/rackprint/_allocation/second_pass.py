"""The second pass: calculate one partition's impacts, and sum its keys by label."""

import functools
import operator
from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np
import polars as pl
from numpy.typing import NDArray

from rackprint._accounts.evaluator import KWH
from rackprint._allocation.first_pass import note_rows
from rackprint._allocation.labels import JOINT, ImpactRates, LabelSums, sum_impacts, sum_keys
from rackprint._allocation.plan import Arrays, Floats, Plan, to_arrays
from rackprint._model.notes import Note
from rackprint._tables.types import Partition, Table

INCOMPLETE = "incomplete"
UNSIZED = "a workload's size"

Filter = tuple[tuple[str, str], ...]  # pairs of a label and the value that rows must have


@attrs.frozen(eq=False)
class RateArrays:
    """The groups' rates, for the kernel. A rate is NaN where its indicator is wholly unknown."""

    indicators: tuple[str, ...]
    inverses: Floats  # by group and key: one over the total, for keys of the largest share
    rates: Floats  # by group, indicator (then kWh, if known) and key
    gaps: NDArray[np.bool_]  # the same way: whether the rate lacks a factor
    rated_keys: NDArray[np.uint32]  # by group, a bit for each key that has a rate
    marks: tuple[str | None, ...]  # by group, what is incomplete


@attrs.frozen(eq=False)
class Request:
    """The outputs wanted from a pass. For rows, `rows` maps each label to its header.

    By each of the `labels`, the impacts are summed or, with no `impact_rates`, the keys.
    """

    plan: Plan
    rate_arrays: RateArrays
    rows: Mapping[str, str] | None = None
    labels: tuple[str, ...] = ()
    only: Filter = ()
    impact_rates: ImpactRates | None = None


class Shares(NamedTuple):
    """A partition's outputs. `largest` sums the largest shares and `unsized` counts, by group."""

    largest: Floats
    unsized: NDArray[np.int64]
    rows: pl.DataFrame | None
    by_label: dict[str, LabelSums]
    notes: list[Note]


def allocate_partition(request: Request, partition: Partition, arrays: Arrays | None) -> Shares:
    from rackprint._allocation import kernels

    plan, rate_arrays = request.plan, request.rate_arrays
    labels = JOINT.join(request.labels).split(JOINT)
    texts = {"id", *(request.rows or ()), *labels, *dict(request.only)}
    table = partition.load(texts if arrays else texts | plan.columns)
    groups, keys, unknown = arrays or to_arrays(plan, table)
    if request.only:
        tests = [_label(plan, table, name, groups).cast(pl.String) == v for name, v in request.only]
        rows = functools.reduce(operator.and_, tests).arg_true().to_numpy()
        table = Table(table.frame[rows], table.file)
        groups, keys = groups[rows], np.ascontiguousarray(keys[:, rows])
        unknown = None if unknown is None else unknown[rows]
    rates = rate_arrays.rates if request.rows is not None else rate_arrays.rates[:, :0].copy()
    impacts = np.empty((rates.shape[1], len(groups)))
    kernels.allocate(groups, keys[:-1], rate_arrays.inverses, rates, impacts)

    notes: list[Note] = []
    unsized = None
    if unknown is not None or not rate_arrays.rated_keys.all():
        unsized, notes = _mark_unsized(request, table, Arrays(groups, keys, unknown), impacts)
    in_full = request.impact_rates
    summed = functools.partial(sum_impacts, rates=in_full) if in_full else sum_keys
    return Shares(
        kernels.sum_by(groups, keys[-2:-1], len(plan.groups))[0],
        np.bincount(groups[:0] if unsized is None else groups[unsized], minlength=len(plan.groups)),
        None if request.rows is None else _rows(request, table, groups, keys, impacts, unsized),
        {name: summed(_label(plan, table, name, groups), groups, keys) for name in request.labels},
        notes,
    )


def _mark_unsized(
    request: Request, table: Table, arrays: Arrays, impacts: Floats
) -> tuple[NDArray[np.bool_] | None, list[Note]]:
    """Find the rows that lack a key for which their group has a rate, and blank the empty ones."""
    rated_keys = request.rate_arrays.rated_keys[arrays.groups]
    lacking = rated_keys & (0 if arrays.unknown is None else arrays.unknown)
    unsized = (lacking == rated_keys) | (lacking != 0)
    if not unsized.any():
        return None, []
    blank = (lacking == rated_keys) | (unsized & ~arrays.keys[:-1].any(axis=0))
    impacts[:, blank] = np.nan
    remedy = "Give their sizes, with 0 for what they do not have."
    message = "Workloads have no size that the method can use, so they have no footprint."
    notes = note_rows(Note("warning", "unsized", message, remedy), table, pl.Series(blank))
    for at, (name, key) in enumerate(request.plan.keys.items()):
        message = f"Workloads' {name} is not known, so no impact is allocated to them for it."
        note = Note("warning", "unsized", message, key.remedy or remedy)
        notes += note_rows(note, table, pl.Series(~blank & (lacking >> at & 1 == 1)))
    arrays.keys[-1] = unsized
    return unsized, notes


def _rows(
    request: Request,
    table: Table,
    groups: NDArray[np.int32],
    keys: Floats,
    impacts: Floats,
    unsized: NDArray[np.bool_] | None,
) -> pl.DataFrame:
    rate_arrays = request.rate_arrays
    columns = [
        _column(table, name).cast(pl.String).alias(header)
        for name, header in (request.rows or {}).items()
    ]
    for at, key in enumerate([*rate_arrays.indicators, KWH][: len(impacts)]):
        may_be_unknown = unsized is not None or np.isnan(rate_arrays.rates[:, at]).any()
        if rate_arrays.gaps[:, at].any() and not impacts[at].all():
            # A row may use only the keys whose rates are unknown.
            zero = np.flatnonzero(impacts[at] == 0)
            lacking = (rate_arrays.gaps[groups[zero], at] & (keys[:-1, zero].T != 0)).any(axis=1)
            impacts[at, zero[lacking]], may_be_unknown = np.nan, True
        columns.append(pl.Series(key, impacts[at], nan_to_null=bool(may_be_unknown)))
    with_size = [
        f"{mark}; all: {UNSIZED}" if mark else f"all: {UNSIZED}" for mark in rate_arrays.marks
    ]
    texts = [*rate_arrays.marks, *with_size]
    marks = pl.Series(INCOMPLETE, texts, pl.Enum(sorted({*filter(None, texts)})))
    at_mark = groups if unsized is None else groups + unsized * np.int32(len(rate_arrays.marks))
    has_kwh = len(impacts) > len(rate_arrays.indicators)
    kwh = columns.pop() if has_kwh else pl.Series(KWH, dtype=pl.Float64).clear(len(groups))
    return pl.DataFrame([*columns, marks.gather(at_mark.view(np.uint32)), kwh])


def _label(plan: Plan, table: Table, name: str, groups: NDArray[np.int32]) -> pl.Series:
    if JOINT in name:
        parts = (_label(plan, table, each, groups).cast(pl.String) for each in name.split(JOINT))
        return pl.select(pl.concat_str([p.fill_null("") for p in parts], separator=JOINT))[:, 0]
    if name == "site" and plan.by:  # a row may give it through its pool
        return pl.Series(plan.group_sites).gather(groups)
    return _column(table, name)


def _column(table: Table, name: str) -> pl.Series:
    """Return a label's column, which is empty in a partition that lacks it."""
    if name in table.columns:
        return table.frame[name]
    return pl.repeat(None, table.frame.height, dtype=pl.String, eager=True)
