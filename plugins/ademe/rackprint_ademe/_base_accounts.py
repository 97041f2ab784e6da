"""The PCR's two base accounts for the period: a site's facility (F) and one item of IT (E)."""

import datetime as dt
import functools
from typing import NamedTuple

from rackprint import Equipment, Factor, Flow, InputError, Period, Site
from rackprint.method import Account, Line, Quantity
from rackprint_ademe._assessment import ONE, AccountWithGaps, Assessment, from_option
from rackprint_ademe._assets import amortised_assets
from rackprint_ademe._electricity import Electricity
from rackprint_ademe._gpus import RULE as GPU_RULE
from rackprint_ademe._gpus import Cards
from rackprint_ademe._lifecycle import transport_lines, warn_uncovered
from rackprint_ademe._options import Options2025

CONSUMABLES = ("fuel", "water", "refrigerant")
given = Quantity.given


class Facility(NamedTuple):
    """The account F, the stages that lack data, and the assets' mandatory ones among them."""

    account: Account
    uncovered: frozenset[str]
    lacking: frozenset[str]


def facility_account(
    run: Assessment, site: Site, reserved: Quantity, supply: Electricity
) -> Facility:
    estate, rule = run.estate, run.edition.facility_rule
    embodied = amortised_assets(run, site, reserved)
    technical = functools.partial(Line, rule=rule, part="technical")
    lines = [
        *embodied.lines,
        technical(supply.technical_kwh, supply.kwh, "cooling and losses", record=site),
        *(flow_line(run, flow, rule, "technical") for flow in estate.flows(site)),
        *(
            technical(
                given(energy, "kwh_per_year") * run.ledger.years,
                estate.energy_factor(energy),
                f"{energy.kind} energy",
                record=energy,
            )
            for energy in estate.energy(site)
            if energy.kind in ("backup", "other")
        ),
    ]
    uncovered = embodied.uncovered | ({"use"} if absent_consumables(run, site) else set())
    return Facility(Account(f"the facility of {site.id}", lines), uncovered, embodied.lacking)


def absent_consumables(run: Assessment, site: Site) -> list[str]:
    """List the kinds of consumable for which the site gives no quantity, not even 0."""
    kinds = {flow.kind for flow in run.estate.flows(site)}
    if any(energy.kind in ("backup", "generated") for energy in run.estate.energy(site)):
        kinds.add("fuel")
    return [kind for kind in CONSUMABLES if kind not in kinds]


def item_account(run: Assessment, item: Equipment, kwh: Account) -> AccountWithGaps:
    estate, rule, part = run.estate, run.edition.item_rule, item.kind
    hardware = estate.hardware(item)
    amortised_share = _amortised_share(run, item)
    electricity_kwh = run.power.item_w(item) * run.kwh_per_w
    lines = [
        Line(amortised_share, hardware.account, "hardware", rule, part=part, record=item),
        Line(electricity_kwh, kwh, "electricity", rule, part=part, record=item),
    ]
    uncovered = hardware.uncovered
    if "distribution" in uncovered and item.mass_kg:
        uncovered = tuple(stage for stage in uncovered if stage != "distribution")
        kg = given(item, "mass_kg")
        legs = transport_lines(run, "equipment", item.id, kg, hardware.indicators)
        delivery = Account(f"the transport of {item.id}", legs)
        lines.append(Line(amortised_share, delivery, "transport", rule, part=part))
    if flows := estate.flows(item):
        if item.count:
            all_items = [flow_line(run, flow, rule, part) for flow in flows]
            account = Account(f"the flows of {item.id}", all_items)
            lines.append(Line(ONE / given(item, "count"), account, "flows", rule))
        else:
            message = "The equipment's count is 0, so its flows are not counted."
            run.ledger.warn("not-read", message, "Attach them to its pool or its site.", item.id)
    return AccountWithGaps(
        Account(f"one {item.id}", lines), warn_uncovered(run, item.id, uncovered)
    )


def cards_account(run: Assessment, item: Equipment, cards: Cards, kwh: Account) -> Account:
    """Return the part of `item_account` that is the item's GPUs."""
    line = functools.partial(Line, rule=GPU_RULE, part=item.kind, record=item)
    lines = [
        line(_amortised_share(run, item), cards.hardware, "hardware"),
        line(cards.power_w * run.kwh_per_w, kwh, "electricity"),
    ]
    return Account(f"the GPUs of one {item.id}, for the period", lines)


def flow_line(run: Assessment, flow: Flow, rule: str, part: str) -> Line:
    amount = given(flow, "quantity_per_year") * run.ledger.years
    into = "use" if flow.kind == "maintenance" else None  # so that it follows the use key
    return Line(amount, _flow_factor(run, flow), flow.kind, rule, part=part, into=into, record=flow)


def _flow_factor(run: Assessment, flow: Flow) -> Factor:
    factor = run.ledger.factors.get(flow.factor, record=flow)
    own = run.edition.replaced_factors.get(factor.reference)
    if own is None or flow.factor.lower() == factor.reference:
        return factor
    message = f"{factor.id} takes this edition's figure, which is that of {own}."
    remedy = f"To keep the pack's figure, write {factor.reference}."
    run.ledger.note("substitute-factor", message, remedy, own)
    return run.ledger.factors.get(own, factor.per, flow)


def _amortised_share(run: Assessment, item: Equipment) -> Quantity:
    share, options = run.ledger.years / _item_lifespan(run, item), run.ledger.options
    if isinstance(options, Options2025) and options.spare_ratio and not item.spare:
        return share * (1 + from_option(options, "spare_ratio"))
    return share


def _item_lifespan(run: Assessment, item: Equipment) -> Quantity:
    life = run.estate.lifespan_years(item)
    if item.in_service_since:
        last_day = min(run.ledger.study.period.last_day, item.in_service_until or dt.date.max)
        try:
            age = _age_years(item.in_service_since, last_day)
        except InputError as error:  # a spreadsheet's empty date is in 1899
            message, remedy = f"{item.in_service_since} is too early.", "Leave it empty if unknown."
            raise InputError(item.problem("in_service_since", message, remedy)) from error
        if age > life.value:
            message = "The equipment is older than its lifespan, so it is amortised over its age."
            run.ledger.note("overaged", message, subject=item.id)
            source = (
                f"Section {run.edition.clauses.lifespan}: in service since {item.in_service_since}"
            )
            life = Quantity(age, "age at the period's end", "years", source)
    return life + given(item, "first_life_years") if item.first_life_years else life


@functools.lru_cache(maxsize=8192)
def _age_years(first_day: dt.date, last_day: dt.date) -> float:
    return Period(first_day, last_day).years
