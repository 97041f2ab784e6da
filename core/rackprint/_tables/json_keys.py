"""The keys of JSON Lines. polars takes those of the first lines, and drops any others unseen."""

import json
from pathlib import Path

import numpy as np
import orjson
import polars as pl
from numpy.typing import NDArray

from rackprint._tables.threads import in_shares

LARGE_BYTES = 2**22  # fewer are not worth loading the kernel for
MOST_SOUGHT = 200


def parse_line(line: bytes) -> dict[str, object] | None:
    """None if it is no object."""
    try:
        value = orjson.loads(line) if line.strip() else {}
    except json.JSONDecodeError:
        return None
    return value if isinstance(value, dict) else None


def keys_in(data: bytes) -> list[str]:
    """The keys of all the objects in UTF-8 text."""
    if len(data) < LARGE_BYTES or b"\n" not in data:
        lines = data.splitlines()
        return list(dict.fromkeys(key for line in lines for key in parse_line(line) or ()))

    from rackprint._tables.json_kernels import pass_known_keys

    # Parsing is slow, so only the lines with what looks like another key are parsed.
    text, at = np.frombuffer(data, np.uint8), 0
    keys: dict[str, object] = {}
    sought = _joined([])
    while (at := pass_known_keys(text, at, *sought)) < len(data):
        start, at = data.rfind(b"\n", 0, at) + 1, data.find(b"\n", at) + 1 or len(data)
        before = len(keys)
        keys |= parse_line(data[start:at]) or {}
        if before < min(len(keys), MOST_SOUGHT):
            sought = _joined([orjson.dumps(key) + b":" for key in keys][:MOST_SOUGHT])
    return list(keys)


def _joined(names: list[bytes]) -> tuple[NDArray[np.uint8], NDArray[np.uint64]]:
    bounds = np.cumsum([0, *map(len, names)], dtype=np.uint64)
    return np.frombuffer(b"".join(names), np.uint8), bounds


def holds_all(frame: pl.DataFrame, path: Path) -> bool:
    """Whether a frame that polars read has a row for each line of the file, and every value."""
    from rackprint._tables.json_kernels import count_lines_and_values

    text = np.memmap(path, mode="r")
    tail = text[-64:].tobytes()
    size = len(text) - len(tail) + len(tail.rstrip())  # empty lines at the end shift no row

    def among(share: slice) -> list[tuple[int, int]]:
        return [count_lines_and_values(text[share.start : share.stop + 3])]

    newlines, values = map(sum, zip(*in_shares(among, size - 3), strict=True))
    newlines += text[size - 3 : size].tobytes().count(b"\n")
    return (newlines + 1, values) == (frame.height, sum(cells.count() for cells in frame))
