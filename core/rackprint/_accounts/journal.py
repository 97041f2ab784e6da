"""Collect the notes and assumptions of one assessment."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal

from rackprint._accounts.quantity import Quantity, join_assumptions
from rackprint._model.notes import DEFAULT_USED, Note

Heading = tuple[Literal["info", "warning"], str, str, str]  # level, code, message, remedy
Subjects = dict[str, None]  # an ordered set


class Journal:
    """Keeps each note once, with all its subjects. `Ledger` documents the three kinds."""

    def __init__(self) -> None:
        self._finished: list[Note] = []
        self._subjects = defaultdict[Heading, Subjects](dict)

    def note(self, code: str, message: str, remedy: str = "", subject: str | None = None) -> None:
        self.add(("info", code, message, remedy), subject)

    def warn(self, code: str, message: str, remedy: str = "", subject: str | None = None) -> None:
        self.add(("warning", code, message, remedy), subject)

    def assume(
        self, message: str, remedy: str, subject: str | None = None, value: Quantity | float = 1.0
    ) -> Quantity:
        self.warn(DEFAULT_USED, message, remedy, subject)
        marked = value.named(value.name) if isinstance(value, Quantity) else Quantity(float(value))
        marked.name = marked.name or "assumed"
        marked.source = f"Assumed: {message}"
        marked.assumption = message
        marked.assumptions = join_assumptions(marked.assumptions, frozenset([(message, remedy)]))
        return marked

    def extend(self, notes: Iterable[Note]) -> None:
        """Add notes that already have their subjects, such as a reader's."""
        self._finished += notes

    def notes(self) -> list[Note]:
        collected = (Note(*heading, tuple(names)) for heading, names in self._subjects.items())
        return [*self._finished, *collected]

    def add(self, heading: Heading, subject: str | None) -> Subjects:
        """Give the note one more subject. Return its subjects, which can be added to."""
        subjects = self._subjects[heading]
        if subject is not None:
            subjects[subject] = None
        return subjects
