"""Write a result as JSON, or its rows as CSV or Parquet a batch at a time."""

import codecs
import contextlib
import itertools
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import polars as pl
from polars.io.plugins import register_io_source

from rackprint import Result
from rackprint._result.json_text import json_pieces

# A spreadsheet would run a cell that starts so. A plain negative number is harmless.
FORMULA = r"^(\s*[=+@]|\s*-.*[^\d.]|[\t\r])"
ROWS_SAMPLED = 100_000
LEVEL = 1  # of zstd: higher ones take longer, and make figures no smaller
ROWS_QUEUED = 1 << 17  # polars reads ahead by a number of frames, whatever their size


def write_json(result: Result, path: Path) -> None:
    with path.open("wb") as file:
        file.writelines(json_pieces(result))


def write_csv(batches: Iterator[pl.DataFrame], path: Path) -> None:
    with path.open("wb") as file:
        for at, batch in enumerate(map(_as_text, batches)):
            # Excel needs the mark to read accents, and some programs trip over it.
            if (
                at == 0
                and not batch.head(ROWS_SAMPLED).select(pl.col(pl.String)).write_csv().isascii()
            ):
                file.write(codecs.BOM_UTF8)
                file.flush()
            batch.write_csv(file, include_header=at == 0)


def write_parquet(batches: Iterator[pl.DataFrame], path: Path) -> None:
    ahead = list(itertools.islice(batches, 2))
    if len(ahead) == 1:
        ahead[0].write_parquet(path, compression_level=LEVEL)
        return
    schema = ahead[0].schema
    # Python handles no signal while this thread is inside polars, so another makes the call.
    with ThreadPoolExecutor(1) as writing, contextlib.closing(_Frames(ahead, batches)) as frames:
        query = register_io_source(lambda *_: frames, schema=schema)
        writing.submit(query.sink_parquet, path, compression_level=LEVEL).result()
    if frames.failure:
        raise frames.failure


class _Frames(Iterator[pl.DataFrame]):
    """Batches in slices, for another thread to read. An error ends them and is kept."""

    def __init__(self, ahead: list[pl.DataFrame], rest: Iterator[pl.DataFrame]) -> None:
        first = (ahead.pop(0) for _ in range(len(ahead)))  # so that their memory is freed
        batches = itertools.chain(first, rest)
        self._slices = (part for batch in batches for part in batch.iter_slices(ROWS_QUEUED))
        self._computing, self._closed = threading.Lock(), False
        self.failure: BaseException | None = None

    def __next__(self) -> pl.DataFrame:
        with self._computing:
            try:
                frame = None if self._closed else next(self._slices, None)
            except BaseException as error:  # polars would turn it into one of its own
                frame, self.failure = None, error
        if frame is None:
            raise StopIteration
        return frame

    def close(self) -> None:
        """Give no more frames, and wait for the one that is being computed.

        After Ctrl-C or a full disk polars returns without waiting, and a process is aborted if
        it exits while a thread of polars runs Python code.
        """
        self._closed = True
        with self._computing:
            self._slices.close()


def _as_text(batch: pl.DataFrame) -> pl.DataFrame:
    cells = pl.col(pl.String)
    batch = batch.with_columns(
        pl.when(cells.str.contains(FORMULA)).then("'" + cells).otherwise(cells).name.keep()
    )
    risky = pl.Series(batch.columns).str.contains(FORMULA)
    return batch.rename(
        {name: f"'{name}" for name, r in zip(batch.columns, risky, strict=True) if r}
    )
