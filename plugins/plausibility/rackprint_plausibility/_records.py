"""Check sites and equipment, one record at a time."""

import operator
from collections.abc import Iterator

from rackprint import Equipment, Note, Study

ONE_ITEM = "Give the size of one physical item, and their number in count."
# Wide enough for any real site or item. They only catch a value that is in another unit.
PLAUSIBLE = {
    ("sites", "pue"): (1, 5),
    ("equipment", "average_power_w"): (2, 200_000),
    ("equipment", "rated_power_w"): (2, 200_000),
    ("equipment", "lifespan_years"): (0, 30),
    ("equipment", "cpu_tdp_w"): (1, 2_000),
    ("equipment", "mass_kg"): (0.02, 5_000),
    ("equipment", "port_speed_gbps"): (0, 2_000),
}
LARGEST_MACHINE = {"cpus": 64, "cores": 2_048, "threads": 4_096, "gpus": 128}
RAM_GB = (0.6, 50_000)
RAM_GB_PER_CORE = (0.1, 500)
DRIVE_GB = {"ssd": (16, 300_000), "hdd": (50, 300_000)}
MOST_DRIVES = {"server": 10, "storage": 1_000}  # of the largest size, where the number is not given


def record_warnings(study: Study) -> list[Note]:
    odd: dict[tuple[str, str], list[str]] = {}
    for item in study.equipment:
        for message_and_remedy in _odd_sizes(item):
            odd.setdefault(message_and_remedy, []).append(item.id)
    sizes = (Note("warning", "implausible", *words, tuple(ids)) for words, ids in odd.items())
    return [*sizes, *_warnings(study), *_unit_warnings(study)]


def _odd_sizes(item: Equipment) -> Iterator[tuple[str, str]]:
    """Yield a message and a remedy for each of the item's sizes that no real machine has."""
    for field, most in LARGEST_MACHINE.items():
        if (getattr(item, field) or 0) > most:
            yield f"A machine has over {most:,} {field}: probably a quota or a total.", ONE_ITEM
            break
    if item.kind == "network":  # its memory and flash can be very small
        return
    if item.ram_gb:
        yield from _odd_memory(item.ram_gb, item.cores or item.threads)
    for kind, (least, most) in DRIVE_GB.items():
        size, drives = getattr(item, f"{kind}_gb"), getattr(item, f"{kind}_count")
        remedy = "Give all the drives of one item together, in GB."
        if size and size / (drives or 1) < least:
            yield f"{kind}_gb is under {least:g} for each drive: probably in TB.", remedy
        elif size and size / (drives or MOST_DRIVES[item.kind]) > most:
            yield f"{kind}_gb is over {most:,} for each drive: probably in MB or bytes.", remedy


def _odd_memory(ram_gb: float, cores: float | None) -> Iterator[tuple[str, str]]:
    remedy = "Give one item's memory in GB, or put the unit in the column's header."
    (least, most), (least_each, most_each) = RAM_GB, RAM_GB_PER_CORE
    if ram_gb > most or (cores and ram_gb / cores > most_each):
        yield f"ram_gb is over {most:,}, or {most_each} for each core: probably in MB.", remedy
    # A machine with too many cores has its own warning.
    elif ram_gb < least or (cores and ram_gb / least_each < cores <= LARGEST_MACHINE["threads"]):
        yield f"ram_gb is under {least}, or {least_each} for each core: probably in TB.", remedy


def _warnings(study: Study) -> Iterator[Note]:
    def warning(code: str, message: str, remedy: str, subjects: list[str]) -> list[Note]:
        return [Note("warning", code, message, remedy, tuple(subjects))] if subjects else []

    burning = {energy.site for energy in study.energy if energy.kind != "renewable"}
    yield from warning(
        "counted-twice",
        "Fuel is given both as a flow and as energy.",
        "If it is the same fuel, keep only the energy record.",
        sorted({f.site for f in study.flows if f.kind == "fuel" and f.site in burning if f.site}),
    )
    solar = {e.site for e in study.energy if _is_solar(e.technology, e.factor)}
    yield from warning(
        "counted-twice",
        "Solar panels are an asset, and solar electricity's factor may include them too.",
        "If the factor covers the life cycle, remove the asset.",
        sorted({a.site for a in study.assets if _is_solar(a.category, a.factor)} & solar),
    )
    yield from warning(
        "implausible",
        "Equipment draws more than its rated power.",
        "Check average_power_w and rated_power_w: both are for one item.",
        [
            e.id
            for e in study.equipment
            if e.rated_power_w and (e.average_power_w or 0) > e.rated_power_w
        ],
    )
    yield from warning(
        "implausible",
        "Equipment that is not a spare draws no power.",
        "Leave an unknown power out rather than writing 0, or set spare.",
        [
            e.id
            for e in study.equipment
            if not e.spare and 0 in (e.average_power_w, e.rated_power_w)
        ],
    )
    yield from warning(
        "implausible",
        "A site draws more IT power than is reserved.",
        "Check it_average_kw and it_reserved_kw.",
        [
            s.id
            for s in study.sites
            if s.it_reserved_kw and (s.it_average_kw or 0) > s.it_reserved_kw
        ],
    )


def _unit_warnings(study: Study) -> Iterator[Note]:
    for (table, field), (low, high) in PLAUSIBLE.items():
        records = filter(value := operator.attrgetter(field), getattr(study, table))
        if odd := tuple(each.id for each in records if not low <= value(each) <= high):
            message = f"{field} is outside the plausible range, {low:,g} to {high:,g}."
            yield Note("warning", "implausible", message, "Check its unit.", odd)


def _is_solar(*names: str | None) -> bool:
    return any(word in (name or "").lower() for name in names for word in ("solar", "photovolt"))
