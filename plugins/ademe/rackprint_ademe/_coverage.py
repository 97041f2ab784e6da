"""Check what a study covers: life-cycle stages, indicators and the minimum inventory."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rackprint import Factor, Site
from rackprint.method import Account
from rackprint_ademe._assessment import Assessment
from rackprint_ademe._assets import category_of, uses_generic_facility
from rackprint_ademe._base_accounts import CONSUMABLES, absent_consumables
from rackprint_ademe._checklist import COMPREHENSIVE, Check, checked, listed, unchecked
from rackprint_ademe._editions import INDICATORS
from rackprint_ademe._lifecycle import EMBODIED
from rackprint_ademe._site import SiteAccounts

STAGE_NAMES = dict(zip(EMBODIED, ("manufacturing", "transport", "disposal"), strict=True))
# The technical systems that an asset's category can show to be present.
SYSTEMS = {
    "cooling": ("air-conditioning", "air-cooler", "heat-pump", "pump"),
    "power supply": ("transformer", "copper-cabling"),
    "backup power": ("ups", "battery", "generator"),
}
ADD_CONSUMABLES = (
    'Add [[flows]] of kind "fuel", "water" and "refrigerant", with 0 for any not used.'
)
ADD_NETWORK = 'Add its switches, routers and firewalls under [[equipment]], with kind = "network".'
UsedFactors = Sequence[tuple[Factor, frozenset[str]]]


def coverage_checks(
    run: Assessment, sites: Sequence[SiteAccounts], factors: UsedFactors, hostless: Sequence[str]
) -> Iterator[Check]:
    """Yield the checks. `hostless` names the pools that have workloads and no server."""
    yield _stages(run, sites)
    yield _indicators(run, factors)
    yield from _minimum_inventory(run, hostless)
    yield from _facility(run)
    if run.edition.expects_maintenance:
        yield checked(
            "maintenance",
            "5.4",
            "The maintenance of pools and dedicated equipment is counted.",
            failing=run.unmaintained(),
            shortfall="maintenance is not counted",
            remedy='Add [[flows]] with kind = "maintenance" for the pool or the equipment.',
            grade=COMPREHENSIVE,
        )


def note_minimum_inventory(run: Assessment) -> None:
    for site in run.ledger.study.sites:
        if kinds := absent_consumables(run, site):
            message = f"The site lists no {listed(kinds, 'or')}, so its use stage may be too low."
            run.ledger.note("minimum-inventory", message, ADD_CONSUMABLES, site.id)
        if _lacks_network(run, site):
            message = "The site lists no network equipment, which the PCR requires."
            run.ledger.note("minimum-inventory", message, ADD_NETWORK, site.id)


def factors_used(top: Account) -> Iterator[tuple[Factor, frozenset[str]]]:
    """Yield each factor under an account, with the indicators that are required of it."""
    pending, seen = [(top, frozenset(INDICATORS))], defaultdict[frozenset[str], set[int]](set)
    while pending:
        account, required = pending.pop()
        for line in account.lines:
            keys = required if line.indicators is None else required.intersection(line.indicators)
            source = (line.of.same_as or line.of) if isinstance(line.of, Account) else line.of
            if line.quantity.value and id(source) not in seen[keys]:
                seen[keys].add(id(source))
                if isinstance(source, Account):
                    pending.append((source, keys))
                else:
                    yield source, keys


def _stages(run: Assessment, sites: Sequence[SiteAccounts]) -> Check:
    gaps = [gap for site in sites for gap in site.gaps]
    phrases = []
    for name, is_facility in (("IT equipment", False), ("the facility", True)):
        lacking = {stage for gap in gaps if gap.is_facility == is_facility for stage in gap.stages}
        if words := [word for stage, word in STAGE_NAMES.items() if stage in lacking]:
            phrases.append(f"{name} lacks {listed(words)} data")
    return checked(
        "life-cycle-stages",
        run.edition.clauses.stages,
        "The building, the technical equipment and the IT equipment have every mandatory stage.",
        failing=(gap.subject for gap in gaps),
        shortfall="; ".join(phrases),
        remedy="List both building and technical assets, or neither. Use factors that cover "
        "manufacturing, distribution and end of life.",
    )


def _indicators(run: Assessment, factors: UsedFactors) -> Check:
    lacking = sorted(
        (factor.reference, key)
        for factor, required in factors
        for values in factor.stages.values()
        for key in required - values.keys()
    )
    keys = ", ".join(sorted({key for _, key in lacking}))
    return checked(
        "indicators",
        run.edition.clauses.approach,
        f"Every figure is complete in {listed(INDICATORS)}.",
        failing=(reference for reference, _ in lacking),
        shortfall=f"some data lacks {keys}",
        remedy="Use factors that have all five indicators, and give every workload's size.",
    )


def _minimum_inventory(run: Assessment, hostless: Sequence[str]) -> Iterator[Check]:
    ledger, clauses = run.ledger, run.edition.clauses
    absent = {site.id: absent_consumables(run, site) for site in ledger.study.sites}
    kinds = [kind for kind in CONSUMABLES if any(kind in each for each in absent.values())]
    yield checked(
        "consumables",
        clauses.consumables,
        "Each site's fuel, water and refrigerant leaks are counted.",
        failing=(site for site, each in absent.items() if each),
        shortfall=f"no {listed(kinds, 'or')} is listed",
        remedy=ADD_CONSUMABLES,
    )
    if ledger.study.equipment:
        yield checked(
            "network-equipment",
            clauses.network,
            "The network equipment between the servers and the site's exit is counted.",
            failing=(site.id for site in ledger.study.sites if _lacks_network(run, site)),
            shortfall="no network equipment is listed",
            remedy=ADD_NETWORK,
        )
    if ledger.study.pools:
        yield checked(
            "pool-equipment",
            clauses.pools,
            "Each pool lists the equipment that runs its workloads.",
            failing=hostless,
            shortfall="a pool has no server",
            remedy="Add its hosts under [[equipment]].",
        )


def _facility(run: Assessment) -> Iterator[Check]:
    clause = run.edition.clauses.assets
    itemised = [site for site in run.ledger.study.sites if not uses_generic_facility(run, site)]
    if not itemised:
        return
    yield unchecked(
        "facility-lots",
        clause,
        "The assets cover all the building's works and all the technical systems.",
        "Confirm that they include fire protection, security, cabling and any immersion system.",
        (site.id for site in itemised),
    )
    absent = {site.id: _absent_systems(run, site) for site in itemised}
    systems = [name for name in SYSTEMS if any(name in each for each in absent.values())]
    wanted = "; ".join(f"{name} ({', '.join(SYSTEMS[name])})" for name in systems)
    yield checked(
        "technical-systems",
        f"{run.edition.clauses.approach}; {clause}",
        f"The technical assets itemise {listed(list(SYSTEMS))}.",
        failing=(site for site, each in absent.items() if each),
        shortfall=f"no asset is listed for {listed(systems, 'or')}",
        remedy=f"Add [[assets]] with a category for {wanted}.",
        grade=COMPREHENSIVE,
    )


def _lacks_network(run: Assessment, site: Site) -> bool:
    kinds = {item.kind for item in run.running(run.estate.equipment(site))}
    return bool(kinds) and "network" not in kinds


def _absent_systems(run: Assessment, site: Site) -> list[str]:
    present = {category_of(run, asset) for asset in run.estate.assets(site) if asset.quantity}
    return [name for name, categories in SYSTEMS.items() if present.isdisjoint(categories)]
