"""Merge the study's own records, inline or in plain tables, with those of its exports."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, cast

import attrs

from rackprint import Equipment, InputError, Note, Problem
from rackprint._errors import MissingKey
from rackprint._model.records import Record
from rackprint.plugin import suggest
from rackprint_files._loading.problems import ProblemCollector
from rackprint_files._loading.records import Entry, R, conflicts_with_role, overlay
from rackprint_files._loading.rules import Rule, Tally
from rackprint_files._loading.study_file import build
from rackprint_files._tables.places import DefaultPlace, Place
from rackprint_files._tables.rows import skipped_note

SUGGESTIONS = 20  # Each is a search through every id.


@attrs.define
class _Draft:
    """One record before it is built: an export's, and what the study says of it."""

    exported: Record | None
    entries: list[Entry] = attrs.Factory(list)
    values: dict[str, Any] = attrs.Factory(dict)
    places: dict[str, Any] = attrs.Factory(dict)

    def add(self, entry: Entry) -> None:
        """Take an entry's values, which may not contradict those of the entries before it."""
        places = dict.fromkeys(entry.values, Place(entry.file, entry.row))
        places.update((key, at) for key, at in entry.places.items() if key in places)
        if not self.values:
            self.values, self.places = dict(entry.values), places
            self.entries.append(entry)
            return
        stated = {key for key in self.values if not isinstance(self.places[key], DefaultPlace)}
        problems = [
            Problem(
                f"The value is {value!r} here and {self.values[key]!r} in {self.places[key].file}.",
                "Keep one of the two. If they are different records, give them different ids.",
                field=key,
            )
            for key, value in entry.values.items()
            if key in stated and key not in entry.places and value != self.values[key]
        ]
        if problems:
            raise InputError(*problems)
        for key in (key for key in entry.values if key not in stated):
            self.values[key], self.places[key] = entry.values[key], places[key]
        self.entries.append(entry)

    def merged(self) -> dict[str, Any]:
        return overlay(self.exported, self.values) if self.exported else self.values

    def apply(self, rule: Rule, tally: Tally, kind: type[Record]) -> None:
        if not rule.matches(values := self.merged()):
            return
        stated = self._stated(values, kind)
        new = [
            f for f in rule.values if f not in stated and not conflicts_with_role(kind, stated, f)
        ]
        self.values |= {field: rule.values[field] for field in new}
        self.places |= dict.fromkeys(new, rule.place)
        tally.add(1, [str(values.get("id", kind.table))] if new else [])

    def _stated(self, values: Mapping[str, Any], kind: type[Record]) -> dict[str, Any]:
        """Leave out the source's defaults, and those that an export's record has by itself."""
        places, fields = self._all_places(), attrs.fields_dict(kind)
        return {
            key: value
            for key, value in values.items()
            if not isinstance(places.get(key), DefaultPlace)
            and (key in self.values or value != fields[key].default)
        }

    def _all_places(self) -> dict[str, Any]:
        exported = self.exported and self.exported.field_places
        return {**exported, **self.places} if exported else self.places

    def build(self, kind: type[R]) -> R:
        if self.exported and not self.values:
            return cast(R, self.exported)
        record, first = build(self.merged(), kind), self.exported or self.entries[0]
        own = (first.file, first.row)
        # The record is not shared yet, and attrs.evolve would check every field again.
        if listed := getattr(first, "listed", None):
            object.__setattr__(record, "listed", listed)
        places = {key: at for key, at in self._all_places().items() if at != own and key != "id"}
        for name, value in ("file", own[0]), ("row", own[1]), ("field_places", places or None):
            object.__setattr__(record, name, value)
        return record

    def place(self, problem: Problem, kind: type[Record]) -> Problem:
        """Put a problem at the entry or rule that gave its field, or else at the last one."""
        giving = [entry for entry in self.entries if problem.field in entry.values]
        if self.entries:
            return (giving or self.entries)[-1].place(problem, kind)
        label = self.exported.label if self.exported else None
        return problem._replace(file=[*self.places.values()][-1].file, record=label)


def merge(
    kind: type[R],
    exported: Sequence[R],
    entries: Sequence[Entry],
    rules: Sequence[Rule],
    problems: ProblemCollector,
    left_out: Collection[str] = (),
) -> tuple[list[R], list[Note]]:
    """Merge the exports' records and the entries of the same id, then apply the rules.

    `left_out` has the ids that the readers left out of their exports.
    """
    drafts = _drafts(kind, exported, entries, problems)
    notes: list[Note] = []
    if kind is Equipment:
        drafts, notes = _without_left_out_hosts(drafts, left_out)
    for rule in rules:
        tally = Tally()
        for draft in drafts:
            draft.apply(rule, tally, kind)
        notes.append(tally.note(rule))
    records, skipped = [], []
    ids = [getattr(record, "id", "") for record in exported]
    for draft in drafts:
        try:
            records.append(draft.build(kind))
        except InputError as error:
            if draft.entries and all(entry.skip_invalid for entry in draft.entries):
                skipped.append(str(draft.place(error.problems[0], kind)._replace(remedy="")))
                records += [cast(R, draft.exported)] if draft.exported else []
                draft.entries.clear()
                continue
            near = ids if not draft.exported and len(problems) < SUGGESTIONS else []
            name = draft.entries[0].id if draft.entries else None
            hinted = _with_id_hints(error.problems, name or "", near)
            problems.extend(draft.place(problem, kind) for problem in hinted)
    if overridden := tuple(str(d.entries[0].id) for d in drafts if d.exported and d.entries):
        notes.append(overridden_note(kind.table, overridden))
    if completed := tuple(str(d.entries[0].id) for d in drafts if len(d.entries) > 1):
        notes.append(completed_note(kind.table, completed))
    return records, [*notes, skipped_note(skipped, len(skipped))] if skipped else notes


def left_out_ids(notes: Sequence[Note], prefixes: Collection[str | None]) -> set[str]:
    """Return the ids that the exports' notes list as left out, under each source's prefix."""
    names = [name for note in notes if note.code == "left-out" for name in note.subjects]
    return {(prefix or "") + name for prefix in prefixes for name in names}


def _without_left_out_hosts(
    drafts: list[_Draft], left_out: Collection[str]
) -> tuple[list[_Draft], list[Note]]:
    """Drop the entries that only change a host that was left out. A whole entry adds it back."""
    kept, dropped = [], []
    for draft in drafts:
        is_whole = "kind" in draft.values and draft.values.keys() & {"site", "pool"}
        if (
            not draft.exported
            and not is_whole
            and draft.entries
            and draft.entries[0].id in left_out
        ):
            dropped.append(str(draft.entries[0].id))
        else:
            kept.append(draft)
    message = "The study gives values for hosts that are left out of an export, and not counted."
    remedy = "Remove these entries. To count such a host, give its kind, pool or site, and size."
    note = Note("warning", "entry-left-out", message, remedy, tuple(dropped))
    return kept, [note] if dropped else []


def _drafts(
    kind: type[Record],
    exported: Sequence[Record],
    entries: Sequence[Entry],
    problems: ProblemCollector,
) -> list[_Draft]:
    drafts = [_Draft(record) for record in exported]
    # A record that is in several dated snapshots has a draft for each.
    by_id: dict[str | None, list[_Draft]] = {}
    for draft in drafts:
        by_id.setdefault(getattr(draft.exported, "id", ""), []).append(draft)
    for entry in sorted(entries, key=lambda entry: entry.listed is None):
        found = by_id.get(entry.id, []) if entry.id and not entry.listed else []
        first = found[0] if found else None
        repeats = first and any(earlier.file == entry.file for earlier in first.entries)
        # A copy of one of the study's records completes nothing. The study's check reports it.
        is_copy = first and (repeats or entry.values.items() <= first.values.items())
        if not first or (is_copy and not first.exported):
            drafts += (found := [_Draft(None)])
            if not first:
                by_id.setdefault(entry.id, []).extend(found)
        try:
            if repeats and found[0].exported:
                message = "The study changes this record twice."
                raise InputError(Problem(message, "Merge the two entries.", field="id"))
            for draft in found:
                draft.add(entry)
        except InputError as error:
            problems.extend(entry.place(problem, kind) for problem in error.problems)
    return drafts


def overridden_note(table: str, ids: tuple[str, ...]) -> Note:
    message = f"The study replaces or completes values in an export's {table}."
    return Note("info", "export-overridden", message, subjects=ids)


def completed_note(table: str, ids: tuple[str, ...]) -> Note:
    message = f"Several of the study's tables give values for the same {table}, counted once each."
    remedy = "If they are not the same thing, give them different ids."
    return Note("info", "records-completed", message, remedy, ids)


def _with_id_hints(
    problems: Sequence[Problem], name: str, exported: list[str]
) -> Iterator[Problem]:
    """Suggest an export's id for an incomplete entry, which may misspell it."""
    for problem in problems:
        if exported and name and isinstance(problem, MissingKey):
            hint = f"No export has a record with this id. {suggest(name, exported)}"
            yield problem._replace(remedy=f"{problem.remedy} {hint}".strip())
        else:
            yield problem
