"""The statements of one calculation. Work that all tenants share is done once."""

import copy
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import attrs
import polars as pl

from rackprint._allocation.runner import Progress
from rackprint._errors import InputError, Problem, suggest
from rackprint._ledger.record import Entry
from rackprint._result.calculation import Calculation
from rackprint_statements._equipment import equipment_lines
from rackprint_statements._lines import WORKLOAD, Lines, lines_by_tenant, whole_workings
from rackprint_statements._pieces import Piece
from rackprint_statements._statement import StatementMaker
from rackprint_statements._subjects import subject_rows
from rackprint_statements._writing import Written, write_files

ROWS_KEPT = 5_000_000  # of workloads on disk. A longer table is read for each batch of tenants.
TENANTS_AT_ONCE, ROWS_AT_ONCE = 1000, 1_000_000  # in a batch, if its tenants are of average size


class Statements:
    def __init__(self, whole: Calculation) -> None:
        self._whole = whole
        self._lines: WeakKeyDictionary[Calculation, Lines] = WeakKeyDictionary()

    def calculation(self, tenant: str) -> Calculation:
        """Return the calculation of one tenant's workloads and dedicated equipment."""
        return next(self._calculations([tenant]))

    def fields(self, tenant: str, asked_of: Calculation) -> dict[str, Any]:
        """Return the arguments of the `Result` that is the tenant's statement."""
        if asked_of.tenant not in (None, tenant):
            message = f"There is no tenant {tenant!r} in the statement of {asked_of.tenant!r}."
            raise InputError(Problem(message, "Take the statement from the whole result."))
        return next(self._fields([tenant]))

    def write(
        self,
        asked_of: Calculation,
        patterns: Sequence[str | Path],
        lang: str | None,
        progress: Progress | None = None,
    ) -> Written:
        return write_files(asked_of, self._fields, patterns, lang, progress)

    def equipment(self, calculation: Calculation) -> pl.DataFrame:
        return equipment_lines(calculation)

    def subject_rows(self, calculation: Calculation) -> pl.DataFrame:
        return subject_rows(calculation)

    def workings(self, calculation: Calculation) -> Iterator[pl.DataFrame]:
        if calculation.tenant is None:
            return whole_workings(calculation)
        return iter([self._lines[calculation].joined()])

    def without_workloads(self, calculation: Calculation) -> Iterator[pl.DataFrame]:
        """Return the rows to write: the equipment records, if the file would be empty."""
        if any(map(len, calculation.batches())) or not calculation.study.equipment:
            return calculation.batches()
        return iter([equipment_lines(calculation)])

    def _fields(self, tenants: Sequence[str]) -> Iterator[dict[str, Any]]:
        """Yield each tenant's statement. A pass costs almost as much for one as for many."""
        rows_each = self._row_count / len(tenants)
        at_once = max(1, min(TENANTS_AT_ONCE, int(ROWS_AT_ONCE / (rows_each + 1))))
        for start in range(0, len(tenants), at_once):
            for part in self._calculations(tenants[start : start + at_once]):
                lines = self._lines[part]
                workloads = (lines.more["kind"] == WORKLOAD).sum()
                yield self._maker.fields(part, lines.rows, int(workloads))

    def _calculations(self, tenants: Sequence[str]) -> Iterator[Calculation]:
        whole, pieces = self._whole, self._pieces
        shared = [piece.record_for(tenants) for piece in pieces]
        lines = lines_by_tenant(whole, pieces, shared)
        for tenant in tenants:
            records = [
                attrs.evolve(record, dedicated=tuple(piece.dedicated.get(tenant, ())))
                for piece, record in zip(pieces, shared, strict=True)
            ]
            groups = whole.groups.restricted((("tenant", tenant),), records)
            account = groups.account("tenant", tenant)
            if account is None:
                whole.groups.check("tenant")
                remedy = suggest(tenant, self.tenants, "`--by tenant` shows the tenants.")
                raise InputError(Problem(f"There is no tenant {tenant!r}.", remedy))
            part = self._copy_of_whole()
            part.tenant, part.groups = tenant, groups
            part.total = Entry("total", tenant, "tenant", whole.total.per, account, {})
            part.entries = tuple(self._entries.get(tenant, ()))
            self._lines[part], part.tenant_rows = lines[tenant], lines[tenant].rows
            yield part

    def _copy_of_whole(self) -> Calculation:
        part = copy.copy(self._whole)
        for name in list(vars(part)):
            if isinstance(getattr(type(part), name, None), cached_property):
                delattr(part, name)
        part.statements = self
        return part

    @cached_property
    def tenants(self) -> list[str]:
        return self._whole.groups.values("tenant")

    @cached_property
    def _maker(self) -> StatementMaker:
        return StatementMaker(self._whole, self.tenants)

    @cached_property
    def _row_count(self) -> float:
        return self._whole.inventory()["rows"]

    @cached_property
    def _pieces(self) -> list[Piece]:
        may_keep = self._row_count <= ROWS_KEPT
        return [Piece(*each, may_keep=may_keep) for each in self._whole.groups.records]

    @cached_property
    def _entries(self) -> dict[str, list[Entry]]:
        """The footprints of each tenant's dedicated equipment."""
        owners: dict[str, set[str]] = {}
        for item in self._whole.study.equipment:
            if item.tenant:
                owners.setdefault(item.id, set()).add(item.tenant)
        entries: dict[str, list[Entry]] = {}
        for entry in self._whole.entries:
            for tenant in owners.get(entry.subject, ()) if entry.kind == "equipment" else ():
                entries.setdefault(tenant, []).append(entry)
        return entries
