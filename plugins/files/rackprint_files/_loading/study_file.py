"""Read the keys of a study file, with the checks that need no other file."""

import datetime as dt
import functools
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

import attrs

from rackprint import InputError, Issuer, Period, Problem
from rackprint._errors import UnknownKey
from rackprint._model.records import RECORDS, Reading, Workload
from rackprint._model.structuring import structure
from rackprint.plugin import setting
from rackprint.tables import TableFormat
from rackprint_files._loading.files import check_slashes
from rackprint_files._loading.problems import ProblemCollector
from rackprint_files._tables.toml import read_toml

T = TypeVar("T")
FORMAT = 1
TABLES: dict[str, Any] = {kind.table: kind for kind in RECORDS}
TABLES |= {"workloads": Workload, "readings": Reading}
Entries = tuple[Mapping[str, Any], ...]
Named = Mapping[str, Mapping[str, Any]]


@attrs.frozen(kw_only=True)
class SourceEntry(TableFormat):
    """Files to read: a plain table, or another system's export."""

    path: tuple[str, ...] = setting("A file, folder or glob, or a list of them.", required=True)
    table: str | None = setting("The table that plain files hold.", choices=tuple(TABLES))
    reader: str | None = setting("The export's reader. It is detected if left out.")
    options: Mapping[str, Any] = setting("The reader's own options.", attrs.Factory(dict))
    site: str | None = setting("The id of the site to put all of the export on.")
    prefix: str = setting("Text to put before the export's site, pool and equipment ids.", "")
    date: dt.date | None = setting("The snapshot's day, if neither it nor its name gives one.")
    unit: str | None = setting("For readings with a column for each month: kWh, W or %.")

    def __attrs_post_init__(self) -> None:
        problems = [
            Problem("This key is for exports, and the source is a plain table.", remedy, field=key)
            for key, remedy in {
                "reader": "Keep either table or reader.",
                "site": 'Write defaults = { site = "..." } instead.',
                "prefix": "Remove it.",
                "options": "Remove it.",
            }.items()
            if self.table and getattr(self, key)
        ]
        if self.unit and self.table != "readings":
            problems.append(Problem("This key is for readings.", "Remove it.", field="unit"))
        if not self.path or not all(self.path):
            problems.append(Problem("The path is empty.", "Name a file.", field="path"))
        if problems:
            raise InputError(*problems)

    @property
    def format(self) -> TableFormat:
        return TableFormat(**{key: getattr(self, key) for key in attrs.fields_dict(TableFormat)})


@attrs.frozen(kw_only=True)
class StudyFile:
    """An inventory, a period, and the factors and options to assess them with."""

    format: int = setting("The version of the study format.", FORMAT)
    name: str | None = setting("The study's title. The file's name if left out.")
    period: str | None = setting("2025, 2025-Q1, 2025-03 or 2025-01-15/2025-02-14, in UTC.")
    every: str | None = setting("The steps to cut the period into.", choices=("month", "quarter"))
    method: str | None = setting("The method to use when none is asked for.")
    estimates: str | None = setting(
        "The release whose estimates of power and manufacturing to use.", choices=("0.1",)
    )
    factor_packs: tuple[str, ...] = setting("Packs to search first: name, name==1.0, ./folder.", ())
    issuer: Issuer | None = setting("Who sends the customers' statements.")
    indicators: Named = setting("More indicators, by key.", attrs.Factory(dict))
    factors: Named = setting("The study's own factors, by id.", attrs.Factory(dict))
    methods: Named = setting("Each method's options, by its name.", attrs.Factory(dict))
    sources: Entries = setting("Tables and exports to read from other files.", ())
    rules: Entries = setting("Values for all the records or workloads that match.", ())
    sites: Entries = setting("Datacenters, server rooms and cloud regions.", ())
    assets: Entries = setting("The sites' buildings and technical environment.", ())
    energy: Entries = setting("Energy besides the grid's.", ())
    flows: Entries = setting("Fuel, water, refrigerant and maintenance.", ())
    equipment: Entries = setting("Servers, storage and network equipment.", ())
    pools: Entries = setting("Equipment that serves workloads together.", ())
    power_contracts: Entries = setting("Certificates, PPAs and suppliers' rates.", ())
    workloads: Entries = setting("VMs, jobs, volumes and other uses of the pools.", ())
    readings: Entries = setting("Bills, and meters' readings of power and load.", ())


def read_study_file(path: Path, problems: ProblemCollector) -> StudyFile:
    """Read the valid keys, and collect the problems of the others."""
    data, file = read_toml(path), str(path)
    _check_format(data, file, problems)
    valid = {}
    for key, value in data.items():
        with problems.collect(file):
            if key == "period":
                value = str(Period.parse(str(value)))
            elif key in (*TABLES, "sources", "rules") and isinstance(value, dict):
                message = f"[{key}] is one table, and a list of them is needed."
                raise InputError(Problem(message, f"Start each with [[{key}]].", field=key))
            valid[key] = getattr(structure({key: value}, StudyFile), key)
    return StudyFile(**valid)


def _check_format(data: dict[str, Any], file: str, problems: ProblemCollector) -> None:
    version = data.pop("format", None)
    if type(version) is int and version > FORMAT:
        message = f"The study is in format {version}, and this Rackprint reads format {FORMAT}."
        raise InputError(Problem(message, "Upgrade Rackprint.", file, field="format"))
    if isinstance(version, bool) or version != FORMAT:
        message = "This key is missing." if version is None else f"{version!r} is not a format."
        remedy = f"A study starts with the line: format = {FORMAT}"
        problems.append(Problem(message, remedy, file, field="format"))
        if not data.keys() & attrs.fields_dict(StudyFile):
            problems.raise_if_any()  # Some other TOML file: listing its keys would not help.


def build(values: Mapping[str, Any], kind: type[T]) -> T:
    """Structure a user's table, which may not set the fields that the loader fills in."""
    problems = []
    for key in _hidden_fields(kind):  # type: ignore[arg-type]
        if key in values:
            problems.append(Problem("This key is not known.", "Remove it.", field=key))
            values = {other: values[other] for other in values if other != key}
    try:
        built = structure(values, kind)
    except InputError as error:
        problems += map(with_placement_hint, error.problems)
    if problems:
        raise InputError(*problems)
    return built


@functools.cache
def _hidden_fields(kind: type) -> list[str]:
    return [field.name for field in attrs.fields(kind) if field.metadata.get("hidden")]


def with_placement_hint(problem: Problem) -> Problem:
    """Explain that in TOML, a key added at the end of the file belongs to the last table."""
    top_level = ("name", "period", "every", "method", "estimates", "factor_packs")
    if isinstance(problem, UnknownKey) and problem.field in top_level:
        hint = "If it is the study's, move it above the first table."
        return problem._replace(remedy=f"{hint} {problem.remedy}")
    return problem


def definitions(
    tables: Named, kind: type[T], file: str, problems: ProblemCollector
) -> dict[str, T]:
    """Build the study's own factors or indicators."""
    built = {}
    for name, values in tables.items():
        with problems.collect(file, f"{kind.__name__.lower()} {name!r}"):
            built[name] = build(values, kind)
    return built


def source_entry(values: Mapping[str, Any]) -> SourceEntry:
    if isinstance(values.get("path"), str):
        values = {**values, "path": [values["path"]]}
    if isinstance(values.get("date"), str) and re.fullmatch(r"\d{4}-\d\d", values["date"]):
        values = {**values, "date": f"{values['date']}-01"}
    return build(values, SourceEntry)


def factor_packs(
    study: StudyFile, file: Path, installed: Collection[str], problems: ProblemCollector
) -> list[str | Path]:
    """List the study's packs: names as they are, and folders as absolute paths."""
    packs: list[str | Path] = []
    for pack in study.factor_packs:
        with problems.collect(str(file), "factor_packs"):
            check_slashes(pack)
            folder = file.parent / pack
            is_folder = "/" in pack or pack.startswith(".") or (folder / "pack.toml").is_file()
            # `factors new` puts pack.toml one level down, and such a pack may be installed too.
            is_folder |= pack not in installed and any(folder.glob("*/pack.toml"))
            packs.append(folder.resolve() if is_folder else pack)
    return packs
