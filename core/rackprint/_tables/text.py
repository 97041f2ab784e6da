"""Read text and JSON files."""

import contextlib
import json
import os
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import orjson

from rackprint._default_plugins import default_hooks, missing_plugin
from rackprint._errors import InputError, Problem

NESTING_LIMIT = 1024  # orjson's own


def file_error(path: Path | str | None, message: str, remedy: str = "") -> InputError:
    """Return an error about a whole file."""
    return InputError(Problem(message, remedy, None if path is None else str(path)))


def as_paths(*given: Any) -> list[Path]:
    """Return the arguments as paths. Each is a path, or a list or a generator of them."""
    found = [
        x for g in given for x in (g if isinstance(g, list | tuple | Generator | map) else [g])
    ]
    if not all(isinstance(each, str | os.PathLike) and "{\n" not in str(each) for each in found):
        raise file_error(None, "This is not a path.", "Give the path of a file, not its contents.")
    return list(map(Path, found))


@contextlib.contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """Open a file for reading, and turn the system's errors into an InputError."""
    if "\0" in str(path):
        raise file_error(path, "The path holds a null character.", "Check the path.")
    try:
        if path.exists() and not path.is_file():
            raise file_error(path, "This is not a file.", "Give the path of a file.")
        with path.open("rb") as stream:
            yield stream
    except FileNotFoundError:
        raise file_error(path, "There is no such file.", "Check the path.") from None
    except OSError as error:
        raise file_error(path, f"The file cannot be read: {error.strerror or error}.") from None


def read_text(path: Path) -> str:
    """Read a text file in UTF-8, UTF-16, Windows-1252 or Shift-JIS, and unpack it if it is gzip.

    Returns:
        The text, with no byte-order mark and with Unix line ends.

    Raises:
        InputError: The file is missing, empty, too large or in another encoding.
    """
    text: str | None = default_hooks().read_text(path=path)
    if text is not None:
        return text
    with opened(path) as stream:
        try:
            return stream.read().decode("utf-8-sig").replace("\r\n", "\n")
        except UnicodeDecodeError:
            raise missing_plugin(f"Decoding {path}", "rackprint_files") from None


def read_json(path: Path) -> Any:
    """Read a JSON file, in any encoding that `read_text` accepts.

    Raises:
        InputError: The file cannot be read, or is not valid JSON.
    """
    try:
        return orjson.loads(read_text(path))
    except json.JSONDecodeError as error:
        if "depth" in error.msg or "recursion" in error.msg:  # orjson gives no code for it
            message = f"The JSON is nested over {NESTING_LIMIT:,} levels deep."
            raise file_error(path, message) from None
        place = f"line {error.lineno}, column {error.colno}"
        message = f"This is not valid JSON at {place}: {error.msg}."
        raise file_error(path, message, "Correct it, or export it again.") from None
