"""Combine several exports into one, on the sites that the study gives them."""

import datetime as dt
import functools
import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from rackprint import Note, Problem
from rackprint._model.notes import DEFAULT_USED
from rackprint.plugin import Export
from rackprint.tables import Table
from rackprint_files._loading.exports import on_site
from rackprint_files._loading.problems import ProblemCollector
from rackprint_files._loading.records import Entry, given, overlay
from rackprint_files._loading.snapshots import Listing, workload_keys
from rackprint_files._tables.places import Place
from rackprint_files._tables.rows import warning

PREFIX_REMEDY = (
    'If they are not the same thing, give one of the sources a prefix, such as prefix = "b-".'
)


@attrs.frozen(slots=False)
class LoadedExport:
    """An export, its files, and the first for messages. It is `placed` if its source has a site."""

    export: Export
    paths: tuple[Path, ...]
    file: str
    placed: bool
    day: dt.date | None = None

    @functools.cached_property
    def listing(self) -> Listing:
        """The export's hosts, workloads and pools, to tell which others show the same estate."""
        export = self.export
        workloads = workload_keys(export.workloads if self.day else ())
        members = workloads | {item.id for item in export.equipment}
        return Listing(self.day, members, frozenset(pool.id for pool in export.pools))


def on_own_site(exports: Sequence[LoadedExport], sites: Sequence[Entry]) -> list[LoadedExport]:
    """Move exports that give only their sites' names to the study's site, if it has just one."""
    name = sites[0].id if len(sites) == 1 else None
    exported = {site.id for each in exports if not each.placed for site in each.export.sites}
    if name is None or name in exported:
        return list(exports)
    message = "An export gives only the names of its sites, so it was put on the study's site."
    remedy = 'Confirm it with site = "..." in its source, or describe each site under its own id.'

    def moved(each: LoadedExport) -> LoadedExport:
        old = each.export.sites
        if each.placed or any(given(site).keys() - {"id", "quality", "origin"} for site in old):
            return each
        subjects = tuple(site.id for site in old)
        note = Note("warning" if len(old) > 1 else "info", DEFAULT_USED, message, remedy, subjects)
        export = attrs.evolve(each.export, notes=[*each.export.notes, note])
        return attrs.evolve(each, export=on_site(export, name))

    return [moved(each) for each in exports]


def with_pools_moved(export: Export, pools: Sequence[Entry]) -> Export:
    """Move the export's equipment with any pool that the study puts on another site."""
    moved = {each.id: each.values["site"] for each in pools if each.id and "site" in each.values}
    equipment = [
        attrs.evolve(item, site=moved[item.pool]) if item.pool and item.pool in moved else item
        for item in export.equipment
    ]
    return attrs.evolve(export, equipment=equipment)


def combine(
    exports: Sequence[LoadedExport], own: Mapping[str, Sequence[Entry]], problems: ProblemCollector
) -> Export:
    """Combine the exports. A record in two of them counts once, or is a problem if they differ."""
    notes = [note for each in exports for note in each.export.notes]
    tables: dict[str, Any] = {}
    for table in ("sites", "pools", "equipment"):
        tables[table], repeated = _deduplicated(exports, table, own[table], problems)
        if repeated and table != "sites":
            message = f"Several exports describe the same {table}, each of which is counted once."
            notes += [Note("warning", "exports-overlap", message, PREFIX_REMEDY, tuple(repeated))]
    for first, second in itertools.combinations(exports, 2):
        problems.extend(_pool_name_clashes(first, second))
        notes += _repeated_workloads(first, second, problems)
    methods = {each.export.method for each in exports} - {None}
    return Export(
        **tables,
        workloads=[table for each in exports for table in each.export.workloads],
        notes=notes,
        method=methods.pop() if len(methods) == 1 else None,
    )


def _deduplicated(
    exports: Sequence[LoadedExport], table: str, own: Sequence[Entry], problems: ProblemCollector
) -> tuple[list[Any], list[str]]:
    overrides = {entry.id: entry.values for entry in own}
    records: list[Any] = []
    earlier: dict[str, tuple[int, str]] = {}
    repeated = []
    for export, file in ((each.export, each.file) for each in exports):
        # An id that one export repeats is left for the check of the whole study.
        places = {}
        for record in getattr(export, table):
            if record.id not in earlier:
                places[record.id] = len(records), file
                records.append(record)
                continue
            place, other = earlier[record.id]
            first, second = given(records[place]), given(record)
            for key in first:
                differs = second.get(key, first[key]) != first[key]
                if differs and key not in overrides.get(record.id, ()):
                    message = f"The value is {second[key]!r} here and {first[key]!r} in {other}."
                    remedy = f"Give the right value in the study's [[{table}]]. {PREFIX_REMEDY}"
                    problems.append(Problem(message, remedy, file, record.row, record.label, key))
            both = overlay(record, first)
            kept, own_place = records[place], Place(record.file or file, record.row)
            added = {key: own_place for key in second if key not in first}
            cited = added | {k: v for k, v in (record.field_places or {}).items() if k in added}
            cited |= kept.field_places or {}
            records[place] = type(record)(**both, file=kept.file, row=kept.row, field_places=cited)
            repeated.append(record.id)
        earlier |= places
    return records, repeated


def _pool_name_clashes(first: LoadedExport, second: LoadedExport) -> list[Problem]:
    """Find pools with one name and no host in common, whose impacts would be mixed."""
    members: list[dict[str, set[str]]] = [{}, {}]
    for found, each in zip(members, (first, second), strict=True):
        for item in each.export.equipment:
            if item.pool:
                found.setdefault(item.pool, set()).add(item.id)
    message = f"{first.file} has a pool of the same name, with other equipment."
    return [
        Problem(message, PREFIX_REMEDY, second.file, record=f"pool {pool!r}")
        for pool, ids in members[1].items()
        if pool in members[0] and ids.isdisjoint(members[0][pool])
    ]


def _repeated_workloads(
    first: LoadedExport, second: LoadedExport, problems: ProblemCollector
) -> list[Note]:
    """Report workloads in both exports. Those with no pool may be from two months' bills."""
    if not (first.export.workloads and second.export.workloads):
        return []
    ours, theirs = _keys(first.export.workloads), _keys(second.export.workloads)
    both = ours.join(theirs, on=ours.columns, how="semi", nulls_equal=True).unique().sort("id")
    for (pool,), rows in both.drop_nulls("pool").group_by("pool", maintain_order=True):
        message = (
            f"{len(rows):,} of its workloads, such as {rows['id'][0]!r}, are in {first.file} too, "
            "and would be counted twice."
        )
        remedy = f"Keep one source, or list the files of one export under one path. {PREFIX_REMEDY}"
        problems.append(Problem(message, remedy, second.file, record=f"pool {pool!r}"))
    ids = both.filter(pl.col("pool").is_null())["id"]
    message = "Several exports have workloads of the same id, and all their rows are counted."
    remedy = "Check that the exports cover different days."
    return [warning("exports-overlap", message, remedy, ids, len(ids))] if len(ids) else []


def _keys(tables: Sequence[Table]) -> pl.DataFrame:
    return pl.concat(
        table.frame.select(
            (pl.col(key) if key in table.columns else pl.lit(None)).cast(pl.String).alias(key)
            for key in ("id", "pool")
        )
        for table in tables
    )
