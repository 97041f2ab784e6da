"""Give values by rule to the records and workloads that do not state their own."""

import functools
import itertools
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs
import polars as pl

from rackprint import InputError, Note, Problem
from rackprint._model.structuring import structure
from rackprint._study.workloads import WORKLOAD_COLUMNS
from rackprint._tables.types import Partition, columns_of
from rackprint.plugin import setting, suggest
from rackprint.tables import Table
from rackprint_files._loading.edited import edited
from rackprint_files._loading.problems import ProblemCollector
from rackprint_files._loading.study_file import TABLES, build
from rackprint_files._tables.places import Filled, Place, unstated, with_filled
from rackprint_files._tables.read import read_table
from rackprint_files._tables.rows import MAX_LISTED

# A workload that states one of these has stated the key as well.
STATED_BY = {"hours": ("start", "end"), "site": ("pool",)}


@attrs.frozen(kw_only=True)
class RuleEntry:
    """Values for every record or workload that matches, unless it states its own."""

    table: str = setting("The table that it applies to.", required=True, choices=tuple(TABLES))
    where: Mapping[str, Any] = setting(
        "For each text field or label, a pattern with * and ?, or a list of them.",
        attrs.Factory(dict),
    )
    set: Mapping[str, Any] = setting("The values to give.", required=True)


@attrs.frozen(eq=False)
class Rule:
    """A checked rule. `patterns` are regular expressions that both Python and polars accept."""

    number: int
    place: Place
    table: str
    patterns: Mapping[str, str]
    values: Mapping[str, Any]

    def matches(self, values: Mapping[str, Any]) -> bool:
        return all(
            isinstance(text := values.get(field), str) and re.search(pattern, text)
            for field, pattern in self.patterns.items()
        )

    def matching_rows(self, frame: pl.DataFrame) -> pl.Series:
        found = pl.repeat(self.patterns.keys() <= {*frame.columns}, len(frame), eager=True)
        for field in self.patterns.keys() & frame.columns:
            found &= frame[field].cast(pl.String).str.contains(self.patterns[field])
        return found.fill_null(False)

    def unsupported_note(self) -> Note:
        message = f"Rule {self.number} sets nothing: rules do not apply to {self.table}."
        remedy = "Give the values in the table, or in its source's `defaults`."
        return Note("warning", "rule-unused", message, remedy, (self.place.file,))


@attrs.define
class Tally:
    """The number of records that a rule has matched and changed, and the first that it changed."""

    matched: int = 0
    changed: int = 0
    ids: list[str] = attrs.Factory(list)

    def add(self, matched: int, changed: Collection[str]) -> None:
        self.matched += matched
        self.changed += len(changed)
        self.ids += itertools.islice(changed, MAX_LISTED - len(self.ids))

    def note(self, rule: Rule, hint: str = "") -> Note:
        name, entry = f"Rule {rule.number}", (rule.place.file,)
        if not self.matched:
            message = f"{name} matches none of the {rule.table}, so it sets nothing."
            remedy = hint or "A pattern must match the whole text: write * for any other part."
            return Note("warning", "rule-unmatched", message, remedy, entry)
        if not self.changed:
            message = f"{name} sets nothing: the {rule.table} that it matches have values already."
            remedy = "A stated value wins over a rule, and an earlier rule over a later one."
            return Note("warning", "rule-unused", message, remedy, entry)
        # Text may be a customer's name, which a note's message never holds.
        shown = (
            f"{field} to {value:g}" if type(value) in (int, float) else field
            for field, value in rule.values.items()
        )
        message = f"{name} sets {', '.join(shown)} for some {rule.table}."
        return Note("info", "rule-applied", message, "", tuple(self.ids), self.changed)


def read_rules(
    entries: Sequence[Mapping[str, Any]], file: str, problems: ProblemCollector
) -> list[Rule]:
    """Check the study's [[rules]]."""
    rules = []
    for number, values in enumerate(entries, 1):
        label = f"[[rules]] entry {number}"
        with problems.collect(file, label):
            entry = build(values, RuleEntry)
            patterns = {key: _pattern(entry.table, key, text) for key, text in entry.where.items()}
            place = Place(f"{file}, {label}")
            rules.append(Rule(number, place, entry.table, patterns, _checked_values(entry)))
    return rules


def _pattern(table: str, field: str, written: Any) -> str:
    columns = columns_of(TABLES[table])
    texts = [column.name for column in columns if column.kind == "text"]
    is_label = table == "workloads" and field not in (column.name for column in columns)
    if field not in texts and not is_label:
        remedy = suggest(field, texts, f"Match on {', '.join(texts)}.")
        raise InputError(
            Problem(f"This is not a text field of {table}.", remedy, field=f"where.{field}")
        )
    choices = written if isinstance(written, list) else [written]
    if not choices or not all(isinstance(each, str) and each.strip() for each in choices):
        remedy = 'Give text in quotes, such as "web-*", or a list of such texts.'
        raise InputError(Problem("This is not a pattern.", remedy, field=f"where.{field}"))
    sign = "[^,;]" if field == "tags" else "."
    wildcards = {"*": f"{sign}*", "?": sign, " ": r"\s+"}
    cleaned = (" ".join(each.split()).rstrip("/" * (field == "folder")) for each in choices)
    either = "|".join("".join(wildcards.get(c) or re.escape(c) for c in each) for each in cleaned)
    if field == "tags":
        return rf"(?is)(?:^|[,;])\s*(?:{either})\s*(?:$|[,;])"
    return rf"(?is)^(?:{either})(?:$|/)" if field == "folder" else rf"(?is)^(?:{either})$"


def _checked_values(entry: RuleEntry) -> dict[str, Any]:
    if not entry.set or "id" in entry.set or not all(str(v).strip() for v in entry.set.values()):
        message = "A rule needs values to set, and cannot set an id or empty text."
        raise InputError(Problem(message, 'Write, say, set = { tenant = "Acme" }.', field="set"))
    try:
        if entry.table == "workloads":
            row = read_table([{"id": "-", **entry.set}], WORKLOAD_COLUMNS)
            return row.frame.drop("id").row(0, named=True)
        checked = structure(entry.set, _all_optional(TABLES[entry.table]))
        return {field: getattr(checked, field) for field in entry.set}
    except InputError as error:
        moved = (
            p._replace(row=None, field=f"set.{p.field or ''}".rstrip(".")) for p in error.problems
        )
        raise InputError(*moved) from None


def _all_optional(kind: type[Any]) -> type[Any]:
    """Make a class with a record's fields and their checks, of which none is required."""
    fields = {
        field.name: attrs.field(
            default=None,
            type=field.type | None,
            validator=attrs.validators.optional(field.validator),
            converter=field.converter,
        )
        for field in attrs.fields(kind)
        if not field.metadata.get("hidden")
    }
    return attrs.make_class(kind.__name__, fields)


def rule_workloads(
    partitions: Sequence[Partition], rules: Sequence[Rule]
) -> tuple[list[Partition], list[Note]]:
    """Apply the rules to the workloads, and note what each one set."""
    if not rules:
        return list(partitions), []
    tallies = {rule: Tally() for rule in rules}
    for partition in partitions:
        _with_rules(rules, partition.load(), tallies)
    fields = [field for rule in rules for field in rule.values]
    ruled = [edited(each, functools.partial(_with_rules, rules), fields) for each in partitions]
    columns = list(dict.fromkeys(name for each in ruled for name in each.columns))
    return ruled, [tally.note(rule, _column_hint(rule, columns)) for rule, tally in tallies.items()]


def _with_rules(
    rules: Sequence[Rule], table: Table, tallies: Mapping[Rule, Tally] | None = None
) -> Table:
    for rule in rules:
        matched, frame, filled = rule.matching_rows(table.frame), table.frame, []
        for field, value in rule.values.items():
            where = matched
            for name in (field, *STATED_BY.get(field, ())):
                where = where & unstated(table, name)
            old = pl.col(field) if field in frame.columns else pl.lit(None)
            old = old.cast(pl.String) if isinstance(value, str) else old
            new = pl.lit(pl.Series([value])).first()
            frame = frame.with_columns(pl.when(where).then(new).otherwise(old).alias(field))
            filled.append(Filled(field, where, rule.place))
        table = with_filled(table, frame, *filled)
        if tallies:
            changed = frame.filter(pl.any_horizontal(each.where for each in filled))
            tallies[rule].add(int(matched.sum()), changed["id"].cast(pl.String))
    return table


def _column_hint(rule: Rule, columns: Sequence[str]) -> str:
    for field in rule.patterns:
        if columns and field not in columns:
            nearest = suggest(field, columns, f"The columns are {', '.join(columns)}.")
            return f"No workload has the column {field!r}. {nearest}"
    return ""
