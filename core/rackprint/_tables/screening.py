"""Finding the columns of a large table whose text needs no tidying, in one pass over each.

polars has no quick way to a cell's last byte, so its memory is read, as Arrow defines it.
"""

import functools

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rackprint._tables.threads import in_shares

LARGE_ROWS = 2**15  # fewer are not worth loading the kernels for


def suspects(frame: pl.DataFrame, starts: str, ends: str, lookalikes: bool = False) -> list[str]:
    """The text columns in which a cell may be empty, or start or end with one of the signs.

    With `lookalikes`, also those that may hold a no-break space or a combining mark. A column can
    be suspected wrongly, but never cleared wrongly.
    """
    texts = [cells for cells in frame if cells.dtype == pl.String]
    if frame.height < LARGE_ROWS or not texts:
        return [cells.name for cells in texts]
    pairs = _pairs(starts, ends)

    def among(rows: slice) -> list[str]:
        return [cells.name for cells in texts if not _is_plain(cells[rows], pairs, lookalikes)]

    return list(dict.fromkeys(in_shares(among, frame.height)))


@functools.cache
def _pairs(starts: str, ends: str) -> NDArray[np.uint8]:
    """A sign is known by its first or last two bytes. One of a single byte goes with any other."""
    from rackprint._tables.view_kernels import END, START

    pairs = np.zeros((256, 256), np.uint8)
    for sign in starts:
        pairs[tuple(sign.encode()[:2])] |= START
    for sign in ends:
        pairs[(..., *sign.encode()[-2:])] |= END
    pairs[0, 0] |= END  # an empty cell
    return pairs.ravel("F")


def _is_plain(cells: pl.Series, pairs: NDArray[np.uint8], lookalikes: bool) -> bool:
    import nanoarrow

    from rackprint._tables.view_kernels import all_plain

    stream = nanoarrow.c_array_stream(cells)
    if stream.get_schema().format != "vu":  # the kernel knows only views of UTF-8
        return False
    chunks = list(stream)  # they keep their memory alive
    described = [n for c in chunks for n in (c.offset, c.length, c.n_buffers, *c.buffers)]
    return bool(all_plain(np.array(described, np.int64), pairs, lookalikes))
