"""The kernels of allocation. Importing this module is slow, so only a pass over rows does."""

import functools
from collections.abc import Callable

import numpy as np
from numba import types
from numpy.typing import NDArray

from rackprint._bulk.vectors import add_scaled
from rackprint._jit import kernel, reads, writes

Floats = NDArray[np.float64]
Codes = NDArray[np.int32]
Hashes = NDArray[np.uint64]

BLOCK_ROWS = 512  # their sums stay in the nearest cache from one key to the next


class Numbering:
    """Gives each value a code, in order of first appearance over all calls."""

    def __init__(self) -> None:
        self.count = 0
        self._slots = np.zeros((1 << 11, 2), np.uint64)  # a value, and its code plus one

    def codes(self, values: Hashes) -> tuple[Codes, Codes]:
        """The values' codes, and where each new code first appears."""
        codes, firsts = np.empty((2, len(values)), np.int32)
        before = self.count
        row, self.count = _number(self._slots, self.count, values, 0, codes, firsts)
        while row < len(values):
            self._slots = _grown(self._slots)
            more = firsts[self.count - before :]
            row, self.count = _number(self._slots, self.count, values, row, codes, more)
        return codes, firsts[: self.count - before]


def factorize(values: Hashes) -> tuple[Codes, Codes]:
    """A code for each value, in order of first appearance, and where each code first appears."""
    return Numbering().codes(values)


@kernel(writes(types.uint64, 2), types.uint64)
def _slot(slots: Hashes, value: np.uint64) -> np.uint64:
    """Where the value is in a hash table, or else the free place for it."""
    last = np.uint64(len(slots) - 1)
    slot = (value * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) & last
    while slots[slot, 0] != value and slots[slot, 1]:
        slot = (slot + np.uint64(1)) & last
    return slot


@kernel(
    writes(types.uint64, 2),
    types.int64,
    reads(types.uint64, 1),
    types.int64,
    writes(types.int32, 1),
    writes(types.int32, 1),
)
def _number(
    slots: Hashes, count: int, values: Hashes, start: int, codes: Codes, firsts: Codes
) -> tuple[int, int]:
    """Go on from `start` until the table is half full. Returns the next row and the count."""
    before = count
    for row in range(start, len(values)):
        slot = _slot(slots, values[row])
        if not slots[slot, 1]:
            if 2 * count >= len(slots):
                return row, count
            firsts[count - before] = row
            count += 1
            slots[slot, 0] = values[row]
            slots[slot, 1] = count
        codes[row] = np.int32(slots[slot, 1]) - 1
    return len(values), count


@kernel(writes(types.uint64, 2))
def _grown(slots: Hashes) -> Hashes:
    larger = np.zeros((4 * len(slots), 2), np.uint64)
    for old in range(len(slots)):
        if slots[old, 1]:
            new = _slot(larger, slots[old, 0])
            larger[new, 0], larger[new, 1] = slots[old, 0], slots[old, 1]
    return larger


@kernel(writes(types.int32, 1), reads(types.int32, 1), reads(types.int32, 1))
def raise_to(values: Codes, table: Codes, codes: Codes) -> None:
    """Raise each value to its code's entry in the table."""
    for row in range(len(codes)):
        values[row] = max(values[row], table[np.uint32(codes[row])])


@kernel(reads(types.int32, 1), types.int64)
def count_by(codes: Codes, count: int) -> NDArray[np.int64]:
    counts = np.zeros(count, np.int64)
    for code in codes:
        counts[np.uint32(code)] += 1
    return counts


def sum_by(codes: Codes, keys: Floats, count: int) -> Floats:
    """Each key's sum by code."""
    sums = np.zeros((count, len(keys), 2))
    add_by(codes, keys, sums)
    return sums[:, :, 0].T.copy()


@kernel(reads(types.int32, 1), reads(types.float64, 2), writes(types.float64, 3))
def add_by(codes: Codes, keys: Floats, sums: Floats) -> None:
    """Add to each code and key's sum. Beside it is what rounding lost, so errors do not grow."""
    for start in range(0, len(codes), BLOCK_ROWS):
        for key in range(len(keys)):
            for row in range(np.uint64(start), np.uint64(min(start + BLOCK_ROWS, len(codes)))):
                code = np.uint32(codes[row])
                before, amount = sums[code, key, 0], keys[key, row] - sums[code, key, 1]
                after = before + amount
                sums[code, key, 0], sums[code, key, 1] = after, (after - before) - amount


def allocate(groups: Codes, keys: Floats, inverses: Floats, rates: Floats, out: Floats) -> None:
    """Each row's impacts: its keys times its group's rates (by group, output and key).

    The last key, the row's largest share, is written here from the others and `inverses`.
    """
    assert rates.shape[1:] == (len(out), len(keys))  # the kernel checks no bounds
    by_key = np.ascontiguousarray(rates.transpose(0, 2, 1))
    _allocator(len(keys) - 1, len(out))(groups, keys, inverses, by_key, out)


@functools.cache
def _allocator(last: int, outputs: int) -> Callable[..., None]:
    """With these sizes as constants, a row's figures stay in the processor's registers."""
    zeros = (0.0,) * outputs

    def sized(groups: Codes, keys: Floats, inverses: Floats, rates: Floats, out: Floats) -> None:
        for row in range(len(groups)):
            group, largest, totals = np.uint32(groups[row]), 0.0, zeros
            start = np.int64(group) * (last + 1) * outputs
            for key in range(last):
                largest = max(largest, keys[key, row] * inverses[group, key])
                totals = add_scaled(totals, keys[key, row], rates, start + key * outputs)
            totals = add_scaled(totals, largest, rates, start + last * outputs)
            keys[last, row] = largest
            for output in range(outputs):
                out[output, row] = totals[output]

    # Under one name the sizes would share cache files, which two processes could mix up.
    sized.__qualname__ = f"allocate_{last}_{outputs}"
    return kernel(
        reads(types.int32, 1),
        writes(types.float64, 2),
        reads(types.float64, 2),
        reads(types.float64, 3),
        writes(types.float64, 2),
    )(sized)


@kernel(
    reads(types.int32, 1),
    reads(types.int32, 1),
    reads(types.float64, 2),
    reads(types.float64, 3),
    writes(types.float64, 2),
)
def accumulate(labels: Codes, groups: Codes, keys: Floats, rates: Floats, out: Floats) -> None:
    """Add summed keys times their group's rates (by group, key and output) to their label."""
    for row in range(len(labels)):
        label, group = np.uint32(labels[row]), np.uint32(groups[row])
        for key in range(len(keys)):
            amount = keys[key, row]
            for output in range(out.shape[1]):
                out[label, output] += amount * rates[group, key, output]
