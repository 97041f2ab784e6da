"""The inventory as a method sees it."""

import functools
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

from rackprint._accounts.account import Account, Line
from rackprint._accounts.evaluator import SideAccounts
from rackprint._accounts.journal import Journal
from rackprint._accounts.quantity import Quantity, unit_of
from rackprint._default_plugins import call_default
from rackprint._errors import InputError
from rackprint._factors.index import FactorIndex
from rackprint._factors.library import FactorLibrary
from rackprint._ledger.electricity import Grids
from rackprint._ledger.hardware import COMPONENTS, FactorHardware, Gpus, Hardware, HardwareModel
from rackprint._model.countries import country_code
from rackprint._model.factors import Factor
from rackprint._model.records import Asset, Energy, Equipment, Flow, Pool, Record, Site
from rackprint._study.study import Study

R = TypeVar("R", bound=Record)
T = TypeVar("T")

PUE = 1.58
SITE_LIFE, EQUIPMENT_LIFE = ("A site", 25), ("Equipment", 5)  # in years
ON_SITE = ("renewable", "generated")
ROUNDING = 1 + 1e-9
given = Quantity.given


def _once(method: Callable[["Estate", R], T]) -> Callable[["Estate", R], T]:
    """Cache by record, so that explanations show one input and not its copies."""

    @functools.wraps(method)
    def cached(self: "Estate", record: R, /) -> T:
        known: dict[int, T] = self._known[method]
        if (key := id(record)) not in known:
            known[key] = method(self, record)
            self._records.append(record)  # so that its id is not reused
        return known[key]

    return cached


class Estate:
    """The inventory, indexed, with the defaults that all methods share. Use `ledger.estate`.

    Its methods take records of `ledger.study`. A value is the record's own, or else derived, or
    else a default that the result lists. It is in the unit that the method's name ends with. A
    method that uses another's value raises that one's errors too.
    """

    def __init__(
        self,
        study: Study,
        index: FactorIndex,
        journal: Journal,
        indicators: tuple[str, ...],
        side: SideAccounts | None = None,
    ) -> None:
        self._study = study
        self._factors = FactorLibrary(index)
        self._journal = journal
        self._grids = Grids(index, journal, study.period, indicators)
        self._indicators = indicators
        self._side = side or SideAccounts()
        self._by_factor = FactorHardware(journal)
        self._known: dict[object, dict[int, Any]] = defaultdict(dict)
        self._records: list[Record] = []
        self._indexes: dict[tuple[str, str], dict[str, list[Any]]] = {}
        self._sites = {site.id: site for site in study.sites}
        hours = study.period.hours / study.period.years
        self._year_hours = Quantity(hours, "hours per year", "h", "The calendar")

    def site(self, of: Asset | Energy | Equipment | Pool) -> Site:
        """Return the site that a record is on."""
        return self._sites[of.site or ""]

    def pools(self, site: Site) -> list[Pool]:
        """List the site's pools."""
        return self._of("pools", site)

    def assets(self, site: Site) -> list[Asset]:
        """List the site's building elements and technical equipment."""
        return self._of("assets", site)

    def energy(self, site: Site) -> list[Energy]:
        """List the site's energy records."""
        return self._of("energy", site)

    def equipment(self, owner: Site | Pool) -> list[Equipment]:
        """List the equipment of a site or a pool."""
        return self._of("equipment", owner)

    def flows(self, owner: Site | Pool | Equipment) -> list[Flow]:
        """List the flows that name the owner itself."""
        return self._of("flows", owner)

    @_once
    def count(self, item: Equipment) -> Quantity:
        """Return the mean number of items in service: `count` times their share of the period."""
        if (count := self._mean_count(item)).operands:
            message = "Equipment is counted only for its days in service in the period."
            self._journal.note("part-of-period", message, subject=item.id)
        return count

    @_once
    def _mean_count(self, item: Equipment) -> Quantity:
        period, count = self._study.period, given(item, "count")
        if (hours := item.days_in_service(period) * 24) == period.hours:
            return count
        source = f"From in_service_since and in_service_until of {item.label}"
        share = Quantity(hours / period.hours, "share of the period in service", "", source)
        return (count * share).named("mean items in service")

    @_once
    def pue(self, site: Site) -> Quantity:
        """Return the site's PUE: given, derived from its electricity and IT power, or 1.58."""
        if site.pue is not None:
            return given(site, "pue")
        if site.electricity_kwh_per_year is not None and site.it_average_kw is not None:
            it_kwh = given(site, "it_average_kw") * self._year_hours
            return (given(site, "electricity_kwh_per_year") / it_kwh).named("pue")
        return self._assume(site, f"PUE is {PUE}.", "pue", PUE)

    @_once
    def it_average_kw(self, site: Site) -> Quantity:
        """Return the site's mean IT power: given, derived from its bill, or `equipment_kw`.

        Raises:
            InputError: The site has no stated power and no equipment that draws any.
        """
        if site.it_average_kw is not None:
            return given(site, "it_average_kw")
        if site.electricity_kwh_per_year is not None:
            yearly = given(site, "electricity_kwh_per_year")
            return (yearly / self.pue(site) / self._year_hours).named("it_average_kw", "kW")
        if self.equipment_kw(site).value == 0:
            message = "The site's power is not known."
            remedy = "Give it_average_kw or electricity_kwh_per_year, or add its equipment."
            raise InputError(site.problem("it_average_kw", message, remedy))
        message = "The site's IT power is that of the listed equipment alone."
        return self._assume(site, message, "it_average_kw", self.equipment_kw(site))

    @_once
    def equipment_kw(self, site: Site) -> Quantity:
        """Sum the mean power of the site's listed equipment.

        Raises:
            InputError: The sum exceeds the IT power that the site states.
        """
        drawn = self._sum_kw(self.equipment(site), self.average_power_w)
        has_meter = site.it_average_kw or site.electricity_kwh_per_year
        if has_meter and drawn.value > (whole := self.it_average_kw(site).value) * ROUNDING:
            message = f"The equipment draws {drawn.value:,.6g} kW, more than the site's "
            message += f"{whole:,.6g} kW of IT power."
            remedy = (
                "Check the counts and the units, and give measured values for average_power_w and "
                "pue where they are left to defaults. Or set all_equipment_listed = true on the "
                "site, to scale the estimates down."
            )
            raise InputError(site.problem("it_average_kw", message, remedy))
        return drawn

    @_once
    def electricity_kwh_per_year(self, site: Site) -> Quantity:
        """Return all the site's electricity: given, or its IT power times its PUE."""
        if site.electricity_kwh_per_year is not None:
            return given(site, "electricity_kwh_per_year")
        yearly = self.pue(site) * self.it_average_kw(site) * self._year_hours
        return yearly.named("electricity_kwh_per_year", "kWh")

    @_once
    def it_reserved_kw(self, site: Site) -> Quantity:
        """Return the reserved IT power: given, or the larger of the rated and the mean power."""
        if site.it_reserved_kw is not None:
            return given(site, "it_reserved_kw")
        rated = self._sum_kw(self.equipment(site), self.rated_power_w)
        message = "The reserved IT power is the equipment's rated sum, and at least the average."
        reserved = Quantity.max(rated, self.it_average_kw(site))
        return self._assume(site, message, "it_reserved_kw", reserved)

    @_once
    def it_capacity_kw(self, site: Site) -> Quantity:
        """Return the IT power that the site can supply: given, or its reserved power."""
        if site.it_capacity_kw is not None:
            return given(site, "it_capacity_kw")
        message = "The site's IT capacity is its reserved power."
        return self._assume(site, message, "it_capacity_kw", self.it_reserved_kw(site))

    @_once
    def lifespan_years(self, record: Site | Equipment) -> Quantity:
        """Return the lifespan without any first life: given, or 25 for a site and 5 for an item."""
        if record.lifespan_years is not None:
            return given(record, "lifespan_years")
        what, years = SITE_LIFE if isinstance(record, Site) else EQUIPMENT_LIFE
        return self._assume(record, f"{what} lasts {years} years.", "lifespan_years", years)

    @_once
    def average_power_w(self, item: Equipment) -> Quantity:
        """Return one item's mean power: given, its rated power, or estimated. A spare's is 0.

        Where `all_equipment_listed` is set, an assumed power is scaled to the site's meter.

        Raises:
            InputError: The study asks for the estimates of 0.1, and those lack the item's sizes.
        """
        power = self._unscaled_power_w(item)
        if power.assumptions and (scale := self._meter_scale(self.site(item))):
            return (power * scale).named("average_power_w", "W")
        return power

    @_once
    def _meter_scale(self, site: Site) -> Quantity | None:
        has_meter = site.it_average_kw or site.electricity_kwh_per_year
        if not (site.all_equipment_listed and has_meter):
            return None
        items = self.equipment(site)
        assumed = [item for item in items if self._unscaled_power_w(item).assumptions]
        known = [item for item in items if not self._unscaled_power_w(item).assumptions]
        estimated_kw, known_kw = (self._sum_kw(x, self._unscaled_power_w) for x in (assumed, known))
        left_kw = self.it_average_kw(site) - known_kw
        if left_kw.value <= 0 or not estimated_kw.value:
            return None  # `equipment_kw` then says that the equipment draws too much
        message = "Estimated powers are scaled so that the equipment adds up to the site's meter."
        self._journal.note("scaled-to-meter", message, subject=site.id)
        return (left_kw / estimated_kw).named("scale to the site's meter")

    @_once
    def _unscaled_power_w(self, item: Equipment) -> Quantity:
        if item.spare:
            return Quantity(0.0, "average_power_w", "W", "A spare draws no power")
        if item.average_power_w is not None:
            return given(item, "average_power_w")
        if item.rated_power_w is not None:
            message = "Equipment draws its rated power."
            return self._assume(item, message, "average_power_w", given(item, "rated_power_w"))
        return self._model.power_w(item, self._study)

    @_once
    def rated_power_w(self, item: Equipment) -> Quantity:
        """Return the power that one item reserves: given, or its mean power. A spare's is 0."""
        if item.spare:
            return self.average_power_w(item)
        if item.rated_power_w is not None:
            return given(item, "rated_power_w")
        message = "Equipment's rated power is its average power."
        return self._assume(item, message, "rated_power_w", self.average_power_w(item))

    @_once
    def hardware(self, item: Equipment) -> Hardware:
        """Return one item's embodied impacts: from its factor, its components or a generic one.

        Returns:
            The `account` for its whole life, the stages that are `uncovered`, and the `indicators`
            that lack those stages (None for all).

        Raises:
            InputError: Its factor is unknown or not per item, or needs components that it lacks.
        """
        if item.factor is not None and item.factor != COMPONENTS:
            return self._by_factor.of(item, self._factors.get(item.factor, "item", item))
        factor = self._model.makers_factor(item)
        return self._by_factor.of(item, factor) if factor else self._model.embodied(item)

    def components(self, item: Equipment) -> Account | None:
        """Estimate one item's manufacturing from its components. Return None if it lists none."""
        return self._model.components(item)

    def gpus(self, item: Equipment) -> Gpus | None:
        """Estimate the part of one item that is its GPUs. Return None if it has none.

        That part has an embodied `account` and a `power_w`, which the item's own figures include.
        """
        return self._model.gpus(item) if item.gpus else None

    @_once
    def grid(self, site: Site) -> Account:
        """Return the impacts of one kWh from the site's grid.

        Raises:
            InputError: The site has no country or `grid_factor`, or no factor is found for it.
        """
        if site.grid_factor is not None:
            factor = self._factors.get(site.grid_factor, "kWh", site, "grid_factor")
            grid = Account(f"one kWh of the grid at {site.id}", [Line(1, factor, "grid")])
        elif site.country is None:
            flag = "" if site.provider else ", or pass --country"  # regions differ in country
            remedy = f"Set country or grid_factor on the site in a study{flag}."
            raise InputError(site.problem("country", "The site has no country.", remedy))
        else:  # an account for each site, since their contracts and water differ
            national = self._grids.of(site.country, site)
            grid = Account(national.name, national.lines)
        self._side.add_grid(site, grid, self._study, self._journal)
        return grid

    def country_grid(self, country: str) -> Account:
        """Return the impacts of one kWh in a country, by code or name, or raise InputError."""
        return self._grids.of(country_code(country))

    @_once
    def mix(self, site: Site) -> Account:
        """Return the impacts of one kWh used at the site, from the grid and its own supply."""
        made = [energy for energy in self.energy(site) if energy.kind in ON_SITE]
        if not any(energy.kwh_per_year for energy in made):
            return self.grid(site)
        yearly = self.electricity_kwh_per_year(site)
        lines = [
            Line(given(e, "kwh_per_year") / yearly, self.energy_factor(e), f"{e.kind} on site")
            for e in made
        ]
        lines.append(Line(self.grid_kwh_per_year(site) / yearly, self.grid(site), "grid"))
        return Account(f"one kWh at {site.id}", lines)

    @_once
    def grid_kwh_per_year(self, site: Site) -> Quantity:
        """Return the site's electricity less what it makes itself.

        Raises:
            InputError: The site makes more than it uses.
        """
        yearly = self.electricity_kwh_per_year(site)
        made = [given(e, "kwh_per_year") for e in self.energy(site) if e.kind in ON_SITE]
        if not made:
            return yearly
        own = Quantity.sum(made)
        if own.value > (used := yearly.value) * ROUNDING:
            message = f"The site makes {own.value:,.0f} kWh a year but uses only {used:,.0f}."
            remedy = "Give only the electricity that is used on site in its energy records."
            raise InputError(site.problem("electricity_kwh_per_year", message, remedy))
        return Quantity.max(yearly - own, 0).named("grid electricity", "kWh")

    def energy_factor(self, energy: Energy) -> Factor:
        """Return the record's factor per kWh, or its technology's, or raise InputError."""
        if energy.factor is not None:
            return self._factors.get(energy.factor, "kWh", energy)
        if energy.kind != "renewable" or energy.technology is None:
            remedy = "Give factor, per kWh, or technology for renewable energy."
            raise InputError(energy.problem("factor", "The energy has no factor.", remedy))
        factor = self._factors.get(f"electricity/{energy.technology}", "kWh", energy, "technology")
        message = f"Renewable electricity takes the generic factor {factor.reference}."
        self._journal.assume(message, "Set factor on the energy record.", energy.site)
        return factor

    @functools.cached_property
    def _model(self) -> HardwareModel:
        model: HardwareModel = call_default(
            "hardware_model",
            factors=self._factors,
            journal=self._journal,
            indicators=self._indicators,
            estimates=self._study.estimates,
        )
        return model

    def _of(self, table: str, owner: Site | Pool | Equipment) -> list[Any]:
        field = type(owner).__name__.lower()
        if (table, field) not in self._indexes:
            index = self._indexes[table, field] = {}
            for record in getattr(self._study, table):
                index.setdefault(getattr(record, field), []).append(record)
        return list(self._indexes[table, field].get(owner.id, ()))

    def _sum_kw(self, items: list[Equipment], watts: Callable[[Equipment], Quantity]) -> Quantity:
        return Quantity.sum([self._mean_count(item) * watts(item) for item in items]) / 1000

    def _assume(
        self, record: Site | Equipment, message: str, field: str, value: Quantity | float
    ) -> Quantity:
        kind: type = Site if isinstance(record, Site) else Equipment
        remedy = f"Set {field} on the {kind.__name__.lower()}{' or pass --pue' * (field == 'pue')}."
        assumed = self._journal.assume(message, remedy, record.id, value)
        assumed.name, assumed.unit = field, unit_of(kind, field)
        return assumed
