"""Load a study from files."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from rackprint import Factor, Indicator, InputError, Note, Period, Plugins, Problem, Site, Study
from rackprint._model.notes import DEFAULT_USED, WHAT_IF
from rackprint._tables.text import file_error
from rackprint.plugin import country_code, printable
from rackprint_files._loading.changes import with_changes
from rackprint_files._loading.inputs import Inputs, identical_files_notes
from rackprint_files._loading.inventory import Inventory
from rackprint_files._loading.issuer import with_logo
from rackprint_files._loading.problems import ProblemCollector
from rackprint_files._loading.sources import bare_sources, study_sources
from rackprint_files._loading.study_file import definitions, factor_packs, read_study_file

STUDY_FILE = "study.toml"


def load(
    paths: list[Path],
    *,
    country: str | None,
    pue: float | None,
    period: str | int | Period | None,
    changes: Mapping[str, object],
    skip_invalid: bool,
    plugins: Plugins,
) -> Study:
    """Read a study file or exports, as `rackprint.load` documents."""
    country = None if country is None else country_code(country)
    if not (isinstance(changes, Mapping) and all(isinstance(key, str) for key in changes)):
        remedy = 'Give a mapping, such as {"sites.paris.pue": 1.2}.'
        raise InputError(Problem("The changes are not values by name.", remedy, field="changes"))
    changes = dict(changes)
    notes = []
    if "period" in changes:
        period = Period.parse(str(changes.pop("period")))
        notes.append(Note("warning", WHAT_IF, f"What-if: the period is set to {period}."))
    asked = None if period is None else Period.parse(period)
    try:
        file = study_file_among(paths)
        inputs = Inputs(file.parent if file else None)
        inventory = Inventory(inputs, plugins, ProblemCollector(), skip_invalid)
        if file:
            header = _read_study(file, asked, inventory)
            has_own_sites = not inventory.add_named_sites(str(file))
        else:
            header, has_own_sites = _read_exports(paths, asked, inventory), False
        study = _assembled(header, inventory, notes)
    except OSError as error:
        message = f"The file cannot be read: {error.strerror or error}."
        raise InputError(Problem(message, file=str(error.filename or paths[0]))) from None
    if country:
        moved = [site for site in study.sites if has_own_sites or not site.country]
        study = attrs.evolve(study, notes=(*study.notes, *_regions_notes(moved, country)))
    if country and not has_own_sites:
        study, country = _with_country(study, country), None
    everywhere = {"country": country, "pue": pue}.items()
    changes = {k: v for k, v in everywhere if v is not None and k not in changes} | changes
    return with_changes(study, changes, plugins) if changes else study


def study_file_among(paths: list[Path]) -> Path | None:
    """Return the study file that the paths name, or None if they are exports."""
    named = (path / STUDY_FILE if (path / STUDY_FILE).is_file() else path for path in paths)
    studies = [path for path in named if path.suffix.lower() == ".toml"]
    if studies and len(paths) > 1:
        remedy = "Name the other files in its [[sources]]."
        raise file_error(studies[0], "A study file cannot be combined with other files.", remedy)
    if studies and not studies[0].exists():
        remedy = "Check the path. `rackprint init` writes a new study."
        raise file_error(studies[0], "There is no such file.", remedy)
    return studies[0] if studies else None


def _read_study(file: Path, period: Period | None, inventory: Inventory) -> dict[str, Any]:
    problems = inventory.problems
    inventory.inputs.add(file)
    study = read_study_file(file, problems)
    if period is None and study.period:
        period = Period.parse(study.period)
    factors = definitions(study.factors, Factor, str(file), problems)
    indicators = definitions(study.indicators, Indicator, str(file), problems)
    issuer = None
    with problems.collect(str(file), "[issuer]"):
        issuer = study.issuer and with_logo(study.issuer, file.parent, inventory.inputs)
    inventory.add_inline(study, str(file))
    inventory.add_sources(study_sources(study, file, inventory.plugins, problems), period)
    return {
        "name": study.name or printable(file.stem),
        "period": period,
        "every": study.every,
        "issuer": issuer,
        "method": study.method,
        "methods": study.methods,
        "estimates": study.estimates,
        "factors": factors,
        "indicators": indicators,
        "factor_packs": factor_packs(study, file, inventory.plugins.packs, problems),
        "file": file,
    }


def _read_exports(paths: list[Path], period: Period | None, inventory: Inventory) -> dict[str, Any]:
    found = bare_sources(paths, inventory.plugins, inventory.problems)
    inventory.add_sources([found], period)
    inventory.place_bare_tables(str(paths[0]))
    first = paths[0].resolve()
    others = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
    return {"name": f"{printable(first.name)}{others}", "period": period, "method": None}


def _assembled(header: dict[str, Any], inventory: Inventory, notes: list[Note]) -> Study:
    timetable = inventory.timetable()
    if timetable.has_several_months:
        header["every"] = header.get("every") or "month"
    if header["period"] is None:
        span = timetable.span()
        header["period"] = span or Period.parse(dt.datetime.now(dt.UTC).year - 1)
        basis = "what the exports' dates span" if span else "the last full calendar year"
        message = f"The period is {header['period']}, {basis}."
        remedy = "Give --period, or period in the study."
        # The whole total rests on the period, and so does each customer's statement.
        notes = [*notes, Note("warning", DEFAULT_USED, message, remedy, ("period",), weight=1.0)]
    tables, export = inventory.finish(timetable, header["period"])
    header["method"] = header["method"] or export.method
    inputs = inventory.inputs.hashed()
    copies = identical_files_notes(inputs, timetable.file_windows)
    tables["notes"] = (*notes, *tables["notes"], *copies)
    return Study(**header, skip_invalid=inventory.skip_invalid, **tables, inputs=inputs)


def _with_country(study: Study, country: str) -> Study:
    sites = [site if site.country else attrs.evolve(site, country=country) for site in study.sites]
    elsewhere = tuple(site.id for site in sites if site.country != country)
    message = f"The export puts some sites in another country than {country}, and they stay there."
    remedy = f"To move them all, use --set country={country}."
    notes = [Note("warning", "country-kept", message, remedy, elsewhere)] if elsewhere else []
    changed: dict[str, Any] = {"sites": sites, "notes": (*study.notes, *notes)}
    return attrs.evolve(study, **changed)


def _regions_notes(sites: list[Site], country: str) -> list[Note]:
    regions = tuple(site.id for site in sites if site.provider and site.country != country)
    message = (
        f"Several cloud regions take the electricity of {country}, though they may be elsewhere."
    )
    remedy = (
        "Leave --country out, and give each region its country in [[sites]] of a study, which "
        "`rackprint init` writes."
    )
    return [Note("warning", "regions-one-country", message, remedy, regions)] if regions[1:] else []
