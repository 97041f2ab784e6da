"""Report each site's result, and note the inputs that the method ignores."""

from collections.abc import Sequence
from typing import NamedTuple

from rackprint import Site
from rackprint.method import Account, Line, Quantity
from rackprint_digital4better._inputs import EMBODIED, PERIOD, Inputs
from rackprint_digital4better._options import TABLE

# The approach that reads each option.
USED_BY = {
    "cpu_watts": "component",
    "gpu_watts": "component",
    "lifespan_years": "component",
    "storage_factor": "system",
}


class SiteResult(NamedTuple):
    """A site's footprint by one approach. `it_kwh` is None if that approach gives no kWh."""

    site: Site | None
    approach: str
    account: Account
    it_kwh: Quantity | None = None
    is_complete: bool = True


def report_site(inputs: Inputs, assessed: SiteResult) -> Account:
    """Report a site's figures, and return its location-based account (without contracts)."""
    ledger, (site, approach, account, it_kwh, is_complete) = inputs.ledger, assessed
    if site is None:
        return account
    ledger.footprint("site", site, PERIOD, account, {"approach": approach})
    if it_kwh is None:
        return account
    kwh = it_kwh * ledger.estate.pue(site) if it_kwh.value else it_kwh
    rule = (
        "IT electricity x PUE" if is_complete else "Unknown: some workloads lack a size or a power"
    )
    ledger.metric("electricity", site.id, kwh.value if is_complete else None, "kWh", rule)
    if site.id not in inputs.options.renewable_contracts or not kwh.value:
        return account
    kwh, mix = kwh.named("site electricity", "kWh"), ledger.estate.mix(site)
    lines = [
        Line(1, account, "embodied", stages=EMBODIED),
        Line(kwh, mix, "electricity", "Without contracts", part="electricity", into="use"),
    ]
    location_based = Account(f"{site.id}, location-based", lines)
    ledger.footprint("location-based", site, PERIOD, location_based)
    return location_based


def note_unused_inputs(inputs: Inputs, assessed: Sequence[SiteResult]) -> None:
    _note_other_approaches(inputs, assessed)
    ledger, study, options = inputs.ledger, inputs.ledger.study, inputs.options
    unused = {
        "assets": study.assets,
        "flows": study.flows,
        "backup and other energy": any(e.kind in ("backup", "other") for e in study.energy),
        "sites' metered power, beyond the PUE and the mix": any(
            site.it_average_kw or site.electricity_kwh_per_year for site in study.sites
        ),
        "water": any(site.water_m3_per_year for site in study.sites),
        "reused heat": any(site.reused_heat_kwh_per_year for site in study.sites),
        "first_life_years": any(item.first_life_years for item in study.equipment),
    }
    if names := "; ".join(name for name, is_given in unused.items() if is_given):
        ledger.note("not-read", f"This method does not count: {names}.")
    used = {each.approach for each in assessed}
    powered = {each.site.id for each in assessed if each.site and each.it_kwh}
    ignored = [key for key, by in USED_BY.items() if getattr(options, key) and by not in used]
    ignored += ["renewable_contracts"] * bool(options.renewable_contracts.keys() - powered)
    for key in ignored:
        ledger.warn("not-read", "The option has no effect in the approach used.", subject=key)


def _note_other_approaches(inputs: Inputs, assessed: Sequence[SiteResult]) -> None:
    ledger, study = inputs.ledger, inputs.ledger.study
    if inputs.options.approach == "equipment" and study.workloads.partitions:
        ledger.warn(
            "left-out",
            "Workloads are left out: the equipment approach counts their hosts instead.",
            "Check that all those hosts are in the inventory.",
        )
    for each in assessed:
        if each.site and each.approach != "equipment" and ledger.estate.equipment(each.site):
            ledger.warn(
                "left-out",
                "The site's equipment is left out to avoid counting it twice with its workloads.",
                f'To count it instead, set approach = "equipment" in [{TABLE}].',
                each.site.id,
            )
