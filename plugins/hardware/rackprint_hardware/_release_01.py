"""The estimates of release 0.1, which `estimates = "0.1"` asks for. Its figures never change."""

import re
from collections.abc import Iterator

from rackprint._accounts.journal import Journal
from rackprint._errors import InputError, Problem
from rackprint._factors.library import FactorLibrary
from rackprint._ledger.hardware import COMPONENTS, EMBODIED, Gpus, Hardware
from rackprint._model.factors import Factor
from rackprint._model.notes import NO_HOST_SIZES
from rackprint._model.records import Equipment
from rackprint._study.study import Study
from rackprint.method import Account, Line, Quantity
from rackprint_hardware._components import RULE, Components
from rackprint_hardware._figures import PACK
from rackprint_hardware._model import GENERIC_SERVER, ComponentModel
from rackprint_hardware._processors import Processors

given = Quantity.given


class _Processors(Processors):
    """Reads nothing from a processor's name."""

    def has_cores(self, item: Equipment) -> bool:
        return bool(item.cores or item.threads)

    def count(self, item: Equipment) -> Quantity:
        if item.cpus:
            return given(item, "cpus")
        return self._figures.default(item, "cpus", "2 processors", 2)

    def cores(self, item: Equipment) -> Quantity:
        if item.cores:
            return given(item, "cores")
        return given(item, "threads") / self._figures.threads_per_core(item)


class _Components(Components):
    """Counts GPUs among the components, with no factor unless the study has one."""

    def missing(self, item: Equipment) -> list[str]:
        if item.kind == "storage" and not any((item.ssd_gb, item.hdd_gb, item.hdd_count)):
            return ["ssd_gb or hdd_count"]
        return super().missing(item)

    def manufacturing(self, item: Equipment) -> list[Line]:
        lines, factors = super().manufacturing(item), self._figures.factors
        if item.gpus:
            gpu = factors.find("component/gpu", "item")
            gpu = gpu or factors.unknown("component/gpu", "item", "manufacturing")
            lines.append(Line(given(item, "gpus"), gpu, "gpu", RULE))
        return lines


class Release01Model(ComponentModel):
    """Watts per thread, and the whole generic server for the indicators that components lack."""

    def __init__(
        self, factors: FactorLibrary, journal: Journal, indicators: tuple[str, ...]
    ) -> None:
        super().__init__(factors, journal, indicators)
        self._components = _Components(self._figures, _Processors(self._figures))
        self._matched: dict[tuple[str, str | None], tuple[Quantity, Quantity] | None] = {}

    def components(self, item: Equipment) -> Account | None:
        if self._components.missing(item):
            return None
        return Account(f"the components of {item.id}", self._components.manufacturing(item))

    def gpus(self, item: Equipment) -> Gpus | None:
        return None

    def makers_factor(self, item: Equipment) -> Factor | None:
        return None

    def power_w(self, item: Equipment, study: Study) -> Quantity:
        if self._missing_for_power(item):
            raise InputError(*self._unknown_powers(study))
        figures, terms = self._figures, []
        if item.cores or item.threads or item.gpus:
            load = figures.load(item)
        if item.cores or item.threads:
            low, high = self._watts("processors", item.cpu_model) or self._generic_watts(item)
            terms.append(self._threads(item) * (low + load * (high - low)))
        if item.gpus and (watts := self._watts("gpus", item.gpu_model)):
            terms.append(given(item, "gpus") * (watts[0] + load * (watts[1] - watts[0])))
        if item.ram_gb:
            terms.append(given(item, "ram_gb") * figures.parameter("ram_w_per_gb"))
        terms += [
            given(item, f"{drive}_gb") / 1000 * figures.parameter(f"{drive}_w_per_tb")
            for drive in ("ssd", "hdd")
            if getattr(item, f"{drive}_gb")
        ]
        message = "Equipment's power is estimated from its cores, memory, drives and load."
        remedy = "Set average_power_w on the equipment."
        total = Quantity.sum(terms).named("estimated power", "W")
        return figures.assume_power(item, message, remedy, total, None)

    def _missing_for_power(self, item: Equipment) -> list[str]:
        if item.kind == "network":
            return ["a model"]
        missing = self._components.missing(item)
        if item.hdd_count and not item.hdd_gb:
            missing.append("hdd_gb")
        if item.gpus and not self._watts("gpus", item.gpu_model):
            missing.append("a gpu_model that the hardware pack knows")
        return missing

    def _unknown_powers(self, study: Study) -> Iterator[Problem]:
        notes = [note for note in study.notes if note.code == NO_HOST_SIZES]
        of_reader = {name: note.remedy for note in notes for name in note.subjects}
        for item in study.equipment:
            is_known = item.spare or (item.average_power_w, item.rated_power_w) != (None, None)
            if not is_known and (lacking := " and ".join(self._missing_for_power(item))):
                usual = f"Give average_power_w or rated_power_w, or {lacking} for an estimate."
                remedy = of_reader.get(item.id, usual)
                yield item.problem("average_power_w", "The equipment's power is not known.", remedy)

    def _needs_components(self, item: Equipment) -> bool:
        return item.kind != "server" or item.factor == COMPONENTS

    def _marker(self, item: Equipment, message: str, remedy: str, spread: str) -> Quantity:
        return self._journal.assume(message, remedy, item.id)

    def _complete(self, item: Equipment, hardware: Hardware, is_generic: bool) -> Hardware:
        return hardware

    def _other_indicators(self, item: Equipment, one: Quantity, parts: Account) -> Line | None:
        _, modelled, others = self._coverage
        generic = self._factors.find(GENERIC_SERVER) if item.kind == "server" else None
        if generic is None:
            return None
        self._journal.note(
            "substitute-factor",
            f"The component model gives only {', '.join(modelled)}: a server's other indicators "
            f"are those of {GENERIC_SERVER}.",
            subject=item.id,
        )
        return Line(one, generic, "other indicators", stages=EMBODIED, indicators=others)

    def _threads(self, item: Equipment) -> Quantity:
        if item.threads:
            return given(item, "threads")
        return given(item, "cores") * self._figures.threads_per_core(item)

    def _generic_watts(self, item: Equipment) -> tuple[Quantity, Quantity]:
        low, high = (self._figures.parameter(f"cpu_{end}_w_per_thread") for end in ("min", "max"))
        message = f"A processor that is not recognised draws {low.value:g} to {high.value:g} W "
        remedy = "Set average_power_w on the equipment."
        return self._journal.assume(message + "per thread.", remedy, item.id, low), high

    def _watts(self, table: str, model: str | None) -> tuple[Quantity, Quantity] | None:
        """Look up the idle and the full power of a thread or a card of that model."""
        if (table, model) not in self._matched:
            name, source = " ".join((model or "").split()), f"{PACK} pack, {table}: {model}"
            rows = self._figures.table(table).select("pattern", "min_w", "max_w")
            matches = (
                (
                    Quantity(low, "idle power", "W", source),
                    Quantity(high, "full power", "W", source),
                )
                for pattern, low, high in rows.iter_rows()
                if re.search(pattern, name, re.IGNORECASE)
            )
            self._matched[table, model] = next(matches, None)
        return self._matched[table, model]
