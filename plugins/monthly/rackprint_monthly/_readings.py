"""Reduce a study's readings to daily sums for each site, pool, rack and equipment record."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs
import polars as pl

from rackprint import InputError, Note, Period, Problem, Study
from rackprint.plugin import suggest
from rackprint_monthly._spans import spans
from rackprint_monthly._timeline import DAY, Daily, Origins, daily, with_ends

Subject = tuple[str, str]  # a kind of `spans`, and an id
COLUMNS = ("power_w", "cpu_load")
SUGGESTIONS = 20
UNMATCHED = Note(
    "warning",
    "reading-unmatched",
    "Readings name equipment that is not in the study, and are not counted.",
    "Correct the names, or add the equipment.",
)
MATCHED = Note(
    "info", "reading-matched", "Readings were matched to hosts by name, without case or domain."
)
OUTSIDE = Note(
    "warning",
    "outside-period",
    "Some readings are all outside the period, and are not used.",
    "Check the period.",
)
DAY_SHORT = Note(
    "warning",
    "reading-day-short",
    "Each reading ends one day before the next starts, so that day is counted on top.",
    "The end is excluded: for all of March, give 1 April, or the period 2025-03.",
)
NO_END = Note(
    "warning",
    "reading-no-end",
    "An energy with no end is taken to be used from its time until the next reading.",
    "If it was used before that time, as on a bill, give start and end, or the period.",
)
REPEATED = Note(
    "warning",
    "reading-repeated",
    "Readings of the same subject and time agree, and are counted once.",
    "If they are two feeds or meters, add them up in one row.",
)


class Mean(NamedTuple):
    """A subject's mean power or load over some days, and the hours of them that were read."""

    value: float
    hours: float
    place: tuple[str, int | None]


@attrs.frozen
class Readings:
    period: Period
    days: Mapping[tuple[str, Subject], Daily] = attrs.Factory(dict)  # by column and subject
    files: Sequence[str] = ()
    notes: tuple[Note, ...] = ()

    def mean(
        self, column: str, subject: Subject, period: Period, running: Period | None = None
    ) -> Mean | None:
        """Return the mean over the period or, if nothing was read in it, over the whole study.

        The energy read in the period is all put in the days of `running`, if given.
        """
        if (sums := self.days.get((column, subject))) is None:
            return None
        hours = float(sums.hours[self._days(running or period)].sum())
        weighted = sums.weighted[self._days(period)].sum()
        if hours:
            return Mean(float(weighted / hours), hours, self._place(sums.origins, period))
        mean = float(sums.weighted.sum() / sums.hours.sum())
        return Mean(mean, 0.0, self._place(sums.origins, self.period))

    def _place(self, origins: Origins, period: Period) -> tuple[str, int | None]:
        """Name the files that have readings in the period, and the row if there is only one."""
        days = self._days(period)
        used = (origins.first_days < days.stop) & (origins.last_days >= days.start)
        names = dict.fromkeys(self.files[n] for n in sorted(set(origins.files[used].tolist())))
        rows = origins.rows[used].tolist()
        return ", ".join(names), (rows[0] or None) if len(rows) == 1 else None

    def _days(self, period: Period) -> slice:
        first = (period.first_day - self.period.first_day).days
        return slice(first, first + int(period.hours) // 24)


def read_readings(study: Study) -> Readings:
    if not study.readings:
        return Readings(study.period)
    files, frames, notes = list[str](), [], list[Note]()
    for partition in study.readings:
        table = partition.load()
        frames.append(spans(table, len(files)))
        files.append(table.file or "readings")
        notes += table.notes
    frame = pl.concat(frames, rechunk=False)
    del frames, table

    def locate(row: dict[str, int], message: str, remedy: str) -> Problem:
        return Problem(
            message, remedy, files[row["file"]], row["row"], f"readings of {row['id']!r}"
        )

    groups = frame.with_row_index("at").group_by("kind", "id", maintain_order=True).agg("at")
    known, indexes = _KnownSubjects(study), dict[Subject, list[pl.Series]]()
    unknown, problems = [], []
    for (kind, name), at in zip(groups.select("kind", "id").iter_rows(), groups["at"], strict=True):
        if id := known.find(kind, name):
            indexes.setdefault((kind, id), []).append(at)
        else:
            unknown.append((kind, name))
            remedy = known.remedy(kind, name) if len(unknown) <= SUGGESTIONS else ""
            message = f"The study has no {'site' if kind in ('facility', 'it') else kind} {name!r}."
            problems.append(locate(frame.row(at[0], named=True), message, remedy))
    # A monitoring system often knows more hosts than the study. Nothing else is left out.
    if any(kind != "equipment" for kind, _ in unknown) or (
        unknown and not any(kind == "equipment" for kind, _ in indexes)
    ):
        raise InputError(*problems)

    days: dict[tuple[str, Subject], Daily] = {}
    noted = {UNMATCHED: [name for _, name in unknown], MATCHED: known.by_short_name}
    for subject, parts in indexes.items():
        rows = with_ends(frame[pl.concat(parts)], locate)
        sums = {column: daily(rows, column, study.period, locate) for column in COLUMNS}
        used = {
            (column, subject): each for column, each in sums.items() if each and each.hours.any()
        }
        days |= used
        for note in [*[OUTSIDE] * (not used), *_warnings(rows)]:
            noted.setdefault(note, []).append(subject[1])
    notes += [
        attrs.evolve(note, subjects=tuple(names), count=len(names))
        for note in (UNMATCHED, MATCHED, OUTSIDE, DAY_SHORT, NO_END, REPEATED)
        if (names := noted.get(note))
    ]
    return Readings(study.period, days, files, tuple(notes))


def _warnings(rows: pl.DataFrame) -> Iterator[Note]:
    """Look for likely mistakes in one subject's readings, which are sorted by time."""
    gaps = (rows["start"].shift(-1) - rows["end"]).drop_nulls()
    if len(gaps) and (gaps == DAY).all():
        yield DAY_SHORT
    if (rows["amount_kwh"].is_not_null() & ~rows["is_total"]).any():
        yield NO_END
    starts, ends = (rows[edge].filter(rows["power_w"].is_not_null()) for edge in ("start", "end"))
    if ((starts[1:] == starts[:-1]) & (ends[1:] == ends[:-1])).any():
        yield REPEATED


class _KnownSubjects:
    """Finds a reading's subject. A host may be named without its domain, if that is unique."""

    def __init__(self, study: Study) -> None:
        sites = {site.id for site in study.sites}
        self._ids = {
            "facility": sites,
            "it": sites,
            "pool": {pool.id for pool in study.pools},
            "rack": {item.rack for item in study.equipment if item.rack},
            "equipment": {item.id for item in study.equipment},
        }
        self._hosts: dict[str, list[str]] = {}
        for id in self._ids["equipment"]:
            self._hosts.setdefault(_short_name(id), []).append(id)
        self.by_short_name: list[str] = []

    def find(self, kind: str, name: str) -> str | None:
        if name in self._ids[kind]:
            return name
        hosts = self._hosts.get(_short_name(name), []) if kind == "equipment" else []
        # a.paris.example and a.lyon.example are two hosts, even if the study has only one.
        if len(hosts) != 1 or (
            "." in name and "." in hosts[0] and name.lower() != hosts[0].lower()
        ):
            return None
        self.by_short_name.append(hosts[0])
        return hosts[0]

    def remedy(self, kind: str, name: str) -> str:
        add = "Set rack on its equipment." if kind == "rack" else "Add it, or remove its readings."
        return suggest(name, self._ids[kind], add)


def _short_name(host: str) -> str:
    return host if re.fullmatch(r"[\d.]+", host) else host.partition(".")[0].casefold()
