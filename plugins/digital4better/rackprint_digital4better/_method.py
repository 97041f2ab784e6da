"""The method's entry point: assess each site by one approach, then networks and devices."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from rackprint import InputError
from rackprint.method import Account, Ledger, Line, Panel
from rackprint.plugin import Methodology, format_figure
from rackprint_digital4better._checklist import checklist
from rackprint_digital4better._electricity import Electricity
from rackprint_digital4better._equipment import EquipmentApproach
from rackprint_digital4better._inputs import PERIOD, Inputs
from rackprint_digital4better._network import Networks
from rackprint_digital4better._options import TABLE, Options
from rackprint_digital4better._report import SiteResult, note_unused_inputs, report_site
from rackprint_digital4better._workloads import ComponentApproach, SystemApproach

ADD_INPUTS = (
    "Give workloads, each with a site that has a country and some of vcpu, ram_gb, gpu, "
    "storage_gb and transfer_gb; or equipment with its power, on such a site; or segments, "
    f"transfers, lans or devices under [{TABLE}]."
)


def assess(ledger: Ledger) -> None:
    study, inputs = ledger.study, Inputs(ledger)
    options, electricity = inputs.options, Electricity(inputs)
    equipment, networks = EquipmentApproach(inputs, electricity), Networks(inputs, electricity)
    contracts = options.renewable_contracts
    with inputs.collecting_problems():
        inputs.build_each(lambda site: electricity.site(site, "renewable_contracts"), contracts)
        off_site = [
            *inputs.build_each(networks.segment, options.segments),
            *inputs.build_each(networks.transfer, options.transfers),
            *inputs.build_each(networks.lan, options.lans),
            *inputs.build_each(equipment.device, options.devices),
        ]
        # A site with workloads skips its equipment, which would otherwise count twice.
        workloads = _measure_workloads(inputs, electricity)
        covered = workloads.groups if workloads else set()
        idle = set() if options.approach == "equipment" else _idle_sites(ledger, covered)
        skipped = covered | idle
        others = [s for s in study.sites if s.id not in skipped and ledger.estate.equipment(s)]
        sites = inputs.build_each(equipment.site, others)
    if workloads:
        sites = [*workloads.allocate(), *sites]
    if not (sites or off_site or idle):
        raise InputError(study.problem(None, "Digital4Better has nothing to assess.", ADD_INPUTS))

    by_location = _sum(study.name, [*(report_site(inputs, site) for site in sites), *off_site])
    ledger.total(_sum(study.name, [*(site.account for site in sites), *off_site]))
    if contracts:
        ledger.footprint("location-based", study.name, PERIOD, by_location)
    _report_panel(ledger, sites, by_location if contracts else None)
    note_unused_inputs(inputs, sites)
    for requirement in checklist(ledger, sites, equipment.estimated):
        ledger.require(requirement)


def _measure_workloads(
    inputs: Inputs, electricity: Electricity
) -> ComponentApproach | SystemApproach | None:
    study, approach = inputs.ledger.study, inputs.options.approach
    if approach == "system":
        return SystemApproach(inputs)
    if approach == "equipment" and not study.equipment:
        remedy = "Add [[equipment]], or leave approach out to assess the workloads."
        raise inputs.option_error("approach", "The study has no equipment.", remedy)
    if approach == "component" and study.workloads.partitions:
        return ComponentApproach(inputs, electricity)
    return None


def _idle_sites(ledger: Ledger, covered: set[str]) -> set[str]:
    """Find the sites whose workloads all run in other steps of a series, and warn of them."""
    whole = ledger.whole_study
    ids = [site.id for site in whole.sites] or [*covered] or [whole.name]  # It may have no sites.
    if whole.period == ledger.study.period or covered.issuperset(ids):
        return set()
    site_of = {pool.id: pool.site for pool in whole.pools}
    used = set()
    for partition in whole.workloads.partitions:
        frame = partition.load(["id", "pool", "site"]).frame
        absent = {name: None for name in ("pool", "site") if name not in frame}
        for pool, site in frame.with_columns(**absent).select("pool", "site").unique().rows():
            used.add(site_of.get(pool) or site or ids[0])  # Only one site need not be named.
    idle = [site for site in ids if site in used and site not in covered]
    for site in idle:
        message = "A site has no workloads in some steps, so nothing is counted for it in those."
        ledger.warn("no-workloads", message, "Check that each month's export is whole.", site)
    return set(idle)


def _sum(name: str, accounts: Sequence[Account]) -> Account:
    return Account(name, [Line(1, account, account.name) for account in accounts])


def _report_panel(ledger: Ledger, sites: Sequence[SiteResult], by_location: Account | None) -> None:
    facts = {
        f"{approach} approach": f"{count:,} site{'s' * (count > 1)}"
        for approach, count in Counter(site.approach for site in sites if site.site).items()
    }
    if by_location:
        known = format_figure(sum(by_location.known().values()), "kg CO2e", 3)
        facts["location-based total"] = known + " (incomplete)" * bool(by_location.missing())
    if facts:
        ledger.panel(Panel("Digital4Better", facts=facts))


METHOD = Methodology(
    name="digital4better",
    title="Digital4Better's general methodology",
    version="general",
    standard="Digital4Better, methodologies for evaluating environmental impacts",
    boundary=(
        "IT equipment's embodied impact and its electricity times the PUE, with the networks "
        "and devices listed; no building or technical equipment. By default, workloads "
        "replace their hosts, which omits spare capacity and embodied storage and GPUs."
    ),
    assess=assess,
    indicators=("gwp", "adpe", "ap", "pm", "ir"),
    optional_indicators=("wu", "ctue", "ctuh_c", "ctuh_nc"),
    packs=("grid", "ademe", "hardware", "digital4better"),
    options=Options,
    splits_options=True,
    example=Path(__file__).with_name("example.toml"),
)
