"""What the page shows beside the report: the files, the assumptions, and who has a figure."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rackprint import Plugins, Result, Study
from rackprint_serve._run.corrections import TABLES
from rackprint_serve._run.inputs import files_read, study_file, unread_files

MOST_FIELDS = 8
MOST_APART = 3  # records of one assumption that each get a field
MOST_NAMES = 2000
PICTURES = (".png", ".jpg", ".jpeg", ".svg")


def recognised(
    files: list[str], study: Study, result: Result | None, plugins: Plugins
) -> list[dict[str, Any]]:
    """Say what each uploaded file was read as. Those that were not read come first."""
    read, unread = files_read(study, result), set(unread_files(files, study, result))
    own, described = study_file(files), []
    for name in files:
        path, title = Path(name).resolve(), None
        if Path(name) == own:
            kind = "study"
        elif path in read:
            title = next((r.title for r in plugins.readers.values() if r.detect(path)), None)
            kind = "export" if title else "picture" if path.suffix.lower() in PICTURES else "table"
        else:
            kind = "unread" if name in unread else "pack"
        described.append({"name": name, "kind": kind, "title": title})
    return sorted(described, key=lambda each: (each["kind"] != "unread", each["kind"] != "study"))


def sites_without_country(study: Study) -> list[str]:
    return [site.id for site in study.sites if not (site.country or site.grid_factor)]


def figures(result: Result, study: Study) -> dict[str, Any]:
    key = next(iter(result.indicators))
    return {
        "method": result.method,
        "period": result.period.name,
        "inventory": dict(result.inventory),
        "total": result.total.total(key),
        "unit": result.indicators[key].unit,
        "digits": result.digits,
        "assumptions": list(_assumptions(result, study))[:MOST_FIELDS],
        "tenant": _largest(result, "tenant", key),
        "id": _largest(result, "id", key),
    }


def _largest(result: Result, label: str, key: str) -> list[tuple[Any, ...]]:
    if label not in result.trace.labels:
        return []
    table = result.by(label).select(label, key).drop_nulls(label)
    return table.sort(key, descending=True, nulls_last=True, maintain_order=True)[
        :MOST_NAMES
    ].rows()


def _assumptions(result: Result, study: Study) -> Iterator[dict[str, Any]]:
    """Yield the assumptions that one field replaces, the weightiest first."""
    assumed = _assumed_values(result)
    for note in sorted(result.notes, key=lambda note: -abs(note.weight or 0)):
        if not (note.weight and note.message in assumed):
            continue
        field, values = assumed[note.message]
        records = getattr(study, TABLES[field])
        unknown = {record.id for record in records if getattr(record, field) is None}
        if not (ids := list(note.subjects)) or not unknown.issuperset(ids):
            continue
        groups = [[id] for id in ids] if len(ids) <= MOST_APART else [ids]
        for group in groups:
            yield {
                "field": field,
                "ids": group,
                "weight": abs(note.weight),
                "shared": len(groups) > 1,
                "assumed": [min(values), max(values)],
            }


def _assumed_values(result: Result) -> dict[str, tuple[str, set[float]]]:
    """Find the field and the values of each assumption, in the arithmetic of the total."""
    found: dict[str, tuple[str, set[float]]] = {}
    pending: list[Any] = [result.trace.account(result.total)]
    seen = set()
    while pending:
        step = pending.pop()
        if id(step) in seen:
            continue
        seen.add(id(step))
        for line in getattr(step, "lines", ()):  # an account
            pending += [line.quantity, line.of]
        if getattr(step, "assumptions", None):  # a quantity
            pending += step.operands
            if step.assumption and step.name in TABLES:
                found.setdefault(step.assumption, (step.name, set()))[1].add(step.value)
    return found
