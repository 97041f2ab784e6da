"""Read a sheet of factors: a line for each factor and stage, a column for each indicator."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from rackprint._errors import InputError, Problem, suggest
from rackprint._factors.pack_file import TEXT_COLUMNS, FactorSheet
from rackprint._model.factors import INDICATORS, STAGES, Factor, Indicator
from rackprint._model.structuring import structure
from rackprint._tables.read import read_table
from rackprint._tables.types import Column, Table, TableFormat

# The columns that describe a factor as a whole. One of its lines is enough to give each.
DETAILS = (*TEXT_COLUMNS, "year", "uncertainty")
Line = tuple[int, dict[str, Any]]
UNIT = re.compile(
    r"(?i)(?<![a-z])([mk]?g|k?t|tonnes?|k?Bq|[kMG]J)(?=[ .]*(?:[eé]q|CO|Sb|U235|[)\]]))"
)


def read_factors(
    folder: Path, sheet: FactorSheet, pack: str, declared: Mapping[str, Indicator]
) -> Iterator[tuple[Factor, Problem]]:
    """Yield each valid factor with a blank problem that gives its place, then raise for others."""
    indicators = {**INDICATORS, **declared}
    table = _read(folder, sheet, indicators)
    lines: dict[str, list[Line]] = {}
    for index, cells in enumerate(table.frame.iter_rows(named=True)):
        given = {column: value for column, value in cells.items() if value is not None}
        lines.setdefault(cells["id"], []).append((table.row_number(index), given))
    problems: list[Problem] = []
    for id, own in lines.items():
        place = Problem("", file=table.file, row=own[0][0], record=id)
        try:
            fields = _fields(own, list(indicators), sheet.defaults)
            yield structure({**fields, "id": id, "pack": pack}, Factor), place
        except InputError as error:
            for problem in error.problems:
                row = problem.row or place.row
                problems.append(problem._replace(file=table.file, row=row, record=id))
    if problems:
        raise InputError(*problems)


def _read(folder: Path, sheet: FactorSheet, indicators: Mapping[str, Indicator]) -> Table:
    columns = [
        Column("id", required=True),
        Column("stage", required=True),
        *(Column(name) for name in TEXT_COLUMNS),
        Column("comment", aliases=("comments", "note", "notes", "remark", "remarks")),
        Column("year", "integer"),
        Column("uncertainty", "number"),
        *(Column(key, "number", aliases=(f"{key} ({of.unit})",)) for key, of in indicators.items()),
    ]
    _check_units(folder / sheet.path, sheet.columns, indicators)
    # A detail's default is for the factor, not for each line that leaves it empty.
    by_line = {name: value for name, value in sheet.defaults.items() if name not in DETAILS}
    options: dict[str, Any] = attrs.asdict(sheet) | {"defaults": by_line}
    table = read_table(folder / options.pop("path"), columns, TableFormat(**options))
    known = [column.name for column in columns]
    otherwise = (
        "Remove it, or name it comment. If it is an indicator, declare it under [indicators] "
        "in pack.toml, or with --indicator for a new pack."
    )
    problems = [
        Problem("This column is not known.", suggest(key, known, otherwise), table.file, field=key)
        for key in table.columns
        if key not in known
    ]
    if table.frame.is_empty():
        problems.append(Problem("The sheet holds no factors.", "Add a line for each.", table.file))
    if problems:
        raise InputError(*problems)
    return table


def _check_units(file: Path, columns: Mapping[str, str], known: Mapping[str, Indicator]) -> None:
    """Reject a header in another unit, since `columns` converts nothing."""
    for pair in columns.items():
        for key, header in (pair, pair[::-1]):
            found = UNIT.search(header) if key in known else None
            if found and found[1].lower() != (unit := known[key].unit).split()[0].lower():
                message = f"The column is in {found[1]}, but {key} must be in {unit}."
                remedy = "Convert its values, and change its header."
                raise InputError(Problem(message, remedy, str(file), field=header))


def _fields(lines: list[Line], keys: list[str], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Collect the arguments of one factor from its lines."""
    fields: dict[str, Any] = {}
    problems = []
    for row, cells in lines:
        stage = "_".join(cells["stage"].lower().replace("-", " ").split())
        values = {key: float(cells[key]) for key in keys if key in cells}
        if stage not in STAGES:
            message = f"{cells['stage']!r} is not one of {', '.join(STAGES)}."
            problems.append(Problem(message, suggest(stage, STAGES), row=row, field="stage"))
        elif stage in fields:
            remedy = "Keep one line for each factor and stage."
            problems.append(Problem(f"{stage} is repeated.", remedy, row=row, field="stage"))
        elif not values:
            problems.append(Problem("The line has no values.", "Add one, or remove it.", row=row))
        fields[stage] = values
        for name in DETAILS:
            if name in cells and not _same(fields.setdefault(name, cells[name]), cells[name]):
                message = f"{cells[name]!r} differs from {fields[name]!r} on an earlier line."
                problems.append(Problem(message, "Give it only once.", row=row, field=name))
    fields = {name: defaults[name] for name in DETAILS if name in defaults} | fields
    for name in ("per", "source"):
        if name not in fields:
            remedy = f"Give: {attrs.fields_dict(Factor)[name].metadata['doc']}"
            problems.append(Problem("A value is needed.", remedy, field=name))
    if problems:
        raise InputError(*problems)
    if isinstance(covers := fields.get("covers"), str):
        fields["covers"] = _words(re.sub("end.of.life", "end_of_life", covers.lower()))
    if isinstance(tags := fields.get("tags"), str):
        fields["tags"] = _words(tags)
    return fields


def _same(first: object, second: object) -> bool:
    """Say whether two cells differ by no more than case, spaces and the encoding of accents."""
    texts = (unicodedata.normalize("NFKC", str(cell)).casefold() for cell in (first, second))
    return first == second or next(texts).split() == next(texts).split()


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\s,;]+", text))
