"""Uncertainty intervals of a result, and the inputs that drive them."""

import math
from collections import defaultdict
from collections.abc import Iterator

import attrs
import numpy as np

from rackprint import Footprint, InputError, Note, Problem, Result
from rackprint.method import Account, Quantity
from rackprint.plugin import Driver, Interval, Uncertainty
from rackprint_analysis._accounts import ImpactCalculator, chosen_indicator, with_operands
from rackprint_analysis._arguments import check_type
from rackprint_analysis._commands import DRAWS, FEWEST_DRAWS, MOST_DRAWS, SEED
from rackprint_analysis._simulation import Simulation
from rackprint_analysis._spreads import Spreads, Uncertain, lower_bound

LEVEL = 0.95
MOST_TENANTS = MOST_OTHERS = 50
MOST_DRIVERS, LEAST_SHARE = 10, 0.001
CODE = "uncertainty"


def uncertainty(result: Result, *, draws: int = DRAWS, seed: int = SEED) -> Result:
    """Add 95% intervals, by Monte Carlo, and rank the inputs by their share of the variance.

    Args:
        result: A result or a statement that was assessed in this program.
        draws: The number of draws, from 100 to 100,000.
        seed: The random seed. The same inputs and seed give the same intervals.

    Returns:
        A copy of the result whose `uncertainty` has intervals, in each indicator's unit, for the
        total, the 50 largest tenants and 50 other footprints.

    Raises:
        InputError: An argument has the wrong type, `draws` is out of range, or the result was
            loaded from a file.
    """
    check_type("result", result, Result)
    check_type("draws", draws, int)
    if not FEWEST_DRAWS <= draws <= MOST_DRAWS:
        remedy = f"Give {FEWEST_DRAWS} to {MOST_DRAWS:,}."
        raise InputError(Problem(f"The number of draws, {draws:,}, is out of range.", remedy))
    key = chosen_indicator(result, None)
    chosen = _largest(result, key)
    accounts = [result.trace.account(footprint) for footprint in (result.total, *chosen)]
    spreads = Spreads(result, accounts)
    simulation = Simulation(spreads, list(result.indicators), draws, seed)
    intervals = []
    for footprint, account in zip((result.total, *chosen), accounts, strict=True):
        totals = simulation.totals(account)
        ends = np.quantile(totals, [(1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2], axis=1, method="hazen")
        intervals += [
            Interval(footprint.name, footprint.subject, indicator, *found)
            for indicator, found in zip(result.indicators, ends.T.tolist(), strict=True)
            if footprint.total(indicator) is not None
        ]
    ranked = _drivers(spreads, accounts[0], key)
    main = tuple(each for each in ranked[:MOST_DRIVERS] if each.share >= LEAST_SHARE)
    earlier = [note for note in result.notes if note.code != CODE]
    noted = attrs.evolve(result, notes=(*earlier, *_notes(result, ranked, len(chosen))))
    return noted.with_uncertainty(Uncertainty(draws, seed, LEVEL, tuple(intervals), main))


def _largest(result: Result, key: str) -> list[Footprint]:
    """Choose the largest tenants, then the largest footprints of each other name in turn."""
    by_name: dict[str, list[Footprint]] = defaultdict(list)
    for footprint in sorted(result.footprints, key=lambda each: -abs(each.total(key) or 0)):
        by_name[footprint.name].append(footprint)
    tenants = by_name.pop("tenant", [])[:MOST_TENANTS]
    ranked = [pair for some in by_name.values() for pair in enumerate(some[:MOST_OTHERS])]
    ranked.sort(key=lambda pair: pair[0])
    return tenants + [footprint for _, footprint in ranked[:MOST_OTHERS]]


def _drivers(spreads: Spreads, account: Account, indicator: str) -> list[Driver]:
    """Rank the inputs by their first-order share of the variance.

    Correlations between draws would mislead: among 100,000 inputs, some look large by chance.
    """
    variances: dict[tuple[str, float, bool], float] = defaultdict(float)
    for (_, label, spread, assumed), slope in _sensitivities(spreads, account, indicator).items():
        variances[label, spread, assumed] += (slope * math.log(spread)) ** 2
    total = math.fsum(variances.values())
    found = [Driver(key[0], v / total, *key[1:]) for key, v in variances.items() if v]
    return sorted(found, key=lambda driver: (-round(driver.share, 12), driver.input))


def _sensitivities(spreads: Spreads, account: Account, indicator: str) -> dict[Uncertain, float]:
    """Differentiate the account by each input's multiplier, in reverse mode."""
    calculator = ImpactCalculator(indicator)
    found: dict[Uncertain, float] = defaultdict(float)
    slopes: dict[Quantity, float] = defaultdict(float)
    for line, amounts in calculator.walk(account):
        slope = calculator.impact(line.of, calculator.source_amounts(amounts, line, times=1.0))
        if slope and line.quantity.value:
            slopes[line.quantity] += slope
            if uncertain := spreads.of_source(line):
                found[uncertain] += slope * line.quantity.value
    for quantity in reversed(with_operands(slopes)):
        slope = slopes.pop(quantity, 0.0)
        if uncertain := spreads.of_quantity(quantity):
            found[uncertain] += slope * (quantity.value - lower_bound(quantity))
        for operand, derivative in zip(quantity.operands, _derivatives(quantity), strict=True):
            slopes[operand] += slope * derivative
    return found


def _derivatives(quantity: Quantity) -> list[float]:
    """Differentiate the quantity by each of its operands."""
    values = [operand.value for operand in quantity.operands]
    match quantity.operator:
        case "-":
            return [1.0, -1.0]
        case "*":
            return values[::-1]
        case "/":
            return [1 / values[1], -quantity.value / values[1]]
        case "max" | "min":
            chosen = values.index(quantity.value)
            return [float(at == chosen) for at in range(len(values))]
    return [1.0] * len(values)


def _notes(result: Result, ranked: list[Driver], covered: int) -> Iterator[Note]:
    if share := sum(each.share for each in ranked if each.assumed):
        message = f"The interval relies on default spreads for {share:.0%} of its variance."
        yield Note("warning", CODE, message, "Set uncertainty on records and factors.")
    if result.total.incomplete:
        yield Note("warning", CODE, "An incomplete figure's interval covers only its known part.")
    if covered < len(result.footprints):
        chosen = f"the {MOST_TENANTS} largest tenants and {MOST_OTHERS} other footprints"
        remedy = "Pass --tenant to get any tenant's intervals."
        yield Note("info", CODE, f"Only {chosen} have intervals.", remedy)
