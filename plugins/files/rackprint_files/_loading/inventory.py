"""Gather a study's tables from a study file, plain tables and exports."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs

from rackprint import InputError, Note, Period, Plugins, Problem
from rackprint._errors import MissingKey
from rackprint._model.records import RECORDS
from rackprint._study.workloads import WORKLOAD_COLUMNS, Workloads
from rackprint._tables.types import Partition
from rackprint.plugin import Export, suggest
from rackprint.tables import Table
from rackprint_files._loading.combining import LoadedExport, on_own_site, with_pools_moved
from rackprint_files._loading.dated import combine_over_time, read_snapshots
from rackprint_files._loading.exports import read_export
from rackprint_files._loading.inputs import Inputs, portable_notes, portable_partition
from rackprint_files._loading.merging import left_out_ids, merge
from rackprint_files._loading.problems import ProblemCollector
from rackprint_files._loading.readings import inline_readings, on_only_site, read_readings
from rackprint_files._loading.records import Entry, entries_of, read_records
from rackprint_files._loading.repeats import repeated_hosts_notes, repeated_workloads_notes
from rackprint_files._loading.rules import Rule, read_rules, rule_workloads
from rackprint_files._loading.sources import FileGroup, SourceFiles
from rackprint_files._loading.study_file import TABLES, StudyFile
from rackprint_files._loading.timetable import PlainFile, Timetable
from rackprint_files._loading.unknown_tables import SERVER_LIST
from rackprint_files._loading.workloads import inline_workloads, merge_workloads
from rackprint_files._tables.layout import UnmatchedHeader
from rackprint_files._tables.read import split_table
from rackprint_files._tables.sources import kind_of, read_start
from rackprint_files._tables.unpacking import is_gzip

PLACE_HEADERS = ("location", "place", "lieu", "emplacement", "localisation", "city", "ville")
MANY_FILES_BYTES = 2**26  # files that are larger than this together are left on disk


@attrs.define
class Inventory:
    """The data read so far. Problems are raised together, by `finish`."""

    inputs: Inputs
    plugins: Plugins
    problems: ProblemCollector
    skip_invalid: bool
    notes: list[Note] = attrs.Factory(list)
    _entries: dict[str, list[Entry]] = attrs.Factory(lambda: {each.table: [] for each in RECORDS})
    _workloads: list[Partition] = attrs.Factory(list)
    _readings: list[Partition] = attrs.Factory(list)
    _plain: list[PlainFile] = attrs.Factory(list)
    _exports: list[LoadedExport] = attrs.Factory(list)
    _sources: list[FileGroup] = attrs.Factory(list)
    _rules: list[Rule] = attrs.Factory(list)
    _lacks_export: bool = False

    def add_inline(self, study: StudyFile, file: str) -> None:
        for table, entries in self._entries.items():
            numbered = enumerate(getattr(study, table), 1)
            entries += [Entry(values, file, number=number) for number, values in numbered]
        self._rules = read_rules(study.rules, file, self.problems)
        if study.workloads:
            with self.problems.collect():
                self._workloads.append(inline_workloads(study.workloads, file))
        if study.readings:
            with self.problems.collect():
                self._readings.append(inline_readings(study.readings, file))

    def add_sources(self, sources: Sequence[SourceFiles], period: Period | None) -> None:
        self._lacks_export = any(found.lacks_export for found in sources)
        self.notes += [note for found in sources for note in found.notes]
        for files in (files for found in sources for files in found.groups):
            with self.problems.collect():
                for path in files.paths:
                    self.inputs.add(path, _part_read(files, path))
                skip = files.entry.skip_invalid or self.skip_invalid
                entry = attrs.evolve(files.entry, skip_invalid=skip)
                self._sources.append(attrs.evolve(files, entry=entry))
        for files in self._sources:
            if files.reader:
                self._add_export(files, period)
            elif files.entry.table == "readings":
                for path in files.paths:
                    with self.problems.collect(*files.declared):
                        parts = read_readings(path, files.entry.format, files.entry.unit, period)
                        self._readings += [self._named(each, path, files) for each in parts]
            else:
                self._add_table(files)
        if empty := tuple(str(each.path) for each in self._plain if each.is_empty):
            message, remedy = "Some tables have headers and no rows.", "Export them again."
            self.notes.append(Note("warning", "empty-table", message, remedy, empty))
        if left_out := [self.inputs.name(path) for found in sources for path in found.left_out]:
            message = "A folder holds subfolders or files of another kind, which are not read."
            remedy = "If they belong to the study, name them in its [[sources]]."
            self.notes.append(Note("warning", "files-left-out", message, remedy, tuple(left_out)))

    def place_bare_tables(self, file: str) -> None:
        """Create the sites that the workloads name, or else one, if no export gives any."""
        if not self._exports:
            placed = (each for each in self._workloads if "site" in each.columns)
            columns = (each.load(["site"]).frame["site"] for each in placed)
            names = {name for column in columns for name in column.unique().drop_nulls()}
            self._entries["sites"] += [Entry({"id": n}, file) for n in sorted(names) or ["site"]]

    def _add_export(self, files: FileGroup, period: Period | None) -> None:
        def read(paths: Sequence[Path]) -> Export:
            assert files.reader
            some = attrs.evolve(files, paths=tuple(paths))
            return read_export(some, files.reader, period, self.plugins)

        before = len(self.problems)
        with self.problems.collect(*files.declared):
            for snapshot in read_snapshots(files, read):
                self._exports.append(snapshot)
                self._readings += snapshot.export.readings
        self._lacks_export |= len(self.problems) > before

    def _add_table(self, files: FileGroup) -> None:
        name, format = files.entry.table or "", files.entry.format
        # Next to an export, another table or a rule, a row may hold only some of its values.
        others = [each for each in self._sources if each.reader or each.entry.table == name]
        inline = [entry for entry in self._entries.get(name, ()) if entry.number]
        partial = name in ("pools", "equipment") and bool(
            others[1:] or files.paths[1:] or inline or self._for(name)
        )
        # A place may be a rack or a room, so it is only a site if the study has no others.
        site_headers = PLACE_HEADERS if name == "equipment" and self._lacks_sites() else ()
        # A gzip file's size says little about its content's.
        sizes = (MANY_FILES_BYTES if is_gzip(p) else p.stat().st_size for p in files.paths)
        on_disk = len(files.paths) > 1 and sum(sizes) > MANY_FILES_BYTES
        for path in files.paths:
            with self.problems.collect(*files.declared):
                if name == "workloads":
                    parts = split_table(path, WORKLOAD_COLUMNS, format, on_disk=on_disk)
                    parts = [self._named(each, path, files) for each in parts]
                    self._workloads += parts
                    self._plain.append(PlainFile(name, path, files.entry.date, parts))
                    continue
                kind = TABLES[name]
                with _suggesting_server_list(path, name):
                    table = read_records(
                        path, kind, format, partial=partial, site_headers=site_headers
                    )
                table = self._named(table, path, files).load()
                self.notes += table.notes
                self._entries[name] += (entries := entries_of(table, format.skip_invalid))
                self._plain.append(PlainFile(name, path, files.entry.date, entries))

    def _named(self, partition: Partition, path: Path, files: FileGroup) -> Partition:
        """Add the sheet to the file's name, if other sources read other sheets of it."""
        if isinstance(partition, Table) and self.inputs.is_shared(path):
            return attrs.evolve(partition, file=f"{path}, sheet {files.entry.sheet}")
        return partition

    def _for(self, table: str) -> list[Rule]:
        return [rule for rule in self._rules if rule.table == table]

    def _lacks_sites(self) -> bool:
        giving = (each.reader or each.entry.table == "sites" for each in self._sources)
        return not (self._entries["sites"] or any(giving) or self._lacks_export)

    def add_named_sites(self, file: str) -> bool:
        """Create the sites that a table of equipment names, or else one, if the study has none."""
        if not (self._lacks_sites() and any(entry.row for entry in self._entries["equipment"])):
            return False
        named = (e.values.get("site") for t in ("pools", "equipment") for e in self._entries[t])
        names = tuple(dict.fromkeys(name for name in named if isinstance(name, str))) or ("site",)
        self._entries["sites"] += [Entry({"id": name}, file) for name in names]
        message = "The study has no sites, so they were made from its table of equipment."
        remedy = "Add [[sites]] to give each its country and PUE."
        self.notes.append(Note("info", "sites-made", message, remedy, names))
        return True

    def timetable(self) -> Timetable:
        return Timetable(self._exports, self._plain)

    def finish(self, timetable: Timetable, period: Period) -> tuple[dict[str, Any], Export]:
        """Return the study's tables and notes by name, and the combined export."""
        self._check_sites_named()
        exports = on_own_site(self._exports, self._entries["sites"])
        dated = list(zip(exports, timetable.exports.windows, strict=True))
        export, listed = combine_over_time(dated, period, self._entries, self.problems)
        export = with_pools_moved(export, self._entries["pools"])
        self.notes += [*export.notes, *timetable.notes(period)]
        tables: dict[str, Any] = {}
        names = self.inputs.names
        invalid = ProblemCollector()
        left_out = left_out_ids(export.notes, {f.entry.prefix for f in self._sources if f.reader})
        for kind in RECORDS:
            exported = getattr(export, kind.table, ())
            entries = timetable.entries(self._entries[kind.table], kind.table, period)
            tables[kind.table], notes = merge(
                kind, exported, entries, self._for(kind.table), invalid, left_out
            )
            self.notes += notes
        if self.problems and self._lacks_export:
            # The export that could not be read may hold what these entries lack.
            self.problems.extend(each for each in invalid if not isinstance(each, MissingKey))
        else:
            self.problems.extend(invalid)
            with self.problems.collect():
                if not export.workloads:  # Otherwise the tables may all complete its rows.
                    self.notes += repeated_workloads_notes(self._plain, timetable.file_windows)
                own = timetable.workloads(self._workloads, period)
                parts, notes = merge_workloads(export.workloads, own, self.problems)
                parts, of_rules = rule_workloads(parts, self._for("workloads"))
                portable = tuple(portable_partition(part, names) for part in parts)
                # The exports' tables stay first, and in their order.
                tables["workloads"] = Workloads(portable, listed=tuple(listed) * any(listed))
                self.notes += [*notes, *of_rules]
        self.problems.raise_if_any()
        if self._exports:
            self.notes += repeated_hosts_notes(tables["equipment"])
        self.notes += [rule.unsupported_note() for rule in self._for("readings")]
        sites = [site.id for site in tables["sites"]]
        readings = (on_only_site(each, sites) for each in self._readings)
        tables["readings"] = tuple(portable_partition(each, names) for each in readings)
        tables["notes"] = portable_notes(self.notes, names)
        return tables, export

    def _check_sites_named(self) -> None:
        """Reject a misspelt `site`, which would create a site without the study's values."""
        own = [entry.id for entry in self._entries["sites"] if entry.id]
        exported = [s.id for each in self._exports if not each.placed for s in each.export.sites]
        for files in self._sources:
            if own and (name := files.entry.site) and name not in (*own, *exported):
                file, record = files.declared
                message = f"There is no site {name!r}."
                remedy = suggest(name, [*own, *exported], "Add it to [[sites]].")
                self.problems.append(Problem(message, remedy, file, record=record, field="site"))


def _part_read(files: FileGroup, path: Path) -> str | None:
    """Name the part of a workbook that a source reads, or return None if it may read any."""
    sheet = files.entry.sheet
    if (
        sheet
        and path.is_file()
        and kind_of(path, read_start(path), files.entry.encoding) == "workbook"
    ):
        return f"sheet {sheet.strip().casefold()}"
    return "export" if files.reader else None


@contextlib.contextmanager
def _suggesting_server_list(path: Path, table: str) -> Iterator[None]:
    """Point to the reader of typed lists if a table's headers do not fit those of equipment."""
    try:
        yield
    except InputError as error:
        *others, last = error.problems
        if table != "equipment" or not isinstance(last, UnmatchedHeader):
            raise
        hint = f'For a typed list, replace table with reader = "{SERVER_LIST.name}".'
        raise InputError(*others, last._replace(remedy=f"{last.remedy} {hint}")) from None
