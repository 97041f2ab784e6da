"""Warn of tables that list the same workloads for several months, with no dates to say so."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from rackprint import Note, Period
from rackprint.tables import Table
from rackprint_files._loading.timetable import TIMES, PlainFile
from rackprint_files._loading.workloads import SIZES
from rackprint_files._tables.names import key
from rackprint_files._tables.rows import warning

IDENTITY = ("id", "pool", "site", "tenant")
MONTH_LABELS = {"month", "mois", "period", "periode", "billingperiod", "billingmonth", "date"}
ROWS_COMPARED = 200_000  # in all: enough to show a repeat, and quick for any size


def repeated_workloads_notes(
    files: Sequence[PlainFile], windows: Mapping[Path, Period]
) -> list[Note]:
    """Find workloads that are in several undated files, or under several months of one file.

    `windows` has the files that are dated snapshots. Files that are left on disk are not compared.
    """
    tables = [
        (table, "" if file.path.resolve() in windows else str(table.file))
        for file in files
        for table in file.contents[:1]
        if file.table == "workloads" and isinstance(table, Table)
        if {*SIZES} & {*table.columns} and not {*TIMES} & {*table.columns}
    ]
    if not any(origin and (tables[1:] or _month_label(table)) for table, origin in tables):
        return []
    most = ROWS_COMPARED // len(tables)
    rows = pl.concat(_rows(table, origin, most) for table, origin in tables)
    repeated = rows.filter(pl.struct("origin", "month").n_unique().over(*IDENTITY, "sizes") > 1)
    ids = repeated["id"].unique(maintain_order=True)
    message = (
        "Some workloads are listed in several tables or months, and each of their rows counts for "
        "the whole period."
    )
    remedy = (
        "Give each month its own file, named like vms-2025-03.csv, or give the rows hours, or "
        "start and end."
    )
    return [warning("counted-twice", message, remedy, ids, len(ids))] if len(ids) else []


def _month_label(table: Table) -> str:
    return next((name for name in table.columns if key(name) in MONTH_LABELS), "")


def _rows(table: Table, origin: str, most: int) -> pl.DataFrame:
    """Describe a table's first rows. One with other sizes, such as disks, lists other things."""

    def text(name: str) -> pl.Expr:
        return (pl.col(name) if name in table.columns else pl.lit(None)).cast(pl.String)

    return table.frame.head(most).select(
        *(text(name).alias(name) for name in IDENTITY),
        sizes=pl.lit(" ".join(name for name in SIZES if name in table.columns)),
        origin=pl.lit(origin),
        month=text(_month_label(table)),
    )
