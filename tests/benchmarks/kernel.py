"""The allocation kernel, against a copy of as many bytes on the same threads."""

import os
from concurrent.futures import ThreadPoolExecutor

import answers
import numpy as np
from fleets import SCALES, Fleet
from timing import Line, count, duration, quickest

from rackprint._allocation import kernels
from rackprint._allocation.usage import CHUNK_ROWS


def with_numba(groups, keys, inverses, rates):
    out = np.empty((rates.shape[1], len(groups)))
    kernels.allocate(groups, keys, inverses, rates, out)
    return out


def chunks_of(fleet):
    """The rows' pools and keys, with room for the largest share, and their expected gwp."""
    batches = list(fleet.numbers())
    groups = np.concatenate([batch["pool"] for batch in batches]).astype(np.int32)
    keys = np.hstack([np.pad(answers.keys_of(batch), ((0, 1), (0, 0))) for batch in batches])
    cuts = [slice(start, start + CHUNK_ROWS) for start in range(0, fleet.rows, CHUNK_ROWS)]
    gwp = np.concatenate([answers.row_gwp(fleet, batch) for batch in batches])
    return [(groups[cut], keys[:, cut].copy()) for cut in cuts], gwp


def measure(settings):
    fleet = Fleet(settings.size(10_000_000))
    chunks, gwp = chunks_of(fleet)
    inverses, gwp_rates = answers.rate_arrays(fleet)
    rates = gwp_rates[:, None, :] * SCALES[:, None]
    # A copy reads and writes each byte, so half of the kernel's bytes make the same traffic.
    moved = [g.nbytes + k.nbytes + len(g) * SCALES.nbytes for g, k in chunks]
    sources = [np.ones(size // 2, np.uint8) for size in moved]
    with ThreadPoolExecutor(os.cpu_count()) as threads:

        def allocate():
            return list(threads.map(lambda chunk: with_numba(*chunk, inverses, rates), chunks))

        assert np.abs(np.hstack(allocate()) / np.outer(SCALES, gwp) - 1).max() < 1e-12
        ours, copy = quickest(
            3 * settings.rounds, allocate, lambda: list(threads.map(np.copy, sources))
        )
    yield Line(
        f"The kernel, on {count(fleet.rows)} rows: time over a copy's on the same threads",
        f"{duration(ours)} against {duration(copy)}",
        ours / copy,
        at_most=1.5,
    )
