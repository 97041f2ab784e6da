"""Put the readings' means in a study's records, so that every method uses them."""

import math
from typing import Any, TypeVar

import attrs

from rackprint import Equipment, InputError, Note, Period, Problem, Site, Study
from rackprint._accounts.journal import Journal
from rackprint._assess import Assessor
from rackprint._factors.index import FactorIndex
from rackprint._ledger.estate import Estate
from rackprint._model.notes import DEFAULT_USED, WHAT_IF
from rackprint_monthly._readings import Mean, Readings

R = TypeVar("R", Site, Equipment)

FULLY_COVERED = 0.999
TOLERANCE = 1.01


@attrs.define
class Applied:
    """A study with its readings applied. Energies are in kWh, and only of time that was read."""

    study: Study
    readings: Readings
    assessor: Assessor
    measured_kwh: dict[str, float] = attrs.Factory(dict)  # by site
    read_hours: float = 0.0
    wanted_hours: float = 0.0
    _read: set[str] = attrs.Factory(set)  # the equipment whose power is from readings
    _partly_read: list[str] = attrs.Factory(list)
    _notes: list[Note] = attrs.Factory(list)

    def apply(self) -> None:
        before = _what_ifs(self.study)
        equipment = [self._with_own_readings(item) for item in self.study.equipment]
        self.study = attrs.evolve(self.study, equipment=equipment)
        for kind in ("rack", "pool"):
            self._divide_readings(kind)
        sites = [self._with_site_readings(site) for site in self.study.sites]
        if self._partly_read:
            message = "Time that no reading covers takes the mean of the readings."
            subjects = tuple(dict.fromkeys(self._partly_read))
            self._notes.append(Note("warning", "reading-gap", message, "Add the rest.", subjects))
        self.study = attrs.evolve(self.study, sites=sites)
        for field, id in sorted(before - _what_ifs(self.study)):
            message = f"Readings replace the what-if's {field}, which has no effect there."
            remedy = "To try another value, leave those readings out."
            self._notes.append(Note("warning", "what-if-replaced", message, remedy, (id,)))
        self.study = attrs.evolve(self.study, notes=(*self.study.notes, *self._notes))

    def estate(self) -> Estate:
        """Return the defaults of the study as it stands, without listing them in the result."""
        assessor = self.assessor
        factors = FactorIndex(self.study, assessor.plugins.packs, assessor.method.packs)
        return Estate(self.study, factors, Journal(), assessor.evaluator.indicators)

    def _power(self, kind: str, id: str, running: Period | None = None) -> Mean | None:
        mean = self.readings.mean("power_w", (kind, id), self.study.period, running)
        if mean:
            wanted = (running or self.study.period).hours
            self.read_hours += mean.hours
            self.wanted_hours += wanted
            if mean.hours < FULLY_COVERED * wanted:
                self._partly_read.append(id)
        return mean

    def _add_measured(self, site: str | None, watts: float, hours: float) -> None:
        self.measured_kwh[site or ""] = self.measured_kwh.get(site or "", 0) + watts * hours / 1000

    def _with_own_readings(self, item: Equipment) -> Equipment:
        period, values = self.study.period, {}
        # The narrowest reading of the load wins.
        owners = (("equipment", item.id), ("rack", item.rack), ("pool", item.pool))
        for kind, id in (*owners, ("it", item.site), ("facility", item.site)):
            load = self.readings.mean("cpu_load", (kind, id or ""), period)
            if load and (kind == "equipment" or item.kind == "server"):
                values["cpu_load"] = load._replace(value=min(load.value, 1.0))
                break
        running = Period(
            max(item.in_service_since or period.first_day, period.first_day),
            min(item.in_service_until or period.last_day, period.last_day),
        )
        if item.count and (power := self._power("equipment", item.id, running)):
            if item.spare and power.value:
                message = f"The equipment is a spare, but its readings give {power.value:,.6g} W."
                raise InputError(item.problem("spare", message, "Correct one of the two."))
            values["average_power_w"] = power._replace(value=power.value / item.count)
            self._read.add(item.id)
            self._add_measured(item.site, power.value, power.hours)
        return _measured(item, values)

    def _divide_readings(self, kind: str) -> None:
        """Divide each rack's or pool's power among the items that have no reading yet."""
        members: dict[str, list[Equipment]] = {}
        for item in self.study.equipment:
            members.setdefault(getattr(item, kind) or "", []).append(item)
        means = {id: mean for id in members if (mean := self._power(kind, id))}
        if not means:
            return
        # Without the sites, since nothing may be scaled to their meters yet.
        sites = [Site(id=site.id) for site in self.study.sites]
        estate = attrs.evolve(self, study=attrs.evolve(self.study, sites=sites)).estate()
        changed: dict[str, Equipment] = {}
        for id, mean in means.items():
            if len({item.site for item in members[id]}) > 1:
                message = f"Several sites have a rack {id!r}."
                raise InputError(Problem(message, "Give each rack its own name.", *mean.place))
            changed |= self._divided(f"{kind} {id!r}", mean, members[id], estate)
        equipment = [changed.get(item.id, item) for item in self.study.equipment]
        self.study = attrs.evolve(self.study, equipment=equipment)

    def _divided(
        self, label: str, mean: Mean, items: list[Equipment], estate: Estate
    ) -> dict[str, Equipment]:
        def watts(some: list[Equipment]) -> float:
            return math.fsum(estate.count(x).value * estate.average_power_w(x).value for x in some)

        read = [item for item in items if item.id in self._read]
        unread = [item for item in items if item.id not in self._read and watts([item])]
        left = mean.value - watts(read)
        if watts(read) > mean.value * TOLERANCE or (
            not unread and mean.value > watts(read) * TOLERANCE
        ):
            message = (
                f"The readings of the {label} give {mean.value:,.6g} W, but those of its equipment "
                f"give {watts(read):,.6g} W."
            )
            remedy = "Check both, and list any other equipment that its meter feeds."
            raise InputError(Problem(message, remedy, *mean.place))
        if not unread:
            return {}
        # A stated power gives way only if no estimated item can take up the difference.
        estimated = [item for item in unread if item.average_power_w is None]
        stated_w = watts([item for item in unread if item.average_power_w is not None])
        scaled, fixed_w = (estimated, stated_w) if estimated and stated_w < left else (unread, 0)
        scale, ids = (max(left, 0) - fixed_w) / watts(scaled), {item.id for item in scaled}
        self._add_measured(items[0].site, max(left, 0), mean.hours)
        self._read.update(item.id for item in unread)
        if len(unread) > 1:
            message = "A shared meter's power is divided by its items' stated or estimated power."
            subjects = tuple(item.id for item in unread)
            self._notes.append(
                Note("info", DEFAULT_USED, message, "Add hosts' readings.", subjects)
            )
        powers = {
            item.id: estate.average_power_w(item).value * (scale if item.id in ids else 1)
            for item in unread
        }
        return {
            item.id: _measured(item, {"average_power_w": mean._replace(value=powers[item.id])})
            for item in unread
        }

    def _with_site_readings(self, site: Site) -> Site:
        period = self.study.period
        facility, it = self._power("facility", site.id), self._power("it", site.id)
        if idle := next((mean for mean in (facility, it) if mean and not mean.value), None):
            message = f"The site {site.id!r} has readings of 0 kWh."
            raise InputError(Problem(message, "Leave out what is not known.", *idle.place))
        values: dict[str, Mean | None] = {}
        if it:
            values |= {"it_average_kw": it._replace(value=it.value / 1000)}
            values |= {"electricity_kwh_per_year": None}
            self.measured_kwh[site.id] = it.value * it.hours / 1000
        if facility:
            yearly = facility.value / 1000 * period.hours / period.years
            values |= {"electricity_kwh_per_year": facility._replace(value=yearly)}
            if not it and (site.pue or site.it_average_kw is None):
                # The IT power now follows from the bill, which a problem with it must cite.
                places = {**(site.field_places or {}), "it_average_kw": facility.place}
                site = attrs.evolve(site, it_average_kw=None, field_places=places)
            self.measured_kwh[site.id] = facility.value * facility.hours / 1000
        if facility and it:
            if facility.value < it.value:
                message = (
                    f"The site {site.id!r} draws {facility.value / 1000:,.6g} kW in all, less than "
                    f"its {it.value / 1000:,.6g} kW of IT power."
                )
                raise InputError(Problem(message, "Check covers and the units.", *facility.place))
            values |= {"pue": facility._replace(value=facility.value / it.value)}
        return _measured(site, values)


def _what_ifs(study: Study) -> set[tuple[str, str]]:
    """Return each field that has a what-if's value, with its record's id."""
    return {
        (field, record.id)
        for table in (study.sites, study.equipment)
        for record in table
        for field, (file, _) in (record.field_places or {}).items()
        if file == WHAT_IF and getattr(record, field) is not None
    }


def _measured(record: R, values: dict[str, Any]) -> R:
    """Return the record with these means, or with a field emptied where its value is None."""
    if not values:
        return record
    places = {field: mean.place for field, mean in values.items() if mean}
    origin = record.origin if places.keys() == {"cpu_load"} else "primary"
    return attrs.evolve(
        record,
        **{field: mean and mean.value for field, mean in values.items()},
        origin=origin,
        field_places={**(record.field_places or {}), **places},
    )
