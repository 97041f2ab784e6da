"""Find the files that each source names, and the reader for each."""

import fnmatch
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import attrs

from rackprint import InputError, Note, PluginError, Plugins, Problem, RackprintError
from rackprint.plugin import Reader, suggest
from rackprint.tables import TableFormat
from rackprint_files._loading.files import IGNORED_FILE, expand
from rackprint_files._loading.problems import ProblemCollector
from rackprint_files._loading.readings import holds_readings
from rackprint_files._loading.study_file import SourceEntry, StudyFile, source_entry
from rackprint_files._loading.unknown_tables import SERVER_LIST, classify, names_owners
from rackprint_files._tables.layout import Request
from rackprint_files._tables.read import read_headers
from rackprint_files._tables.sources import read_start
from rackprint_files._tables.toml import read_toml

SAVED_RESULT = re.compile(rb'\s*\{\s*"format": *\d+,\s*"method":')
TABLE_FILE = re.compile(r"(?i)\.(?:[ct]sv|txt|xls[xmb]?|ods|parquet|jsonl?|ndjson)(?:\.gz)?$")


@attrs.frozen
class FileGroup:
    """Files that are read together: by a reader, or else as the entry's plain table.

    `declared` is the study file and its entry that name them, if there is one.
    """

    entry: SourceEntry
    paths: tuple[Path, ...]
    reader: Reader | None = None
    declared: tuple[str | None, str | None] = (None, None)


@attrs.define
class SourceFiles:
    """A source's files.

    `unknown` are named but have no reader. `left_out` are in a named folder but are not read.
    `lacks_export` is true if a problem may have kept an export from being found.
    """

    groups: list[FileGroup] = attrs.Factory(list)
    unknown: list[Path] = attrs.Factory(list)
    left_out: list[Path] = attrs.Factory(list)
    notes: list[Note] = attrs.Factory(list)
    lacks_export: bool = False


def study_sources(
    study: StudyFile, file: Path, plugins: Plugins, problems: ProblemCollector
) -> list[SourceFiles]:
    """Find the files of each [[sources]] entry."""
    sources = []
    for number, values in enumerate(study.sources, 1):
        declared = str(file), f"[[sources]] entry {number}"
        found = SourceFiles(lacks_export="table" not in values)
        with problems.collect(*declared):
            found = _find(entry := source_entry(values), file.parent, plugins)
            _classify_unknown(found, entry, with_workloads=False)
            found.groups = [attrs.evolve(files, declared=declared) for files in found.groups]
            problems.extend(_not_recognised(path, plugins) for path in found.unknown)
            found.lacks_export = bool(found.unknown)
        sources.append(found)
    return sources


def bare_sources(
    paths: Sequence[Path], plugins: Plugins, problems: ProblemCollector
) -> SourceFiles:
    """Classify files that are named without a study as exports, lists or workloads."""
    entry = SourceEntry(path=tuple(map(str, paths)))
    found = _find(entry, Path(), plugins)
    _classify_unknown(found, entry, with_workloads=True)
    problems.extend(_not_recognised(path, plugins) for path in found.unknown)
    return found


def _classify_unknown(found: SourceFiles, entry: SourceEntry, *, with_workloads: bool) -> None:
    """Take the files that no reader knows for readings, lists of equipment or workloads."""
    if readings := [path for path in found.unknown if holds_readings(path)]:
        found.groups.append(FileGroup(attrs.evolve(entry, table="readings"), tuple(readings)))
        found.unknown = [path for path in found.unknown if path not in readings]
    lists: list[Path] = []
    tables: list[Path] = []
    for path in list(found.unknown):
        if (verdict := classify(path)) and (verdict.is_equipment or with_workloads):
            (lists if verdict.is_equipment else tables).append(path)
            found.unknown.remove(path)
            found.notes.append(verdict.note)
    if with_workloads and (tables or any(files.reader for files in found.groups)):
        for path in [path for path in found.unknown if names_owners(path)]:
            tables.append(path)
            found.unknown.remove(path)
    if lists:
        found.groups.append(FileGroup(entry, tuple(lists), SERVER_LIST))
    if tables:
        found.groups.append(FileGroup(attrs.evolve(entry, table="workloads"), tuple(tables)))


def _find(entry: SourceEntry, folder: Path, plugins: Plugins) -> SourceFiles:
    named = _named_reader(entry.reader, plugins) if entry.reader else None
    by_reader: dict[Reader | None, list[Path]] = {}
    found = SourceFiles()
    for path in (path for written in entry.path for path in expand(written, folder)):
        if path.is_dir():
            listed = (each for each in path.iterdir() if not IGNORED_FILE.search(each.name))
            contents = sorted(each for each in listed if each.suffix != ".toml")
            taken = dict(_readable([each for each in contents if each.is_file()], entry, plugins))
            if not taken:
                raise InputError(_nothing_in(path, entry, plugins))
            for file, reader in taken.items():
                by_reader.setdefault(reader, []).append(file)
            found.left_out += [each for each in contents if each not in taken]
        elif entry.table:
            by_reader.setdefault(None, []).append(path)
        elif reader := named or _detect(path, plugins):
            by_reader.setdefault(reader, []).append(path)
        else:
            found.unknown.append(path)
    found.groups = [FileGroup(entry, tuple(paths), reader) for reader, paths in by_reader.items()]
    return found


def _readable(
    files: list[Path], entry: SourceEntry, plugins: Plugins
) -> Iterator[tuple[Path, Reader | None]]:
    """Select a folder's data files, since it often holds a read-me or a result too."""
    tables = [file for file in files if TABLE_FILE.search(file.name)]
    if entry.table:
        yield from ((file, None) for file in tables)
    elif entry.reader:
        reader = _named_reader(entry.reader, plugins)
        known = [file for file in files if _recognises(reader, file)]
        yield from ((file, reader) for file in known or tables)
    else:
        yield from ((file, found) for file in files if (found := _detect(file, plugins)))


def _named_reader(name: str, plugins: Plugins) -> Reader:
    readers = {SERVER_LIST.name: SERVER_LIST, **plugins.readers}
    if name not in readers:
        remedy = f"{suggest(name, readers)} {_installed(plugins)}".strip()
        raise InputError(Problem(f"The reader {name!r} is not installed.", remedy, field="reader"))
    return readers[name]


def _detect(path: Path, plugins: Plugins) -> Reader | None:
    if not path.is_file():
        return None
    path.open("rb").close()  # A reader would take a file that cannot be opened for another format.
    readers = [reader for reader in plugins.readers.values() if _recognises(reader, path)]
    if len(readers) > 1:
        message = f"Several readers recognise this file: {', '.join(r.name for r in readers)}."
        remedy = 'Choose one with reader = "..." in a study\'s [[sources]].'
        raise InputError(Problem(message, remedy, str(path)))
    return readers[0] if readers else None


def _recognises(reader: Reader, path: Path) -> bool:
    try:
        return reader.detect(path)
    except Exception as error:
        raise reader_failure(reader, [path], error) from error


def reader_failure(reader: Reader, paths: Sequence[Path], error: Exception) -> PluginError:
    return PluginError(
        f"The reader {reader.name!r} failed on {paths[0]}. {type(error).__name__}: {error}. "
        "This is a bug in the reader: report it to its authors."
    )


def _installed(plugins: Plugins) -> str:
    if not plugins.readers:
        return "No reader is installed: rackprint-importers has those for common exports."
    return f"The readers are {', '.join(plugins.readers)}."


def _not_recognised(path: Path, plugins: Plugins) -> Problem:
    if path.is_file() and path.stat().st_size == 0:
        return Problem("The file is empty.", "Make the export again.", str(path))
    try:
        if path.is_file() and SAVED_RESULT.match(read_start(path)):
            remedy = "Name the study that it was made from. `rackprint diff` compares two results."
            return Problem("This is a saved result, which cannot be assessed.", remedy, str(path))
        if path.is_file():
            # This names the cause if the file is not even text, or is over a limit.
            read_headers(path, Request((), TableFormat(), file=str(path)))
    except InputError as error:
        return error.problems[0]
    remedy = (
        "If it is a list of servers, give it the headers Name and Model. "
        'If it is a plain table, name it in a study\'s [[sources]] with table = "workloads" or '
        'another table\'s name. If it is an export, reader = "..." there shows what it lacks. '
        f"A study file's name ends in .toml. {_installed(plugins)}"
    )
    return Problem("No reader recognises this file.", remedy, str(path))


def _nothing_in(folder: Path, entry: SourceEntry, plugins: Plugins) -> Problem:
    remedy = f"Subfolders are not searched: a glob such as {folder.name}/* reaches them."
    if entry.table:
        return Problem("The folder holds no table.", remedy, str(folder))
    message = "The folder holds no export that a reader recognises."
    remedy += ' For plain tables, give table = "..." in a study\'s [[sources]].'
    return Problem(message, f"{remedy} {_installed(plugins)}", str(folder))


def would_read(study_file: Path, new: Path) -> bool:
    """Tell whether one of the study's globs or folders of plain tables includes a file."""
    try:
        entries = [source_entry(values) for values in read_toml(study_file).get("sources", ())]
    except RackprintError:  # it has been edited since it was read
        return False
    for entry in entries:
        for written in map(os.path.expanduser, entry.path):
            named = (study_file.parent / written).resolve()
            is_table = entry.table and TABLE_FILE.search(new.name)
            in_folder = is_table and _matches(new.parent.parts, named.parts)
            if in_folder or _matches(new.parts, named.parts):
                return not IGNORED_FILE.search(new.name)
    return False


def _matches(names: Sequence[str], pattern: Sequence[str]) -> bool:
    if not (names and pattern):
        return not (names or pattern)
    if pattern[0] == "**":
        return any(_matches(names[at:], pattern[1:]) for at in range(len(names) + 1))
    same = names[0] == pattern[0] or fnmatch.fnmatch(names[0], pattern[0])
    return same and _matches(names[1:], pattern[1:])
