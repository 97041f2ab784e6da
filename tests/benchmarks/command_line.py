"""`rackprint run` from file to file, against polars alone."""

import sys

import answers
import polars as pl
from fleets import Fleet
from timing import RACKPRINT, Line, count, duration, quickest_runs, run

# It reads what Rackprint reads and writes three labels and five figures as Rackprint does.
BARE = """
import sys
import polars as pl
source, target = sys.argv[1:]
rows = pl.read_parquet(source)
figures = {f"figure {n}": pl.col("storage_gb") * pl.col("hours") / (7 + n) for n in range(5)}
rows.select("id", "pool", "tenant", **figures).write_parquet(target, compression_level=1)
"""


def measure(settings):
    fleet, long = (Fleet(settings.size(rows)) for rows in (10_000_000, 100_000_000))
    rows, copy = settings.scratch / "rows.parquet", settings.scratch / "copy.parquet"
    study, workloads = fleet.write(settings.scratch, ".parquet")
    command = (*RACKPRINT, "run", study, "-o", rows)
    ours, bare = quickest_runs(
        settings.rounds, command, (sys.executable, "-c", BARE, workloads, copy)
    )
    answers.check(fleet, pl.scan_parquet(rows))
    yield Line(
        f"{count(fleet.rows)} VMs, Parquet to Parquet: time over bare polars'",
        f"{duration(ours.seconds)} against {duration(bare.seconds)}",
        ours.seconds / bare.seconds,
        at_most=2.5,
    )
    long.write(settings.scratch, ".parquet")
    longer = run(*command)
    answers.check(long, pl.scan_parquet(rows))
    yield Line(
        f"{count(long.rows)} VMs, likewise: memory over that of {count(fleet.rows)}",
        f"{longer.peak_gb:.2f} against {ours.peak_gb:.2f} GB, in {duration(longer.seconds)}",
        longer.peak_gb / ours.peak_gb,
        at_most=1.25,
    )
