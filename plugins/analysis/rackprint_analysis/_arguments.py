"""Checks of the arguments that a program passes to this plugin's functions."""

import numbers

from rackprint import InputError, Problem, Result, Study

REMEDIES = {
    Result: "Pass what rackprint.assess returns.",
    Study: "Read a file with rackprint.load first.",
}


def check_type(name: str, value: object, kind: type) -> None:
    """Raise InputError unless the argument is a Result, a Study, text or an integer, as asked."""
    if not isinstance(value, numbers.Integral if kind is int else kind):
        message = f"Argument {name} must be of type {kind.__name__}, not {type(value).__name__}."
        raise InputError(Problem(message, REMEDIES.get(kind, "")))
