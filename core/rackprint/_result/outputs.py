"""Write output files atomically: each appears whole or not at all."""

import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from rackprint._allocation.sink import RowSink, in_parts
from rackprint._default_plugins import default_hooks
from rackprint._errors import OutputError, RackprintError
from rackprint._registry import Registry, not_installed
from rackprint._study.study import Input

REMEDY = "Check that the folder exists and has room, and that the file is not open."


def writer_for(path: Path, plugins: Registry, lang: str | None = None) -> Any:
    """Return the `Writer` for a path. With a `*` in its name, it writes a file for each batch."""
    writer, writers = _format_of(path, plugins), plugins.provided("rackprint_writers").values()
    known = sorted({"en"}.union(*(each.translations for each in writers)))
    if lang not in (None, *known):
        raise OutputError(f"No format has the language {lang!r}. Use one of {', '.join(known)}.")
    writer = attrs.evolve(writer, write=writer.translations.get(lang, writer.write))
    if not in_parts(path):
        return writer
    if not (write_rows := writer.write_rows):
        raise OutputError(f"{path}: Only rows can be written in parts. Leave out the *.")
    return attrs.evolve(writer, write_rows=lambda batches, to: RowSink(write_rows, to)(batches))


def row_sink(path: Path, plugins: Registry) -> RowSink:
    if not writer_for(path, plugins).write_rows:
        raise OutputError(f"{path}: This format does not hold rows. Use Result.write.")
    return RowSink(_format_of(path, plugins).write_rows, path)


def _format_of(path: Path, plugins: Registry) -> Any:
    writers = plugins.provided("rackprint_writers")
    if not path.suffix:
        raise OutputError(f"{path} has no extension. Use one of {', '.join(writers)}.")
    if path.suffix.lower() not in writers:
        raise not_installed("output format", path.suffix.lower(), writers)
    return writers[path.suffix.lower()]


def check_outputs(paths: Sequence[Path], inputs: Iterable[Input]) -> None:
    if paths:
        default_hooks().check_outputs(paths=paths, inputs=inputs)


@contextlib.contextmanager
def staged(paths: Sequence[Path], inputs: Iterable[Input]) -> Iterator[list[Path]]:
    """Provide temporary files, which take the outputs' names if the block raises no error."""
    drafts: list[_Draft] = []
    failing = paths
    try:
        check_outputs(paths, inputs)
        for path in paths:
            failing = [path]
            drafts.append(_FolderDraft(path) if in_parts(path) else _Draft(path))
            drafts[-1].create()
        failing = paths
        yield [draft.path for draft in drafts]
        for draft in drafts:
            draft.flush()
        for draft in drafts:
            draft.publish()
    except OutputError as error:  # from a writer, which knows only the draft's name
        message = str(error)
        for draft, path in zip(drafts, paths, strict=False):
            message = message.replace(str(draft.path), str(path))
        raise OutputError(message) from error
    except Exception as error:
        if not (paths and (cause := _system_failure(error))):
            raise
        names = ", ".join(map(str, failing))
        raise OutputError(f"{names} cannot be written: {cause}. {REMEDY}") from error
    finally:
        for draft in drafts:
            draft.discard()


def _system_failure(error: Exception) -> str | None:
    """Return the operating system's reason. polars gives only its number, inside a message."""
    if isinstance(error, RackprintError):
        return None
    number = re.search(r"\(os error (\d+)\)", str(error))
    if number and isinstance(error, OSError | pl.exceptions.PolarsError):
        return os.strerror(int(number[1]))
    if isinstance(error, pl.exceptions.ComputeError) and "transport error" in str(error):
        return "The system refused the data"  # while writing a Parquet header, it drops the cause
    return str(error.strerror or error) if isinstance(error, OSError) else None


def _hidden_beside(path: Path, suffix: str = "") -> Path:
    return path.with_name(f".rackprint-{secrets.token_hex(6)}{suffix}")


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


class _Draft:
    """A temporary file at `path`, beside the output."""

    def __init__(self, output: Path) -> None:
        self.final = output.resolve()
        self.path = _hidden_beside(self.final, output.suffix)

    def create(self) -> None:
        self.path.touch(self.final.stat().st_mode if self.final.exists() else 0o666)

    def flush(self) -> None:
        _flush(self.path)

    def publish(self) -> None:
        self.path.replace(self.final)

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self.path.unlink()


class _FolderDraft(_Draft):
    """A folder of parts. It replaces the earlier one whole, so that no stale part is left."""

    def __init__(self, output: Path) -> None:
        self.final = output.parent.resolve()
        self.folder, self.earlier = _hidden_beside(self.final), _hidden_beside(self.final)
        self.path = self.folder / output.name

    def create(self) -> None:
        self.folder.mkdir(self.final.stat().st_mode if self.final.exists() else 0o777)

    def flush(self) -> None:
        for part in self.folder.iterdir():
            _flush(part)

    def publish(self) -> None:
        if self.final.exists():
            self.final.rename(self.earlier)
        self.folder.rename(self.final)

    def discard(self) -> None:
        if self.earlier.exists() and not self.final.exists():  # stopped between the two renames
            self.earlier.rename(self.final)
        for folder in (self.folder, self.earlier):
            shutil.rmtree(folder, ignore_errors=True)
