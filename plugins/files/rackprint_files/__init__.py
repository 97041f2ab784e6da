"""Rackprint's default plugin for files: tables, study files, exports, and row outputs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rackprint._default_plugins import default_hookimpl
from rackprint.plugin import hookimpl

if TYPE_CHECKING:
    import click

    from rackprint import Note, Problem, Study
    from rackprint._model.records import Record
    from rackprint._study.study import Input
    from rackprint._tables.types import Partition
    from rackprint.plugin import Writer
    from rackprint.tables import Column, Table, TableFormat
    from rackprint_files._tables.layout import Others


@hookimpl
def rackprint_writers() -> list[Writer]:
    from rackprint.plugin import Writer
    from rackprint_files._writers import write_csv, write_json, write_parquet

    return [
        Writer(name=".json", title="The whole result", write=write_json),
        Writer(name=".csv", title="One line per workload", write_rows=write_csv),
        Writer(name=".parquet", title="One line per workload", write_rows=write_parquet),
    ]


@hookimpl
def rackprint_commands() -> list[click.Command]:
    from rackprint_files._commands import init, schema

    return [init, schema]


@default_hookimpl
def read_text(path: Path) -> str:
    from rackprint_files._tables import text

    return text.read_text(path)


@default_hookimpl
def read_toml(path: Path) -> dict[str, Any]:
    from rackprint_files._tables import toml

    return toml.read_toml(path)


@default_hookimpl
def structuring_problems(error: Exception, kind: type) -> list[Problem]:
    from rackprint_files._structuring import problems_in

    return list(problems_in(error, "", kind))


@default_hookimpl
def find_country(text: str) -> str:
    from rackprint_files import _countries

    return _countries.find_country(text)


@default_hookimpl
def read_records(tables: tuple[Any, ...], kind: type[Record]) -> tuple[list[Record], list[Note]]:
    from rackprint_files._loading.records import records_in_memory

    return records_in_memory(tables, kind)


@default_hookimpl
def read_headers(path: Path) -> dict[str, list[str]]:
    from rackprint_files._tables import read

    return read.headers(path)


@default_hookimpl
def read_table(
    source: object, columns: Sequence[Column], format: TableFormat, others: Others
) -> Table:
    from rackprint_files._tables import read

    return read.read_table(source, columns, format, others=others)


@default_hookimpl
def read_batches(
    source: object, columns: Sequence[Column], format: TableFormat, others: Others
) -> Iterator[Table]:
    from rackprint_files._tables import read

    return read.read_batches(source, columns, format, others)


@default_hookimpl
def split_table(source: object, columns: Sequence[Column]) -> list[Partition]:
    from rackprint_files._tables import read

    return read.split_table(source, columns)


@default_hookimpl
def load_study(paths: list[Path], settings: dict[str, Any]) -> Study:
    from rackprint_files._loading.load import load

    return load(paths, **settings)


@default_hookimpl
def check_outputs(paths: Sequence[Path], inputs: Iterable[Input]) -> None:
    from rackprint_files import _protected

    _protected.check_outputs(paths, inputs)
