"""Estimate the manufacturing of an item's components, apart from its GPUs."""

import math

from rackprint._accounts.account import Line
from rackprint._accounts.quantity import Quantity
from rackprint._model.records import Equipment
from rackprint_hardware._figures import Figures
from rackprint_hardware._processors import Processors

RULE = "component model"
DRIVES = ("ssd_gb", "ssd_count", "hdd_gb", "hdd_count")
Amounts = dict[tuple[str, str], Quantity]  # by component and unit
given = Quantity.given


def lists_drives(item: Equipment) -> bool:
    """Tell whether anything is said of the item's drives, even that it has none."""
    return any(getattr(item, field) is not None for field in DRIVES)


def default_drives(figures: Figures, item: Equipment) -> Quantity | None:
    """Return the hard drives that stand in for those of storage that lists none."""
    if item.kind != "storage" or lists_drives(item):
        return None
    count = figures.parameter("storage_hdd_count").value
    what = f"{count:g} hard drives if it is storage that lists none (low quality)"
    return figures.default(item, "hdd_count or ssd_gb", what, count)


class Components:
    def __init__(self, figures: Figures, processors: Processors) -> None:
        self._figures = figures
        self._processors = processors

    def missing(self, item: Equipment) -> list[str]:
        """List the fields without which the item's own components are not known."""
        if item.kind == "server":
            known = {"cores": self._processors.has_cores(item), "ram_gb": item.ram_gb is not None}
            return [field for field, is_known in known.items() if not is_known]
        return ["ssd_gb or hdd_count"] if item.kind == "storage" and not lists_drives(item) else []

    def manufacturing(self, item: Equipment) -> list[Line]:
        """List one item's components, each with its factor."""
        figures, factors = self._figures, self._figures.factors
        supplies = figures.given_or_default(item, "power_supplies", "{} power supplies")
        case = Quantity(1.0) if item.case else figures.default(item, "case", "a rack case", 1)
        amounts = {
            **(self._cpus(item) if self._processors.has_cores(item) else {}),
            **(self._memory(item) if item.ram_gb else {}),
            **self._drives(item),
            ("power-supply", "kg"): supplies * figures.parameter("power_supply_kg"),
            ("motherboard", "item"): Quantity(1.0),
            ("assembly", "item"): Quantity(1.0),
            (f"{item.case or 'rack'}-case", "item"): case,
        }
        lines = [
            Line(amount, factors.get(f"component/{name}", per), name, RULE)
            for (name, per), amount in amounts.items()
        ]
        if item.ssd_count and not item.ssd_gb:
            die = factors.unknown("component/ssd-of-unknown-size", "item", "manufacturing")
            lines.append(Line(given(item, "ssd_count"), die, "ssd-die", RULE))
        if item.hdd_gb and item.hdd_count is None:
            drives = factors.unknown("component/hdd-of-unknown-count", "GB", "manufacturing")
            lines.append(Line(given(item, "hdd_gb"), drives, "hdd", RULE))
        return lines

    def _cpus(self, item: Equipment) -> Amounts:
        count = self._processors.count(item)
        die = self._processors.cores(item) * self._figures.parameter("die_mm2_per_core")
        return {("cpu", "item"): count, ("cpu-die", "mm2"): die}

    def _memory(self, item: Equipment) -> Amounts:
        figures = self._figures
        size, module_gb = given(item, "ram_gb"), figures.parameter("ram_module_gb").value
        if item.ram_modules is None:
            # Hypervisors report a little less than is installed: round up.
            count = math.ceil(size.value / module_gb)
            what = f"{module_gb:g} GB memory modules"
            modules = figures.default(item, "ram_modules", what, count)
        else:
            modules = given(item, "ram_modules")
        die = size / figures.parameter("ram_gb_per_cm2")
        return {("ram", "item"): modules, ("ram-die", "cm2"): die}

    def _drives(self, item: Equipment) -> Amounts:
        figures, amounts = self._figures, {}
        if item.ssd_count:
            amounts["ssd", "item"] = given(item, "ssd_count")
        elif item.ssd_gb:
            what = "one SSD for all its flash"
            amounts["ssd", "item"] = figures.default(item, "ssd_count", what, 1)
        if item.ssd_gb:
            amounts["ssd-die", "cm2"] = given(item, "ssd_gb") / figures.parameter("ssd_gb_per_cm2")
        if hdds := given(item, "hdd_count") if item.hdd_count else default_drives(figures, item):
            amounts["hdd", "item"] = hdds
        return amounts
