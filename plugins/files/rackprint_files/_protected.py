"""Check that an output replaces no input, and will not be read as one."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from rackprint._allocation.sink import NUMBER, in_parts, part_path
from rackprint._errors import OutputError, RackprintError
from rackprint._factors.pack_file import read_pack_file
from rackprint._study.study import Input
from rackprint_files._loading.sources import would_read


def check_outputs(paths: Sequence[Path], inputs: Iterable[Input]) -> None:
    sources = [each.path for each in inputs if each.path.exists()]
    identities = {_identity(source) for source in sources}
    studies = [source for source in sources if source.suffix.lower() == ".toml"]
    for path in paths:
        for file in _earlier_parts(path) if in_parts(path) else [path]:
            _check_replaceable(file, identities)
        new = part_path(path, 0).resolve()
        if any(would_read(each, new) for each in studies):
            raise OutputError(
                f"{path}: The study's [[sources]] would read it as an input next time. "
                "Write it to another folder."
            )
        if in_parts(path) and any(
            other is not path and other.parent.resolve() == path.parent.resolve() for other in paths
        ):
            raise OutputError(f"{path}: Parts need a folder of their own, with no other output.")


def _check_replaceable(file: Path, inputs: set[tuple[int, int]]) -> None:
    if file.is_dir():
        raise OutputError(f"{file} is a folder. Give a file's name.")
    if not file.exists():
        return
    if not file.is_file():
        raise OutputError(f"{file} is not an ordinary file. Choose another name.")
    if _identity(file) in inputs:
        raise OutputError(f"{file} is one of the inputs. Choose another name.")
    if _in_a_pack(file.resolve()):
        raise OutputError(f"{file} is part of a factor pack. Choose another name.")


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


def _earlier_parts(pattern: Path) -> list[Path]:
    """List the parts to replace. Their folder is replaced whole, so it may hold nothing else."""
    folder = pattern.parent
    if pattern.name.count(NUMBER) > 1 or folder.resolve() == Path.cwd():
        example = f"rows/part-*{pattern.suffix}"
        raise OutputError(f"{pattern}: Parts need a folder of their own and one *: {example}.")
    name = re.compile(r"\d{6,}".join(map(re.escape, pattern.name.split(NUMBER))))
    files = sorted(folder.iterdir()) if folder.exists() else []
    if others := [file.name for file in files if not name.fullmatch(file.name)]:
        raise OutputError(
            f"{pattern}: Parts replace their whole folder, and it holds {others[0]!r}. "
            "Choose a new folder."
        )
    return files


def _in_a_pack(file: Path) -> bool:
    for folder in file.parents:
        if os.path.isfile(folder / "pack.toml"):  # noqa: PTH113  Path's raises if it may not look.
            return file in _pack_files(folder)
    return False


def _pack_files(folder: Path) -> list[Path]:
    try:
        header, _ = read_pack_file(folder / "pack.toml")
    except RackprintError:
        return []
    return [(folder / name).resolve() for name in header.data_files]
