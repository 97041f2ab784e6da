"""Notes: the assumptions, warnings and information in a result."""

from collections.abc import Iterable
from typing import Literal

import attrs

DEFAULT_USED = "default-used"
WHAT_IF = "what-if"  # a note's code, and the place of a field that a what-if sets
# A reader's warnings about pools with no equipment, and about equipment with no size. They are
# dropped for the subjects that the study completes.
NO_HOSTS, NO_HOST_SIZES = "no-hosts", "no-host-sizes"


@attrs.frozen
class Note:
    """An assumption, a warning or a piece of information about a result.

    The message names no customer or record, so that one note serves many and a customer's
    statement can keep it: they go in `subjects`. `count` is their number where only some are
    listed. An assumption has the code `default-used`, and its `weight` is the share of the
    total `gwp` that rests on it.
    """

    level: Literal["info", "warning"]
    code: str
    message: str
    remedy: str = ""
    subjects: tuple[str, ...] = ()
    count: int = attrs.Factory(lambda self: len(self.subjects), takes_self=True)
    weight: float | None = None


def merge_notes(notes: Iterable[Note]) -> list[Note]:
    """Return each distinct note once, with the subjects of all its occurrences."""
    groups: dict[tuple[str, ...], list[Note]] = {}
    for note in notes:
        groups.setdefault((note.level, note.code, note.message, note.remedy), []).append(note)
    merged = []
    for group in groups.values():
        names, *more = each = [dict.fromkeys(note.subjects) for note in group]
        unlisted = sum(note.count for note in group) - sum(map(len, each))
        for others in more:
            names |= others
        merged.append(attrs.evolve(group[0], subjects=tuple(names), count=len(names) + unlisted))
    return merged
