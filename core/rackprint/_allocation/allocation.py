"""The result of allocation, as a method sees it."""

from collections.abc import Iterable, Iterator, Mapping

from rackprint._accounts.account import Account, DeferredAccount, Line
from rackprint._accounts.quantity import Quantity, as_quantity
from rackprint._allocation.group_rules import LARGEST
from rackprint._allocation.rows import AllocatedRows
from rackprint._allocation.second_pass import UNSIZED
from rackprint._allocation.usage import SUMMED

ROUNDING = 1e-12


class Allocation:
    """The impacts that `Ledger.allocate` gave to each group's workloads, as accounts."""

    def __init__(self, rows: AllocatedRows) -> None:
        self._rows = rows
        self._rates = rows.rates
        self._codes = rows.measurement.plan.groups

    def allocated(self, group: str) -> Account:
        """Return the impacts allocated to all the group's workloads."""
        unsized = Quantity(float(self._rows.unsized[self._codes[group]]), "workloads with no size")
        amounts = {**self._rates.rules[group].sums, LARGEST: self._largest(group), UNSIZED: unsized}
        return self._rates.account(f"the workloads of {group or 'the table'}", group, amounts)

    def unallocated(self, group: str) -> Account:
        """Return the part of the group's splits that is left to workloads not in the table."""
        return Account(f"unallocated in {group}", self._imbalance(group, -1))

    def excess(self, group: str) -> Account:
        """Return the impacts that largest shares allocate beyond the group's whole footprint."""
        return Account(f"excess in {group}", self._imbalance(group, 1))

    def impacts_for(
        self, name: str, group: str, amounts: Mapping[str, Quantity | float]
    ) -> Account | None:
        """Calculate the impacts of a reference workload, without adding it to the group.

        Args:
            name: The name of the account to return.
            amounts: The workload's amount of each key, in that key's unit.

        Returns:
            The account, or None if the group has a rate for none of those keys.
        """
        keys = {key: as_quantity(amount) for key, amount in amounts.items()}
        if not keys.keys() & self._rates.accounts[group].keys():
            return None

        def lines() -> Iterable[Line]:
            largest = self._rates.rules[group].largest_share(keys)
            return self._rates.account(name, group, {**keys, LARGEST: largest}).lines

        return DeferredAccount(name, lines)

    imagine = impacts_for
    """The name that `impacts_for` had in 0.1."""

    def _largest(self, group: str) -> Quantity:
        return Quantity(float(self._rows.largest[self._codes[group]]), LARGEST, "", SUMMED)

    def _imbalance(self, group: str, sign: int) -> Iterator[Line]:
        """Yield a line for each split whose shares sum to more (+1) or less (-1) than one."""
        largest = self._largest(group)
        if group in self._rates.largest_scales:
            largest *= self._rates.largest_scales[group]
        for split, share in self._rates.rules[group].summed_shares(largest):
            if sign * (share.value - 1) > ROUNDING:
                difference = share - 1 if sign > 0 else 1 - share
                yield Line(difference, split.account, rule=split.rule, stages=split.stages)
