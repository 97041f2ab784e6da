"""The calculation behind a result: its accounts, footprints and rows."""

import abc
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import polars as pl

from rackprint._accounts.account import Account, Line
from rackprint._accounts.quantity import Quantity
from rackprint._default_plugins import call_default
from rackprint._ledger.record import Entry, Grouping, LedgerRecord
from rackprint._model.results import Footprint, Step
from rackprint._registry import Registry
from rackprint._result.footprints import FootprintBuilder
from rackprint._result.groups import Groups
from rackprint._study.study import Study


class Trace(abc.ABC):
    """The accounts behind a result's figures, to explain them or to compute them again."""

    @property
    @abc.abstractmethod
    def study(self) -> Study:
        """The study that was assessed."""

    @property
    @abc.abstractmethod
    def labels(self) -> list[str]:
        """The labels that the workloads can be summed by."""

    @abc.abstractmethod
    def account(self, footprint: Footprint) -> Account:
        """Return the account of the result's total, or of one of its footprints."""

    @abc.abstractmethod
    def rows_account(self, label: str, value: str) -> Account | None:
        """Return the impacts allocated to the workloads with that `id`, `tenant` or other label.

        Dedicated equipment with that label is included. Returns None if nothing has it.
        """

    def workings(self) -> Iterator[pl.DataFrame]:
        """Yield the lines of `Result.batches`, with the columns needed to redo their figures.

        These are `kind`, the sizes and `hours`. A whole result also has each line's group, its
        amount of each allocation key, and the group's totals and rates. A statement has not.
        """
        raise NotImplementedError  # not abstract, so that a subclass written for 0.1 still works


class Calculation(Trace):
    """A ledger's record, whole or for one tenant. Only the members of `Trace` are public."""

    def __init__(self, record: LedgerRecord, plugins: Registry) -> None:
        self.record, self.plugins, self.given_study = record, plugins, record.study
        self.tenant: str | None = None
        self.tenant_rows: pl.DataFrame | None = None
        self.total, self.entries = record.total, record.entries
        self.groups = Groups(record)
        self.builder = FootprintBuilder(record.evaluator, tuple(record.indicators))

    @cached_property
    def statements(self) -> Any:
        return call_default("statements_of", calculation=self)

    def for_tenant(self, tenant: str) -> Any:
        return self.statements.calculation(tenant)

    def workings(self) -> Iterator[pl.DataFrame]:
        yield from self.statements.workings(self)

    @property
    def study(self) -> Study:
        return self.record.study

    @property
    def labels(self) -> list[str]:
        return self.groups.labels

    def account(self, footprint: Footprint) -> Account:
        if entry := self._by_name.get((footprint.name, footprint.subject, footprint.kind)):
            return entry.account
        grouping = next(each for each in self._groupings if each.name == footprint.name)
        account = self.rows_account(grouping.label, footprint.subject)
        if account is None:
            raise KeyError(footprint.subject)
        if grouping.scale.value == 1:
            return account
        return Account(f"{footprint.name} of {footprint.subject}", [Line(grouping.scale, account)])

    def rows_account(self, label: str, value: str) -> Account | None:
        return self.groups.account(label, value)

    def inventory(self) -> dict[str, float]:
        study, rows = self.study, self.record.rows
        return {
            "sites": len(study.sites),
            "pools": len(study.pools),
            "equipment": math.fsum(item.count for item in study.equipment),
            "rows": int(rows.measurement.row_counts.sum()) if rows else 0,
        }

    def series(self) -> tuple[Step, ...]:
        return ()

    def total_footprint(self) -> Footprint:
        return next(self.builder.of_entries([self.total]))

    def footprints(self, only: str | None = None) -> Iterator[Footprint]:
        """Yield all the footprints, or only those of one name."""
        yield from self.builder.of_entries([e for e in self.entries if only in (None, e.name)])
        for name, label, per, scale in (g for g in self._groupings if only in (None, g.name)):
            subjects, values, missing = self.groups.summed(label)
            values *= scale.value
            figures = self.builder.of_values(values, missing)
            for subject, figure in zip(subjects, figures, strict=True):
                if subject is not None:
                    yield Footprint(name, subject, label, per, descriptors={}, **figure)

    def batches(self) -> Iterator[pl.DataFrame]:
        if self.tenant_rows is not None:
            return iter([self.tenant_rows.clone()])
        if self.record.rows:
            return self.record.rows.batches()
        return iter([self.statements.subject_rows(self)])

    @cached_property
    def _by_name(self) -> dict[tuple[str, str, str], Entry]:
        return {(e.name, e.subject, e.kind): e for e in (self.total, *self.entries)}

    @cached_property
    def _groupings(self) -> list[Grouping]:
        record, per, one = self.record, self.total.per, Quantity(1.0)
        asked = [
            Grouping(f"by {name}", name, per, one) for name in record.labels if name != "tenant"
        ]
        groupings = [Grouping("tenant", "tenant", per, one), *record.groupings, *asked]
        return list({g.name: g for g in groupings if g.label in self.labels}.values())
