"""Write a result's JSON in pieces, since a large study's would not fit in memory at once."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import attrs
import orjson

from rackprint._model.results import SavedResult
from rackprint._result.footprints import AT_ONCE, LazyFootprints

# The text around the footprints, which come last.
OPENING, CLOSING = b'{\n  "footprints": [', b"\n  ]\n}\n"


def json_pieces(result: SavedResult) -> Iterator[bytes]:
    found = result.footprints
    rest = iter(found.stream() if isinstance(found, LazyFootprints) else found)
    first = list(itertools.islice(rest, AT_ONCE))
    text = _dumped({**_fields(result), "footprints": first})
    if not first:
        yield text
        return
    yield text.removesuffix(CLOSING)
    while some := list(itertools.islice(rest, AT_ONCE)):
        yield b","
        yield _dumped({"footprints": some})[len(OPENING) : -len(CLOSING)]
    yield CLOSING


def _dumped(value: object) -> bytes:
    return orjson.dumps(value, _plain, orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


def _plain(value: object) -> object:
    if fields := _fields(value):
        return fields
    if isinstance(value, Sequence):
        return list(value)
    if hasattr(value, "item"):  # a NumPy scalar
        return value.item()
    raise TypeError(value)


def _fields(value: object) -> dict[str, object]:
    kind: type = type(value)
    return {name: getattr(value, name) for name in _public_fields(kind)}


@functools.cache
def _public_fields(kind: type) -> list[str]:
    return [f.name for f in attrs.fields(kind) if f.name[0] != "_"] if attrs.has(kind) else []
