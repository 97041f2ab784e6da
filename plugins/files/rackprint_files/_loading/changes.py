"""Apply what-ifs: values that replace the study's for one run."""

import contextlib
import copy
import tomllib
import typing
from collections.abc import Mapping
from typing import Any

import attrs

from rackprint import InputError, Note, Plugins, Problem, Site, Study
from rackprint._model.notes import WHAT_IF
from rackprint._model.records import RECORDS, Record
from rackprint._tables.types import columns_of
from rackprint.plugin import suggest
from rackprint_files._loading.problems import ProblemCollector
from rackprint_files._loading.records import overlay
from rackprint_files._loading.study_file import build

SHORT_FORMS = {
    "pue": "sites.*.pue",
    "country": "sites.*.country",
    "lifespan_years": "equipment.*.lifespan_years",
}
KINDS = {kind.table: kind for kind in RECORDS}
FORMS = (
    "Write pue, country, lifespan_years, period, estimates, methods.NAME.OPTION, or "
    f"TABLE.ID.FIELD with * for every id. The tables are {', '.join(KINDS)}."
)
ELECTRICITY = "electricity_kwh_per_year"


def with_changes(study: Study, changes: Mapping[str, object], plugins: Plugins) -> Study:
    """Apply and note each change. Of two changes to a field, the later wins."""
    problems = ProblemCollector()
    methods = copy.deepcopy(dict(study.methods))
    edits: dict[tuple[str, int], dict[str, Any]] = {}
    notes = []
    for key, value in changes.items():
        with problems.collect(record=f"what-if {key!r}"):
            if key.startswith("methods."):
                notes.append(_set_option(methods, key, value, plugins))
            elif key == "estimates":
                release = _parsed(None if value is None else str(value), text=True)
                study = attrs.evolve(study, estimates=typing.cast(str | None, release))
                notes.append(Note("warning", WHAT_IF, f"What-if: {key} is {_described(release)}."))
            else:
                notes.append(_plan(study, SHORT_FORMS.get(key, key), value, edits))
    tables = {table: list(getattr(study, table)) for table in KINDS}
    for (table, index), values in edits.items():
        record = tables[table][index]
        try:
            tables[table][index] = _changed(record, values, notes)
        except InputError as error:
            problems.extend(each._replace(file=None, record="what-if") for each in error.problems)
    problems.raise_if_any()
    changed: dict[str, Any] = {**tables, "methods": methods, "notes": (*study.notes, *notes)}
    return attrs.evolve(study, **changed)


def _plan(
    study: Study, key: str, value: object, edits: dict[tuple[str, int], dict[str, Any]]
) -> Note:
    table, _, rest = key.partition(".")
    name, _, field = rest.rpartition(".")
    if table not in KINDS or not name:
        keys = [*SHORT_FORMS, "period", "estimates", "methods", *KINDS]
        near = "" if table in KINDS else suggest(table, keys)
        raise InputError(Problem("This key is not known.", f"{near} {FORMS}".strip()))
    kinds = {each.name: each.kind for each in columns_of(KINDS[table]) if each.name != "id"}
    if field not in kinds:
        remedy = suggest(field, kinds, f"The fields are {', '.join(kinds)}.")
        raise InputError(Problem(f"{field!r} is not a field of {table} that can be set.", remedy))
    records = getattr(study, table)
    ids = [getattr(record, "id", None) for record in records]
    places = [index for index, each in enumerate(ids) if name in ("*", each)]
    if not records:
        raise InputError(Problem(f"The study has no {table}, so nothing would change."))
    if not places:
        remedy = suggest(name, filter(None, ids), f"Write {table}.*.{field} for all of them.")
        raise InputError(Problem(f"Nothing in {table} has the id {name!r}.", remedy))
    value = _parsed(value, text=kinds[field] == "text")
    for index in places:
        edits.setdefault((table, index), {})[field] = value
    # Text may be a customer's or a record's name, which a note's message never holds.
    shown = value is None or kinds[field] != "text" or field == "country"
    scope = f"all {table}" if name == "*" else f"some {table}"
    message = f"What-if: {field} is {_described(value) if shown else 'replaced'} for {scope}."
    subjects = () if name == "*" else (name,)
    return Note("warning", WHAT_IF, message, subjects=subjects if shown else (f"{key}={value}",))


def _described(value: object) -> str:
    return "left out" if value is None else f"set to {value}"


def _parsed(value: object, *, text: bool) -> object:
    """Parse text from the command line as a TOML value. Empty text means no value."""
    if not isinstance(value, str):
        return value
    value = value.strip()
    if not text or value.startswith(('"', "'")):
        with contextlib.suppress(ValueError, RecursionError):
            return tomllib.loads(f"value = {value}")["value"]
    return value or None


def _changed(record: Record, values: dict[str, Any], notes: list[Note]) -> Record:
    merged = overlay(record, values)
    changed = build(merged, type(record))
    if isinstance(record, Site) and isinstance(changed, Site):
        consequences, remarks = _consequences(record, changed, values)
        changed = attrs.evolve(changed, **consequences)
        notes += [Note("warning", WHAT_IF, remark, subjects=(record.id,)) for remark in remarks]
    places = {**(record.field_places or {}), **dict.fromkeys(values, (WHAT_IF, None))}
    kept = {key: getattr(record, key) for key in ("file", "row", "listed") if hasattr(record, key)}
    return attrs.evolve(changed, field_places=places, **kept)


def _consequences(
    old: Site, new: Site, values: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """Return the other changes that a site's what-if needs, and the notes' messages."""
    more: dict[str, Any] = {}
    remarks = []
    if values.get("country") and old.grid_factor and "grid_factor" not in values:
        if new.country == old.country:
            remarks.append("What-if: a site is in that country already, and keeps its grid_factor.")
        else:
            more["grid_factor"] = None
            remarks.append("What-if: the new country's electricity replaces a site's grid_factor.")
    stated = {key for key in ("pue", "it_average_kw", ELECTRICITY) if values.get(key) is not None}
    electricity = new.electricity_kwh_per_year
    follows = "What-if: a site's yearly electricity follows from its PUE and IT power."
    if not stated or electricity is None:
        return more, remarks
    if ELECTRICITY in stated:
        if new.pue and new.it_average_kw and len(stated) < 3:
            more["pue" if "it_average_kw" in stated else "it_average_kw"] = None
            remarks.append(f"What-if: a site's {[*more][-1]} follows from its yearly electricity.")
    elif new.pue and new.it_average_kw:
        more[ELECTRICITY] = None
        remarks.append(follows)
    elif new.pue and old.pue:
        more[ELECTRICITY] = electricity * new.pue / old.pue
        remarks.append(follows)
    elif new.it_average_kw and old.it_average_kw:
        more[ELECTRICITY] = electricity * new.it_average_kw / old.it_average_kw
        remarks.append(follows)
    else:
        remarks.append(
            "What-if: a site gives only its yearly electricity, which stays as it is: the change "
            "moves only the IT share of it. Give the site's present pue for the total to follow."
        )
    return more, remarks


def _set_option(methods: dict[str, Any], key: str, value: object, plugins: Plugins) -> Note:
    rest = key.removeprefix("methods.")
    methods_named = [name for name in plugins.methods if rest.startswith(f"{name}.")]
    if not (name := max(methods_named, key=len, default="")):
        near = suggest(rest.partition(".")[0], plugins.methods)
        remedy = f"Write methods.NAME.OPTION. Installed: {', '.join(plugins.methods) or 'none'}."
        raise InputError(
            Problem("No installed method has this option.", f"{near} {remedy}".strip())
        )
    path = rest.removeprefix(f"{name}.").split(".")
    options = plugins.methods[name].options
    types = typing.get_type_hints(options) if options else {}
    if path[0] not in types:
        remedy = suggest(path[0], types, f"Its options are: {', '.join(types) or 'none'}.")
        raise InputError(Problem(f"{name} has no option {path[0]!r}.", remedy))
    table = methods.setdefault(name, {})
    for step in path[:-1]:
        table = table.setdefault(step, {})
        if not isinstance(table, dict):
            raise InputError(Problem(f"{step} is not a table.", "Set the whole option."))
    table[path[-1]] = value = _parsed(value, text=types[path[0]] in (str, str | None))
    if value is None:
        del table[path[-1]]
    shown = value is None or isinstance(value, int | float)
    message = f"What-if: {name}'s option {path[0]} is "
    if shown and len(path) == 1:
        return Note("warning", WHAT_IF, f"{message}{_described(value)}.")
    return Note("warning", WHAT_IF, f"{message}replaced.", subjects=(f"{key}={value}",))
