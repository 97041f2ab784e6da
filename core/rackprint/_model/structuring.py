"""Convert plain data to attrs classes, strictly: nothing is coerced or dropped."""

import datetime as dt
import functools
import types
import typing
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import attrs
import cattrs
from cattrs.cols import is_mapping, list_structure_factory, mapping_structure_factory
from cattrs.gen import make_dict_structure_fn

from rackprint._default_plugins import call_default
from rackprint._errors import InputError, Problem, suggest

T = TypeVar("T")
Hook = Callable[[Any, Any], Any]


def structure(
    data: object, kind: type[T], *, file: str | None = None, record: str | None = None
) -> T:
    """Build `kind` from data, or raise an InputError with every problem, at the given place."""
    try:
        return _converter().structure(data, kind)
    except (cattrs.BaseValidationError, InputError) as error:
        found = call_default("structuring_problems", error=error, kind=kind)
        raise InputError(*(p._replace(file=file, record=record) for p in found)) from None


def _wrong_type(value: object, wanted: str, remedy: str = "") -> InputError:
    shown = repr(value)
    if isinstance(value, dict | list):
        shown = "A table" if isinstance(value, dict) else "A list"
    if isinstance(value, dt.date | dt.time):
        shown = value.isoformat()
    return InputError(Problem(f"{shown} is not {wanted}.", remedy))


def _number(value: object, _: type) -> float:
    if isinstance(value, bool) or not isinstance(value, (float, int)):
        raise _wrong_type(value, "a number", "Write it with no quotes or unit, like 1.5.")
    if not abs(value) < 1e300:
        raise _wrong_type(value, "a finite number", "Leave the key out if its value is unknown.")
    return float(value)


def _integer(value: object, _: type) -> int:
    if not _number(value, float).is_integer():
        raise _wrong_type(value, "a whole number")
    return int(typing.cast(float, value))


def _text(value: object, _: type) -> str:
    if not isinstance(value, str):
        raise _wrong_type(value, "text", "Put it in quotes.")
    return value


def _boolean(value: object, _: type) -> bool:
    if not isinstance(value, bool):
        raise _wrong_type(value, "true or false", "Write true or false, with no quotes.")
    return value


def _moment(value: object, _: type) -> dt.datetime:
    try:
        moment = dt.datetime.fromisoformat(str(value) if isinstance(value, str | dt.date) else "")
    except ValueError:
        raise _wrong_type(value, "a date", "Write it like 2025-03-31.") from None
    return moment.astimezone(dt.UTC) if moment.tzinfo else moment.replace(tzinfo=dt.UTC)


def _literal(value: object, kind: type) -> object:
    choices = [str(choice) for choice in typing.get_args(kind)]
    if value not in typing.get_args(kind):
        raise _wrong_type(value, f"one of {', '.join(choices)}", suggest(str(value), choices))
    return value


def _only_from(shape: Any, wanted: str, hook: Hook) -> Hook:
    """Check the container's type first, since cattrs would take text for a list."""

    def checked(value: object, kind: Any) -> Any:
        if not isinstance(value, shape):
            raise _wrong_type(value, wanted)
        return hook(value, kind)

    return checked


def _optional(hook: Hook) -> Hook:
    """Allow None too. cattrs's own hook would look `hook` up again for each value."""
    return lambda value, kind: None if value is None else hook(value, kind)


def _is_one_of(*generics: object) -> Callable[[Any], bool]:
    return lambda kind: typing.get_origin(kind) in generics


def _is_choice_of_scalars(kind: object) -> bool:
    members = set(typing.get_args(kind)) - {type(None)}
    is_choice = isinstance(kind, types.UnionType) and len(members) > 1
    return is_choice and members <= {bool, int, float, str}


def _one_of_scalars(value: object, kind: type) -> object:
    members = typing.get_args(kind)
    if type(value) not in members and not (type(value) is int and float in members):
        raise _wrong_type(value, "a number or a text that this key takes")
    return value


@functools.cache
def _converter() -> cattrs.Converter:
    converter = cattrs.Converter(forbid_extra_keys=True)
    scalars: dict[type, Hook] = {float: _number, int: _integer, bool: _boolean, str: _text}
    scalars |= {dt.date: lambda value, kind: _moment(value, kind).date(), dt.datetime: _moment}
    for kind, hook in scalars.items():
        converter.register_structure_hook(kind, hook)
        converter.register_structure_hook(kind | None, _optional(hook))
    converter.register_structure_hook_func(_is_one_of(typing.Literal), _literal)
    converter.register_structure_hook_func(_is_choice_of_scalars, _one_of_scalars)

    def sequence(kind: Any) -> Hook:
        """Make the hook for list[T], tuple[T, ...] and tuple[T, T]."""
        items = typing.get_args(kind)
        listed = list_structure_factory(list[items[0]], converter)  # type: ignore[valid-type]
        container = typing.get_origin(kind)

        def build(value: Any, _: Any) -> Any:
            if container is tuple and ... not in items and len(value) != len(items):
                raise _wrong_type(value, f"a list of {len(items)} values")
            return container(listed(value, list))

        return _only_from(list | tuple, "a list in square brackets", build)

    def mapping(kind: Any) -> Hook:
        return _only_from(Mapping, "a table", mapping_structure_factory(kind, converter))

    def record(kind: Any) -> Hook:
        build = make_dict_structure_fn(kind, converter, _cattrs_forbid_extra_keys=True)
        from_table = _only_from(Mapping, "a table", build)
        return lambda value, _: value if isinstance(value, kind) else from_table(value, kind)

    converter.register_structure_hook_factory(_is_one_of(list, tuple), sequence)
    converter.register_structure_hook_factory(is_mapping, mapping)
    converter.register_structure_hook_factory(attrs.has, record)
    return converter
