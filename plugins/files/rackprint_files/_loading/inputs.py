"""Name and hash a study's files, so that its result is the same wherever its folder is."""

import collections
import functools
import hashlib
import re
from collections.abc import Collection, Mapping
from pathlib import Path

import attrs

from rackprint import InputError, Note, Period, Problem
from rackprint._study.study import Input
from rackprint._tables.types import Partition
from rackprint.plugin import printable
from rackprint.tables import Table
from rackprint_files._loading.edited import edited


class Inputs:
    """The files read so far. They are named relative to `folder`, which is the study file's."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._paths: dict[Path, Path] = {}  # as they were written, by resolved path
        self._parts: dict[Path, list[str | None]] = {}

    def add(self, path: Path, part: str | None = None) -> None:
        """Add a file, or a part of it, such as a sheet. Each may be read only once."""
        if not path.is_file():
            remedy = "Save its content in a file, and name that."
            raise InputError(Problem("This is not an ordinary file.", remedy, str(path)))
        parts = self._parts.setdefault(resolved := path.resolve(), [])
        if parts and (part in parts or None in (part, *parts)):
            message = "This file is named twice, so it would be counted twice."
            remedy = "Name it in one place only, or give each source another `sheet`."
            raise InputError(Problem(message, remedy, str(path)))
        parts.append(part)
        self._paths.setdefault(resolved, path)

    def is_shared(self, path: Path) -> bool:
        """Tell whether several sources read parts of a file."""
        return len(self._parts[path.resolve()]) > 1

    def name(self, path: Path) -> str:
        """Return a path relative to the study's folder, or the bare name of a file outside it."""
        if self._folder is not None and path.absolute().is_relative_to(self._folder.absolute()):
            return printable(path.absolute().relative_to(self._folder.absolute()).as_posix())
        return printable(path.name)

    @property
    def names(self) -> dict[str, str]:
        """Each file's name, by its path as messages show it."""
        names = {path: self.name(path) for path in self._paths.values()}
        uses = collections.Counter(names.values())
        return {
            str(path): name if uses[name] == 1 else f"{path.absolute().parent.name}/{name}"
            for path, name in names.items()
        }

    def hashed(self) -> tuple[Input, ...]:
        """Return each file with its name and its SHA-256."""
        names = self.names
        return tuple(
            Input(names[str(path)], resolved, _sha256(path))
            for resolved, path in self._paths.items()
        )


def identical_files_notes(inputs: tuple[Input, ...], windows: Mapping[Path, Period]) -> list[Note]:
    """Warn if a glob has matched a copy, such as "vms (1).csv".

    `windows` has the days of each snapshot's files. Those of different days may well be alike.
    """
    keys = [(each.sha256, windows.get(each.path)) for each in inputs]
    uses = collections.Counter(keys)
    same = tuple(each.name for each, key in zip(inputs, keys, strict=True) if uses[key] > 1)
    message = "Some input files have exactly the same content, and each is counted."
    remedy = "If one is a copy, remove it."
    return [Note("warning", "identical-files", message, remedy, same)] if same else []


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def portable_notes(notes: Collection[Note], names: Mapping[str, str]) -> tuple[Note, ...]:
    """Replace each path in the notes by its name in `names`."""
    if not (notes and names):
        return tuple(notes)
    paths = re.compile("|".join(map(re.escape, sorted(names, key=len, reverse=True))))

    def renamed(text: str) -> str:
        return paths.sub(lambda found: names[found[0]], text)

    return tuple(
        attrs.evolve(
            note,
            message=renamed(note.message),
            remedy=renamed(note.remedy),
            subjects=tuple(map(renamed, note.subjects)),
        )
        for note in notes
    )


def portable_partition(partition: Partition, names: Mapping[str, str]) -> Partition:
    return edited(partition, functools.partial(_with_portable_notes, names))


def _with_portable_notes(names: Mapping[str, str], table: Table) -> Table:
    return attrs.evolve(table, notes=portable_notes(table.notes, names))
