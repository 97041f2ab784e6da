"""Collect all that the checks need from the workloads, during the first pass over them."""

import functools
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
import polars as pl

from rackprint._allocation.plan import Plan, encode, to_arrays
from rackprint._allocation.rules import Key
from rackprint._allocation.runner import Runner
from rackprint._ledger.record import LedgerRecord
from rackprint._tables.types import Partition, Table
from rackprint_plausibility._matches import Matches
from rackprint_plausibility._workload_sizes import CHECKS, IS_JOB, SIZES

NO_TENANT = "no tenant"
RESOURCES = ("vcpu", "ram_gb", "gpu", "storage_gb")


@attrs.define
class Survey:
    """What was found in one partition, or in all.

    `demand` holds resource-hours by pool and resource. `largest` holds each partition's few
    workloads that are the largest in some size.
    """

    matches: dict[str, Matches] = attrs.Factory(lambda: defaultdict(Matches))
    demand: dict[tuple[str, str], float] = attrs.Factory(dict)
    largest: list[Table] = attrs.Factory(list)


@attrs.frozen
class Surveyor:
    """Surveys one table. It can be sent to a worker."""

    job_pools: list[str]

    def __call__(self, plan: Plan, table: Table) -> Survey:
        if table.frame.is_empty():
            return Survey()
        timing = attrs.evolve(plan, keys={"time": Key(pl.col("time"))}, by=None)
        time, frame = pl.Series(to_arrays(timing, table).keys[0]), table.frame

        def column(name: str, kind: type[pl.DataType] = pl.Float64) -> pl.Expr:
            return (pl.col(name) if name in frame else pl.lit(None)).cast(kind, strict=False)

        is_job = column("pool", pl.String).is_in(self.job_pools).fill_null(False)
        flags = frame.with_columns(
            **{name: column(name) for name in SIZES},
            **{IS_JOB: is_job if self.job_pools else False},
            tenant=column("tenant", pl.String),
        ).select(
            pl.col("tenant").is_null().alias(NO_TENANT),
            *(check.is_odd.alias(name) for name, check in CHECKS.items()),
        )
        hours = frame.select(**{n: column(n) * time for n in RESOURCES if n in frame}, time=time)
        return Survey(
            {each.name: Matches.of(frame["id"], each) for each in flags},
            _demand(frame, hours) if "pool" in frame else {},
            [_largest(frame, [*hours, *frame.select(column("transfer_gb"))])],
        )


def survey_workloads(record: LedgerRecord, runner: Runner) -> Survey:
    """Join the first pass's findings, or read the workloads if it was over another table."""
    if record.rows is None:
        return Survey()
    measured, workloads = record.rows.measurement, record.study.workloads
    partitions = [partition for partition, _ in measured.chunks]
    if {name for part in partitions for name in part.columns} == set(workloads.columns):
        return _joined(measured.findings)
    # The method allocated to a table of its own: from a file, or summed from the workloads.
    if any(isinstance(part, Table) and part.file for part in partitions):
        return Survey()
    quiet = attrs.evolve(runner, progress=None)  # progress bars know the method's passes only
    found = quiet.map("Checks", functools.partial(_survey, measured.plan), workloads.partitions)
    return attrs.evolve(_joined(found), largest=[])


def _survey(plan: Plan, partition: Partition) -> object:
    return plan.survey and plan.survey(plan, partition.load())


def _joined(parts: Iterable[Any]) -> Survey:
    whole = Survey()
    for part in parts:
        for name, matches in part.matches.items():
            whole.matches[name] = whole.matches[name].plus(matches)
        for key, amount in part.demand.items():
            whole.demand[key] = whole.demand.get(key, 0) + amount
        whole.largest += part.largest
    return whole


def _demand(frame: pl.DataFrame, hours: pl.DataFrame) -> dict[tuple[str, str], float]:
    codes, pools = encode(frame["pool"])
    places, demand = codes.astype(np.intp), dict[tuple[str, str], float]()
    for amounts in hours.drop("time"):
        if amounts.name == "storage_gb" and "storage_copies" in frame:
            amounts = amounts * frame["storage_copies"].fill_null(1)
        sums = np.bincount(places, amounts.fill_null(0).to_numpy()).tolist()
        demand |= {(pool, amounts.name): each for pool, each in zip(pools, sums, strict=True)}
    return demand


def _largest(frame: pl.DataFrame, amounts: Iterable[pl.Series]) -> Table:
    rows = frame[sorted({at for each in amounts if (at := each.arg_max()) is not None})]
    # Through Python, so that these rows do not keep the whole partition's text in memory.
    return Table(pl.DataFrame(rows.to_dict(as_series=False), rows.schema))
