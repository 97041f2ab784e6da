"""The allocation's numba kernels. Importing this module is slow, so only a pass over rows does.

Kernels are serial and release the GIL, and chunks run side by side on an executor:
`parallel=True` would kill a forked child, or a process that calls it from threads.
"""

import functools
import hashlib
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

Codes = NDArray[np.int32]
Floats = NDArray[np.float64]

# polars hands out both read-only and writable arrays. A read-only signature takes either.
CODES = types.Array(types.int32, 1, "C", readonly=True)
HASHES = types.Array(types.uint64, 1, "C", readonly=True)
MATRIX = types.Array(types.float64, 2, "C", readonly=True)
RATES = types.Array(types.float64, 3, "C", readonly=True)
OUTPUT = types.Array(types.float64, 2, "C")
_COMPILING = threading.Lock()


def _kernel(*signature: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def compiled(function: Callable[..., Any]) -> Any:
        try:
            return _cached(function, signature)
        except Exception:  # There is no cache to write to. Other errors recur below.
            return numba.njit(signature, nogil=True)(function)

    return compiled


def _cached(function: Callable[..., Any], signature: Any) -> Any:
    """Compile through numba's cache, with a checksum: numba would run damaged machine code."""
    uncompiled: Any = numba.njit(cache=True)(function)
    folder, name = Path(uncompiled.stats.cache_path), f"kernels.{function.__name__}"
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    stamp = folder / f"{name}.{python}.sha256"

    def checksum() -> bytes:
        files = sorted(folder.glob(f"{name}-*.{python}*.nb[ic]"))
        return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()

    if not stamp.exists() or stamp.read_bytes() != checksum():
        uncompiled.recompile()  # this empties the cache
    kernel = numba.njit(signature, nogil=True, cache=True)(function)
    if kernel.stats.cache_misses:
        stamp.write_bytes(checksum())
    return kernel


@_kernel(HASHES)
def number_distinct(hashes: Any) -> tuple[Codes, Codes]:
    """Number the distinct hashes as they appear. Return each row's code, and each code's first row.

    This is a hash table with linear probing. The architecture page says what it saves.
    """
    bits = int(np.log2(len(hashes) + 1)) + 2
    slots, count = np.full(2**bits, -1, np.int32), 0
    codes, firsts = np.empty(len(hashes), np.int32), np.empty(len(hashes), np.int32)
    for row in range(len(hashes)):
        slot = np.int64(hashes[row] >> np.uint64(64 - bits))
        while slots[slot] >= 0 and hashes[firsts[slots[slot]]] != hashes[row]:
            slot = (slot + 1) % len(slots)
        if slots[slot] < 0:
            slots[slot], firsts[count] = count, row
            count += 1
        codes[row] = slots[slot]
    return codes, firsts[:count]


@_kernel(CODES, MATRIX, types.int64)
def sum_by(codes: Codes, keys: Floats, count: int) -> Floats:
    """Sum each key by code, in row order, with Kahan's compensation for rounding."""
    sums, lost = np.zeros((len(keys), count)), np.zeros((len(keys), count))
    for key in range(len(keys)):
        for row in range(len(codes)):
            code = codes[row]
            before, amount = sums[key, code], keys[key, row] - lost[key, code]
            sums[key, code] = before + amount
            lost[key, code] = (sums[key, code] - before) - amount
    return sums


def allocate(groups: Codes, keys: Floats, inverses: Floats, rates: Floats, out: Floats) -> None:
    """Multiply each row's keys by its group's rates, which are by group, output and key.

    The last key, the row's largest share, is first filled in from the other keys and `inverses`.
    """
    with _COMPILING:
        kernel = _allocate_kernel(len(keys))
    kernel(groups, tuple(keys), inverses, rates, out)


@functools.cache
def _allocate_kernel(key_count: int) -> Callable[..., None]:
    """Compile for one number of keys, which unrolls their loops and more than doubles the speed."""
    keys = types.UniTuple(types.float64[::1], key_count)  # type: ignore[no-untyped-call]
    return _kernel(CODES, keys, MATRIX, RATES, OUTPUT)(_allocate)


def _allocate(groups: Codes, keys: Any, inverses: Floats, rates: Floats, out: Floats) -> None:
    last = len(keys) - 1
    for row in range(len(groups)):
        group, largest = groups[row], 0.0
        for key in range(last):
            largest = max(largest, keys[key][row] * inverses[group, key])
        keys[last][row] = largest
        for output in range(len(out)):
            total = 0.0
            for key in range(len(keys)):
                total += keys[key][row] * rates[group, output, key]
            out[output, row] = total


@_kernel(CODES, CODES, MATRIX, RATES, OUTPUT)
def accumulate(labels: Codes, groups: Codes, keys: Floats, rates: Floats, out: Floats) -> None:
    """Add each row's keys times its group's rates (by group, key and output) to its label."""
    for row in range(len(labels)):
        label, group = labels[row], groups[row]
        for key in range(len(keys)):
            amount = keys[key, row]
            if amount != 0:
                for output in range(out.shape[1]):
                    out[label, output] += amount * rates[group, key, output]
