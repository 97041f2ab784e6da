"""Turn a partition's rows into the arrays that the kernels take."""

import itertools
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

import attrs
import numpy as np
import polars as pl
from numpy.typing import NDArray

from rackprint._allocation.rules import Key
from rackprint._default_plugins import default_hooks
from rackprint._errors import InputError, PluginError, Problem, suggest
from rackprint._model.period import Period
from rackprint._study.study import Study
from rackprint._study.workloads import WORKLOAD_COLUMNS
from rackprint._tables.types import Table

Codes = NDArray[np.int32]
Floats = NDArray[np.float64]

TIME_COLUMNS = ("hours", "start", "end", "count")
DERIVED = {"time": TIME_COLUMNS, "storage": ("storage_gb", "storage_copies")}
NUMBERS = frozenset(column.name for column in WORKLOAD_COLUMNS if column.kind == "number")
MICROSECONDS_PER_HOUR = 3.6e9
PROBLEMS_LISTED = 20
MAX_KEYS = 32  # the bits of `Arrays.unknown`


@attrs.frozen(eq=False)
class Plan:
    """All that a worker needs to turn rows into arrays."""

    keys: Mapping[str, Key]
    period: Period
    by: Literal["pool", "site"] | None
    groups: Mapping[str, int]  # each group's code
    group_sites: tuple[str, ...]  # by code
    places: Mapping[str, Mapping[str | None, int]]  # the group code of each "pool" and "site"
    pool_sites: Mapping[str, str]
    unplaced: str  # the remedy for a row that is in no group
    survey: Callable[["Plan", Table], object] | None  # looks for unlikely values in the first pass

    @property
    def columns(self) -> set[str]:
        fields = {name for key in self.keys.values() for name in key.amount.meta.root_names()}
        return {*self.places, *(column for name in fields for column in DERIVED.get(name, [name]))}


def make_plan(
    study: Study, keys: Mapping[str, Key], by: Literal["pool", "site"] | None, unplaced: str
) -> Plan:
    if not 0 < len(keys) <= MAX_KEYS:
        raise PluginError(f"A method needs between 1 and {MAX_KEYS} keys.")
    pool_sites = {pool.id: pool.site for pool in study.pools}
    sites: dict[str | None, int] = {site.id: code for code, site in enumerate(study.sites)}
    places: dict[str, Mapping[str | None, int]] = {}
    names = [""]
    if by == "pool":
        names = list(pool_sites)
        places["pool"] = {name: code for code, name in enumerate(names)}
        places["site"] = dict.fromkeys(sites, -1)
    elif by == "site":
        names = [site.id for site in study.sites]
        places = {"pool": {pool: sites[site] for pool, site in pool_sites.items()}, "site": sites}
        if len(names) == 1:  # a row that names no site is on the only one
            sites[None] = 0
    groups = {name: code for code, name in enumerate(names)}
    group_sites = tuple(pool_sites.values() if by == "pool" else names)
    remedy = unplaced or f"Give each workload a {by}."
    period, survey = study.period, default_hooks().workload_survey(study=study)
    return Plan(dict(keys), period, by, groups, group_sites, places, pool_sites, remedy, survey)


class Arrays(NamedTuple):
    """A partition's group codes and keys.

    The second pass fills in the last two keys: the largest share, and 1 for a row with no size.
    `unknown` has a bit for each key that a row lacks, or is None if no row lacks any.
    """

    groups: Codes
    keys: Floats
    unknown: NDArray[np.uint32] | None


def to_arrays(plan: Plan, table: Table) -> Arrays:
    frame = table.frame
    fields = {name for key in plan.keys.values() for name in key.amount.meta.root_names()}
    absent = fields - set(frame.columns) - DERIVED.keys()
    amounts = (
        frame.lazy()
        .with_columns(
            *(pl.lit(None, pl.Float64 if n in NUMBERS else pl.String).alias(n) for n in absent),
            *(pl.col(name).cast(pl.Float64) for name in fields & NUMBERS - absent),
            time=_time(plan.period, frame.columns),
            storage=_storage(frame.columns),
        )
        .with_columns(key.amount.cast(pl.Float64).alias(f"{n}\0") for n, key in plan.keys.items())
        .select(f"{name}\0" for name in plan.keys)
        .collect()
    )
    keys = np.zeros((len(plan.keys) + 2, frame.height))
    unknown = None
    for at, column in enumerate(amounts):
        if column.has_nulls():
            unknown = np.zeros(frame.height, np.uint32) if unknown is None else unknown
            unknown |= column.is_null().to_numpy().astype(np.uint32) << np.uint32(at)
            column = column.fill_null(0.0)
        keys[at] = column.to_numpy()
    return Arrays(_group_codes(plan, table), keys, unknown)


def encode(values: pl.Series) -> tuple[Codes, pl.Series]:
    """Return a code for each value, and the distinct values as text in order of appearance."""
    from rackprint._allocation import kernels

    text = values.cast(pl.String)
    for seed in itertools.count():  # again if two texts have one hash
        codes, firsts = kernels.number_distinct(text.hash(seed).to_numpy())
        # Through a list, so that the names do not keep the whole partition's text in memory.
        names = pl.Series(text.gather(firsts).to_list(), dtype=pl.String)
        if names.gather(codes.view(np.uint32)).equals(text):
            break
    return codes, names


def _number(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Float64)


def _time(period: Period, columns: list[str]) -> pl.Expr:
    hours = pl.lit(period.hours)
    if "start" in columns or "end" in columns:
        first, last = (int(moment.timestamp()) * 10**6 for moment in (period.start, period.end))
        start, end = (
            pl.col(name).dt.epoch("us").fill_null(edge).clip(first, last)
            if name in columns
            else pl.lit(edge)
            for name, edge in (("start", first), ("end", last))
        )
        hours = (end - start).clip(0) / MICROSECONDS_PER_HOUR
    if "hours" in columns:
        hours = _number("hours").fill_null(hours)
    return hours * _number("count").fill_null(1.0) if "count" in columns else hours


def _storage(columns: list[str]) -> pl.Expr:
    if "storage_gb" not in columns:
        return pl.lit(None, pl.Float64)
    if "storage_copies" not in columns:
        return _number("storage_gb")
    return _number("storage_gb") * _number("storage_copies").fill_null(1.0)


def _group_codes(plan: Plan, table: Table) -> Codes:
    if plan.by is None:
        return np.zeros(table.frame.height, np.int32)
    groups = np.full(table.frame.height, -1, np.int32)
    for field in ("site", "pool"):
        if field in table.columns:
            codes, names = encode(table.frame[field])
            known = plan.places[field]
            _check_known(table, field, codes, names, known)
            found = np.array([known.get(name, -1) for name in names], np.int32)
            np.maximum(groups, found[codes], out=groups)
    if {"site", "pool"} <= set(table.columns):
        _check_pool_sites(plan, table)
    if None in plan.places["site"]:
        groups[groups < 0] = plan.places["site"][None]
    if len(groups) and groups.min() < 0:
        rows = np.flatnonzero(groups < 0)
        others = f" Nor have {len(rows) - 1:,} more." if len(rows) > 1 else ""
        message = f"This workload has no {plan.by}.{others}"
        raise InputError(row_problem(table, rows[0], plan.by, message, plan.unplaced))
    return groups


def _check_known(
    table: Table, field: str, codes: Codes, names: pl.Series, known: Mapping[str | None, int]
) -> None:
    unknown = [(at, n) for at, n in enumerate(names) if n is not None and n not in known]
    problems = [
        row_problem(
            table,
            np.argmax(codes == at),
            field,
            f"There is no {field} {name!r}.",
            suggest(name, filter(None, known), f"Add it to [[{field}s]]."),
        )
        for at, name in unknown[:PROBLEMS_LISTED]
    ]
    if problems:
        raise InputError(*problems)


def _check_pool_sites(plan: Plan, table: Table) -> None:
    pools, sites = (table.frame[field].cast(pl.String) for field in ("pool", "site"))
    of_pool = pools.replace_strict(dict(plan.pool_sites), default=None, return_dtype=pl.String)
    if len(rows := (of_pool != sites).arg_true()):
        message = f"The workload is on {sites[rows[0]]!r}, but its pool is on {of_pool[rows[0]]!r}."
        raise InputError(row_problem(table, rows[0], "site", message, "Correct or empty its site."))


def row_problem(
    table: Table, index: int | np.integer, field: str, message: str, remedy: str
) -> Problem:
    return Problem(
        message, remedy, table.file or "workloads", table.row_number(int(index)), None, field
    )
