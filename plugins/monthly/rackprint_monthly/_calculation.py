"""The calculation behind a series: the sum of its pieces' calculations."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import attrs
import numpy as np
import polars as pl

from rackprint import Footprint, Note, Study
from rackprint._accounts.evaluator import KWH
from rackprint._allocation.labels import JOINT
from rackprint._allocation.second_pass import INCOMPLETE, Filter
from rackprint._ledger.record import Entry, LedgerRecord
from rackprint._model.results import Step
from rackprint._registry import Registry
from rackprint._result.calculation import Calculation
from rackprint._result.groups import Groups, Summed, totals_of
from rackprint.method import Account, Line
from rackprint_monthly._merging import common_metrics, merged_record
from rackprint_monthly._pieces import Piece

STEP = "period"  # the label and the column that name a row's step


class SeriesGroups(Groups):
    """Sums by label over several pieces. With `has_steps`, the step is one more label."""

    def __init__(
        self,
        record: LedgerRecord,
        pieces: Sequence[tuple[Piece, LedgerRecord]],
        has_steps: bool,
        only: Filter = (),
    ) -> None:
        super().__init__(record, only)
        self.pieces, self.has_steps = pieces, has_steps
        self._parts = [(piece, Groups(each, only)) for piece, each in pieces]

    @property
    def labels(self) -> list[str]:
        names = [name for _, part in self._parts for name in part.labels]
        return list(dict.fromkeys([*names, *[STEP] * self.has_steps]))

    @property
    def records(self) -> list[tuple[str | None, LedgerRecord]]:
        return [(piece.step if self.has_steps else None, record) for piece, record in self.pieces]

    def restricted(self, only: Filter, records: Sequence[LedgerRecord]) -> "SeriesGroups":
        pieces = [(piece, record) for (piece, _), record in zip(self.pieces, records, strict=True)]
        return SeriesGroups(self._record, pieces, self.has_steps, only)

    def of_step(self, step: str) -> "SeriesGroups":
        pieces = [(piece, record) for piece, record in self.pieces if piece.step == step]
        return SeriesGroups(self._record, pieces, False, self.only)

    @property
    def steps(self) -> list[str]:
        return list(dict.fromkeys(piece.step for piece, _ in self.pieces))

    def summed(self, label: str, *, totals_only: bool = False) -> Summed:
        if label == STEP and self.has_steps:
            accounts = [self._step_total(step) for step in self.steps]
            values = self._evaluator.values(accounts)
            missing = list(map(self._evaluator.missing, accounts))
            return Summed([*self.steps], totals_of(values) if totals_only else values, missing)
        sums = [
            self._dated(part.summed(label, totals_only=totals_only), label, piece.step)
            for piece, part in self._parts
        ]
        found = {name for each in sums for name in each.names}
        names = sorted(found, key=lambda name: (name is None, name))
        place = {name: at for at, name in enumerate(names)}
        # The evaluator gains planes as it meets new parts, so the last sums have the most.
        values, missing = np.zeros((len(names), *sums[-1].values.shape[1:])), [0] * len(names)
        for each in sums:
            places = [place[name] for name in each.names]
            # A place repeats where the step has replaced the workloads' own label of that name.
            np.add.at(values[:, : each.values.shape[1]], places, each.values)
            for at, bits in zip(places, each.missing, strict=True):
                missing[at] |= bits
        return Summed(names, values, missing)

    def table(self, *labels: str) -> pl.DataFrame:
        table = super().table(*labels)
        if not (self.has_steps and STEP in labels):
            return table
        keys = [pl.nth(at) for at in range(len(labels))]
        keys[labels.index(STEP)] = keys[labels.index(STEP)].cast(pl.Enum(self.steps))  # by time
        return table.sort(keys, nulls_last=True)

    def account(self, label: str, value: str) -> Account | None:
        if label == STEP and self.has_steps:
            return self._step_total(value) if value in self.steps else None
        found = self._own_lines if self.only == ((label, value),) else self._lines(label, value)
        lines = [line for _, line in found]
        return Account(f"{label} {value}", lines) if lines else None

    @functools.cached_property
    def _own_lines(self) -> list[tuple[str, Line]]:
        """The lines of what is in `only`, which a statement's total and its steps share."""
        return self._lines(*self.only[-1])

    def _lines(self, label: str, value: str) -> list[tuple[str, Line]]:
        """Return a line for each piece that has the value, with the piece's step."""
        accounts = ((piece, part.account(label, value)) for piece, part in self._parts)
        return [(p.step, Line(1, account, str(p.period))) for p, account in accounts if account]

    def _dated(self, sums: Summed, label: str, step: str) -> Summed:
        """Put the step in the joint values of several labels, if it is one of them."""
        if not self.has_steps or STEP not in (labels := label.split(JOINT)):
            return sums
        at, values = labels.index(STEP), ((name or "").split(JOINT) for name in sums.names)
        return sums._replace(names=[JOINT.join([*v[:at], step, *v[at + 1 :]]) for v in values])

    def _step_total(self, step: str) -> Account:
        if self.only:
            lines = [line for each, line in self._own_lines if each == step]
            return Account(" ".join(self.only[-1]) if lines else step, lines)
        pieces = self.of_step(step).pieces
        lines = [Line(1, record.total.account, str(piece.period)) for piece, record in pieces]
        return Account(step, lines)


class SeriesCalculation(Calculation):
    groups: SeriesGroups

    def __init__(
        self,
        study: Study,
        pieces: Sequence[Piece],
        records: Sequence[LedgerRecord],
        notes: Sequence[Note],
        plugins: Registry,
    ) -> None:
        record = merged_record(study, records)
        super().__init__(attrs.evolve(record, notes=(*record.notes, *notes)), plugins)
        dated = list(zip(pieces, records, strict=True))
        self.groups = SeriesGroups(self.record, dated, has_steps=bool(study.every))

    def inventory(self) -> dict[str, float]:
        """Count the rows of all pieces, and the other records at their most."""
        each = [Calculation(record, self.plugins).inventory() for _, record in self.groups.pieces]
        most = {key: max(counts[key] for counts in each) for key in each[0]}
        return most | {"rows": sum(counts["rows"] for counts in each)}

    def series(self) -> tuple[Step, ...]:
        steps = self.groups.steps if self.groups.has_steps else []
        accounts = (self.groups.account(STEP, step) or Account(step) for step in steps)
        totals = self.builder.of_entries([Entry(*self.total[:4], each, {}) for each in accounts])
        return tuple(map(self._step, steps, totals))

    def batches(self) -> Iterator[pl.DataFrame]:
        """Yield each piece's rows, all with the same columns."""
        allocated = [(piece, record.rows) for piece, record in self.groups.pieces if record.rows]
        if self.tenant is not None or not allocated:
            yield from super().batches()
            return
        headers = dict.fromkeys(name for _, rows in allocated for name in rows.headers.values())
        columns = {
            **dict.fromkeys(headers, pl.String),
            **dict.fromkeys(self.record.indicators, pl.Float64),
            INCOMPLETE: pl.String,
            KWH: pl.Float64,
        }
        for piece, rows in allocated:
            for batch in rows.batches():
                batch = pl.DataFrame(
                    batch[name].cast(dtype) if name in batch else _nulls(name, dtype, len(batch))
                    for name, dtype in columns.items()
                )
                if self.groups.has_steps:
                    step = pl.repeat(piece.step, len(batch), eager=True, dtype=pl.String)
                    batch = batch.rename({STEP: f"{STEP} (label)"}, strict=False)
                    batch = batch.insert_column(len(headers), step.alias(STEP))
                yield batch

    def _step(self, step: str, total: Footprint) -> Step:
        if self.tenant is not None:
            return Step(step, total, (), ())
        groups = self.groups.of_step(step)
        names, values, missing = groups.summed("tenant")
        tenants = (
            Footprint("tenant", name, "tenant", total.per, descriptors={}, **figures)
            for name, figures in zip(names, self.builder.of_values(values, missing), strict=True)
            if name is not None
        )
        metrics = common_metrics([record for _, record in groups.pieces])
        return Step(step, total, metrics, tuple(tenants))


def _nulls(name: str, dtype: type[pl.DataType], length: int) -> pl.Series:
    return pl.Series(name, itertools.repeat(None, length), dtype)
