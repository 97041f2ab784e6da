"""Documented, checked fields for attrs classes.

One declaration serves the checks, the table reader and the JSON Schema.
"""

import datetime as dt
import math
import numbers
import sys
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

import attrs

from rackprint._errors import InputError, Problem, suggest

T = TypeVar("T")
PLAIN_TYPES: dict[object, tuple[type, str]] = {
    annotation: (kind, words)
    for kind, words in {str: "text", bool: "True or False", dt.date: "a datetime.date"}.items()
    for annotation in (kind, kind | None)
}


def setting(
    doc: str,
    default: Any = None,
    *,
    required: bool = False,
    unit: str | None = None,
    minimum: float | None = None,
    above: float | None = None,
    maximum: float | None = None,
    choices: tuple[str, ...] | None = None,
    converter: Callable[[Any], Any] | None = None,
) -> Any:
    """Declare a field of an attrs class. An invalid value raises InputError.

    Args:
        doc: One sentence, for the JSON Schema and for messages.
        default: The value if none is given.
        required: Whether a value must be given.
        unit: The unit that tables are converted to, such as "kW" or "GiB".
        minimum: The lowest value allowed.
        above: A number that the value must exceed.
        maximum: The highest value allowed.
        choices: The only values allowed.
        converter: Applied to the value before it is checked.
    """
    is_number = (minimum, above, maximum) != (None, None, None)
    low, floor = (-math.inf if bound is None else bound for bound in (minimum, above))
    high = sys.float_info.max if maximum is None else maximum

    def check(record: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if value is None and not required:
            return
        message = remedy = ""
        if choices is not None:
            if value not in choices:
                message = f"{value!r} is not one of {', '.join(choices)}."
                remedy = suggest(str(value), choices)
        elif is_number:
            if not (type(value) is float and low <= value <= high and value > floor):
                if isinstance(value, Decimal):  # as from a database. It does not mix with floats.
                    object.__setattr__(record, field.name, value := float(value))
                message = _number_problem(value, low, floor, high)
        elif required and value in (None, ""):
            message = "A value is needed."
        elif (plain := PLAIN_TYPES.get(field.type)) and not isinstance(value, plain[0]):
            message = f"{value!r} is not {plain[1]}."  # in Python, the text "no" would be true
        if message:
            remedy = remedy or ("Correct it." if required else "Correct it, or leave it out.")
            raise InputError(Problem(message, remedy, field=field.name))

    limits = {"minimum": minimum, "above": above, "maximum": maximum, "choices": choices}
    given = {name: value for name, value in {"unit": unit, **limits}.items() if value is not None}
    return attrs.field(
        default=attrs.NOTHING if required else default,
        validator=check,
        converter=converter,
        metadata={"doc": doc, **given},
    )


def replaced(record: T, **changes: object) -> T:
    """Copy a record with values that need no check. `attrs.evolve` would check every field."""
    set_field = object.__setattr__.__get__(copy := object.__new__(type(record)))
    for field in attrs.fields(type(record)):  # type: ignore[arg-type]
        name = field.name
        set_field(name, changes[name] if name in changes else getattr(record, name))
    return copy


def _number_problem(value: object, minimum: float, above: float, maximum: float) -> str:
    if isinstance(value, bool) or not isinstance(value, float | int | numbers.Real):
        return f"{value!r} is not a number."
    if not math.isfinite(number := float(value)):
        return f"{number} is not a finite number."
    if number < minimum:
        return f"Must be at least {minimum:g} (got {number:g})."
    if number <= above:
        return f"Must be more than {above:g} (got {number:g})."
    return f"Must be at most {maximum:g} (got {number:g})." if number > maximum else ""
