"""Find the factors, data and assumptions that a tenant's total rests on.

The total is a sum of amounts times pools' rates, plus dedicated equipment. Each rate is analysed
once for all tenants, in an evaluator of its own, whose cost does not grow with the estate.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from rackprint._accounts.account import Account, Line
from rackprint._accounts.evaluator import Evaluator, Floats
from rackprint._accounts.quality import UNSTATED, data_quality
from rackprint._accounts.quantity import Assumption
from rackprint._model.factors import Factor
from rackprint._model.results import DataQuality
from rackprint._result.calculation import Calculation

K = TypeVar("K")


class Basis(NamedTuple):
    """An account's main impact, and its shares. `references` has unused lines' factors too."""

    total: float
    data_quality: DataQuality
    weights: Mapping[Assumption, float]
    quantities: Sequence[tuple[Factor, Floats]]
    references: frozenset[str]


class Bases:
    def __init__(self, whole: Calculation) -> None:
        self._indicators = whole.record.evaluator.indicators
        rates = [record.rows.rates for _, record in whole.groups.records if record.rows]
        self._rates = {each.unsized for each in rates}
        self._rates.update(*(group.values() for each in rates for group in each.accounts.values()))
        self._of_rates: dict[Account, Basis] = {}

    def of(self, part: Calculation) -> Basis:
        """Return the basis of one tenant's total."""
        dedicated = [each.account for _, record in part.groups.records for each in record.dedicated]
        terms = [(1.0, self._analyse(Account("dedicated", [Line(1, own) for own in dedicated])))]
        for amount, rate in self._rates_in(part.total.account, set(dedicated)):
            if rate not in self._of_rates:
                self._of_rates[rate] = self._analyse(rate)
            terms.append((amount, self._of_rates[rate]))
        return _summed(terms)

    def _analyse(self, account: Account) -> Basis:
        evaluator = Evaluator(self._indicators)
        return Basis(
            evaluator.main_total(account),
            data_quality(evaluator, account),
            evaluator.weights(account),
            evaluator.factor_quantities(account),
            _references_under(account),
        )

    def _rates_in(self, account: Account, own: set[Account]) -> Iterator[tuple[float, Account]]:
        """Yield each amount of a key with its rate. The lines above them only add up."""
        for line in account.lines:
            assert isinstance(line.of, Account)
            if line.of in self._rates:
                yield line.quantity.value, line.of
            elif line.of not in own:
                yield from self._rates_in(line.of, own)


def _summed(terms: Sequence[tuple[float, Basis]]) -> Basis:
    total = math.fsum(amount * each.total for amount, each in terms)
    shares = [(n * each.total / total, each) for n, each in terms if total and n * each.total]
    quality = _mean([(share, each.data_quality.quality) for share, each in shares])
    origin = _mean([(share, each.data_quality.origin) for share, each in shares])
    for table in filter(None, (quality, origin)):
        del table[UNSTATED]
        table[UNSTATED] = round(1 - math.fsum(table.values()), 12) + 0.0
    return Basis(
        total,
        DataQuality(quality, origin),
        _mean([(share, each.weights) for share, each in shares]),
        [(factor, n * used) for n, each in terms if n for factor, used in each.quantities],
        frozenset().union(*(each.references for _, each in terms)),
    )


def _mean(tables: Sequence[tuple[float, Mapping[K, float]]]) -> dict[K, float]:
    terms: defaultdict[K, list[float]] = defaultdict(list)
    for share, table in tables:
        for key, value in table.items():
            terms[key].append(share * value)
    return {key: math.fsum(values) for key, values in terms.items()}


def _references_under(account: Account) -> frozenset[str]:
    found, seen, pending = set(), {account}, [account]
    while pending:
        node = pending.pop()
        for line in (node.same_as or node).lines:
            if not isinstance(line.of, Account):
                found.add(line.of.reference)
            elif line.of not in seen:
                seen.add(line.of)
                pending.append(line.of)
    return frozenset(found)
