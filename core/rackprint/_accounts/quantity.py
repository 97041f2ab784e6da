"""Numbers that record their arithmetic, so that explanations match the calculation."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable

import attrs

from rackprint._model.records import Record

Assumption = tuple[str, str]  # its message and its remedy
Assumptions = frozenset[Assumption]
_NO_ASSUMPTIONS: Assumptions = frozenset()


class Quantity:
    """A number, with its source or the operation that gave it. It mixes with plain numbers.

    Attributes:
        value: The number, in `unit`.
        name: What explanations call it. A step with no name is written out as a formula.
        source: Where an input comes from, unless it has a `record`.
        record: The record whose field `name` holds the value.
        operator: One of + - * / max min, applied to `operands`. Empty for an input.
        assumption: The message of `Ledger.assume`, if that call returned this very quantity.
        assumptions: The message and remedy of every assumption that the value rests on.
        spread: The geometric standard deviation of an assumption's error, if it was measured.
    """

    __slots__ = (
        *("value", "name", "unit", "source", "record"),
        *("operator", "operands", "assumption", "assumptions", "spread"),
    )

    def __init__(self, value: float, name: str = "", unit: str = "", source: str = "") -> None:
        self.value = value
        self.name = name
        self.unit = unit
        self.source = source
        self.record: Record | None = None
        self.operator = ""
        self.operands: tuple[Quantity, ...] = ()
        self.assumption = ""
        self.assumptions = _NO_ASSUMPTIONS
        self.spread: float | None = None

    @staticmethod
    def given(record: Record, field: str) -> Quantity:
        """Return the value of a record's field, which must not be None, in the field's unit."""
        kind: type = type(record)
        quantity = Quantity(float(getattr(record, field)), field, unit_of(kind, field))
        quantity.record = record
        return quantity

    @staticmethod
    def sum(terms: Iterable[Quantity | float]) -> Quantity:
        """Add up the terms. The sum of none is zero."""
        operands = tuple(map(as_quantity, terms))
        if len(operands) < 2:
            return operands[0] if operands else Quantity(0.0)
        return _derived(math.fsum([term.value for term in operands]), "+", operands)

    @staticmethod
    def max(*terms: Quantity | float) -> Quantity:
        """Return the largest term."""
        operands = tuple(map(as_quantity, terms))
        return _derived(max(term.value for term in operands), "max", operands)

    @staticmethod
    def min(*terms: Quantity | float) -> Quantity:
        """Return the smallest term."""
        operands = tuple(map(as_quantity, terms))
        return _derived(min(term.value for term in operands), "min", operands)

    def named(self, name: str, unit: str = "") -> Quantity:
        """Return the same number, as a step that explanations show with this name and unit."""
        if self.operator and not self.name:
            step = _derived(self.value, self.operator, self.operands)
        else:
            step = _derived(self.value, "+", (self,))
        step.name, step.unit = name, unit or self.unit
        return step

    def __add__(self, other: Quantity | float) -> Quantity:
        term = as_quantity(other)
        return _derived(self.value + term.value, "+", (self, term))

    def __sub__(self, other: Quantity | float) -> Quantity:
        term = as_quantity(other)
        return _derived(self.value - term.value, "-", (self, term))

    def __mul__(self, other: Quantity | float) -> Quantity:
        term = as_quantity(other)
        return _derived(self.value * term.value, "*", (self, term))

    def __truediv__(self, other: Quantity | float) -> Quantity:
        term = as_quantity(other)
        return _derived(self.value / term.value, "/", (self, term))

    def __radd__(self, other: float) -> Quantity:
        return Quantity(other) + self

    def __rsub__(self, other: float) -> Quantity:
        return Quantity(other) - self

    def __rmul__(self, other: float) -> Quantity:
        return Quantity(other) * self

    def __rtruediv__(self, other: float) -> Quantity:
        return Quantity(other) / self

    def __repr__(self) -> str:
        return f"Quantity({self.value!r}, {self.name!r}, {self.unit!r})"


def as_quantity(value: Quantity | float) -> Quantity:
    return value if isinstance(value, Quantity) else Quantity(float(value))


def _derived(value: float, operator: str, operands: tuple[Quantity, ...]) -> Quantity:
    quantity = Quantity(value)
    quantity.operator, quantity.operands = operator, operands
    for operand in operands:
        if operand.assumptions:
            quantity.assumptions = join_assumptions(quantity.assumptions, operand.assumptions)
    return quantity


@functools.lru_cache(maxsize=4096)  # so that millions of quantities share a few sets
def join_assumptions(one: Assumptions, other: Assumptions) -> Assumptions:
    return one | other


@functools.cache
def unit_of(kind: type, field: str) -> str:
    unit: str = attrs.fields_dict(kind)[field].metadata.get("unit", "")
    return {"GiB": "GB", "fraction": ""}.get(unit, unit)
