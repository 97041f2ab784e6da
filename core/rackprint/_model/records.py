"""The inventory's records. None means "not given": a method takes and lists the default."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from rackprint._errors import InputError, Problem
from rackprint._model.countries import country_code
from rackprint._model.fields import setting
from rackprint._model.period import Period

QUALITIES = ("high", "medium", "low")
ORIGINS = ("primary", "semi-specific", "secondary")
SERVICES = ("vm", "compute", "database", "storage", "paas", "faas")
ENERGY_KINDS = ("renewable", "generated", "backup", "other")
FLOW_KINDS = ("fuel", "water", "refrigerant", "maintenance", "other")


def _amount(doc: str, unit: str | None = None, **more: Any) -> Any:
    return setting(doc, unit=unit, minimum=0, **more)


def _positive(doc: str, unit: str | None = None) -> Any:
    return setting(doc, unit=unit, above=0)


def _day(value: object) -> object:
    return value.date() if isinstance(value, dt.datetime) else value


def _hidden() -> Any:
    return attrs.field(default=None, eq=False, repr=False, metadata={"hidden": True})


@attrs.frozen(kw_only=True)
class Record:
    """The fields of every record.

    `file` and `row` say where the record was read. `field_places` gives the file and row of each
    field that was read elsewhere.
    """

    table: ClassVar[str]

    quality: str | None = setting("How good these data are.", choices=QUALITIES)
    origin: str | None = setting("Where these data come from.", choices=ORIGINS)
    uncertainty: float | None = setting(
        "The geometric standard deviation of this record's measures, such as 1.1.", minimum=1
    )
    file: str | None = _hidden()
    row: int | None = _hidden()
    field_places: Mapping[str, tuple[str, int | None]] | None = _hidden()

    @property
    def label(self) -> str:
        """The record's name in messages and explanations, such as "site 'paris'"."""
        name = getattr(self, "id", "") or getattr(self, "factor", "") or getattr(self, "kind", "")
        return f"{type(self).__name__.lower()} {name!r}"

    def problem(self, field: str | None, message: str, remedy: str = "") -> Problem:
        """Return a problem in one field of this record, with that field's file and row."""
        file, row = (self.field_places or {}).get(field or "", (self.file, self.row))
        return Problem(message, remedy, file, row, self.label, field)


@attrs.frozen(kw_only=True)
class Site(Record):
    """A datacenter, a server room or a cloud region."""

    table = "sites"

    id: str = setting("The site's name.", required=True)
    country: str | None = setting(
        "A country's ISO code or name.", converter=attrs.converters.optional(country_code)
    )
    grid_factor: str | None = setting("The factor per kWh of the grid, instead of the country's.")
    provider: str | None = setting("The cloud provider, for a cloud region: aws, azure, gcp.")
    pue: float | None = setting("All the site's electricity over its IT electricity.", minimum=1)
    it_average_kw: float | None = _positive("The mean power drawn by all IT equipment.", "kW")
    electricity_kwh_per_year: float | None = _positive("All electricity, cooling included.", "kWh")
    it_reserved_kw: float | None = _positive("The IT power reserved by customers.", "kW")
    it_capacity_kw: float | None = _positive("The IT power that the site can supply.", "kW")
    installed_power_kw: float | None = _positive("The site's whole power supply.", "kW")
    floor_area_m2: float | None = _positive("The building's floor area.", "m2")
    it_room_area_m2: float | None = _positive("The area of the IT rooms.", "m2")
    lifespan_years: float | None = _positive("The site's lifespan.", "years")
    water_m3_per_year: float | None = _amount("The water used on site.", "m3")
    reused_heat_kwh_per_year: float | None = _amount("The heat reused off site.", "kWh")
    reused_heat_factor: str | None = setting("The factor per kWh of the energy that it replaces.")
    residual_factor: str | None = setting("The factor per kWh that no contract covers.")
    all_equipment_listed: bool | None = setting(
        "Whether its meter feeds nothing else. Estimated powers are then scaled to it."
    )


@attrs.frozen(kw_only=True)
class Asset(Record):
    """A building element or item of technical equipment at a site."""

    table = "assets"

    site: str = setting("The id of its site.", required=True)
    part: str = setting("What it is part of.", required=True, choices=("building", "technical"))
    factor: str = setting("The id of its factor.", required=True)
    quantity: float = _amount("How much there is, in the factor's unit.", required=True)
    lifespan_years: float | None = _positive("Its lifespan.", "years")
    category: str | None = setting("A category whose standard lifespan the method knows.")
    first_life_years: float | None = _amount("Its earlier life, if refurbished.", "years")
    mass_kg: float | None = _amount("The mass of one unit of the quantity.", "kg")


@attrs.frozen(kw_only=True)
class Energy(Record):
    """Energy besides the grid's.

    `renewable` and `generated` electricity is made on site and supplies part of the site's
    electricity. `backup` and `other` energy comes on top of it.
    """

    table = "energy"

    site: str = setting("The id of its site.", required=True)
    kind: str = setting("What it is for.", required=True, choices=ENERGY_KINDS)
    technology: str | None = setting("How it is made: solar, wind, hydro.")
    factor: str | None = setting("The id of its factor, per kWh.")
    kwh_per_year: float = _amount("The electricity used, or energy bought.", "kWh", required=True)
    certificates_sold: bool = setting("Whether its guarantees of origin were sold.", False)


@attrs.frozen(kw_only=True)
class PowerContract(Record):
    """Electricity bought under a certificate, a PPA or a supplier's own rate."""

    table = "power_contracts"

    site: str = setting("The id of its site.", required=True)
    kind: str = setting("What it is.", required=True, choices=("certificate", "ppa", "supplier"))
    factor: str | float = setting("A factor's id, or kg CO2e per kWh.", required=True)
    share: float | None = _amount("Its share of the bought electricity.", "fraction", maximum=1)
    kwh_per_year: float | None = _amount("The electricity covered, instead of share.", "kWh")
    period: str | None = setting("When it holds, such as 2025-Q1. Always, if left out.")

    def __attrs_post_init__(self) -> None:
        Period.parse(self.period or 2000)
        if (self.share is None) == (self.kwh_per_year is None):
            remedy = "Give exactly one of share and kwh_per_year."
            raise InputError(self.problem("share", "The contract has no amount, or two.", remedy))


@attrs.frozen(kw_only=True)
class Flow(Record):
    """Something that a site, a pool or an equipment record consumes."""

    table = "flows"

    site: str | None = setting("The id of the site that consumes it.")
    pool: str | None = setting("The id of the pool that consumes it.")
    equipment: str | None = setting("The id of the equipment that consumes it, all items together.")
    kind: str = setting("What it is.", required=True, choices=FLOW_KINDS)
    factor: str = setting("The id of its factor.", required=True)
    quantity_per_year: float = _amount("How much, in the factor's unit.", required=True)

    def __attrs_post_init__(self) -> None:
        if sum(owner is not None for owner in (self.site, self.pool, self.equipment)) != 1:
            remedy = "Give exactly one of site, pool and equipment."
            raise InputError(self.problem(None, "The flow has no consumer, or several.", remedy))


@attrs.frozen(kw_only=True)
class Equipment(Record):
    """Identical items of IT equipment. Figures are for one item.

    It is in a pool, or shared by the whole site, or else dedicated.
    """

    table = "equipment"

    id: str = setting("The record's name.", required=True)
    site: str | None = setting("The id of its site. Its pool's, if left out.")
    kind: str = setting("What it is.", required=True, choices=("server", "storage", "network"))
    count: float = _amount("The number of items.", default=1.0)
    pool: str | None = setting("The id of the pool that it serves.")
    shared: bool = setting("Whether it serves the whole site.", False)
    tenant: str | None = setting("The customer that it is dedicated to.")
    application: str | None = setting("The application that it is dedicated to.")
    spare: bool = setting("Whether it is kept unpowered, in reserve.", False)
    factor: str | None = setting("The id of its factor per item, or 'components'.")
    lifespan_years: float | None = _positive("Its lifespan here.", "years")
    first_life_years: float | None = _amount("Its earlier life, if refurbished.", "years")
    in_service_since: dt.date | None = setting("Its first day in service here.", converter=_day)
    in_service_until: dt.date | None = setting("Its last day in service here.", converter=_day)
    rated_power_w: float | None = _amount("Its rated power.", "W")
    average_power_w: float | None = _amount("The mean power that it draws.", "W")
    mass_kg: float | None = _amount("Its mass.", "kg")
    brand: str | None = setting("Its maker.")
    model: str | None = setting("Its maker's name for it.")
    rack: str | None = setting("Its rack, for the readings of that rack's PDUs.")
    role: str | None = setting("What it is used as, in your own words: router, hypervisor.")
    cpus: float | None = _positive("Its number of processors.")
    cores: float | None = _positive("The physical cores of all its processors.")
    threads: float | None = _positive("The hardware threads of all its processors.")
    cpu_model: str | None = setting("The name of its processors.")
    cpu_tdp_w: float | None = _positive("The thermal design power of one processor.", "W")
    cpu_load: float | None = _amount("Its mean processor load, 0 to 1.", "fraction", maximum=1)
    ram_gb: float | None = _amount("Its memory.", "GiB")
    ram_modules: float | None = _amount("Its number of memory modules.")
    ssd_gb: float | None = _amount("The capacity of all its SSDs.", "GB")
    ssd_count: float | None = _amount("Its number of SSDs.")
    hdd_gb: float | None = _amount("The capacity of all its hard drives.", "GB")
    hdd_count: float | None = _amount("Its number of hard drives.")
    gpus: float | None = _amount("Its number of GPUs.")
    gpu_model: str | None = setting("The name of its GPUs.")
    power_supplies: float | None = _amount("Its number of power supplies.")
    case: str | None = setting("Its form.", choices=("rack", "blade"))
    ports: float | None = _positive("Its number of network ports.")
    port_speed_gbps: float | None = _positive("The speed of each port.")
    listed: Period | None = _hidden()  # the days that a dated snapshot stands for

    def __attrs_post_init__(self) -> None:
        dedicated = self.tenant is not None or self.application is not None
        if (self.pool is not None) + self.shared + dedicated > 1:
            message = "The equipment has more than one of pool, shared, and tenant or application."
            raise InputError(self.problem(None, message, "Keep only one."))
        since, until = self.in_service_since, self.in_service_until
        if since and until and until < since:
            message = f"The last day in service, {until}, is before the first, {since}."
            raise InputError(self.problem("in_service_until", message, "Correct one of the two."))

    def days_in_service(self, period: Period) -> int:
        """Count the days of the period on which the equipment is in service."""
        since, until = self.in_service_since, self.in_service_until
        first = max(since, period.first_day) if since else period.first_day
        last = min(until, period.last_day) if until else period.last_day
        return (last - first).days + 1 if first <= last else 0


@attrs.frozen(kw_only=True)
class Pool(Record):
    """Equipment that serves workloads together, such as a cluster."""

    table = "pools"

    id: str = setting("The pool's name.", required=True)
    site: str = setting("The id of its site.", required=True)
    service: str = setting("What it provides.", required=True, choices=SERVICES)
    reserved_vcpu: float | None = _amount("The mean vCPUs of all its workloads, listed or not.")
    reserved_ram_gb: float | None = _amount("The same for memory.", "GiB")
    reserved_storage_gb: float | None = _amount("The same for storage, copies included.", "GB")
    listed: Period | None = _hidden()


@attrs.frozen(kw_only=True)
class Workload(Record):
    """The columns of the workloads table. No object is made for its rows."""

    table = "workloads"

    id: str = setting("The workload's name, which may repeat.", required=True)
    pool: str | None = setting("The id of its pool.")
    site: str | None = setting("The id of its site, if it has no pool.")
    tenant: str | None = setting("The customer that it belongs to.")
    application: str | None = setting("The application that it is part of.")
    vcpu: float | None = _amount("Its vCPUs, or cores in a compute pool.")
    ram_gb: float | None = _amount("Its memory.", "GiB")
    storage_gb: float | None = _amount("Its storage, for one copy.", "GB")
    storage_copies: float | None = _positive("How many times its data is stored.")
    storage_type: str | None = setting("What stores its data.", choices=("ssd", "hdd"))
    gpu: float | None = _amount("Its GPUs.")
    gpu_model: str | None = setting("The name of its GPUs.")
    cpu_load: float | None = _amount("Its mean processor load, 0 to 1.", "fraction", maximum=1)
    transfer_gb: float | None = _amount("The traffic of the whole row.", "GB")
    count: float | None = _amount("The number of identical workloads.")
    hours: float | None = _amount("How long each ran in the period.", "hours")
    start: dt.datetime | None = setting("When it started, if hours is not given.")
    end: dt.datetime | None = setting("When it ended, if hours is not given.")


@attrs.frozen(kw_only=True)
class Reading:
    """The columns of the readings table. A row has one subject, one time span and one energy."""

    site: str | None = setting("The id of the site that was measured.")
    pool: str | None = setting("The id of the pool that was measured.")
    rack: str | None = setting("The rack that was measured.")
    equipment: str | None = setting("The id of the equipment measured, all its items together.")
    covers: str | None = setting("For a site: the bill, or IT alone.", choices=("facility", "it"))
    period: str | None = setting("When: 2025, 2025-Q1, 2025-03 or 2025-03-31.")
    start: dt.datetime | None = setting("When it starts, if period is not given.")
    end: dt.datetime | None = setting("When it ends. That moment is excluded.")
    kwh: float | None = _amount("The energy used.", "kWh")
    power_w: float | None = _amount("The mean power.", "W")
    meter_kwh: float | None = _amount("A meter's running total at start.", "kWh")
    cpu_load: float | None = _amount("The mean processor load, 0 to 1.", "fraction", maximum=1)


RECORDS: tuple[type[Record], ...] = (Site, Asset, Energy, Flow, Equipment, Pool, PowerContract)
