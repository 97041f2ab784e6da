"""Apply the dates of snapshots to exports and to plain tables."""

import datetime as dt
import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from rackprint import InputError, Period, Problem
from rackprint._model.fields import replaced
from rackprint._tables.types import Partition
from rackprint.plugin import Export
from rackprint.tables import Table
from rackprint_files._loading.combining import LoadedExport, combine
from rackprint_files._loading.edited import edited
from rackprint_files._loading.problems import ProblemCollector
from rackprint_files._loading.records import Entry
from rackprint_files._loading.snapshots import Listing, date_in_name, estates, overlap, stretches
from rackprint_files._loading.sources import FileGroup, reader_failure

Days = Mapping[Path, dt.date | None]
Read = Callable[[Days], LoadedExport]
Snapshots = list[LoadedExport]


def read_snapshots(files: FileGroup, read_export: Callable[[Sequence[Path]], Export]) -> Snapshots:
    """Read a source as one export, or as one for each date if they show the same estate."""

    def read(some: Days) -> LoadedExport:
        day = min(filter(None, some.values()), default=None)
        first = next(path for path, each in some.items() if each == day)
        paths = tuple(some)
        return LoadedExport(read_export(paths), paths, str(first), bool(files.entry.site), day)

    days = {path: _date_of(path, files) for path in files.paths}
    return _by_month(days, read) or _by_day(days, read)


def listings(exports: Sequence[LoadedExport]) -> list[Listing]:
    """Describe each export. What it holds matters only if there are two dates to tell apart."""
    if len({each.day for each in exports} - {None}) < 2:
        return [Listing(None, frozenset()) for _ in exports]
    return [each.listing for each in exports]


def combine_over_time(
    exports: Sequence[tuple[LoadedExport, Period | None]],
    period: Period,
    own: Mapping[str, Sequence[Entry]],
    problems: ProblemCollector,
) -> tuple[Export, list[Period | None]]:
    """Combine the exports that hold together, and return the days of each table of workloads."""
    used = [(each, days) for each, days in exports if days is None or overlap(days, period)]
    tables = [(table, days) for each, days in used for table in each.export.workloads]
    whole = combine([], own, problems)
    for stretch in stretches([days for _, days in exports], period):
        holding = [each for each, days in used if not (days and stretch) or overlap(days, stretch)]
        part = combine(holding, own, problems)
        if stretch is None:
            return part, [None] * len(tables)
        earlier = [site for site in whole.sites if site.id not in {new.id for new in part.sites}]
        whole = attrs.evolve(
            part,
            sites=[*earlier, *part.sites],
            pools=[*whole.pools, *(attrs.evolve(p, listed=stretch) for p in part.pools)],
            equipment=[
                *whole.equipment,
                *(replaced(e, listed=stretch) for e in part.equipment),
            ],
            notes=[*whole.notes, *part.notes],
        )
    return attrs.evolve(whole, workloads=[each for each, _ in tables]), [days for _, days in tables]


def during(partition: Partition, days: Period) -> Partition:
    """Give every workload of a plain snapshot the start and the end of its days."""
    return edited(partition, functools.partial(_with_span, days), ("start", "end"))


def _with_span(days: Period, table: Table) -> Table:
    edges = {"start": pl.lit(days.start), "end": pl.lit(days.end)}
    return attrs.evolve(table, frame=table.frame.with_columns(**edges))


def _date_of(path: Path, files: FileGroup) -> dt.date | None:
    assert files.reader
    if files.reader.snapshot_date is None:  # a bill or a log, whose rows have their own dates
        return files.entry.date
    try:
        return files.reader.snapshot_date(path) or date_in_name(path) or files.entry.date
    except Exception as error:
        raise reader_failure(files.reader, [path], error) from error


def _by_month(days: Days, read: Read) -> Snapshots:
    months = _grouped(days, lambda day: day.replace(day=1))
    return _apart(months, days, read, lambda month: _by_day(month, read))


def _by_day(days: Days, read: Read) -> Snapshots:
    apart = _apart(_grouped(days, lambda day: day), days, read, lambda some: [read(some)])
    # Nodes saved on Monday and pods on Tuesday are one snapshot.
    contents = {(bool(each.export.equipment), bool(each.export.workloads)) for each in apart}
    return apart if len(contents) == 1 else [read(days)]


def _grouped(days: Days, key: Callable[[dt.date], Any]) -> list[Days]:
    """Group the files by their dates. One with no date, such as a list of flavors, is in each."""
    return [
        {path: day for path, day in days.items() if day is None or key(day) == each}
        for each in sorted({key(day) for day in days.values() if day})
    ]


def _apart(
    groups: Sequence[Days], days: Days, read: Read, read_group: Callable[[Days], Snapshots]
) -> Snapshots:
    """Read each group alone. Return nothing if they are parts of one export, not snapshots."""
    if len(groups) < 2:
        return []
    problems, snapshots = ProblemCollector(), []
    for group in groups:
        with problems.collect():
            snapshots += read_group(group)
    if not estates(listings(snapshots)):
        return []
    problems.raise_if_any()
    if undated := [path for path, day in days.items() if day is None]:
        _check_undated(undated, read)
    return snapshots


def _check_undated(paths: Sequence[Path], read: Read) -> None:
    """Reject a file of workloads with no date, which would be counted in every snapshot."""
    try:
        has_workloads = any(
            len(table.frame) for table in read(dict.fromkeys(paths)).export.workloads
        )
    except InputError:  # It only completes the other files.
        return
    if has_workloads:
        message = "This export has no date, and the others are dated snapshots."
        remedy = "Put its date in its name, such as 2025-03-31, or leave it out."
        raise InputError(Problem(message, remedy, str(paths[0])))
