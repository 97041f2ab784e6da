"""Find the dated snapshots of one estate, and the days that each stands for."""

import datetime as dt
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from rackprint import Note, Period
from rackprint._model.period import DAY
from rackprint._tables.types import Partition

# 2025-03, 2025_03_31 or 20250331. Six digits alone are too often something else.
NAME_DATE = re.compile(
    r"(?<!\d)(20\d\d)(?:[-_.](\d\d)(?:[-_.](\d\d))?(?!\d)|(\d\d)(\d\d)(?:\d{4}|\d{6})?(?!\d))"
)
EVER = Period(dt.date(1900, 1, 1), dt.date(2200, 12, 30))


class Listing(NamedTuple):
    """A file or an export with its date, the keys of its hosts and workloads, and its pools."""

    day: dt.date | None
    members: frozenset[str | int]
    pools: frozenset[str] = frozenset()


def date_in_name(path: Path) -> dt.date | None:
    """Return the date in a file's name, or else in its folder's. A month gives its first day."""
    for name in (path.name, path.absolute().parent.name):
        for year, month, day, plain_month, plain_day in NAME_DATE.findall(name):
            try:
                return dt.date(int(year), int(month or plain_month), int(day or plain_day or 1))
            except ValueError:
                continue
    return None


def workload_keys(partitions: Iterable[Partition]) -> frozenset[str | int]:
    """Return a hash of each workload's id and pool."""
    keys: set[str | int] = set()
    for partition in partitions:
        names = [name for name in ("id", "pool") if name in partition.columns]
        keys.update(partition.load(names).frame.select(names).cast(pl.String).hash_rows())
    return frozenset(keys)


def estates(listings: Sequence[Listing]) -> list[list[int]]:
    """Group the places of the listings that show one estate on two or more days."""
    days = {at: each.day for at, each in enumerate(listings) if each.day}

    def share_members(first: int, second: int) -> bool:
        return not listings[first].members.isdisjoint(listings[second].members)

    def share_pools(first: int, second: int) -> bool:
        months_differ = days[first].replace(day=1) != days[second].replace(day=1)
        return months_differ and not listings[first].pools.isdisjoint(listings[second].pools)

    groups = _linked(days, share_members)
    # Short-lived nodes and pods may all be new in a month, so a pool's name is the next clue.
    groups += _linked([group[0] for group in groups if len(group) == 1], share_pools)
    return [group for group in groups if len({days[at] for at in group}) > 1]


def _linked(places: Iterable[int], are_linked: Callable[[int, int], bool]) -> list[list[int]]:
    groups: list[list[int]] = []
    for at in places:
        same = [group for group in groups if any(are_linked(at, n) for n in reversed(group))]
        groups = [*(group for group in groups if group not in same), [*itertools.chain(*same), at]]
    return groups


class Schedule:
    """The days that each listing stands for: None for one that is not among several snapshots."""

    def __init__(self, listings: Sequence[Listing], files: Sequence[str]) -> None:
        self._listings, self._files = listings, files
        self._estates = [
            {at: day for at in group if (day := listings[at].day)} for group in estates(listings)
        ]
        self.windows: list[Period | None] = [None] * len(listings)
        for days in self._estates:
            windows = _windows(set(days.values()))
            for at, day in days.items():
                self.windows[at] = windows[day]

    @property
    def days(self) -> list[dt.date]:
        return [day for estate in self._estates for day in estate.values()]

    def notes(self, period: Period) -> Iterator[Note]:
        """Say which snapshots are used, and which months have none of their own."""
        files = self._files
        dated = [(file, each) for file, each in zip(files, self.windows, strict=True) if each]
        if used := tuple(file for file, window in dated if overlap(window, period)):
            message = "Each dated snapshot stands for its own part of the period."
            yield Note("info", "snapshots", message, subjects=used)
        if unused := tuple(file for file, window in dated if not overlap(window, period)):
            message = "Snapshots of other months are not used."
            yield Note("info", "snapshots-unused", message, subjects=unused)
        for estate in self._estates:
            have = {f"{day:%Y-%m}" for day in estate.values()}
            if lacking := tuple(month for month in _months(period) if month not in have):
                message = "A month with no snapshot takes the nearest earlier one, or the first."
                yield Note("warning", "snapshot-missing", message, "Add its export.", lacking)
            pairs = itertools.combinations((self._listings[at] for at in estate), 2)
            if all(first.members.isdisjoint(second.members) for first, second in pairs):
                yield Note(
                    "warning",
                    "snapshots-differ",
                    "Exports of several months share a pool's name, but no host or workload. "
                    "Each is counted only for its own months.",
                    "If they are different estates, give each its own source, with a prefix.",
                    tuple(files[at] for at in estate),
                )


def span_of(days: Collection[dt.date]) -> Period | None:
    """Return the whole months from the first day to the last."""
    if not days:
        return None
    return Period(min(days).replace(day=1), Period.parse(f"{max(days):%Y-%m}").last_day)


def overlap(first: Period, second: Period) -> Period | None:
    days = max(first.first_day, second.first_day), min(first.last_day, second.last_day)
    return Period(*days) if days[0] <= days[1] else None


def stretches(windows: Collection[Period | None], period: Period) -> list[Period | None]:
    """Cut all time wherever a snapshot starts, and keep the stretches that touch the period."""
    starts = {window.first_day for window in windows if window}
    return [each for each in _between(starts) if overlap(each, period)] if starts else [None]


def _windows(days: Collection[dt.date]) -> Mapping[dt.date, Period]:
    """Let a month's first snapshot hold from the month's start, and a later one from its day."""
    ordered = sorted(days)
    starts = [EVER.first_day]
    for before, day in itertools.pairwise(ordered):
        starts.append(day if before >= day.replace(day=1) else day.replace(day=1))
    return dict(zip(ordered, _between(starts), strict=True))


def _between(starts: Collection[dt.date]) -> list[Period]:
    edges = [*sorted(starts), EVER.last_day + DAY]
    return [Period(first, following - DAY) for first, following in itertools.pairwise(edges)]


def _months(period: Period) -> list[str]:
    days = (period.first_day + n * DAY for n in range(int(period.hours) // 24))
    return list(dict.fromkeys(f"{day:%Y-%m}" for day in days))
