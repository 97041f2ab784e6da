"""The kernels that search JSON Lines. Importing them is slow, so only a large file does."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from rackprint._jit import kernel, reads

Bytes = NDArray[np.uint8]

QUOTE, BACKSLASH, SPACE, NEWLINE, COLON, N = b'"\\ \n:n'
ONE, TWO = np.uint64(1), np.uint64(2)
RUN_BYTES = 192  # counts that fit in a byte are taken many at a time
BYTES = reads(types.uint8, 1)


@kernel(BYTES, types.int64, BYTES, reads(types.uint64, 1))
def pass_known_keys(text: Bytes, start: int, keys: Bytes, bounds: NDArray[np.uint64]) -> int:
    """Where JSON Lines next has a key that is not one of `keys`, or else its length.

    `keys` holds each as `"name":`, from one of `bounds` to the next.
    """
    at, stop, key, count = np.uint64(start), np.uint64(len(text)), 0, len(bounds) - 1
    while at < stop:
        if text[at] != QUOTE:
            at += ONE
            continue
        for _ in range(count):  # the one after the last is the likeliest
            byte, end, place = bounds[key], bounds[key + 1], at
            key = key + 1 if key + 1 < count else 0
            while byte < end and place < stop and text[place] == keys[byte]:
                byte, place = byte + ONE, place + ONE
            if byte == end:
                break
        else:
            return int(np.int64(at))
        at = place + np.uint64(place < stop and text[place] == SPACE)
        if at < stop and text[at] == QUOTE:
            at += ONE
            while at < stop and text[at] != QUOTE and text[at] != NEWLINE:
                at += TWO if text[at] == BACKSLASH else ONE
            at += ONE
    return len(text)


@kernel(BYTES)
def count_lines_and_values(text: Bytes) -> tuple[int, int]:
    """The newlines, and at least the keys whose value is not null, but in the last three bytes."""
    lines = values = 0
    for start in range(0, len(text) - 3, RUN_BYTES):
        run, more_lines, more_values = text[start : start + RUN_BYTES + 3], np.uint8(0), np.uint8(0)
        for at in range(len(run) - 3):
            # A key's colon follows a quote or white space, unlike that of a time of day.
            ends_key = (run[at] <= QUOTE) & (run[at + 1] == COLON)
            has_value = (run[at + 2] != N) & ((run[at + 2] != SPACE) | (run[at + 3] != N))
            more_lines = np.uint8(more_lines + (run[at] == NEWLINE))
            more_values = np.uint8(more_values + (ends_key & has_value))
        lines, values = lines + int(more_lines), values + int(more_values)
    return lines, values
