"""Sum impacts or keys by a label, such as the tenant, so that no table of rows is needed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from rackprint._allocation.plan import Codes, Floats, encode

JOINT = "\0"  # joins several labels into one, and likewise their values
MERGE_FROM = 2**21  # amounts; fixed, so that the order of the sums is the same on every machine
SCATTER = np.uint64(0x9E3779B97F4A7C15)  # odd, so that distinct numbers have distinct products


class LabelSums(NamedTuple):
    """Amounts, by amount and pair. A pair is an index into `names` and a group's code."""

    names: pl.Series
    labels: Codes
    groups: Codes
    amounts: Floats


class ImpactRates(NamedTuple):
    """The rates of every cell: a plane, stage and column of the evaluator's array.

    Cells whose rates are all 0 are left out, and those with the same rates share an output.
    """

    rates: Floats  # by group, key and output
    cells: list[list[tuple[int, int, int]]]  # by output
    gap_codes: Codes  # by group, an index into `missing`; 1 more for a workload with no size
    missing: list[int]  # the evaluator's bits for missing factors


def sum_keys(values: pl.Series, groups: Codes, keys: Floats) -> LabelSums:
    """Sum the keys for each label and group."""
    labels, names = encode(values)
    return _merged(LabelSums(names, labels, groups, keys))


def sum_impacts(values: pl.Series, groups: Codes, keys: Floats, rates: ImpactRates) -> LabelSums:
    """Multiply the keys by the rates, and sum the products for each label and gap code."""
    from rackprint._allocation import kernels

    (labels, names), gap_codes = encode(values), rates.gap_codes.take(groups) + (keys[-1] > 0)
    pairs, firsts = _number_pairs(labels, gap_codes)
    impacts = np.zeros((len(firsts), len(rates.cells)))
    kernels.accumulate(pairs, groups, keys, rates.rates, impacts)
    return LabelSums(names, labels[firsts], gap_codes[firsts], impacts.T.copy())


class LabelTotals:
    """Adds up the partitions' sums in order, several at a time to bound memory and work."""

    def __init__(self) -> None:
        self._parts: list[LabelSums] = []

    def add(self, part: LabelSums) -> None:
        self._parts.append(part)
        merged, *waiting = (each.amounts.size for each in self._parts)
        if sum(waiting) > max(merged, MERGE_FROM):
            self._parts = [_merged(_concatenated(self._parts))]

    def merged(self) -> LabelSums | None:
        if len(self._parts) > 1:
            return _merged(_concatenated(self._parts))
        return self._parts[0] if self._parts else None


def _concatenated(parts: Sequence[LabelSums]) -> LabelSums:
    codes, names = encode(pl.concat(part.names for part in parts))
    by_part = np.split(codes, np.cumsum([len(part.names) for part in parts])[:-1])
    return LabelSums(
        names,
        np.concatenate([new[part.labels] for new, part in zip(by_part, parts, strict=True)]),
        np.concatenate([part.groups for part in parts]),
        np.concatenate([part.amounts for part in parts], axis=1),
    )


def _merged(rows: LabelSums) -> LabelSums:
    from rackprint._allocation import kernels

    pairs, firsts = _number_pairs(rows.labels, rows.groups)
    sums = kernels.sum_by(pairs, rows.amounts, len(firsts))
    return LabelSums(rows.names, rows.labels[firsts], rows.groups[firsts], sums)


def _number_pairs(labels: Codes, groups: Codes) -> tuple[Codes, Codes]:
    from rackprint._allocation import kernels

    both = np.column_stack([labels, groups]).view(np.uint64).ravel()
    return kernels.number_distinct(both * SCATTER)  # type: ignore[no-any-return]
