"""The difference between two results."""

import json
import math
import os
from collections.abc import Iterator, Mapping

import attrs

from rackprint import InputError, Problem, Result, load_result
from rackprint_analysis import _split
from rackprint_analysis._accounts import chosen_indicator
from rackprint_analysis._arguments import check_type
from rackprint_analysis._split import LABELS, ROUNDING, Split, cause_lines, span, split
from rackprint_analysis._text import TextReport, figure, number, omitted, signed, table, wrap

FilePath = str | os.PathLike[str]

CAUSES_SHOWN = MOVES_SHOWN = 8
CHANGES_SHOWN = 20
LONGEST_VALUE = 40
INVENTORY = {"rows": "workloads", "equipment": "servers and other devices"}


@attrs.frozen
class Move:
    """A footprint that changed. `only_in` is "before" or "after" if one result lacks it."""

    name: str
    subject: str
    before: float | None
    after: float | None
    difference: float | None
    only_in: str | None
    incomplete: bool


@attrs.frozen(repr=False)
class Difference(TextReport):
    """The change from one result to another, as `diff` returns it.

    Attributes:
        before: The first result's title. `after` is the second's.
        cautions: Reasons why the two may not be comparable.
        splits: The change by cause, for each indicator that both give, in its unit.
        moves: The footprints whose `indicator` changed, the largest change first.
        changes: The inputs, packs and options that differ.
    """

    before: str
    after: str
    indicator: str
    cautions: tuple[str, ...]
    splits: Mapping[str, Split]
    moves: tuple[Move, ...]
    changes: tuple[str, ...]

    def _lines(self) -> Iterator[str]:
        yield from wrap(self.before, "First:  ")
        yield from wrap(self.after, "Second: ")
        for caution in self.cautions:
            yield from wrap(caution, "Caution: ")
        yield from ("", *self._split_lines())
        main = self.splits[self.indicator]
        if main.causes:
            yield from ("", *wrap(f"{main.indicator_name}: largest causes, in {main.unit}"))
            yield from cause_lines(main, CAUSES_SHOWN)
        if self.moves:
            rows = [_move_row(move) for move in self.moves[:MOVES_SHOWN]]
            header = (f"Largest changes, in {main.unit}", "First", "Second", "Change")
            yield from ("", *table([header, *rows]), *omitted(self.moves, MOVES_SHOWN))
        yield "\nChanged inputs" if self.changes else "\nNo input, pack or option changed."
        for change in self.changes[:CHANGES_SHOWN]:
            yield from wrap(change, "  ", "    ")
        yield from omitted(self.changes, CHANGES_SHOWN)

    def _split_lines(self) -> Iterator[str]:
        splits = self.splits.values()
        effects = _split.effects_in(splits)
        totals = [["Total", "First", "Second", "Change"]]
        parts = [["Change due to", *(LABELS[effect].capitalize() for effect in effects)]]
        for each in splits:
            name = f"  {each.indicator_name}{'*' * each.incomplete}, {each.unit}"
            change = None if None in (each.before, each.after) else each.difference
            totals.append([name, figure(each.before), figure(each.after), signed(change)])
            parts.append([name, *(signed(getattr(each, effect)) for effect in effects)])
        yield from (*table(totals), "", *table(parts))
        yield from _split.legend(splits)
        if any(each.incomplete for each in splits):
            yield "* Incomplete: in one result or both, some factors have no value for it."


def diff(
    before: Result | FilePath, after: Result | FilePath, *, indicator: str | None = None
) -> Difference:
    """Split the change in each total into quantities, factors, coverage and missing data.

    Args:
        before: The first result, or the path of its JSON file.
        after: The second result, or its path.
        indicator: The code of the indicator to detail. The default is "gwp", if both give it.

    Returns:
        The differences, each `after` minus `before`, in the indicator's unit.

    Raises:
        InputError: An argument is not a result or its file, the indicator is missing or has two
            units, or one method's fixed duration differs from the other result's period.
    """
    before, after = _opened("before", before), _opened("after", after)
    if before.total.per != after.total.per and span(before) != span(after):
        message = f"The first total is for {span(before)} and the second for {span(after)}."
        raise InputError(Problem(message, "Assess both for the same time, as with --period 2025."))
    common = [
        key
        for key, each in before.indicators.items()
        if key in after.indicators and after.indicators[key].unit == each.unit
    ]
    key = indicator or ("gwp" if "gwp" in common or not common else common[0])
    if key not in common:
        units = [side.indicators[chosen_indicator(side, key)].unit for side in (before, after)]
        message = f"The first result gives {key} in {units[0]} and the second in {units[1]}."
        raise InputError(Problem(message, "Choose another with --indicator."))
    return Difference(
        _title(before),
        _title(after),
        key,
        tuple(_cautions(before, after, common, key)),
        {each: split(before, after, each) for each in common},
        tuple(sorted(_moves(before, after, key), key=lambda move: -abs(move.difference or 0))),
        tuple(_changes(before, after)),
    )


def _opened(name: str, result: Result | FilePath) -> Result:
    if isinstance(result, str | os.PathLike):
        if (path := os.fspath(result)).lower().endswith(".toml"):
            remedy = f"Write its result first: rackprint run {path} -o result.json."
            raise InputError(Problem("This is a study, and diff compares results.", remedy, path))
        return load_result(path)
    check_type(name, result, Result)
    return result


def _title(result: Result) -> str:
    name = f"{result.tenant}, in {result.name}" if result.tenant else result.name
    return f"{name} | {result.period.name} | {result.method}, for {result.total.per}"


def _cautions(before: Result, after: Result, common: list[str], key: str) -> Iterator[str]:
    if before.method != after.method:
        same = before.provenance.method.boundary == after.provenance.method.boundary
        yield (
            f"The methods differ{'' if same else ', and so do their boundaries'}. Differences "
            "in quantities also come from their rules, so this is not a change over time."
        )
    if span(before) != span(after):
        yield f"The periods are {span(before)} and {span(after)}. The quantities reflect that."
    if before.tenant != after.tenant:
        first, second = (side.tenant or "a whole study" for side in (before, after))
        yield f"The first total is {first}'s and the second is {second}'s."
    names = {k: each.name for k, each in {**before.indicators, **after.indicators}.items()}
    old, new = (set(side.total.incomplete.get(key, ())) for side in (before, after))
    for side, missing in (("first", old - new), ("second", new - old)):
        if missing:
            yield f"{names[key]}: only the {side} total leaves out {', '.join(sorted(missing))}."
    if left := [name for each, name in names.items() if each not in common]:
        yield f"Left out, since only one result gives it or the units differ: {', '.join(left)}."


def _moves(before: Result, after: Result, key: str) -> Iterator[Move]:
    """Yield the changed footprints. Functional units are left out: their basis differs."""
    old, new = (
        {(f.name, f.subject): f for f in result.footprints if f.per == result.total.per}
        for result in (before, after)
    )
    # A kind of footprint that one run was not asked to report is not a change.
    in_both = {name for name, _ in old} & {name for name, _ in new}
    for name in (name for name in {**old, **new} if name[0] in in_both):
        sides = [side.get(name) for side in (old, new)]
        first, second = (side.total(key) if side else None for side in sides)
        only_in = "after" if name not in old else "before" if name not in new else None
        unknown = any(side and side.total(key) is None for side in sides)
        unchanged = math.isclose(first or 0, second or 0, rel_tol=ROUNDING)
        if only_in or not unchanged:
            difference = None if unknown else (second or 0) - (first or 0)
            incomplete = any(side and key in side.incomplete for side in sides)
            yield Move(*name, first, second, difference, only_in, incomplete)


def _move_row(move: Move) -> tuple[str, ...]:
    first = "absent" if move.only_in == "after" else figure(move.before)
    second = "absent" if move.only_in == "before" else figure(move.after)
    name = f"  {move.name} {move.subject}{'*' * move.incomplete}"
    return name, first, second, signed(move.difference)


def _changes(before: Result, after: Result) -> Iterator[str]:
    old, new = _facts(before), _facts(after)
    for name in {**old, **new}:
        if name not in old or name not in new:
            yield f"{name}: only in the {'first' if name in old else 'second'}"
        elif old[name][0] != new[name][0]:
            yield f"{name}: {old[name][0]} to {new[name][0]}"
        elif old[name] != new[name]:
            yield f"{name}: the content differs"


def _facts(result: Result) -> dict[str, tuple[str, str]]:
    """Map each of a result's inputs and settings to a value to show and a fingerprint."""
    provenance, method, facts = result.provenance, result.provenance.method, {}
    for note in (note for note in result.notes if note.code == "what-if"):
        subjects = f" ({', '.join(note.subjects)})" if note.subjects else ""
        facts[note.message.rstrip(".") + subjects] = "", ""
    facts["period"] = result.period.name, ""
    facts["method"] = f"{method.name} ({method.version})", ""
    facts |= {f"input {each.name}": ("", each.sha256) for each in provenance.inputs}
    facts |= {f"pack {pack.name}": (pack.version, pack.sha256) for pack in provenance.packs}
    for name, value in method.options.items():
        if value not in (None, [], {}):
            text = json.dumps(value, sort_keys=True, ensure_ascii=False)
            facts[f"option {name}"] = text if len(text) <= LONGEST_VALUE else "a table", text
    facts |= {INVENTORY.get(k, k): (number(count), "") for k, count in result.inventory.items()}
    return facts | {"Rackprint": (provenance.rackprint, "")}
