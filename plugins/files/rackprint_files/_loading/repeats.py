"""Warn of workloads and hosts that a study's files list more than once."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from rackprint import Equipment, Note, Period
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
    """Find workloads that are in several files for the same days, or under several months of one.

    `windows` has the days of each dated snapshot. Files that are left on disk are not compared.
    """
    tables = [
        (table, windows.get(file.path.resolve()))
        for file in files
        for table in file.contents[:1]
        if file.table == "workloads" and isinstance(table, Table)
        if {*SIZES} & {*table.columns} and not {*TIMES} & {*table.columns}
    ]
    days = [window for _, window in tables]
    if None not in days and len(set(days)) == len(days):
        return []
    if len(tables) == 1 and not _month_label(tables[0][0]):
        return []
    most = ROWS_COMPARED // len(tables)
    rows = pl.concat(_rows(table, window, most) for table, window in tables)
    same = [*IDENTITY, "sizes"]
    is_undated = pl.col("days").is_null().any().over(same)
    in_several = pl.struct("file", "month").n_unique().over(same) > 1
    in_same_days = pl.col("file").n_unique().over(*same, "days") > 1
    repeated = rows.filter((is_undated & in_several) | in_same_days)
    ids = repeated["id"].unique(maintain_order=True)
    message = (
        "Some workloads are listed in several tables or months with nothing to date them apart, "
        "so they count more than once."
    )
    remedy = (
        "Keep one file for each month, named like vms-2025-03.csv, or give the rows hours, or "
        "start and end."
    )
    return [warning("counted-twice", message, remedy, ids, len(ids))] if len(ids) else []


def repeated_hosts_notes(equipment: Sequence[Equipment]) -> list[Note]:
    """Find equipment whose id is another record's but for its case or its domain."""
    ids = dict.fromkeys(item.id for item in equipment)
    by_host: dict[str, list[str]] = {}
    for name in ids:
        by_host.setdefault(name.partition(".")[0].casefold(), []).append(name)
    # One name in two domains is two hosts, so one of the ids must have no domain.
    alike = (some for some in by_host.values() if some[1:] and any("." not in n for n in some))
    names = [name for some in alike for name in some]
    message = "Some equipment is listed under two forms of one host name, and both are counted."
    remedy = "If they are the same machine, use the export's exact name for it, or remove one."
    return [warning("counted-twice", message, remedy, names, len(names))] if names else []


def _month_label(table: Table) -> str:
    return next((name for name in table.columns if key(name) in MONTH_LABELS), "")


def _rows(table: Table, window: Period | None, most: int) -> pl.DataFrame:
    """Describe a table's first rows. One with other sizes, such as disks, lists other things."""

    def text(name: str) -> pl.Expr:
        return (pl.col(name) if name in table.columns else pl.lit(None)).cast(pl.String)

    return table.frame.head(most).select(
        *(text(name).alias(name) for name in IDENTITY),
        sizes=pl.lit(" ".join(name for name in SIZES if name in table.columns)),
        file=pl.lit(table.file, pl.String),
        days=pl.lit(window and str(window), pl.String),
        month=text(_month_label(table)),
    )
