"""A study: an inventory, a period, and the factors and options to assess it with."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from rackprint._default_plugins import call_default
from rackprint._errors import Problem
from rackprint._model.factors import Factor, Indicator
from rackprint._model.fields import setting
from rackprint._model.notes import Note
from rackprint._model.period import Period
from rackprint._model.records import (
    RECORDS,
    Asset,
    Energy,
    Equipment,
    Flow,
    Pool,
    PowerContract,
    Reading,
    Record,
    Site,
)
from rackprint._study.workloads import Workloads
from rackprint._tables.read import split_table
from rackprint._tables.types import Partition, columns_of


def _is_frame(value: object) -> bool:
    return hasattr(type(value), "columns")


def _tuple(items: Any) -> tuple[Any, ...]:
    return (
        (items,)
        if isinstance(items, str | Path | Record) or _is_frame(items)
        else tuple(() if items is None else items)
    )


def _copied(value: Any) -> Any:
    """Copy nested dicts, so that the study does not change with the caller's."""
    return {key: _copied(each) for key, each in value.items()} if type(value) is dict else value


def _period(period: str | int | Period) -> Period:
    return Period.parse(period)


def _workloads(table: object) -> Workloads:
    return Workloads.of(table)


def _readings(table: Any) -> tuple[Partition, ...]:
    if table is None or (isinstance(table, tuple) and all(hasattr(each, "load") for each in table)):
        return table or ()
    return tuple(split_table(table, columns_of(Reading)))


@attrs.frozen
class Input:
    """A file that a study was read from. `name` is relative to the study."""

    name: str
    path: Path
    sha256: str


@attrs.frozen(kw_only=True)
class Issuer:
    """Who sends the customers' statements."""

    name: str = setting("The issuer's name.", required=True)
    contact: str | None = setting("An address for customers' questions.")
    logo: str | None = setting("A PNG, JPEG or SVG file. A `Study` holds it as a data: URI.")
    labels: tuple[str, ...] = setting("The workloads' labels that statements may show.", ())


@attrs.frozen(kw_only=True, eq=False)
class Study:
    """An inventory for a period, with the factors and options to assess it.

    Attributes:
        period: A `Period`, or text such as "2025" or "2025-03".
        equipment: Like the other records: objects, a data frame or a list of dicts.
        workloads: A polars, pandas or Arrow table, a list of dicts, or a file's `Path`. An invalid
            one raises InputError.
        readings: Bills and meter readings, in any form that `workloads` takes.
        every: "month" or "quarter", to assess each such step alone and add them up.
        factors: The study's own factors by id, which are searched before any pack.
        factor_packs: Packs to search before the method's: "name", "name==version" or a folder.
        method: The method to use when none is asked for.
        methods: Each method's options, by its name.
        estimates: "0.1" brings back that release's estimates of power and manufacturing.
        skip_invalid: Whether tables that a method reads skip their invalid rows.
        file: The study file, which `load` fills in, like `inputs` and `notes`.
    """

    name: str
    period: Period = attrs.field(converter=_period)
    sites: tuple[Site, ...] = attrs.field(default=(), converter=_tuple)
    assets: tuple[Asset, ...] = attrs.field(default=(), converter=_tuple)
    energy: tuple[Energy, ...] = attrs.field(default=(), converter=_tuple)
    flows: tuple[Flow, ...] = attrs.field(default=(), converter=_tuple)
    equipment: tuple[Equipment, ...] = attrs.field(default=(), converter=_tuple)
    pools: tuple[Pool, ...] = attrs.field(default=(), converter=_tuple)
    power_contracts: tuple[PowerContract, ...] = attrs.field(default=(), converter=_tuple)
    workloads: Workloads = attrs.field(default=None, converter=_workloads)
    readings: tuple[Partition, ...] = attrs.field(default=(), converter=_readings)
    every: str | None = setting("The steps to cut the period into.", choices=("month", "quarter"))
    factors: Mapping[str, Factor] = attrs.field(factory=dict, converter=_copied)
    indicators: Mapping[str, Indicator] = attrs.field(factory=dict, converter=_copied)
    factor_packs: tuple[str | Path, ...] = attrs.field(default=(), converter=_tuple)
    method: str | None = None
    methods: Mapping[str, Mapping[str, Any]] = attrs.field(factory=dict, converter=_copied)
    estimates: str | None = setting("The release whose estimates to use.", choices=("0.1",))
    issuer: Issuer | None = None
    skip_invalid: bool = False
    file: Path | None = None
    inputs: tuple[Input, ...] = ()
    notes: tuple[Note, ...] = ()

    def __attrs_post_init__(self) -> None:
        for kind in RECORDS:
            given = getattr(self, kind.table)
            if given and (_is_frame(given[0]) or isinstance(given[0], Mapping)):
                records, notes = call_default("read_records", tables=given, kind=kind)
                object.__setattr__(self, kind.table, tuple(records))
                object.__setattr__(self, "notes", (*self.notes, *notes))

    def problem(self, field: str | None, message: str, remedy: str = "") -> Problem:
        """Return a problem in the study as a whole, or in one of its options."""
        return Problem(message, remedy, str(self.file) if self.file else None, field=field)
