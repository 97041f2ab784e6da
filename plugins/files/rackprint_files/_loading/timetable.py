"""Decide when each of a study's exports and plain tables holds."""

import datetime as dt
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rackprint import Note, Period
from rackprint._tables.types import Partition
from rackprint.tables import Table
from rackprint_files._loading.combining import LoadedExport
from rackprint_files._loading.dated import during, listings
from rackprint_files._loading.records import Entry
from rackprint_files._loading.snapshots import (
    Listing,
    Schedule,
    date_in_name,
    overlap,
    span_of,
    workload_keys,
)
from rackprint_files._loading.workloads import SIZES

TIMES = ("hours", "start", "end")


class PlainFile(NamedTuple):
    """A plain table with its source's date, and its entries or its partitions of workloads."""

    table: str
    path: Path
    stated_day: dt.date | None
    contents: Sequence[Any]

    @property
    def is_empty(self) -> bool:
        return all(isinstance(each, Table) and each.frame.is_empty() for each in self.contents)

    @property
    def day(self) -> dt.date | None:
        """The date of a file that may be a snapshot. Workloads with their own times are a log."""
        if self.table == "workloads":
            columns = {name for partition in self.contents for name in partition.columns}
            if columns.isdisjoint(SIZES) or not columns.isdisjoint(TIMES):
                return None
        elif self.table not in ("pools", "equipment"):
            return None
        return date_in_name(self.path) or self.stated_day


class Timetable:
    def __init__(self, exports: Sequence[LoadedExport], plain: Sequence[PlainFile]) -> None:
        self._exports = exports
        self.exports = Schedule(listings(exports), [each.file for each in exports])
        self._schedules = [self.exports]
        self._windows: dict[int, Period] = {}  # by the id() of an entry or a partition
        # The days that each file of a snapshot stands for, by its resolved path.
        self.file_windows = {
            path.resolve(): window
            for each, window in zip(exports, self.exports.windows, strict=True)
            for path in each.paths
            if window
        }
        for table in ("pools", "equipment", "workloads"):
            files = [each for each in plain if each.table == table and each.day]
            if len({each.day for each in files}) > 1:
                self._add(files, table)

    def _add(self, files: Sequence[PlainFile], table: str) -> None:
        exported = [each for loaded in self._exports for each in getattr(loaded.export, table)]
        keys = workload_keys if table == "workloads" else _ids
        dated = [Listing(each.day, keys(each.contents)) for each in files]
        known = keys(exported)
        if any(each.members & known for each in dated):
            return  # These tables complete the exports' records.
        schedule = Schedule(dated, [str(each.path) for each in files])
        self._schedules.append(schedule)
        for file, window in zip(files, schedule.windows, strict=True):
            self._windows |= {id(each): window for each in file.contents if window}
            self.file_windows |= {file.path.resolve(): window} if window else {}

    @property
    def has_several_months(self) -> bool:
        return any(len({f"{day:%Y-%m}" for day in each.days}) > 1 for each in self._schedules)

    def span(self) -> Period | None:
        """Return the days that the exports' rows and the snapshots' months span."""
        periods = [each.export.period for each in self._exports]
        periods += [span_of(each.days) for each in self._schedules]
        days = [day for each in periods if each for day in (each.first_day, each.last_day)]
        return Period(min(days), max(days)) if days else None

    def notes(self, period: Period) -> Iterator[Note]:
        return (note for each in self._schedules for note in each.notes(period))

    def entries(self, entries: Sequence[Entry], table: str, period: Period) -> list[Entry]:
        """Date the entries of snapshots, and drop those that are only about other months."""
        if not (entries and (self._windows or any(self.exports.windows))):
            return list(entries)
        dated = [each._replace(listed=self._windows.get(id(each))) for each in entries]
        windows: list[tuple[str | None, Period | None]]
        windows = [(each.id, each.listed) for each in dated if each.listed]
        for loaded, window in zip(self._exports, self.exports.windows, strict=True):
            windows += [(each.id, window) for each in getattr(loaded.export, table, ())]
        present = {name for name, window in windows if not window or overlap(window, period)}
        absent = {name for name, _ in windows} - present
        return [
            each
            for each in dated
            if (overlap(each.listed, period) if each.listed else each.id not in absent)
        ]

    def workloads(self, partitions: Sequence[Partition], period: Period) -> list[Partition]:
        """Give the workloads of snapshots their days, and drop those of other months."""
        kept = []
        for partition in partitions:
            if (window := self._windows.get(id(partition))) is None:
                kept.append(partition)
            elif days := overlap(window, period):
                kept.append(during(partition, days))
        return kept


def _ids(records: Sequence[Any]) -> frozenset[str | int]:
    return frozenset(each.id for each in records if each.id)
