"""Carry kWh, water and the parts of `gwp` through the same accounts as the impacts."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import attrs

from rackprint import Energy, Factor, Note, PowerContract, Site, Study
from rackprint._accounts.evaluator import KWH, Floats, SideAccounts, SideValues
from rackprint._accounts.journal import Journal
from rackprint._factors.index import FactorIndex
from rackprint._ledger.estate import ON_SITE, Estate
from rackprint.method import Account, Line
from rackprint_energy._market import (
    NO_RESIDUAL_MIX,
    green_tariff_warning,
    grid_kwh_per_year,
    market_factor,
    residual_factor,
)

DIRECT, LOCATION, SHIFT, WATER = "direct", "location", "market less location", "water"
RESTORED = "location less gwp"  # not 0 if the method's own gwp includes contracts
GENERATION_ONLY = "generation-only"  # a factor's tag
SOURCES = (Energy, PowerContract)
NATIONAL_GRID = re.compile(r"electricity/[a-z]{2}(/\d{4})?")


class _Supply(NamedTuple):
    """What one kWh adds at a site: from its grid, and from its own supply."""

    account: Account
    grid: SideValues
    own_water: float | None  # m3, where no bought kWh carries the site's water
    residual: float | None  # kg CO2e with its certificates sold, if not the grid's


class EnergyAccounts(SideAccounts):
    """Tells factors apart by the records that name them, or else by their ids."""

    columns = (KWH, DIRECT, LOCATION, SHIFT, RESTORED, WATER)

    def __init__(self, study: Study, factors: FactorIndex) -> None:
        self._study, self._factors = study, factors
        made = [each for each in study.energy if each.kind in ON_SITE]
        burnt = [each for each in study.energy if each.kind in ("generated", "backup")]
        lost = [flow for flow in study.flows if flow.kind in ("fuel", "refrigerant")]
        self._electricity = _ids([*(s.grid_factor for s in study.sites), *(e.factor for e in made)])
        self._direct = _ids([*(each.factor for each in burnt), *(flow.factor for flow in lost)])
        # Backup and other energy come on top of the site's electricity.
        self._on_top = _ids(each.factor for each in study.energy) - self._electricity
        # A record that borrows a grid's factor must not change what the grid counts as.
        grids = _ids(site.grid_factor for site in study.sites)
        grids |= set(filter(NATIONAL_GRID.fullmatch, self._direct | self._on_top))
        self._direct -= grids
        self._on_top -= grids
        heat = (site.reused_heat_factor for site in study.sites)
        self._not_electricity = self._on_top | _ids([*heat, *(f.factor for f in study.flows)])
        self._unrecognised: set[str] = set()
        self._contracted_twice: set[str] = set()
        self._water_unknown: set[str] = set()
        self._supplies: dict[Account, _Supply] = {}
        self._sites_seen: set[str] = set()
        self._electricity_used: list[Factor] = []
        self._has_water = False
        self._estate_for: tuple[Study | None, Any] = None, None

    def has(self, column: str) -> bool:
        return self._has_water if column == WATER else bool(self._electricity_used)

    def of(self, node: Factor | Account) -> SideValues:
        if isinstance(node, Account):
            if node in self._supplies:
                return self._supplies[node].grid
            return self._of_mix(node) if self._supplies else {}
        values: dict[tuple[str, str], float | None] = {}
        stage = _main_stage(node)
        is_direct = node.id in self._direct or node.id.startswith(("fuel/", "refrigerant/"))
        if is_direct:
            values[DIRECT, stage] = node.stages[stage].get("gwp")
        if node.per.strip().lower() != "kwh" or node.id in self._on_top:
            return values
        if node.id in self._electricity or node.id.startswith("electricity/"):
            self._electricity_used.append(node)
            values[KWH, stage] = 1.0
            if not is_direct:
                values |= {(LOCATION, s): each.get("gwp") for s, each in node.stages.items()}
        elif not (is_direct or node.id in self._not_electricity):
            self._unrecognised.add(node.reference)
        return values

    def _of_mix(self, mix: Account) -> SideValues:
        """Return what own supply and a method's contracts add, beside a site's grid."""
        others = [(line, record) for line in mix.lines if (record := _source_of(line))]
        supply = next(filter(None, map(self._supply_in, mix.lines)), None) if others else None
        if supply is None:
            return {}
        sums: dict[tuple[str, str], float | None] = {}
        for line, record in others:
            if isinstance(record, Energy):
                amounts = _of_own_supply(line, record, supply)
            else:
                amounts = self._of_contract(line, record, supply)
            for column, amount in amounts.items():
                before = sums.get((column, "use"), 0.0)
                sums[column, "use"] = None if amount is None or before is None else before + amount
        return sums

    def _supply_in(self, line: Line) -> _Supply | None:
        """Return the grid that the line stands for, directly or through an assumption's account."""
        node = line.of
        while isinstance(node, Account) and node not in self._supplies and len(node.lines) == 1:
            node = node.lines[0].of
        return self._supplies.get(node) if isinstance(node, Account) else None

    def _of_contract(
        self, line: Line, contract: PowerContract, supply: _Supply
    ) -> dict[str, float | None]:
        """Put the grid back in the location-based figures, where a method's gwp has a contract."""
        if any(each.site == contract.site for each in self._study.power_contracts):
            self._contracted_twice.add(contract.site)
        kwh, counted = line.quantity.value, self.of(line.of)
        if isinstance(line.of, Factor):
            self._unrecognised.discard(line.of.reference)
        at_grid = _gwp(attrs.evolve(line, of=supply.account))
        water = _sum_of(WATER, supply.grid)
        return {
            KWH: kwh * (1 - (_sum_of(KWH, counted) or 0)),
            LOCATION: at_grid - kwh * (_sum_of(LOCATION, counted) or 0),
            RESTORED: at_grid - _gwp(line),
            SHIFT: _gwp(line) - at_grid,
            WATER: None if water is None else kwh * water,
        }

    def add_grid(self, site: Site, grid: Account, study: Study, journal: Journal) -> None:
        self._sites_seen.add(site.id)
        if study is not self._estate_for[0]:
            # An estate apart, so that the result lists none of the defaults that it takes.
            factors = FactorIndex(study, self._factors.packs, list(self._factors.searched))
            self._estate_for = study, Estate(study, factors, Journal(), ("gwp",))
        estate = self._estate_for[1]
        market, covered = market_factor(site, study, estate, self._factors, journal)
        residual = None
        if any(map(_is_sold, estate.energy(site))):
            residual = residual_factor(site, self._factors, journal)
        water, own_water = _water_per_kwh(site, estate)
        if (water, own_water) != (None, None):
            self._has_water = True
        elif site.water_m3_per_year is not None:
            self._water_unknown.add(site.id)
        # By stage, since a method may count only one of the factor's stages.
        shifts = {stage: -covered * kg for stage, kg in grid.known("gwp").items()}
        factors_of = (x.of for x in grid.lines if "gwp" in (x.indicators or ("gwp",)))
        main = next((_main_stage(each) for each in factors_of if isinstance(each, Factor)), "use")
        shifts[main] += market
        of_grid: dict[tuple[str, str], float | None] = {(SHIFT, s): kg for s, kg in shifts.items()}
        of_grid[WATER, main] = water
        self._supplies[grid] = _Supply(grid, of_grid, own_water, residual)

    def notes(self) -> Iterator[Note]:
        if not self._electricity_used:
            return
        if self._unrecognised:
            message = "Some factors per kWh are not known to be electricity's, so kWh omit them."
            remedy = "If one is for electricity, start its id with electricity/."
            subjects = tuple(sorted(self._unrecognised))
            yield Note("warning", "not-electricity", message, remedy, subjects)
        yield from filter(None, (green_tariff_warning(s, self._factors) for s in self._study.sites))
        if self._water_unknown:
            message = "Water is unknown, since the electricity that the site buys is not known."
            remedy = "Give electricity_kwh_per_year, which includes the site's own supply."
            subjects = tuple(sorted(self._water_unknown))
            yield Note("warning", "water-unknown", message, remedy, subjects)
        if self._contracted_twice:
            message = (
                "A site has contracts both in the method's options and in [[power_contracts]]. "
                "They may overlap, so there is no market-based figure."
            )
            subjects = tuple(sorted(self._contracted_twice))
            yield Note("warning", "contracts-twice", message, "Give them in one place.", subjects)
        if ignored := self._sites_ignored():
            message = "The method has its own grid factors, so there is no market-based figure."
            yield Note("warning", "contracts-unused", message, "Use another method.", ignored)
        elif not self._sites_seen:
            yield Note("info", "no-residual-mix", NO_RESIDUAL_MIX)
        named = [each.factor for each in self._study.power_contracts]
        named += [site.residual_factor or "" for site in self._study.sites]
        ids = _ids(each for each in named if isinstance(each, str))
        bought = [each for each in self._electricity_used if each.id not in self._direct]
        bought += [each for each in self._factors.used.values() if each.id in ids]
        if all(GENERATION_ONLY in factor.tags for factor in bought):
            message = "Electricity's factors are for generation alone, so it is scope 2."
            yield Note("info", "scope-2", message)
        else:
            message = "Electricity's factors may include fuel supply, so it is not scope 2 alone."
            remedy = f"For scope 2, use a grid_factor with the tag {GENERATION_ONLY}."
            yield Note("info", "not-scope-2", message, remedy)

    def fields(self, known: Floats, gaps: Floats, gwp: list[float | None]) -> list[dict[str, Any]]:
        has_kwh, has_market = self.has(KWH), not (self._sites_ignored() or self._contracted_twice)
        fields = []
        for values, unknown, total in zip((known + 0.0).tolist(), gaps.tolist(), gwp, strict=True):
            kwh, direct, location, shift, restored, water = values
            ghg = None
            if total is not None and has_kwh:
                # As for impacts, a sum of nothing but unknown terms is unknown.
                no_direct, no_location = (unknown[at] and not values[at] for at in (1, 2))
                ghg = {
                    "direct": None if no_direct else direct,
                    "electricity_location": None if no_location else location,
                    "electricity_market": (
                        location + shift if has_market and not no_location else None
                    ),
                    "other": _rest(total + restored, direct, location),
                    "total_location": total + restored,
                    "total_market": total + restored + shift if has_market else None,
                }
            water_m3 = water if self._has_water and not unknown[-1] else None
            fields.append({KWH: kwh if has_kwh else None, "ghg": ghg, "water_m3": water_m3})
        return fields

    def _sites_ignored(self) -> tuple[str, ...]:
        """List the sites with market instruments, if the method never asks for a site's grid."""
        if self._sites_seen:
            return ()  # the other sites are outside its figures
        sites = {contract.site for contract in self._study.power_contracts}
        sites |= {site.id for site in self._study.sites if site.residual_factor}
        return tuple(sorted(sites))


def _ids(references: Iterable[str | None]) -> set[str]:
    return {each.lower().rpartition(":")[2] for each in references if each}


def _rest(total: float, *parts: float) -> float:
    rest = total - math.fsum(parts)
    return 0.0 if abs(rest) < 1e-12 * abs(total) else rest


def _main_stage(factor: Factor) -> str:
    """Return the stage of using the energy. Making and delivering a fuel happen elsewhere."""
    return "use" if factor.use is not None else next(iter(factor.stages))


def _gwp(line: Line) -> float:
    return math.fsum(Account("", [line]).known("gwp").values())


def _sum_of(column: str, values: SideValues) -> float | None:
    amounts = [amount for (name, _), amount in values.items() if name == column]
    return None if None in amounts else math.fsum(filter(None, amounts))


def _source_of(line: Line) -> Energy | PowerContract | None:
    """Return the own supply or the contract whose kWh, or share of them, is the line's quantity."""
    quantity = line.quantity
    record = quantity.record or (quantity.operands and quantity.operands[0].record)
    if not isinstance(record, SOURCES):
        return None
    return record if isinstance(record, PowerContract) or record.kind in ON_SITE else None


def _of_own_supply(line: Line, energy: Energy, supply: _Supply) -> dict[str, float | None]:
    kwh = line.quantity.value
    amounts = {WATER: None if supply.own_water is None else kwh * supply.own_water}
    if isinstance(line.of, Account) and not line.of.lines:
        amounts[KWH] = kwh  # the method gives it no impact, so no factor counts it
    if _is_sold(energy):
        at_grid = _gwp(attrs.evolve(line, of=supply.account))
        market = at_grid if supply.residual is None else kwh * supply.residual
        amounts[SHIFT] = market - _gwp(line)
    return amounts


def _is_sold(energy: Energy) -> bool:
    return energy.kind == "renewable" and energy.certificates_sold


def _water_per_kwh(site: Site, estate: Estate) -> tuple[float | None, float | None]:
    """Return the m3 of one bought kWh, and of one made on site, for the method to allocate.

    Bought electricity carries all the site's water, unless there is none.
    """
    m3 = site.water_m3_per_year
    bought = None if m3 is None else grid_kwh_per_year(site, estate)
    if m3 is None or bought is None:
        return None, None
    yearly = estate.electricity_kwh_per_year(site).value
    return (m3 / bought, 0.0) if bought > 1e-9 * yearly else (None, m3 / yearly)
