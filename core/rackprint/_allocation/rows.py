"""Run second passes over a table, and keep their sums."""

import contextlib
import functools
from collections.abc import Generator, Iterable, Iterator, Sequence

import numpy as np
import polars as pl

from rackprint._accounts.evaluator import KWH
from rackprint._accounts.quantity import Quantity
from rackprint._allocation.labels import JOINT, LabelSums, LabelTotals, sum_impacts, sum_keys
from rackprint._allocation.plan import Arrays
from rackprint._allocation.rates import Rates
from rackprint._allocation.runner import Runner
from rackprint._allocation.second_pass import (
    INCOMPLETE,
    Filter,
    Request,
    Shares,
    allocate_partition,
)
from rackprint._allocation.sink import PartFiles, RowSink, in_parts
from rackprint._allocation.usage import SUMMED, Measurement
from rackprint._model.notes import Note
from rackprint._study.workloads import WORKLOAD_COLUMNS
from rackprint._tables.types import Partition, Table

STANDARD_LABELS = ("pool", "site", "tenant", "application")
FIELDS = {column.name for column in WORKLOAD_COLUMNS}


class AllocatedRows:
    """A table with its rates. `headers` gives each label a header that no indicator has.

    After `run`, `largest` holds each group's summed largest shares, and `unsized` its number of
    workloads that lack a key.
    """

    def __init__(self, measurement: Measurement, rates: Rates, indicators: tuple[str, ...]) -> None:
        columns = dict.fromkeys(name for part, _ in measurement.chunks for name in part.columns)
        fields, taken = (
            FIELDS | measurement.plan.columns,
            {*rates.evaluator.indicators, INCOMPLETE, KWH},
        )
        names = ["id", *(name for name in STANDARD_LABELS if name in columns)]
        names += [name for name in columns if name not in fields]
        self.headers = {name: f"{name} (label)" if name in taken else name for name in names}
        self.measurement = measurement
        self.rates = rates
        self.largest, self.unsized = np.zeros((2, len(measurement.plan.groups)))
        self.notes: list[Note] = []
        self.arrays = rates.as_arrays(indicators)
        self._frame: pl.DataFrame | None = None
        self._sums: dict[tuple[str, Filter, bool], LabelSums | None] = {}

    def has_label(self, name: str) -> bool:
        return name in self.headers or (name == "site" and self.measurement.plan.by is not None)

    def conserving(self, runner: Runner) -> "AllocatedRows":
        """Return the table with each group's largest shares scaled to sum to one."""
        sums = sum((shares.largest for shares in self._pass(runner)), np.zeros_like(self.largest))
        scales = {
            group: 1 / Quantity(total, "all largest shares", "", SUMMED)
            for (group, rules), listed in zip(self.rates.rules.items(), sums.tolist(), strict=True)
            if (total := listed + rules.unlisted_share())
        }
        return AllocatedRows(self.measurement, self.rates.scaled(scales), self.arrays.indicators)

    def run(self, runner: Runner, labels: Sequence[str], sink: RowSink | None) -> None:
        """Allocate to every row. Rows that came from memory are kept, and all go to the sink."""
        in_memory = all(isinstance(part, Table) for part, _ in self.measurement.chunks)
        wanted = tuple(filter(self.has_label, labels))
        if sink and not in_memory and (runner.executor or in_parts(sink.path)):
            self._run_in_parts(runner, wanted, sink)
        else:
            shares = self._recorded(self._pass(runner, rows=in_memory or bool(sink), labels=wanted))
            batches = self._batches(shares)
            if in_memory:
                self._frame = pl.concat(batches, rechunk=False)
                batches = iter([self._frame])
            if sink:
                sink(batches)
            _exhaust(shares)
        self._warn_of_zero_footprints()

    def batches(self) -> Iterator[pl.DataFrame]:
        if self._frame is not None:
            return iter([self._frame])
        return self._batches(self._pass(Runner(), rows=True))

    def sums(self, label: str, only: Filter = (), *, keys: bool = False) -> LabelSums | None:
        """Sum the impacts, or else the keys, by label. Return None if the table lacks a label."""
        if not all(JOINT in name or self.has_label(name) for name in [label, *dict(only)]):
            return None
        plan = self.measurement.plan
        if plan.by and label in (plan.by, "site") and not only:
            # The first pass has these sums, so there is no need to read the rows again.
            groups = np.flatnonzero(self.measurement.row_counts).astype(np.int32)
            names = pl.Series(plan.group_sites if label == "site" else list(plan.groups))[groups]
            sums = np.array([*self.measurement.sums, self.largest, self.unsized]).take(groups, 1)
            rows = (names, groups, sums)
            return sum_keys(*rows) if keys else sum_impacts(*rows, self.rates.in_full)
        if (label, only, keys) not in self._sums:
            _exhaust(self._pass(Runner(), labels=(label,), only=only, keys=keys))
        return self._sums[label, only, keys]

    def _run_in_parts(self, runner: Runner, labels: tuple[str, ...], sink: RowSink) -> None:
        """Let each worker write its own rows, so that they never wait in this process."""
        with (
            sink.parts() as parts,
            contextlib.closing(self._pass(runner, rows=True, labels=labels, to=parts)) as shares,
        ):
            numbers = (number for number, _ in enumerate(self._recorded(shares)))
            if not in_parts(sink.path):
                sink(map(parts.take, numbers))
            _exhaust(numbers)

    def _pass(
        self,
        runner: Runner,
        *,
        rows: bool = False,
        labels: tuple[str, ...] = (),
        only: Filter = (),
        keys: bool = False,
        to: PartFiles | None = None,
    ) -> Generator[Shares, None, None]:
        plan, rates = self.measurement.plan, self.rates.in_full if labels and not keys else None
        request = Request(plan, self.arrays, self.headers if rows else None, labels, only, rates)
        totals = {label: LabelTotals() for label in labels}
        tasks = list(enumerate(self.measurement.chunks))
        for shares in runner.map("Rows", functools.partial(_allocate, request, to), tasks):
            for label, sums in shares.by_label.items():
                totals[label].add(sums)
            yield shares
        self._sums.update({(label, only, keys): each.merged() for label, each in totals.items()})

    def _recorded(self, all_shares: Iterable[Shares]) -> Iterator[Shares]:
        for shares in all_shares:
            self.largest += shares.largest
            self.unsized += shares.unsized
            self.notes += shares.notes
            yield shares

    def _batches(self, all_shares: Iterable[Shares]) -> Iterator[pl.DataFrame]:
        """Yield at least one frame, so that a table with no rows still has its columns."""
        frames = (shares.rows for shares in all_shares if shares.rows is not None)
        texts = dict.fromkeys(self.headers.values(), pl.String)
        numbers = dict.fromkeys(self.arrays.indicators, pl.Float64)
        yield next(
            frames,
            pl.DataFrame(schema={**texts, **numbers, INCOMPLETE: pl.String, KWH: pl.Float64}),
        )
        yield from frames

    def _warn_of_zero_footprints(self) -> None:
        groups = tuple(
            group
            for (group, rules), rates in zip(
                self.rates.rules.items(), self.arrays.rates, strict=True
            )
            if not rates.any() and any(weights for _, weights in rules.splits)
        )
        if groups:
            message = "No impact was allocated because the shared equipment's footprint is zero."
            remedy = "Check that the workloads' equipment is in the study."
            self.notes.append(Note("warning", "zero-footprint", message, remedy, groups))


def _exhaust(iterator: Iterator[object]) -> None:
    for _ in iterator:
        pass


def _allocate(
    request: Request, parts: PartFiles | None, task: tuple[int, tuple[Partition, Arrays | None]]
) -> Shares:
    number, (partition, arrays) = task
    shares = allocate_partition(request, partition, arrays)
    if parts is None or shares.rows is None:
        return shares
    parts.put(number, shares.rows)
    return shares._replace(rows=None)
