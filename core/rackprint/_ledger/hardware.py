"""Embodied impacts of IT equipment: manufacturing, distribution and end of life."""

from typing import NamedTuple, Protocol

from rackprint._accounts.account import Account, Line
from rackprint._accounts.journal import Journal
from rackprint._accounts.quantity import Quantity
from rackprint._model.factors import Factor
from rackprint._model.records import Equipment
from rackprint._study.study import Study

EMBODIED = ("manufacturing", "distribution", "end_of_life")
COMPONENTS = "components"  # as an item's factor, it asks for the estimate


class Hardware(NamedTuple):
    """The embodied impacts of one item over its whole life.

    The stages in `uncovered` have no data for `indicators` (None for all of them).
    """

    account: Account
    uncovered: tuple[str, ...]
    indicators: tuple[str, ...] | None = None


class Gpus(NamedTuple):
    """All the GPUs of one item: their embodied impacts over its life, and their mean power."""

    account: Account
    power_w: Quantity


class HardwareModel(Protocol):
    """Estimates for one item, where the inventory gives no factor or no power."""

    def embodied(self, item: Equipment) -> Hardware:
        """Estimate the embodied impacts, or raise an InputError that says what to supply."""

    def components(self, item: Equipment) -> Account | None:
        """Estimate the manufacturing from the components. Return None if they are unknown."""

    def makers_factor(self, item: Equipment) -> Factor | None:
        """Find a factor for the item's brand and model."""

    def power_w(self, item: Equipment, study: Study) -> Quantity:
        """Estimate the mean power as an assumption, or raise an InputError for all the study."""

    def gpus(self, item: Equipment) -> Gpus | None:
        """Estimate the part of `embodied` and `power_w` that is GPUs."""


class FactorHardware:
    """Embodied impacts from factors per item. Items with the same factor share one account."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._by_factor: dict[str, Hardware] = {}

    def of(self, item: Equipment, factor: Factor) -> Hardware:
        if factor.use is not None:
            message = "An equipment factor's use stage is ignored: use is calculated from power."
            self._journal.note("factor-use-ignored", message, subject=item.id)
        if "use" in factor.covers:
            message = "An equipment factor's total includes use, so its electricity counts twice."
            remedy = "Take the use stage out of the factor."
            self._journal.warn("counted-twice", message, remedy, item.id)
        if (name := factor.reference) not in self._by_factor:
            account = Account(f"one {factor.id}", [Line(1, factor, stages=EMBODIED)])
            uncovered = tuple(stage for stage in EMBODIED if not factor.includes(stage))
            self._by_factor[name] = Hardware(account, uncovered)
        return self._by_factor[name]
