"""Check that an inventory is consistent, whatever the method."""

from collections.abc import Iterable, Iterator

import attrs

from rackprint._errors import InputError, Problem, suggest
from rackprint._model.factors import Factor, Indicator
from rackprint._model.fields import replaced
from rackprint._model.notes import NO_HOST_SIZES, NO_HOSTS, Note
from rackprint._model.records import RECORDS, Equipment, Site
from rackprint._study.study import Study

AGREEMENT = 0.01
SUGGESTIONS = 20  # looking for the nearest id is slow, and only the first problems are shown


def checked(study: Study) -> Study:
    """Return the study with each item's site filled in, or raise with every problem."""
    problems = [*_repeated_ids(study), *_unknown_references(study)]
    if problems:
        raise InputError(*problems)
    site_of = {pool.id: pool.site for pool in study.pools}
    only_site = study.sites[0].id if len(study.sites) == 1 else None
    equipment = [
        item if item.site else replaced(item, site=site_of.get(item.pool or "", only_site))
        for item in study.equipment
        if item.days_in_service(study.period)
    ]
    problems = [problem for item in equipment for problem in _misplaced(item, site_of)]
    problems += [problem for site in study.sites for problem in _impossible_power(site, study)]
    if problems:
        raise InputError(*problems)
    notes, flows = list(_remaining_notes(study)), study.flows
    if absent := [item.id for item in study.equipment if not item.days_in_service(study.period)]:
        message = "Equipment that is not in service during the period is left out."
        remedy = "Check its in_service_since and in_service_until."
        notes.append(Note("warning", "not-in-service", message, remedy, tuple(absent)))
        flows = tuple(flow for flow in flows if flow.equipment not in absent)
    return attrs.evolve(study, equipment=equipment, flows=flows, notes=tuple(notes))


def check_types(study: Study) -> None:
    if problems := list(_wrong_types(study)):
        raise InputError(*problems)


def _wrong_types(study: Study) -> Iterator[Problem]:
    fields: dict[str, tuple[type, Iterable[object]]] = {
        **{kind.table: (kind, getattr(study, kind.table)) for kind in RECORDS},
        "factors": (Factor, study.factors.values()),
        "indicators": (Indicator, study.indicators.values()),
    }
    for field, (kind, values) in fields.items():
        for other in {type(value) for value in values if not isinstance(value, kind)}:
            remedy = f"Give rackprint.{kind.__name__} objects."
            yield Problem(f"The table holds a {other.__name__}.", remedy, field=field)


def _repeated_ids(study: Study) -> Iterator[Problem]:
    for records in (study.sites, study.pools, study.equipment):
        seen = set()
        for record in records:
            if record.id in seen:
                yield record.problem("id", "This id is used twice.", "Rename or remove one.")
            seen.add(record.id)


def _unknown_references(study: Study) -> Iterator[Problem]:
    tables = {"site": "sites", "pool": "pools", "equipment": "equipment"}
    found = 0
    for field, table in tables.items():
        ids = {record.id for record in getattr(study, table)}
        for kind in RECORDS:
            for record in getattr(study, kind.table) if hasattr(kind, field) else ():
                if (name := getattr(record, field)) is not None and name not in ids:
                    found += 1
                    near = ids if found <= SUGGESTIONS else ()
                    remedy = suggest(str(name), near, f"Add it to [[{table}]].")
                    yield record.problem(field, f"There is no {field} {name!r}.", remedy)


def _misplaced(item: Equipment, site_of: dict[str, str]) -> Iterator[Problem]:
    if item.site is None:
        yield item.problem("site", "The equipment has no site.", "Give its site or its pool.")
    elif item.pool is not None and site_of[item.pool] != item.site:
        message = f"The site is {item.site!r}, but the pool's site is {site_of[item.pool]!r}."
        yield item.problem("site", message, "Give both the same site.")


def _impossible_power(site: Site, study: Study) -> Iterator[Problem]:
    yearly, field = site.electricity_kwh_per_year, "electricity_kwh_per_year"
    if yearly is not None and site.it_average_kw is not None:
        it_kwh = site.it_average_kw * study.period.hours / study.period.years
        if site.pue is None and yearly < it_kwh * (1 - 1e-9):
            message = f"With it_average_kw it gives a PUE of {yearly / it_kwh:.3g}, under 1."
            yield site.problem(field, message, "Check both values and their units.")
        if site.pue is not None and abs(site.pue * it_kwh - yearly) > AGREEMENT * yearly:
            message = f"pue and it_average_kw give {site.pue * it_kwh:,.0f}, not {yearly:,.0f}."
            yield site.problem(field, message, "Make them agree within 1%, or leave one out.")
    if site.it_capacity_kw is not None and (site.it_average_kw or 0) > site.it_capacity_kw:
        message = f"{site.it_average_kw:g} kW is more than it_capacity_kw, {site.it_capacity_kw:g}."
        yield site.problem("it_average_kw", message, "Check both values and their units.")


def _remaining_notes(study: Study) -> Iterator[Note]:
    """Yield the notes, without a reader's warnings about data that the study has supplied."""
    for note in study.notes:
        if note.code == NO_HOSTS:
            supplied = {item.pool for item in study.equipment}
        elif note.code == NO_HOST_SIZES:
            sizes = ("average_power_w", "rated_power_w", "cores", "threads")
            supplied = {e.id for e in study.equipment if any(getattr(e, size) for size in sizes)}
        else:
            yield note
            continue
        if left := tuple(subject for subject in note.subjects if subject not in supplied):
            yield attrs.evolve(
                note, subjects=left, count=note.count - len(note.subjects) + len(left)
            )
