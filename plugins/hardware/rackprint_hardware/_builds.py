"""Estimate each build once. Items with the same components share its figures and its notes."""

import functools
import operator
from collections.abc import Callable
from typing import NamedTuple

from rackprint._accounts.account import DeferredAccount, Line
from rackprint._accounts.journal import Heading, Journal, Subjects
from rackprint._ledger.hardware import Hardware
from rackprint._model.records import Equipment
from rackprint_hardware._components import DRIVES

# Every field that an item's embodied impacts depend on.
BUILD = operator.attrgetter(
    *("kind", "factor", "cpus", "cores", "threads", "cpu_model", "cpu_tdp_w", "ram_gb"),
    *("ram_modules", *DRIVES, "gpus", "gpu_model", "power_supplies", "case"),
)


class Estimate(NamedTuple):
    """One item's embodied impacts. The account of a plain generic server is not named after it."""

    hardware: Hardware
    is_named: bool


Estimator = Callable[[Equipment], Estimate]


class RecordingJournal(Journal):
    """Passes notes on to the assessment's journal, and records those that name one subject."""

    def __init__(self, journal: Journal) -> None:
        super().__init__()
        self._journal = journal
        self._subject: str | None = None
        self._recorded: list[Subjects] = []

    def record(self, estimate: Estimator, item: Equipment) -> tuple[Estimate, list[Subjects]]:
        """Estimate the item. Also return the subjects of each note that names it."""
        self._subject, self._recorded = item.id, []
        try:
            return estimate(item), self._recorded
        finally:
            self._subject = None

    def add(self, heading: Heading, subject: str | None) -> Subjects:
        subjects = self._journal.add(heading, subject)
        if subject is not None and subject == self._subject:
            self._recorded.append(subjects)
        return subjects


class Builds:
    def __init__(self, estimate: Estimator, journal: RecordingJournal) -> None:
        self._estimate, self._journal = estimate, journal
        self._first: dict[object, tuple[Estimate, list[Subjects]]] = {}

    def hardware(self, item: Equipment) -> Hardware:
        """Return the item's estimate. If an earlier item is alike, its lines are made on demand."""
        if (found := self._first.get(build := BUILD(item))) is None:
            self._first[build] = found = self._journal.record(self._estimate, item)
            return found[0].hardware
        ((first, uncovered, indicators), is_named), notes = found
        for subjects in notes:
            subjects[item.id] = None
        name = f"one {item.id}" if is_named else first.name
        lines = functools.partial(_own_lines, self._estimate, item)
        return Hardware(DeferredAccount(name, lines, same_as=first), uncovered, indicators)


def _own_lines(estimate: Estimator, item: Equipment) -> tuple[Line, ...]:
    return estimate(item).hardware.account.lines
