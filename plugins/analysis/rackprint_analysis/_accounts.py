"""Traversal of the accounts and quantities behind a figure."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from rackprint import STAGES, Factor, InputError, Problem, Result
from rackprint.method import Account, Line, Quantity
from rackprint.plugin import suggest
from rackprint_analysis._arguments import check_type

Node = TypeVar("Node")
ByStage = tuple[float, ...]  # one number for each of STAGES

ONE_UNIT: ByStage = (1.0,) * len(STAGES)
ZERO: ByStage = (0.0,) * len(STAGES)
UNNAMED = "assumed"  # the name that Ledger.assume gives to a plain number: see docs/uncertainty.md


def chosen_indicator(result: Result, key: str | None) -> str:
    """Return the requested indicator, or else climate change, or else the method's first."""
    if key is None:
        return "gwp" if "gwp" in result.indicators else next(iter(result.indicators))
    check_type("indicator", key, str)
    if key not in result.indicators:
        remedy = suggest(key, result.indicators, f"Choose from {', '.join(result.indicators)}.")
        raise InputError(Problem(f"{result.method} gives no indicator {key!r} here.", remedy))
    return key


def topological_order(
    roots: Iterable[Node], children: Callable[[Node], Iterable[Node]]
) -> list[Node]:
    """List each node once, after all its descendants, without recursion."""
    order, seen = [], set()
    pending = [(root, False) for root in roots]
    while pending:
        node, finished = pending.pop()
        if finished:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            pending.append((node, True))
            pending += [(each, False) for each in children(node) if each not in seen]
    return order


def child_accounts(account: Account) -> Iterator[Account]:
    return (line.of for line in account.lines if isinstance(line.of, Account))


def with_operands(quantities: Iterable[Quantity]) -> list[Quantity]:
    """List the quantities and all that they are computed from, operands first."""
    return topological_order(quantities, lambda each: each.operands)


def sum_terms(total: Quantity) -> list[Quantity]:
    """Flatten nested unnamed additions into one list of terms."""
    found, pending = [], list(reversed(total.operands))
    while pending:
        term = pending.pop()
        if term.operator == "+" and not term.name:
            pending += reversed(term.operands)
        else:
            found.append(term)
    return found


def is_marker(quantity: Quantity) -> bool:
    """Tell whether the quantity is a 1 whose only role is to attach an assumption to a line."""
    return quantity.name == UNNAMED and quantity.value == 1 and bool(quantity.assumption)


def add_by_stage(first: ByStage, second: ByStage) -> ByStage:
    return tuple([a + b for a, b in zip(first, second, strict=True)])


class ImpactCalculator:
    """Multiplies amounts of accounts and factors by their impacts, for one indicator.

    Amounts are given by stage, since a line may count only some stages of its source.
    """

    def __init__(self, indicator: str) -> None:
        self.indicator = indicator
        # The entry keeps its source alive, so that the id is not reused.
        self._cache: dict[int, tuple[ByStage, list[int], object]] = {}

    def impact(self, source: Account | Factor, amounts: ByStage = ONE_UNIT) -> float:
        """Return the known part of the impact."""
        return math.fsum([a * b for a, b in zip(self._per_unit(source)[0], amounts, strict=True)])

    def is_incomplete(self, source: Account | Factor, amounts: ByStage = ONE_UNIT) -> bool:
        return any(amounts[at] for at in self._per_unit(source)[1])

    def reported(
        self, source: Account | Factor, amounts: ByStage = ONE_UNIT
    ) -> tuple[float | None, bool]:
        """Return the impact, or None if none of it is known, and whether it is incomplete."""
        known, incomplete = self.impact(source, amounts), self.is_incomplete(source, amounts)
        return None if incomplete and not known else known, incomplete

    def stages(self, source: Account | Factor, amounts: ByStage) -> list[int]:
        """List the positions of the stages whose impact is unknown or not zero."""
        values, incomplete, _ = self._per_unit(source)
        return [at for at, n in enumerate(amounts) if n and (values[at] or at in incomplete)]

    def source_amounts(self, amounts: ByStage, line: Line, times: float | None = None) -> ByStage:
        """Convert amounts of an account to amounts of the source of one of its lines."""
        if line.indicators is not None and self.indicator not in line.indicators:
            return ZERO
        times = line.quantity.value if times is None else times
        if line.into is not None:
            amounts = (amounts[STAGES.index(line.into)],) * len(STAGES)
        kept = STAGES if line.stages is None else line.stages
        return tuple([times * n * (s in kept) for s, n in zip(STAGES, amounts, strict=True)])

    def walk(self, root: Account, *, shared: bool = False) -> Iterator[tuple[Line, ByStage]]:
        """Yield each line under the root once, with the root's total amounts of its account.

        With `shared`, identical items are walked as one, so their lines cite only one record.
        """

        def walked(account: Account) -> Account:
            return (shared and account.same_as) or account

        totals = {root: ONE_UNIT}
        order = topological_order([root], lambda each: map(walked, child_accounts(each)))
        for account in reversed(order):
            amounts = totals.pop(account, ZERO)
            for line in account.lines if any(amounts) else ():
                yield line, amounts
                if isinstance(line.of, Account):
                    child, more = walked(line.of), self.source_amounts(amounts, line)
                    totals[child] = add_by_stage(totals.get(child, ZERO), more)

    def _per_unit(self, source: Account | Factor) -> tuple[ByStage, list[int], object]:
        """Ask the core for one unit's impact by stage, and for the stages that lack a value."""
        if id(source) not in self._cache:
            key = self.indicator
            unit = source if isinstance(source, Account) else Account("", [Line(1, source)])
            stages = STAGES if unit.total(key) is None else ()
            parts = (Account("", [Line(1, unit, stages=(stage,))]) for stage in stages)
            incomplete = [at for at, part in enumerate(parts) if part.total(key) is None]
            self._cache[id(source)] = tuple(unit.known(key).values()), incomplete, source
        return self._cache[id(source)]
