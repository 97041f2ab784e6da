"""Read bills and meter readings: one to a line, or with a column for each month."""

import datetime as dt
import functools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from rackprint import InputError, Note, Period, Problem
from rackprint._model.records import Reading
from rackprint._study.workloads import WORKLOAD_COLUMNS
from rackprint._tables.types import Partition, columns_of
from rackprint.tables import Column, Table, TableFormat
from rackprint_files._loading.edited import edited
from rackprint_files._loading.workloads import SIZES
from rackprint_files._tables.dates import MONTHS
from rackprint_files._tables.layout import Request
from rackprint_files._tables.names import key, words
from rackprint_files._tables.read import headers, read_headers, read_table, split_table
from rackprint_files._tables.rows import row_numbers
from rackprint_files._tables.units import conversions, fold

SUBJECTS = ("site", "pool", "rack", "equipment")
VALUES = ("kwh", "power_w", "meter_kwh", "cpu_load")
ALIASES = {
    "equipment": "host, hostname, host name, server, device, node, serveur, hôte, ホスト, サーバー",
    "rack": "pdu, baie, ラック",
    "period": "month, billing period, mois, période, 月, 年月",
    "start": "timestamp, time, date, datetime, from, horodatage, 日時",
    "end": "to, until",
    "kwh": "energy kwh, consumption kwh, electricity kwh, consommation kwh, énergie kwh, 電力量kwh",
    "power_w": "average power w, avg power w, mean power w, puissance w, watts",
    "meter_kwh": "meter reading kwh, running total kwh, cumulative kwh, index kwh, relevé kwh",
}
COLUMNS = tuple(
    attrs.evolve(each, aliases=tuple(filter(None, ALIASES.get(each.name, "").split(", "))))
    for each in columns_of(Reading)
)
# Each unit that a month's column may be in: its field, and its size in the field's unit.
UNITS = {
    **{word: ("kwh", size) for word, size in conversions("kWh").items()},
    **{word: ("power_w", size) for word, size in conversions("W").items()},
    "%": ("cpu_load", 0.01),
}
YEAR, NUMBER, NAME = r"(?P<year>20\d\d)", r"(?P<month>\d\d?)", r"(?P<month>[a-z]{3,9})\.?"
MONTH_SPELLINGS = (
    rf"{YEAR}[-/._ 年]{NUMBER}月?(?:[-/.]0?1(?:[t ]00:00.*)?)?",  # Excel saves a month as its 1st
    rf"{YEAR}(?P<month>\d\d)",
    rf"(?:01[-/.])?{NUMBER}[-/. ]{YEAR}",
    rf"{NAME}(?:[-/ ']*(?P<year>(?:20)?\d\d))?",
    rf"{YEAR}[-/ ]{NAME}",
)


def holds_readings(path: Path) -> bool:
    """Tell whether a table has energies or powers with their times, or months across."""
    request, sizes = Request(COLUMNS, TableFormat()), Request(WORKLOAD_COLUMNS, TableFormat())
    for cells in headers(path).values():
        fields = request.fields_in(cells)
        is_long = fields & {"period", "start"} and fields & {*VALUES}
        is_wide = fields & {*SUBJECTS} and _month_headers(cells)[1:]
        # Workloads have dates and loads too, and a list of servers may have a power.
        if (is_long or is_wide) and sizes.fields_in(cells).isdisjoint(SIZES):
            return True
    return False


def read_readings(
    path: Path, format: TableFormat, unit: str | None, period: Period | None
) -> list[Partition]:
    """Read a file as partitions with the columns of `Reading`."""
    request = Request(COLUMNS, format, file=str(path))
    sheets = read_headers(path, request)
    for sheet, cells in sheets.items():
        is_wanted = not (sheet and format.sheet) or fold(sheet) == fold(format.sheet or "")
        if is_wanted and _month_headers(cells) and not request.fields_in(cells) & {*VALUES}:
            format = attrs.evolve(format, sheet=sheet or None)
            others = [name for name, cells in sheets.items() if _month_headers(cells)]
            if others[1:] and not request.format.sheet:
                message = f"Several sheets hold readings: {', '.join(others)}."
                raise InputError(request.problem(message, "Give each a source, with its `sheet`."))
            return [_warn_if_empty(_read_wide(path, format, cells, unit, period))]
    named = {word for cells in sheets.values() for cell in cells for word in words(cell)}
    check = functools.partial(_with_units_checked, named)
    parts = split_table(path, COLUMNS, format)
    parts = [edited(edited(part, check), _with_month_names) for part in parts]
    return [edited(parts[0], _warn_if_empty)] if len(parts) == 1 else parts


def _with_units_checked(header_words: set[str], table: Table) -> Table:
    """Reject a column of units, if the amounts were not read in those units."""
    labels = [name for name in table.columns if key(name) in ("unit", "units", "unite")]
    cells = (cell for name in labels for cell in table.frame[name].drop_nulls().unique().sort())
    for text in map(str, cells):
        if (name := _unit_named(text)) and name not in header_words:
            field, size = UNITS[name]
            if field != "cpu_load" and (
                size != 1 or not {field, f"meter_{field}"} & {*table.columns}
            ):
                message = (
                    f"The unit is given as {text!r}, but the header of the amounts has another."
                )
                remedy = "Put the unit in that header, as in 'Power (kW)' or 'Energy (MWh)'."
                raise InputError(Problem(message, remedy, table.file, field="unit"))
    return table


def _warn_if_empty(table: Table) -> Table:
    if not table.frame.is_empty():
        return table
    message, remedy = "A file of readings holds none.", "Fill it in, or export it again."
    note = Note("warning", "no-readings", message, remedy, (table.file or "readings",))
    return attrs.evolve(table, notes=(*table.notes, note))


def inline_readings(entries: Sequence[Mapping[str, Any]], file: str) -> Table:
    """Read the [[readings]] entries as a table, whose row numbers are the entries' numbers."""
    place = f"{file}, [[readings]]"
    rows = [
        {name: str(value) if name == "period" else value for name, value in entry.items()}
        for entry in entries
    ]
    try:
        table = read_table(rows, columns_of(Reading), others="warn")
    except InputError as error:
        raise InputError(*(each._replace(file=place) for each in error.problems)) from None
    return attrs.evolve(table, file=place)


def on_only_site(partition: Partition, sites: Sequence[str]) -> Partition:
    """Take a table that names no subject at all as the bills of the study's only site."""
    if len(sites) != 1 or {*SUBJECTS} & {*partition.columns}:
        return partition
    return edited(partition, functools.partial(_with_site, sites[0]), ["site"])


def _with_site(site: str, table: Table) -> Table:
    message = "Readings that name no site or host are taken as the only site's."
    remedy = "If they are a host's, add a column equipment."
    note = Note("warning", "reading-site-assumed", message, remedy, (table.file or "readings",))
    frame = table.frame.with_columns(site=pl.lit(site))
    return attrs.evolve(table, frame=frame, notes=(*table.notes, note))


def _month_in(text: str) -> tuple[int | None, int] | None:
    """Return the year, if there is one, and the month that a text names."""
    for spelling in MONTH_SPELLINGS:
        if found := re.fullmatch(spelling, fold(text).strip()):
            month = MONTHS.get(found["month"], found["month"])
            if month.isdigit() and 1 <= int(month) <= 12:
                return (2000 + int(found["year"]) % 100 if found["year"] else None), int(month)
    return None


def _with_month_names(table: Table) -> Table:
    """Write a column of months as 2025-03. A column with any other day in it holds days."""
    if "period" not in table.columns:
        return table
    cells = table.frame["period"].cast(pl.String)
    months = {text: _month_in(text) for text in cells.drop_nulls().unique()}
    names = {
        text: f"{found[0]}-{found[1]:02}" for text, found in months.items() if found and found[0]
    }
    days = {text: text[:10] for text in months if re.match(r"\d{4}-\d\d-\d\d(?:[T ]00:00|$)", text)}
    if len(months) == 1 or not names.keys() >= days.keys():
        names |= days
    return attrs.evolve(table, frame=table.frame.with_columns(cells.replace(names)))


def _month_headers(cells: Sequence[str]) -> list[tuple[str, tuple[int | None, int]]]:
    months = ((cell, _month_in(_without_unit(cell))) for cell in cells)
    return [(cell, month) for cell, month in months if month]


def _without_unit(header: str) -> str:
    parts = re.split(r"[\s_()\[\]]+", header)
    return " ".join(part for part in parts if part and fold(part) not in UNITS)


def _unit_named(*texts: str) -> str | None:
    """Return the unit in the first of the texts that names exactly one."""
    for text in texts:
        if len(found := {*words(fold(text))} & UNITS.keys()) == 1:
            return found.pop()
    return None


def _read_wide(
    path: Path, format: TableFormat, cells: Sequence[str], unit: str | None, period: Period | None
) -> Table:
    """Turn each filled cell under a month into one reading."""
    months = {cell: _period(path, cell, *month, period) for cell, month in _month_headers(cells)}
    named = [each for each in COLUMNS if each.name in (*SUBJECTS, "covers")]
    if subject := next((cell for cell in cells if cell not in months), None):
        named = [_with_unit_alias(each, subject) for each in named]
    amounts = [Column(cell, "number", minimum=0) for cell in months]
    table = read_table(path, [*named, Column("unit", aliases=("unité",)), *amounts], format)
    frame = table.frame.with_columns(row_numbers(table).alias("\0"))
    kept = [each.name for each in named if each.name in frame]
    readings = []
    for row in frame.iter_rows(named=True):
        for cell in (cell for cell in months if row[cell] is not None):
            hints = (row.get("unit") or "", cell, unit or "", subject or "", format.sheet or "")
            name = _unit_named(*hints[:1]) if hints[0] else _unit_named(*hints, path.stem)
            field, size = UNITS.get(name or "", ("", 0.0))
            if not field or (field == "cpu_load" and row[cell] > 100):
                message = "A load is over 100%." if field else "The reading has no known unit."
                remedy = 'Add a column unit with kWh, W or %, or give the source unit = "kWh".'
                raise InputError(Problem(message, remedy, table.file, row["\0"], field=cell))
            own = {label: row[label] for label in (*kept, "\0")}
            readings.append(own | {"period": months[cell], field: row[cell] * size})
    schema = {**dict.fromkeys((*kept, "period"), pl.String), **dict.fromkeys(VALUES, pl.Float64)}
    long = pl.DataFrame(readings, schema={**schema, "\0": pl.Int64})
    return Table(long.drop("\0"), table.file, long["\0"], table.notes)


def _with_unit_alias(column: Column, header: str) -> Column:
    """Let the first header hold the table's unit, as in "Host (kWh)"."""
    names = {words(name) for name in (column.name, *column.aliases)}
    is_own = words(_without_unit(header)) in names
    return attrs.evolve(column, aliases=(*column.aliases, header)) if is_own else column


def _period(path: Path, cell: str, year: int | None, month: int, period: Period | None) -> str:
    if year is None and period:
        years = range(period.first_day.year, period.last_day.year + 1)
        first = period.first_day.replace(day=1)
        inside = [each for each in years if first <= dt.date(each, month, 1) <= period.last_day]
        fitting = inside or list(years)
        year = fitting[0] if len(fitting) == 1 else None
    if year is None:
        remedy = "Write the month as 2025-03, or give a period of at most a year."
        raise InputError(Problem("The month has no year.", remedy, str(path), field=cell))
    return f"{year}-{month:02}"
