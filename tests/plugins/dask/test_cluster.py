import os
import re
import shutil
import signal
import socket
import sys

import dask.config
import polars as pl
import psutil
import pytest
from distributed import Client
from polars.testing import assert_frame_equal

import rackprint
import rackprint_dask
from rackprint_dask import _executor
from rackprint_dask._cluster import TIMEOUT, _local_cluster
from rackprint_files._tables import read, sources
from support import HOSTING, run, run_apart

pytestmark = pytest.mark.slow

COPIES, PART_ROWS = 200, 256


@pytest.fixture
def case(tmp_path, monkeypatch):
    """A study of many partitions, by relative paths that mean nothing to the workers."""
    monkeypatch.setitem(read.WHOLE_UP_TO, "parquet", 0)
    monkeypatch.setattr(sources, "PART_ROWS", PART_ROWS)
    monkeypatch.chdir(tmp_path)
    text = (HOSTING / "study.toml").read_text().replace("workloads.csv", "vms/*.parquet")
    (tmp_path / "study.toml").write_text(re.sub(r"(?m)^reserved_.*", "", text))
    few = pl.read_csv(HOSTING / "workloads.csv")
    many = pl.concat([few] * COPIES).with_columns(id=pl.format("vm-{}", pl.int_range(pl.len())))
    (tmp_path / "vms").mkdir()
    many.head(1000).write_parquet("vms/a.parquet")
    many.slice(1000).write_parquet("vms/b.parquet")
    return tmp_path


def assess_on(client, study=None, **settings):
    with rackprint_dask.cluster(client) as executor:
        study = study or rackprint.load("study.toml")
        return rackprint.assess(study, executor=executor, **settings)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("method", ["ademe-2023", "ademe-2025"])
def test_figures_and_rows_equal_those_of_one_machine(client, case, method):
    alone = rackprint.assess(rackprint.load("study.toml"), method, rows_to="alone.csv")
    assert assess_on(client, method=method, rows_to="shared.csv").to_json() == alone.to_json()
    assert (case / "shared.csv").read_bytes() == (case / "alone.csv").read_bytes()
    assert names(case) == ["alone.csv", "shared.csv", "study.toml", "vms"]


def test_workers_read_and_write_the_rows_themselves(client, case, monkeypatch):
    study = rackprint.load("study.toml")
    expected = rackprint.assess(study).rows
    with monkeypatch.context() as only_here:
        only_here.delattr(sources.ParquetPart, "cells")
        only_here.delattr(pl.DataFrame, "write_parquet")
        assess_on(client, study, rows_to="rows/part-*.parquet")
    assert len(names(case / "rows")) == len(study.workloads.partitions) > 8
    assert_frame_equal(pl.read_parquet("rows/*"), expected, check_exact=True)


@pytest.mark.parametrize(("during", "to"), [("Totals", "rows.parquet"), ("Rows", "r/*.parquet")])
def test_a_killed_worker_changes_nothing(client, case, during, to):
    client.wait_for_workers(2, timeout=120)
    victim, unfinished = min(client.run(os.getpid).values()), []
    alone = rackprint.assess(rackprint.load("study.toml"))

    def kill(name, done, total):
        if (name, done) == (during, 1):
            unfinished.append(total - done)
            os.kill(victim, signal.SIGKILL)

    assert assess_on(client, rows_to=to, progress=kill).to_json() == alone.to_json()
    assert unfinished[0] > 8
    assert_frame_equal(pl.read_parquet(to), alone.rows, check_exact=True)
    assert not list(case.rglob(".*"))


def test_a_fault_in_a_row_arrives_intact(client, case):
    rows = pl.read_parquet("vms/b.parquet")
    rows[700, "vcpu"] = -4
    rows.write_parquet("vms/b.parquet")
    with pytest.raises(rackprint.InputError) as caught:
        assess_on(client, rows_to="rows/part-*.csv")
    (problem,) = caught.value.problems
    assert (problem.file, problem.row, problem.field) == ("vms/b.parquet", 701, "vcpu")
    assert names(case) == ["study.toml", "vms"]


def test_a_study_that_is_in_memory_runs_too(client):
    study = rackprint.load(HOSTING / "study.toml")
    shared, alone = assess_on(client, study), rackprint.assess(study)
    assert shared.to_json() == alone.to_json()
    assert_frame_equal(shared.rows, alone.rows, check_exact=True)


def test_a_worker_that_cannot_see_a_file_says_so(client, case):
    study = rackprint.load("study.toml")
    shutil.rmtree("vms")
    with pytest.raises(rackprint.RackprintError, match=r"cannot see .*a\.parquet"):
        assess_on(client, study)


@pytest.mark.parametrize(
    ("needed", "message"),
    [({"rackprint-core": "0.0.1"}, "has rackprint-core"), ({"rackprint-x": "1"}, "lacks")],
)
def test_a_worker_with_other_software_says_so(client, case, monkeypatch, needed, message):
    runner = _executor.task_runner(needed)
    monkeypatch.setattr(_executor, "task_runner", lambda _: runner)
    with pytest.raises(rackprint.RackprintError, match=f"{message}.* on every worker"):
        assess_on(client)


@pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere, listing ports needs privileges.")
def test_a_local_cluster_listens_on_loopback_only(client):
    client.wait_for_workers(2, timeout=120)
    pids = [os.getpid(), *client.run(os.getpid).values()]
    for process in map(psutil.Process, pids):
        listening = [each for each in process.net_connections() if each.status == "LISTEN"]
        assert {each.laddr.ip for each in listening} == {"127.0.0.1"}


def test_the_command_line_takes_an_address(client, case):
    shared = run("run", "study.toml", "--json", "--scheduler", client.scheduler.address)
    assert shared.code == 0
    assert shared == run("run", "study.toml", "--json")


def test_the_command_line_starts_a_cluster_quietly():
    arguments = ["run", HOSTING / "study.toml", "--json", "--notes"]
    shared = run_apart(*arguments, "--scheduler", "local", "--workers", 1, timeout=300)
    assert shared.code == 0, shared.err
    assert shared == run(*arguments)


def test_a_scheduler_that_does_not_answer():
    with socket.socket() as closed, dask.config.set({TIMEOUT: "1s"}):
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        done = run("demo", "--scheduler", address)
    assert done.code == 2
    assert done.err.startswith(f"Error: No Dask scheduler answers at {address}.")


def test_a_scheduler_that_stops_during_the_run(case):
    with dask.config.set({TIMEOUT: "5s"}), _local_cluster(1) as cluster:

        def stop(name, done, total):
            if (name, done) == ("Rows", 1):
                cluster.sync(cluster.scheduler.close)

        with pytest.raises(rackprint.RackprintError, match="The scheduler has stopped"):
            assess_on(cluster.scheduler_address, rows_to="rows.csv", progress=stop)
    assert names(case) == ["study.toml", "vms"]


def test_a_cluster_with_no_workers():
    with _local_cluster(1) as cluster:
        with Client(cluster, set_as_default=False) as client:
            client.retire_workers(list(client.nthreads()))
        with dask.config.set({TIMEOUT: "2s"}):
            done = run("demo", "--scheduler", cluster.scheduler_address)
    assert "The cluster has no workers" in done.err


@pytest.mark.parametrize("options", [["--workers", 2], ["--scheduler", ""]])
def test_options_that_name_no_cluster(options):
    done = run("demo", *options)
    assert done.code == 2
    assert "local" in done.err


def test_without_the_plugin_the_option_says_what_to_install():
    done = run("demo", "--scheduler", "local", plugins=rackprint.Plugins())
    assert done.code == 2
    assert "Install rackprint-dask" in done.err
