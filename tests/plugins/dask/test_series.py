"""A series and its statements on a cluster give the same bytes as on threads."""

import datetime as dt
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import rackprint
import rackprint_dask
from rackprint_files._tables import read, scanning, sources
from support import run

pytestmark = pytest.mark.slow

STUDY = """
format = 1
period = "2025-Q1"
sites = [{ id = "paris", country = "FR", pue = 1.5 }]
pools = [{ id = "a", site = "paris", service = "vm" }, { id = "b", site = "paris", service = "vm" }]
equipment = [
    { id = "host-a", pool = "a", kind = "server", factor = "server/generic" },
    { id = "host-b", pool = "b", kind = "server", cores = 32, ram_gb = 256 },
    { id = "own", site = "paris", tenant = "t0", kind = "server", cores = 8, ram_gb = 64 },
]
readings = [
    { equipment = "host-a", period = "2025-01", power_w = 200 },
    { equipment = "host-a", period = "2025-02", power_w = 300 },
    { site = "paris", period = "2025-Q1", kwh = 4000 },
]
sources = [{ path = "vms*", table = "workloads" }, { path = "owners.csv", table = "workloads" }]
"""
VMS = 900


def vms(first=0):
    n = pl.int_range(first, first + VMS)
    return pl.select(
        id=pl.format("vm-{}", n),
        pool=pl.when(n % 2 == 0).then(pl.lit("a")).otherwise(pl.lit("b")),
        tenant=pl.when(n % 50 > 0).then(pl.format("t{}", n % 3)),
        vcpu=pl.when(n % 400 > 0).then(1 + n % 4),
        ram_gb=2.5 * (1 + n % 7),
        storage_gb=10 + n,
    )


@pytest.fixture(params=["log.parquet", "log.csv", "snapshots.parquet", "small snapshots.csv"])
def study(request, tmp_path, monkeypatch):
    """Tables in several parts on disk, unless they are small. Workers have another folder."""
    monkeypatch.chdir(tmp_path)
    kind, suffix = request.param.split(".")
    if not kind.startswith("small"):
        monkeypatch.setattr(read, "WHOLE_UP_TO", dict.fromkeys(read.WHOLE_UP_TO, 0))
        monkeypatch.setattr(sources, "PART_ROWS", 256)
        monkeypatch.setattr(sources, "PART_BYTES", 2**13)
        monkeypatch.setattr(scanning, "BLOCK_BYTES", 2**12)
    tables = {"vms-2025-01": vms(), "vms-2025-02-01": vms(100), "vms-2025-02-15": vms(200)}
    if kind == "log":  # in order of time, so that some parts have no row in some months
        start = pl.lit(dt.date(2025, 1, 1)) + pl.duration(days=pl.int_range(pl.len()) // 11)
        tables = {"vms": vms().with_columns(start=start, end=start + pl.duration(days=9))}
    for name, table in tables.items():
        getattr(table, f"write_{suffix}")(f"{name}.{suffix}")
    Path("owners.csv").write_text("id,application\nvm-250,shop\nvm-850,mail\n")
    Path("study.toml").write_text(STUDY)
    study = rackprint.load("study.toml")
    assert len(study.workloads.partitions) >= 3
    return study


def files_in(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


@pytest.mark.parametrize("rows", ["rows.parquet", "parts/part-*.csv"])
def test_a_series_and_its_statements_in_python(client, study, rows, monkeypatch):
    def assess(folder, executor=None):
        Path(folder).mkdir()
        settings = {"every": "month", "by": ["application"], "rows_to": f"{folder}/{rows}"}
        return rackprint.assess(study, executor=executor, **settings)

    alone, tasks = assess("alone"), []
    with rackprint_dask.cluster(client.scheduler.address) as executor:
        submit = executor.submit
        monkeypatch.setattr(executor, "submit", lambda *task: tasks.append(1) or submit(*task))
        shared = assess("shared", executor)
    assert len(tasks) >= 2 * 3  # two passes for each month
    # The connection is now closed.
    for folder, result in {"alone": alone, "shared": shared}.items():
        result.write(f"{folder}/result.json", f"{folder}/result.xlsx")
        result.write_statements(*(f"{folder}/{{tenant}}.{end}" for end in ("json", "csv", "html")))
        result.for_tenant("t1").write(f"{folder}/one.json", f"{folder}/one.xlsx")
    assert [step.period for step in shared.series] == ["2025-01", "2025-02", "2025-03"]
    assert_frame_equal(shared.rows, alone.rows, check_exact=True)
    assert_frame_equal(shared.by("pool"), alone.by("pool"), check_exact=True)
    assert files_in("shared") == files_in("alone")
    assert len(files_in("shared")) >= 15


@pytest.mark.parametrize("study", ["log.csv", "snapshots.parquet"], indirect=True)
@pytest.mark.parametrize(
    "command",
    [
        "run --json -o out/rows.csv -o out/parts/*.parquet",
        "run --tenant t0 -o out/t0.json -o out/t0.csv",
        "statements -o out/{tenant}.json -o out/{tenant}.csv",
    ],
)
def test_the_commands(client, study, command):
    outcomes = []
    for name, options in {"alone": [], "shared": ["--scheduler", client.scheduler.address]}.items():
        Path("out").mkdir()
        done = run(*command.split(), "study.toml", "--every", "month", *options)
        assert done.code == 0, done.err
        outcomes.append((done, files_in(Path("out").rename(name))))
    assert outcomes[0] == outcomes[1]
    assert len(outcomes[0][1]) >= 2


@pytest.mark.parametrize("study", ["snapshots.parquet"], indirect=True)
def test_a_problem_in_a_later_snapshot_has_its_month_file_and_row(client, study):
    table = vms(200)
    table[700, "pool"] = "c"
    table.write_parquet("vms-2025-02-15.parquet")
    study = rackprint.load("study.toml")
    with rackprint_dask.cluster(client) as executor, pytest.raises(rackprint.InputError) as caught:
        rackprint.assess(study, executor=executor, rows_to="rows.csv")
    (problem,) = caught.value.problems
    assert (problem.file, problem.row, problem.field) == ("vms-2025-02-15.parquet", 701, "pool")
    assert problem.message.startswith("In 2025-02: ")
    assert not Path("rows.csv").exists()
