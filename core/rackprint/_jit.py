"""Compiling kernels. Importing numba is slow, so only modules of kernels import this one.

Kernels are serial and release the GIL: chunks run side by side on an executor. `parallel=True`
would kill a forked child, or the process when threads call it. Each has one signature, with
read-only inputs, since polars hands out both read-only and writable arrays. Indexes are made
unsigned, which spares a test for negative ones.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba import types


def reads(kind: Any, dimensions: int) -> Any:
    return types.Array(kind, dimensions, "C", readonly=True)


def writes(kind: Any, dimensions: int) -> Any:
    return types.Array(kind, dimensions, "C")


def kernel(*arguments: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def compiled(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(arguments, nogil=True, cache=True)(function)
        except (RuntimeError, OSError):  # nowhere to write a cache
            return numba.njit(arguments, nogil=True)(function)

    return compiled
