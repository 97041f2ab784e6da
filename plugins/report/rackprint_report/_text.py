"""Formatting of names, values and lists for reports."""

import json
from collections.abc import Sequence

from rackprint.plugin import format_figure, part_label, printable


def shorten(text: object, length: int) -> str:
    """Escape control characters, and cut long text in the middle: names often differ at the end."""
    shown = printable(text).encode(errors="backslashreplace").decode()
    if len(shown) <= length:
        return shown
    tail = length // 4
    return f"{shown[: length - tail - 1]}…{shown[-tail:]}"


def name(text: object) -> str:
    return shorten(text, 100)


def heading(key: str) -> str:
    """Turn a key, such as end_of_life, into a heading."""
    return key[:1].upper() + key[1:].replace("_", " ")


def part_heading(part: str, method: str) -> str:
    return heading(part_label(part, method=method))


def join_names(names: Sequence[str], limit: int, count: int = 0) -> str:
    """Join the first names and count the others. `count` includes names that are not given."""
    shown = ", ".join(map(name, names[:limit]))
    left = max(count, len(names)) - len(names[:limit])
    if not shown:
        return f"{left:,} in all" if left else ""
    return f"{shown} and {left:,} more" if left else shown


def format_value(value: object) -> str:
    """Format an input or an option, with more digits than an estimated footprint gets."""
    match value:
        case None:
            return "not given"
        case bool():
            return "yes" if value else "no"
        case int() | float() if abs(value) < 1e15 and value == int(value):
            return f"{int(value):,}"
        case float():
            text = format_figure(value, digits=5)
            return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text
        case str():
            return value
    return json.dumps(value, ensure_ascii=False)


def percent(share: float) -> str:
    if 0 < abs(share) < 0.005:
        return "<1%" if share > 0 else ">-1%"
    return ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"
