"""Accounts and their lines. Every footprint is an account."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable

import attrs

from rackprint._accounts.quantity import Quantity, as_quantity
from rackprint._model.factors import STAGES, Factor, check_indicator
from rackprint._model.records import Record

_NONE: frozenset[str] = frozenset()
_ByStage = list[tuple[str, float, frozenset[str]]]  # its known impact, and the factors with none


@attrs.define(eq=False, on_setattr=attrs.setters.NO_OP)
class Line:
    """A quantity of a factor, or of another account.

    Attributes:
        quantity: The amount, in the factor's unit or as a multiple of the account.
        of: The factor or the account.
        name: What the line stands for, as explanations show it.
        rule: The clause of the standard that asks for the line.
        part: The part, such as "server", that all of the line is reported under.
        stages: The only stages that count, if given.
        indicators: The only indicators that count, if given.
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


class Account:
    """A named sum of lines. It does not change once made.

    Its methods take an indicator's key, such as "gwp", and give figures in that indicator's unit.
    They raise InputError for a key that names no indicator.

    Attributes:
        same_as: If not None, an account with the same impacts, factors and assumptions. Code that
            needs only those saves time by reading it instead of `lines`.
    """

    __slots__ = ("_cache", "lines", "name")
    same_as: Account | None = None

    def __init__(self, name: str, lines: Iterable[Line] = ()) -> None:
        self.name = name
        self.lines = tuple(lines)
        self._cache: dict[str, _ByStage] | None = None

    def total(self, indicator: str = "gwp") -> float | None:
        """Return the impact, or None if a factor has no value for the indicator."""
        return None if self.missing(indicator) else math.fsum(self.known(indicator).values())

    def known(self, indicator: str = "gwp") -> dict[str, float]:
        """Return each stage's impact, without the factors that have no value for it."""
        return {stage: value for stage, value, _ in self._checked(indicator)}

    def missing(self, indicator: str = "gwp") -> list[str]:
        """List the references of the factors that have no value for the indicator."""
        return sorted(_NONE.union(*[missing for _, _, missing in self._checked(indicator)]))

    def __repr__(self) -> str:
        return f"<Account {self.name!r} of {len(self.lines)} lines>"

    def _checked(self, indicator: str) -> _ByStage:
        stages = Account._stages(self.same_as or self, indicator)
        if not any(value for _, value, _ in stages):
            check_indicator(indicator)
        return stages

    def _stages(self, indicator: str) -> _ByStage:
        cache = self._cache = self._cache or {}
        if indicator not in cache:
            terms, gaps = defaultdict[str, list[float]](list), dict[str, frozenset[str]]()
            for line in self.lines:
                amount, keys = line.quantity.value, line.indicators
                if amount == 0 or (keys is not None and indicator not in keys):
                    continue
                if isinstance(line.of, Account):
                    per_unit = Account._stages(line.of.same_as or line.of, indicator)
                else:
                    per_unit = _factor_stages(line.of, indicator)
                for stage, value, missing in per_unit:
                    if line.stages is None or stage in line.stages:
                        terms[into := line.into or stage].append(amount * value)
                        if missing:
                            gaps[into] = gaps.get(into, _NONE) | missing
            cache[indicator] = [(s, math.fsum(terms[s]), gaps.get(s, _NONE)) for s in STAGES]
        return cache[indicator]


class DeferredAccount(Account):
    """An account whose lines are made when they are first read. Making them must not fail."""

    __slots__ = ("_make", "same_as")

    def __init__(
        self, name: str, make: Callable[[], Iterable[Line]], same_as: Account | None = None
    ) -> None:
        self.name, self._make, self.same_as, self._cache = name, make, same_as, None

    def __getattr__(self, field: str) -> tuple[Line, ...]:
        """Make the lines. Python calls this only for an attribute that is not set."""
        if field != "lines":
            raise AttributeError(field)
        self.lines = tuple(self._make())
        return self.lines


def _factor_stages(factor: Factor, key: str) -> _ByStage:
    return [
        (stage, values[key], _NONE) if key in values else (stage, 0, frozenset([factor.reference]))
        for stage, values in factor.stages.items()
    ]
