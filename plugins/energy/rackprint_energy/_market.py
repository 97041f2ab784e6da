"""Work out a site's market-based factor from its contracts, by the GHG Protocol's order."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence

from rackprint import Factor, InputError, Note, Period, PowerContract, Site, Study
from rackprint._accounts.journal import Journal
from rackprint._factors.index import FactorIndex
from rackprint._factors.library import FactorLibrary
from rackprint._ledger.estate import Estate
from rackprint._model.period import DAY
from rackprint._model.records import Record

ROUNDING = 1 + 1e-9
ORDER = ("certificate", "ppa", "supplier")
NO_RESIDUAL_MIX = "In market-based figures, electricity with no contract takes the grid's factor."
CLEANER_THAN_ANY_GRID = 0.005  # kg CO2e per kWh
SUSPECT_SHARE = 0.25  # of the national average
GREEN_WORDS = re.compile(r"(?i)\b(green|verte?|renewable|renouvelable|ppa|certificates?|tariff)\b")


def market_factor(
    site: Site,
    study: Study,
    estate: Estate,
    factors: FactorIndex,
    journal: Journal,
) -> tuple[float, float]:
    """Return the kg CO2e that market factors give one bought kWh, and the share that they cover.

    The rest keeps the grid's factor.
    """
    contracts = [each for each in study.power_contracts if each.site == site.id]
    contracts.sort(key=lambda each: ORDER.index(each.kind))
    impact = uncovered = 0.0
    for span, in_force in _spans(contracts, study.period):
        stated = [each for each in in_force if each.share]
        if math.fsum(each.share or 0 for each in stated) > ROUNDING:
            message = (
                f"The contracts' shares at {site.id!r} add up to more than 1 on {span.first_day}."
            )
            raise InputError(stated[-1].problem("share", message, "Lower one, or give periods."))
        shares = [_share(each, site, estate) for each in in_force]
        if math.fsum(shares) > ROUNDING:
            message = "Contracts cover more electricity than the site buys. The surplus is ignored."
            journal.warn("contracts-surplus", message, "Check their kwh_per_year.", site.id)
        weight, left = span.hours / study.period.hours, 1.0
        for contract, share in zip(in_force, shares, strict=True):
            impact += weight * min(share, left) * _gwp(contract.factor, contract, "factor", factors)
            left -= min(share, left)
        uncovered += weight * left
    if uncovered < 1e-9:
        return impact, 1.0
    residual = residual_factor(site, factors, journal)
    return (impact, 1 - uncovered) if residual is None else (impact + uncovered * residual, 1.0)


def residual_factor(site: Site, factors: FactorIndex, journal: Journal) -> float | None:
    """Return the kg CO2e of one kWh that no contract covers, or None for the grid's."""
    if site.residual_factor:
        return _gwp(site.residual_factor, site, "residual_factor", factors)
    journal.note("no-residual-mix", NO_RESIDUAL_MIX, "Set residual_factor on the site.", site.id)
    return None


def _spans(
    contracts: Sequence[PowerContract], period: Period
) -> Iterator[tuple[Period, list[PowerContract]]]:
    """Cut the period where a contract starts or ends, and yield each span with those in force."""
    terms = [(each, Period.parse(each.period or period)) for each in contracts]
    start, end = period.first_day, period.last_day + DAY
    changes = {day for _, term in terms for day in (term.first_day, term.last_day + DAY)}
    days = [start, *sorted(day for day in changes if start < day < end), end]
    for first, after in itertools.pairwise(days):
        in_force = [each for each, term in terms if term.first_day <= first <= term.last_day]
        yield Period(first, after - DAY), in_force


def _share(contract: PowerContract, site: Site, estate: Estate) -> float:
    """Return the share of the bought electricity that the contract covers while it holds."""
    if contract.share is not None:
        return contract.share
    bought = grid_kwh_per_year(site, estate)
    if bought is None:
        message, remedy = "The site's electricity is not known.", "Give share instead."
        raise InputError(contract.problem("kwh_per_year", message, remedy))
    return (contract.kwh_per_year or 0) / bought if bought else 0.0


def known_gwp(factor: Factor) -> float:
    return math.fsum(values.get("gwp", 0.0) for values in factor.stages.values())


def _gwp(factor: str | float, record: Record, field: str, factors: FactorIndex) -> float:
    try:
        value = float(factor)
    except ValueError:
        found = FactorLibrary(factors).get(str(factor), "kWh", record, field)
        if "gwp" not in found.indicators:
            message = f"The factor {found.reference!r} has no gwp."
            raise InputError(record.problem(field, message, "Give it one.")) from None
        return known_gwp(found)
    if not 0 <= value <= 2:
        message = f"{value:g} kg CO2e per kWh is outside the plausible 0 to 2."
        raise InputError(record.problem(field, message, "Give kg, not g."))
    return value


def green_tariff_warning(site: Site, factors: FactorIndex) -> Note | None:
    """Return a warning if the method used the site's grid_factor and it looks like a tariff's."""
    name = (site.grid_factor or "").lower()
    factor = next((f for f in factors.used.values() if name in (f.id, f.reference)), None)
    if factor is None or "gwp" not in factor.indicators:
        return None
    national = site.country and next(factors.candidates(f"electricity/{site.country}"), None)
    least = max(CLEANER_THAN_ANY_GRID, SUSPECT_SHARE * known_gwp(national) if national else 0.0)
    if known_gwp(factor) >= least and not GREEN_WORDS.search(f"{factor.id} {factor.description}"):
        return None
    message = (
        f"A grid factor of {known_gwp(factor) * 1000:,.3g} g CO2e per kWh looks like a green "
        "tariff, which does not belong in a location-based figure."
    )
    remedy = "If it is one, give it under [[power_contracts]] and keep the grid's own factor."
    return Note("warning", "green-tariff", message, remedy, (site.id,))


def grid_kwh_per_year(site: Site, estate: Estate) -> float | None:
    """Return the electricity that the site buys, or None if the inventory does not give it."""
    try:
        return estate.grid_kwh_per_year(site).value
    except InputError:
        return None
