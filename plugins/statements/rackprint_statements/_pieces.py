"""Find some tenants' part of a ledger record, without reading the other tenants' again."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import attrs
import numpy as np
import polars as pl

from rackprint._accounts.account import Account
from rackprint._allocation.labels import LabelSums
from rackprint._allocation.plan import Arrays, Plan, to_arrays
from rackprint._allocation.rows import AllocatedRows
from rackprint._allocation.second_pass import Filter
from rackprint._ledger.record import Dedicated, LedgerRecord
from rackprint._model.records import Equipment
from rackprint._tables.types import Partition, Table

Chunk = tuple[Partition, Arrays | None]


def loaded(plan: Plan, chunk: Chunk) -> tuple[Table, Arrays]:
    table = chunk[0].load()
    return table, chunk[1] or to_arrays(plan, table)


def equipment_of(dedicated: Dedicated) -> Equipment | None:
    """Find the record behind a dedicated account: the tenant's first that its lines cite."""
    tenant, accounts = dedicated.labels.get("tenant"), [dedicated.account]
    while accounts:
        lines = [line for account in accounts for line in account.lines]
        for line in lines:
            if isinstance(line.record, Equipment) and line.record.tenant == tenant:
                return line.record
        accounts = list({line.of: None for line in lines if isinstance(line.of, Account)})
    return None


class Piece:
    """The record of the period, or of one piece of a series.

    With `may_keep`, workloads that are on disk are read once and stay in memory.
    """

    def __init__(self, step: str | None, record: LedgerRecord, *, may_keep: bool) -> None:
        self.step, self.record, self._may_keep = step, record, may_keep
        self._indexes: dict[int, _ChunkIndex] = {}

    def record_for(self, tenants: Sequence[str]) -> LedgerRecord:
        """Return the record with only these tenants' workloads and dedicated accounts."""
        rows, chunks = self.record.rows, []
        if rows:
            for at, chunk in enumerate(rows.measurement.chunks):
                if "tenant" not in chunk[0].columns:
                    continue
                index = self._indexes.get(at) or _ChunkIndex(*loaded(rows.measurement.plan, chunk))
                if self._may_keep or isinstance(chunk[0], Table):
                    self._indexes[at] = index
                chunks += index.chunks_of(tenants)
        own = tuple(each for tenant in tenants for each in self.dedicated.get(tenant, ()))
        return attrs.evolve(self.record, rows=rows and _TenantsRows(rows, chunks), dedicated=own)

    @cached_property
    def dedicated(self) -> dict[str | None, list[Dedicated]]:
        by_tenant: dict[str | None, list[Dedicated]] = {}
        for each in self.record.dedicated:
            by_tenant.setdefault(each.labels.get("tenant"), []).append(each)
        return by_tenant


class _TenantsRows(AllocatedRows):
    """Some tenants' workloads, with the rates of the whole table. One pass sums them all."""

    def __init__(self, whole: AllocatedRows, chunks: Sequence[Chunk]) -> None:
        vars(self).update(vars(whole))
        self.measurement = attrs.evolve(whole.measurement, chunks=chunks)
        self._frame, self._sums = None, {}
        self._by_tenant: dict[bool, dict[str, LabelSums]] = {}  # of impacts, and of keys

    def sums(self, label: str, only: Filter = (), *, keys: bool = False) -> LabelSums | None:
        if label != "tenant" or [name for name, _ in only] != [label]:
            return super().sums(label, only, keys=keys)
        if keys not in self._by_tenant:
            every = super().sums(label, keys=keys)
            self._by_tenant[keys] = dict(_split_by_name(every)) if every else {}
        return self._by_tenant[keys].get(only[0][1])


def _split_by_name(sums: LabelSums) -> Iterator[tuple[str, LabelSums]]:
    for code, name in enumerate(sums.names):
        own = np.flatnonzero(sums.labels == code)
        names, labels = sums.names.slice(code, 1), np.zeros(len(own), np.int32)
        yield name, LabelSums(names, labels, sums.groups[own], sums.amounts.take(own, axis=1))


class _ChunkIndex:
    """A chunk in memory, with the positions of each tenant's rows."""

    def __init__(self, table: Table, arrays: Arrays) -> None:
        self._table, self._arrays = table, arrays
        tenants = table.frame.select(pl.col("tenant").cast(pl.String)).with_row_index()
        grouped = tenants.group_by("tenant").agg("index")
        self._positions = grouped["index"]
        self._places = {name: at for at, name in enumerate(grouped["tenant"])}

    def chunks_of(self, tenants: Sequence[str]) -> list[Chunk]:
        if not (places := [self._places[name] for name in tenants if name in self._places]):
            return []
        at = self._positions.gather(places).explode().to_numpy()
        groups, keys, unknown = self._arrays
        own_keys = np.ascontiguousarray(keys[:, at])
        arrays = Arrays(groups[at], own_keys, None if unknown is None else unknown[at])
        return [(Table(self._table.frame[at], self._table.file), arrays)]
