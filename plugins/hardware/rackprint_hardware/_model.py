"""Estimate an item that has no factor: from its components, or as a generic server."""

import functools

from rackprint._accounts.journal import Journal
from rackprint._errors import InputError
from rackprint._factors.library import FactorLibrary
from rackprint._ledger.hardware import COMPONENTS, EMBODIED, FactorHardware, Gpus, Hardware
from rackprint._model.factors import Factor
from rackprint._model.records import Equipment
from rackprint._study.study import Study
from rackprint.method import Account, Line, Quantity
from rackprint_hardware import _names
from rackprint_hardware._builds import Builds, Estimate, RecordingJournal
from rackprint_hardware._components import Components, lists_drives
from rackprint_hardware._figures import Figures
from rackprint_hardware._gpus import Cards
from rackprint_hardware._power import Power
from rackprint_hardware._processors import Processors

GENERIC_SERVER = "server/generic"
STATED_POWERS = ("average_power_w", "rated_power_w")


class ComponentModel:
    """The core's `HardwareModel`, with the figures of the hardware pack."""

    def __init__(
        self, factors: FactorLibrary, journal: Journal, indicators: tuple[str, ...]
    ) -> None:
        self._factors = factors
        self._journal = journal = RecordingJournal(journal)
        self._indicators = indicators
        self._figures = figures = Figures(factors, journal)
        processors = Processors(figures)
        self._components = Components(figures, processors)
        self._power = Power(figures, processors)
        self._cards = Cards(figures)
        self._by_factor = FactorHardware(journal)
        self._builds = Builds(self._estimate, self._journal)

    def embodied(self, item: Equipment) -> Hardware:
        return self._builds.hardware(item)

    def components(self, item: Equipment) -> Account | None:
        if self._components.missing(item):
            return None
        gpus = [self._cards.manufacturing(item)] if item.gpus else []
        lines = [*self._components.manufacturing(item), *gpus]
        return Account(f"the components of {item.id}", lines)

    def makers_factor(self, item: Equipment) -> Factor | None:
        name = item.factor is None and item.model and _names.factor_id(item)
        if factor := self._factors.find(name, "item", item) if name else None:
            message = "Equipment takes the factor of its brand and model."
            self._journal.note("makers-factor", message, subject=item.id)
        return factor

    def power_w(self, item: Equipment, study: Study) -> Quantity:
        terms = self._power.terms(item)
        if item.gpus:
            terms.append(self._cards.power_w(item))
        if len(terms) == 1:
            return terms[0]
        terms[0].name = "power without drives and GPUs"
        return Quantity.sum(terms).named("average_power_w", "W")

    def gpus(self, item: Equipment) -> Gpus | None:
        if item.spare:
            return Gpus(self._gpu_account(item), Quantity(0.0, "GPU power", "W", "A spare"))
        watts = self._cards.power_w(item)
        stated = [key for key in STATED_POWERS if getattr(item, key) is not None]
        if stated:  # the cards take their share of it, so that they never exceed it
            share = watts / Quantity.sum([*self._power.terms(item), watts])
            watts = (Quantity.given(item, stated[0]) * share).named("GPUs' part of the power", "W")
        return Gpus(self._gpu_account(item), watts)

    def _estimate(self, item: Equipment) -> Estimate:
        if (missing := self._components.missing(item)) and self._needs_components(item):
            message = "The equipment has no factor, and its components are not known."
            remedy = f"Give {' and '.join(missing)}, or the id of a factor."
            raise InputError(item.problem("factor", message, remedy))
        is_generic = bool(missing) and item.kind == "server"
        hardware = self._generic_server(item) if is_generic else self._from_components(item)
        complete = self._complete(item, hardware, is_generic)
        return Estimate(complete, is_named=not is_generic or complete is not hardware)

    def _needs_components(self, item: Equipment) -> bool:
        return item.factor == COMPONENTS

    def _marker(self, item: Equipment, message: str, remedy: str, spread: str) -> Quantity:
        """Return a 1 that marks an account as an estimate, with the spread of that parameter."""
        one = self._journal.assume(message, remedy, item.id)
        one.spread = self._figures.parameter(spread).value
        return one

    def _generic_server(self, item: Equipment) -> Hardware:
        generic = self._factors.get(GENERIC_SERVER, "item", item)
        one = self._marker(
            item,
            f"A server with no factor and no components takes the factor {GENERIC_SERVER}, which "
            "can be several times too high.",
            "Set factor on the equipment, or cores and ram_gb.",
            "generic_server_spread",
        )
        hardware = self._by_factor.of(item, generic)
        return hardware._replace(account=Account("one server", [Line(one, hardware.account)]))

    def _from_components(self, item: Equipment) -> Hardware:
        parts = Account(f"the components of {item.id}", self._components.manufacturing(item))
        one = Quantity(1.0)
        if item.factor is None:
            one = self._marker(
                item,
                "A server's manufacturing is estimated from its components."
                if item.kind == "server"
                else "Storage and network equipment is estimated from components, at low quality.",
                "Set factor on the equipment.",
                "components_spread",
            )
        uncovered, modelled, others = self._coverage
        if not (rest := self._other_indicators(item, one, parts) if others else None):
            return Hardware(Account(f"one {item.id}", [Line(one, parts)]), uncovered)
        both = [Line(one, parts, indicators=modelled), rest]
        return Hardware(Account(f"one {item.id}", both), uncovered, modelled)

    def _other_indicators(self, item: Equipment, one: Quantity, parts: Account) -> Line | None:
        """Return the line for the indicators that the components' factors lack."""
        if (proxy := self._proxy(item, parts)) is None:
            return None
        return Line(one, proxy, "other indicators", indicators=self._coverage[2])

    def _proxy(self, item: Equipment, parts: Account) -> Account | None:
        """Scale the generic server to the climate impact of the parts."""
        generic = self._factors.find(GENERIC_SERVER, "item")
        if generic is None or not (whole := _embodied_gwp(generic)):
            return None
        known = sum(parts.known()[stage] for stage in EMBODIED)
        ratio = Quantity(known, "gwp of the components", "kg CO2e", "The component model") / (
            Quantity(whole, f"gwp of {GENERIC_SERVER}", "kg CO2e", generic.reference)
        )
        servers = self._journal.assume(
            f"Indicators that the components' factors lack are those of {GENERIC_SERVER}, scaled "
            "by climate impact (a proxy of low quality).",
            "Set factor on the equipment.",
            item.id,
            ratio.named("generic servers of the same gwp", "servers"),
        )
        message = "The proxy for components is fair for ap and pm, and can be far off for ir."
        self._journal.note("substitute-factor", message, subject=item.id)
        # A part whose climate impact is unknown is missing from the proxy too.
        gaps = [x for x in parts.lines if isinstance(x.of, Factor) and "gwp" not in x.of.indicators]
        return Account("the proxy", [Line(servers, generic, stages=EMBODIED), *gaps])

    def _complete(self, item: Equipment, hardware: Hardware, is_generic: bool) -> Hardware:
        """Add the item's GPUs, and warn if its drives are left out."""
        if item.kind == "server" and not is_generic and not lists_drives(item):
            self._journal.warn(
                "no-drives",
                "Some servers list no drives, which can be most of their manufacturing.",
                "Set ssd_gb and hdd_count on the equipment, to 0 if it has none.",
                item.id,
            )
        if not item.gpus:
            return hardware
        lines = [*hardware.account.lines, Line(1, self._gpu_account(item), "GPUs")]
        return hardware._replace(account=Account(f"one {item.id}", lines))

    def _gpu_account(self, item: Equipment) -> Account:
        name, line = f"the GPUs of {item.id}", self._cards.manufacturing(item)
        cards = Account(name, [line])
        # The study's own factor may have only the indicators of the other components.
        has = line.of.indicators if isinstance(line.of, Factor) else set(self._indicators)
        lacking = [key for key in self._indicators if key not in has]
        others = (
            tuple(key for key in lacking if key in self._coverage[2]) if has and lacking else ()
        )
        if not (proxy := self._proxy(item, cards) if others else None):
            return cards
        own = tuple(key for key in self._indicators if key not in others)
        return Account(name, [Line(1, cards, indicators=own), Line(1, proxy, indicators=others)])

    @functools.cached_property
    def _coverage(self) -> tuple[tuple[str, ...], ...]:
        """The stages that the model leaves out, the indicators that it has, and the others."""
        board = self._factors.get("component/motherboard")
        return (
            tuple(stage for stage in EMBODIED if not board.includes(stage)),
            tuple(key for key in self._indicators if key in board.indicators),
            tuple(key for key in self._indicators if key not in board.indicators),
        )


def _embodied_gwp(factor: Factor) -> float:
    return sum(factor.stages.get(stage, {}).get("gwp", 0) for stage in EMBODIED)
