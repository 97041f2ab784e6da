"""Accounts and their lines. Every footprint is an account."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import attrs

from rackprint._accounts.quantity import Quantity, as_quantity
from rackprint._model.factors import STAGES, Factor, check_indicator
from rackprint._model.records import Record

_NONE: frozenset[str] = frozenset()


@attrs.define(eq=False, on_setattr=attrs.setters.NO_OP)
class Line:
    """A quantity of a factor, or of another account.

    Attributes:
        quantity: The amount, in the factor's unit or as a multiple of the account.
        name: What the line stands for, as explanations show it.
        rule: The clause of the standard that asks for the line.
        part: The part, such as "server", that all of the line is reported under.
        stages: The only stages that count, if given. `indicators` does the same for indicators.
        into: The stage that all of the line is reported under.
        record: The inventory record whose data quality and origin the line has.
    """

    quantity: Quantity = attrs.field(converter=as_quantity)
    of: Factor | Account
    name: str = ""
    rule: str = ""
    part: str | None = attrs.field(default=None, kw_only=True)
    stages: tuple[str, ...] | None = attrs.field(default=None, kw_only=True)
    indicators: tuple[str, ...] | None = attrs.field(default=None, kw_only=True)
    into: str | None = attrs.field(default=None, kw_only=True)
    record: Record | None = attrs.field(default=None, kw_only=True)


class _Impact(NamedTuple):
    """One stage's known impact, and the factors that have no value for it."""

    value: float
    missing: frozenset[str]


class Account:
    """A named sum of lines. It does not change once made.

    Its methods give one indicator at a time, in that indicator's unit. They raise InputError for
    a name that is no indicator.
    """

    __slots__ = ("_cache", "lines", "name")

    def __init__(self, name: str, lines: Iterable[Line] = ()) -> None:
        self.name = name
        self.lines = tuple(lines)
        self._cache: dict[str, dict[str, _Impact]] | None = None

    def total(self, indicator: str = "gwp") -> float | None:
        """Return the impact, or None if a factor has no value for the indicator."""
        value, missing = _summed(self._checked(indicator).values())
        return None if missing else value

    def known(self, indicator: str = "gwp") -> dict[str, float]:
        """Return each stage's impact, without the factors that have no value for it."""
        return {stage: impact.value for stage, impact in self._checked(indicator).items()}

    def missing(self, indicator: str = "gwp") -> list[str]:
        """List the factors that have no value for the indicator."""
        return sorted(_summed(self._checked(indicator).values()).missing)

    def __repr__(self) -> str:
        return f"<Account {self.name!r} of {len(self.lines)} lines>"

    def _checked(self, indicator: str) -> dict[str, _Impact]:
        stages = self._stages(indicator)
        if not any(impact.value for impact in stages.values()):
            check_indicator(indicator)
        return stages

    def _stages(self, indicator: str) -> dict[str, _Impact]:
        cache = self._cache = self._cache or {}
        if indicator not in cache:
            terms: dict[str, list[_Impact]] = {stage: [] for stage in STAGES}
            for line in self.lines:
                amount = line.quantity.value
                if amount == 0 or (
                    line.indicators is not None and indicator not in line.indicators
                ):
                    continue
                if isinstance(line.of, Account):
                    per_unit = Account._stages(line.of, indicator)
                else:
                    per_unit = _factor_stages(line.of, indicator)
                for stage, (value, missing) in per_unit.items():
                    if line.stages is None or stage in line.stages:
                        terms.setdefault(line.into or stage, []).append(
                            _Impact(amount * value, missing)
                        )
            cache[indicator] = {stage: _summed(terms[stage]) for stage in STAGES}
        return cache[indicator]


class DeferredAccount(Account):
    """An account whose lines are made when they are first read. Making them must not fail."""

    __slots__ = ("_make",)

    def __init__(self, name: str, make: Callable[[], Iterable[Line]]) -> None:
        self.name, self._make, self._cache = name, make, None

    def __getattr__(self, field: str) -> tuple[Line, ...]:
        """Make the lines. Python calls this only for an attribute that is not set."""
        if field != "lines":
            raise AttributeError(field)
        self.lines = tuple(self._make())
        return self.lines


def _factor_stages(factor: Factor, indicator: str) -> dict[str, _Impact]:
    unknown = _Impact(0.0, frozenset([factor.reference]))
    return {
        stage: _Impact(values[indicator], _NONE) if indicator in values else unknown
        for stage, values in factor.stages.items()
    }


def _summed(impacts: Iterable[_Impact]) -> _Impact:
    values, missing = [], _NONE
    for impact in impacts:
        values.append(impact.value)
        missing = missing | impact.missing if impact.missing else missing
    return _Impact(math.fsum(values), missing)
