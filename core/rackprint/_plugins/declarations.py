"""The objects that hooks return."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

if TYPE_CHECKING:
    import click
    import polars as pl

    from rackprint._ledger.ledger import Ledger
    from rackprint._model.notes import Note
    from rackprint._model.period import Period
    from rackprint._model.records import Equipment, Pool, Site
    from rackprint._result.result import Result
    from rackprint._tables.types import Table, TableFormat


@attrs.frozen(kw_only=True)
class Methodology:
    """A method of assessment.

    Attributes:
        name: What users choose it by, such as "ademe-2023".
        standard: The published text that it follows.
        boundary: What its figures include.
        assess: Fills in a ledger, or raises InputError if the study lacks something.
        optional_indicators: Reported besides `indicators` when a factor in use has them.
        packs: The factor packs to search after the study's.
        options: The attrs class that `[methods.<name>]` is read into.
        example: The study file that `rackprint init --method` writes.
        splits_options: Whether, in a series, it divides amounts in its options among the steps.
    """

    name: str
    title: str
    version: str
    standard: str
    boundary: str
    assess: Callable[[Ledger], None]
    indicators: tuple[str, ...] = ("gwp",)
    optional_indicators: tuple[str, ...] = ()
    packs: tuple[str, ...] = ()
    options: type | None = None
    example: Path | None = None
    splits_options: bool = False


@attrs.frozen(kw_only=True)
class Source:
    """The files of one export, and what the user said about them.

    `period` is None unless the user gave one. `options` is an instance of the reader's class.
    `pack_table("hardware", "regions")` gives a reference table of an installed pack.
    """

    paths: tuple[Path, ...]
    format: TableFormat
    period: Period | None
    options: Any
    pack_table: Callable[[str, str], pl.DataFrame]


@attrs.frozen(kw_only=True)
class Export:
    """An export's contents. `period` is the span of its dates, and `method` one that suits it."""

    sites: Sequence[Site] = ()
    pools: Sequence[Pool] = ()
    equipment: Sequence[Equipment] = ()
    workloads: Sequence[Table] = ()
    readings: Sequence[Table] = ()
    notes: Sequence[Note] = ()
    period: Period | None = None
    method: str | None = None


@attrs.frozen(kw_only=True)
class Reader:
    """A reader of exports.

    Attributes:
        detect: Says whether one file is such an export, from its content. It must never raise.
        read: Reads all the files of one export, or raises InputError.
        options: The attrs class that a source's `options` are read into.
        snapshot_date: For exports that show an estate at one moment: returns the day that a file
            says it was made, or None.
    """

    name: str
    title: str
    detect: Callable[[Path], bool]
    read: Callable[[Source], Export]
    options: type | None = None
    snapshot_date: Callable[[Path], dt.date | None] | None = None


@attrs.frozen(kw_only=True)
class Writer:
    """An output format, named by its extension, such as ".html".

    It has `write`, which takes the result, or `write_rows`, which takes the rows in batches so
    that they need not fit in memory. The path is a temporary one, which gets the final name only
    if all went well. `write` is in English, and `translations` has the function for each other
    language, by a code such as "fr". A format that lacks the language uses `write`.
    """

    name: str
    title: str
    write: Callable[[Result, Path], None] | None = None
    write_rows: Callable[[Iterator[pl.DataFrame], Path], None] | None = None
    translations: Mapping[str, Callable[[Result, Path], None]] = attrs.field(
        factory=dict, hash=False
    )


@attrs.frozen(kw_only=True)
class RunOption:
    """Command-line options, and what they do to a run. Both functions get the options' values.

    `executor` gives the executor that the passes over the workloads run on, or None.
    `finish` returns the result to show, changed or not.
    """

    name: str
    options: Sequence[click.Option]
    executor: Callable[[Mapping[str, Any]], AbstractContextManager[Executor | None]] | None = None
    finish: Callable[[Result, Mapping[str, Any]], Result] | None = None
