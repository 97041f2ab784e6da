"""Every group's rates: as accounts for results, and as arrays for the kernel."""

import functools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rackprint._accounts.account import Account, Line
from rackprint._accounts.evaluator import GAPS, KWH, NO_PART, Evaluator, Floats
from rackprint._accounts.quantity import Quantity
from rackprint._allocation.group_rules import LARGEST, GroupRules
from rackprint._allocation.labels import ImpactRates
from rackprint._allocation.second_pass import UNSIZED, RateArrays
from rackprint._model.factors import Factor

# A workload that lacks a key adds this factor, which marks its sums as incomplete.
UNKNOWN_SIZE = Factor(
    id=UNSIZED,
    per="row",
    source="None: the inventory does not give it",
    manufacturing={},
    distribution={},
    use={},
    end_of_life={},
)


class Rates:
    """All groups' rates. `keys` are the method's, then LARGEST and UNSIZED."""

    def __init__(
        self,
        rules: Mapping[str, GroupRules],
        keys: Iterable[str],
        largest_scales: Mapping[str, Quantity],
        evaluator: Evaluator,
    ) -> None:
        self.keys = (*keys, LARGEST, UNSIZED)
        self.accounts = {name: each.rates(largest_scales.get(name)) for name, each in rules.items()}
        self.unsized = Account("a workload with no size", [Line(1, UNKNOWN_SIZE)])
        self.rules = rules
        self.largest_scales = largest_scales
        self.evaluator = evaluator

    def scaled(self, largest_scales: Mapping[str, Quantity]) -> "Rates":
        return Rates(self.rules, self.keys[:-2], largest_scales, self.evaluator)

    def account(self, name: str, group: str, amounts: Mapping[str, Quantity]) -> Account:
        """Return the impacts allocated to these amounts of the keys in the group."""
        rates = self.accounts[group]
        lines = [Line(amounts[key], rate, key) for key, rate in rates.items() if key in amounts]
        if UNSIZED in amounts and amounts[UNSIZED].value:
            lines.append(Line(amounts[UNSIZED], self.unsized))
        return Account(name, lines)

    def _values(self) -> Floats:
        """Return the rates by group, key, plane, stage and indicator."""
        none = Account("nothing")
        accounts = [
            self.unsized if key == UNSIZED else rates.get(key, none)
            for rates in self.accounts.values()
            for key in self.keys
        ]
        values = self.evaluator.values(accounts)
        return values.reshape(len(self.accounts), len(self.keys), *values.shape[1:])

    def _missing(self) -> list[int]:
        """Return, by group, the evaluator's bits for the factors that its rates lack."""
        missing = self.evaluator.missing
        return [
            functools.reduce(int.__or__, map(missing, rates.values()), 0)
            for rates in self.accounts.values()
        ]

    @functools.cached_property
    def in_full(self) -> ImpactRates:
        self.evaluator.prepare([self.unsized])
        values, by_group = self._values(), self._missing()
        cells: dict[bytes, list[tuple[int, int, int]]] = {}
        for plane, stage, column in np.argwhere(values.any(axis=(0, 1))).tolist():
            same = cells.setdefault(values[:, :, plane, stage, column].tobytes(), [])
            same.append((plane, stage, column))
        rates = np.frombuffer(b"".join(cells)).reshape(len(cells), *values.shape[:2])
        codes = {bits: 2 * at for at, bits in enumerate(dict.fromkeys(by_group))}
        return ImpactRates(
            rates.transpose(1, 2, 0).copy(),
            list(cells.values()),
            np.array([codes[bits] for bits in by_group], np.int32),
            [bits | more for bits in codes for more in (0, self.evaluator.missing(self.unsized))],
        )

    def as_arrays(self, indicators: tuple[str, ...]) -> RateArrays:
        """Return the rates of the indicators, and then of the kWh."""
        evaluator, values = self.evaluator, self._values()[:, :-1]
        has_kwh = evaluator.side.has(KWH)
        columns = [evaluator.columns.index(key) for key in (*indicators, *[KWH] * has_kwh)]
        values = values[..., columns]
        known = values[:, :, NO_PART:].sum(axis=(2, 3)).transpose(0, 2, 1).copy()
        gaps = values[:, :, GAPS].sum(axis=2).transpose(0, 2, 1) > 0
        known[gaps.any(axis=2) & ~known.any(axis=2)] = np.nan
        keys = self.keys[:-2]
        inverses = [
            [1 / rules.totals[key].value if key in rules.largest_of else 0.0 for key in keys]
            for rules in self.rules.values()
        ]
        rated_keys = [
            sum(1 << at for at, key in enumerate(keys) if key in rates or key in rules.largest_of)
            for rules, rates in zip(self.rules.values(), self.accounts.values(), strict=True)
        ]
        missing = self._missing()
        marks = {
            bits: describe_missing(self.evaluator.missing_factors(bits), indicators)
            for bits in set(missing)
        }
        return RateArrays(
            indicators,
            np.array(inverses).reshape(-1, len(keys)),
            known,
            gaps,
            np.array(rated_keys, np.uint32),
            tuple(marks[bits] for bits in missing),
        )


def describe_missing(missing: Mapping[str, Sequence[str]], indicators: Iterable[str]) -> str | None:
    """Write an `incomplete` cell: indicators, then the factors that have no value for them."""
    by_factors: dict[str, list[str]] = {}
    for key in indicators:
        if missing.get(key):
            by_factors.setdefault(", ".join(missing[key]), []).append(key)
    return "; ".join(f"{' '.join(keys)}: {names}" for names, keys in by_factors.items()) or None
