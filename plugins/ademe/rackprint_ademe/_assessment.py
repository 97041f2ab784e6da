"""The state that every step of an assessment uses: ledger, edition and reference tables."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from rackprint import Equipment, Pool, Problem, Site
from rackprint.method import Account, Ledger, Quantity
from rackprint_ademe._editions import Edition
from rackprint_ademe._options import Options2025, PoolOptions, RecordOptions, SiteOptions
from rackprint_ademe._power import Power

PACK = "ademe"
ONE = Quantity(1.0)
ROUNDING = 1e-9


class AccountWithGaps(NamedTuple):
    """An account, and the life-cycle stages for which some of its factors have no data."""

    account: Account
    uncovered: frozenset[str]


class Assessment:
    def __init__(self, ledger: Ledger, edition: Edition) -> None:
        self.ledger, self.edition, self.estate = ledger, edition, ledger.estate
        self.kwh_per_w = (ledger.hours / 1000).named("kWh per W over the period", "kWh/W")
        # Multipliers that convert a figure for the period into one per year or per month.
        self.per = {
            "period": ONE,
            "year": (1 / ledger.years).named("periods per year"),
            "month": (1 / (12 * ledger.years)).named("periods per month"),
        }
        self._site_defaults, self._pool_defaults = edition.site_options(), edition.pool_options()
        self._item_defaults = edition.item_options()
        self.power = Power(ledger, edition.estimates_before_rated_power)

    def site_options(self, site: Site) -> SiteOptions:
        options: SiteOptions = self.ledger.options.sites.get(site.id, self._site_defaults)
        return options

    def pool_options(self, pool: Pool) -> PoolOptions:
        options: PoolOptions = self.ledger.options.pools.get(pool.id, self._pool_defaults)
        return options

    def item_options(self, item: Equipment) -> RecordOptions:
        options: RecordOptions = self.ledger.options.equipment.get(item.id, self._item_defaults)
        return options

    def option_problem(
        self, owner: Site | Pool | Equipment, key: str, message: str, remedy: str
    ) -> Problem:
        path = f"methods.{self.edition.name}.{owner.table}.{owner.id}.{key}"
        return self.ledger.study.problem(path, message, remedy)

    def pool_equipment(self, pool: Pool) -> list[Equipment]:
        """Return the equipment that counts in a pool's footprint."""
        items = self.estate.equipment(pool)
        if pool.service == "vm" and not self.edition.vm_pools_hold_storage:
            return [item for item in items if item.kind != "storage"]
        return items

    def in_service(self, items: Iterable[Equipment]) -> list[Equipment]:
        """Keep the records whose count is not 0, spares included."""
        return [item for item in items if self.estate.count(item).value]

    def running(self, items: Iterable[Equipment]) -> list[Equipment]:
        return [item for item in self.in_service(items) if not item.spare]

    def is_shared(self, item: Equipment) -> bool:
        """Tell whether the item is an overhead of other equipment."""
        has_owner = item.pool or item.tenant or item.application
        return item.shared or (self.edition.shares_spares and item.spare and not has_owner)

    def has_unit(self, item: Equipment) -> bool:
        """Tell whether the item has an FU2, FU3 or FU4."""
        return not (item.shared or (self.edition.shares_spares and item.spare))

    def cools_by_reserved_power(self, site: Site) -> bool:
        """Tell whether annex D's kWh per reserved kW stand in for the site's PUE."""
        options = self.ledger.options
        chosen = isinstance(options, Options2025) and options.without_pue == "reserved-power"
        return chosen and site.pue is None and site.electricity_kwh_per_year is None

    def known_pue(self, site: Site) -> float | None:
        """Return the PUE that the study gives or implies, or None if it would be a default."""
        implied = site.electricity_kwh_per_year is not None and site.it_average_kw is not None
        return self.estate.pue(site).value if implied or site.pue is not None else None

    def is_maintained(self, owner: Pool | Equipment) -> bool:
        """Tell whether a maintenance flow names the record or, for a pool, its equipment."""
        if not self._maintained:
            return False
        items = self.pool_equipment(owner) if isinstance(owner, Pool) else []
        return (owner.table, owner.id) in self._maintained or any(map(self.is_maintained, items))

    def unmaintained(self) -> list[str]:
        """List the pools and the dedicated equipment that have no maintenance flow."""
        study = self.ledger.study
        pools = [p for p in study.pools if self.pool_equipment(p) or self.estate.flows(p)]
        dedicated = [item for item in study.equipment if not (item.pool or item.shared)]
        owners: list[Pool | Equipment] = [*self.running(dedicated), *pools]
        return [owner.id for owner in owners if not self.is_maintained(owner)]

    @cached_property
    def _maintained(self) -> set[tuple[str, str]]:
        """Return the table and id of each pool or equipment record with a maintenance flow."""
        return {
            (table, owner)
            for flow in self.ledger.study.flows
            for table, owner in (("pools", flow.pool), ("equipment", flow.equipment))
            if owner and flow.kind == "maintenance"
        }

    @cached_property
    def defaults(self) -> dict[str, Quantity]:
        """Load the PCR's default ratios and distances, by name."""
        rows = self.ledger.factors.table(PACK, "pcr_defaults")
        return {
            row["name"]: Quantity(float(row["value"]), row["name"], row["unit"], row["source"])
            for row in rows.iter_rows(named=True)
        }

    @cached_property
    def lifespans(self) -> dict[str, Quantity]:
        """Load the standard lifespan of each asset category."""
        rows = self.ledger.factors.table(PACK, "lifespans")
        found = {}
        for row in rows.iter_rows(named=True):
            # The 2025 edition has no heat pumps, so they keep their lifespan of 2023.
            year = self.edition.year if row[f"years_{self.edition.year}"] else 2023
            if years := row[f"years_{year}"]:
                source = f"The standard lifespans of the {year} edition"
                lifespan = Quantity(float(years), f"lifespan of {row['category']}", "years", source)
                found[row["category"]] = lifespan
        return found

    @cached_property
    def category_aliases(self) -> dict[str, str]:
        """Load the asset category that each other name stands for."""
        rows = self.ledger.factors.table(PACK, "lifespans").select("category", "also")
        return {name: main for main, also in rows.iter_rows() for name in (also or "").split()}

    @cached_property
    def weights(self) -> dict[tuple[str, str], dict[str, Quantity]]:
        """Load the default weights, by service and profile (manufacturing, or a level of load)."""
        rows = self.ledger.factors.table(PACK, "weights").filter(edition=self.edition.year)
        return {
            (row["service"], row["profile"]): {
                key: Quantity(float(row[key]), weight_name(key, row["profile"]), "", row["source"])
                for key in ("cpu", "ram", "storage")
                if row[key] is not None
            }
            for row in rows.iter_rows(named=True)
        }


def weight_name(resource: str, profile: str) -> str:
    stage = "manufacturing" if profile == "manufacturing" else "use"
    return f"{resource if resource == 'storage' else resource.upper()} weight for {stage}"


def from_option(options: object, key: str, unit: str = "") -> Quantity:
    """Return a numeric option, which must be set, as a quantity."""
    return Quantity(getattr(options, key), key, unit, f"option {key}")
