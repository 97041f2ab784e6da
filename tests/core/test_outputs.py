"""Outputs, with real processes where signals, limits and terminals matter."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import rackprint
from rackprint_files._tables import read, sources
from support import COMMAND, HOSTING, run

pty = pytest.importorskip("pty")

FULL = Path("/dev/full")
EARLIER = "earlier output"
STREAMED = """
from rackprint_files._tables import read, sources
read.WHOLE_UP_TO["parquet"], sources.PART_ROWS = 0, 256
"""
# The kernels come first, since numba would want to save them.
NO_ROOM = """
import resource, sys, rackprint._allocation.kernels
sys.dont_write_bytecode = True  # it would be cut short too
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
"""
# The signal comes once the draft has some of its content.
STOPPED = """
import os, signal
from rackprint_files import _writers as rows

def stop():
    os.kill(os.getpid(), {number})

def stopping(write):
    def write_rows(batches, path):
        def some():
            for at, batch in enumerate(batches):
                yield batch
                if at == 3:
                    stop()
        write(some(), path)
        stop()
    return write_rows

rows.write_csv, rows.write_parquet = stopping(rows.write_csv), stopping(rows.write_parquet)
rows.write_json = lambda result, path: (path.write_text(result.to_json()[:99]), stop())
"""
# polars is still writing a large batch while the next takes a second to compute.
SLOW_BATCH = """
import atexit, os, sys, time
from rackprint_files import _writers as rows

write, computing = rows.write_parquet, []

def slow(batches):
    large = next(batches).sample(500_000, with_replacement=True, seed=1)
    yield from (large, large)
    computing.append(True)
    {meanwhile}
    for _ in range(200):
        time.sleep(0.005)
    computing.clear()
    yield next(batches)
    {afterwards}

rows.write_parquet = lambda batches, path: write(slow(batches), path)
atexit.register(lambda: computing and print("A batch is still being computed", file=sys.stderr))
"""
STOPPED_IN_ORJSON = """
import signal
from rackprint._result import json_text
json_text._plain = lambda value: signal.raise_signal(signal.SIGINT)
"""
STOPPED_AGAIN = """
from rackprint._result.outputs import _Draft
discard = _Draft.discard
_Draft.discard = lambda draft: (stop(), discard(draft))
"""
HANG_UP = "import signal; signal.signal(signal.SIGHUP, signal.{})"
KERNELS = """
import numpy as np
from rackprint._allocation.kernels import _allocate_kernel, accumulate, allocate, sum_by

codes, keys = np.array([0, 1, 0], np.int32), np.array([[1.0, 2, 4], [0, 0, 0]])
assert sum_by(codes, keys, 2).tolist() == [[5, 2], [0, 0]]
rows, sums = np.empty((1, 3)), np.zeros((2, 1))
allocate(codes, keys, np.array([[0.25], [0.5]]), np.array([[[10.0, 4]], [[20, 3]]]), rows)
assert rows.tolist() == [[11, 43, 44]]
accumulate(codes, codes, keys, np.array([[[10.0], [4]], [[20], [3]]]), sums)
assert sums.tolist() == [[55], [43]]
used = (accumulate, _allocate_kernel(2), sum_by)
print(sum(len(k.stats.cache_hits) for k in used if hasattr(k, "stats")))
"""
OUTPUTS = [
    pytest.param(name, setup, id=name + " streamed" * bool(setup))
    for name in ("out.csv", "out.parquet", "out/*.parquet", "out.json")
    for setup in ("", STREAMED)
    if not (setup and name == "out.json")
]


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (HOSTING / "study.toml").read_text().replace("workloads.csv", "vms/*.parquet")
    (tmp_path / "study.toml").write_text(re.sub(r"(?m)^reserved_.*", "", text))
    (tmp_path / "vms").mkdir()
    many = pl.concat([pl.read_csv(HOSTING / "workloads.csv")] * 400)
    many.with_columns(id=pl.format("vm-{}", pl.int_range(pl.len()))).write_parquet("vms/a.parquet")
    return tmp_path


def command(setup, *arguments):
    script = f"{setup}\nfrom rackprint_cli._main import main\nmain()"
    return [sys.executable, "-c", script, "run", "study.toml", *arguments]


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def failed_run(case, setup, name):
    """Its message, once it is seen to have changed nothing."""
    earlier = case / name.replace("*", "000000")
    earlier.parent.mkdir(exist_ok=True)
    earlier.write_text(EARLIER)
    before = contents(case)
    done = subprocess.run(command(setup, "-o", name), capture_output=True, text=True, timeout=300)
    assert done.returncode > 0
    assert contents(case) == before
    return done.stderr.strip()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "setup"), OUTPUTS)
def test_a_full_disk_leaves_the_earlier_output(case, name, setup):
    message = failed_run(case, setup + NO_ROOM, name)
    cause = "(File too large|The system refused the data)"
    assert re.fullmatch(f"Error: {re.escape(name)} cannot be written: {cause}. Check.*", message)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "setup"), OUTPUTS)
def test_ctrl_c_leaves_the_earlier_output(case, name, setup):
    assert failed_run(case, setup + STOPPED.format(number=signal.SIGINT), name) == "Aborted!"


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_being_told_to_stop_is_like_ctrl_c(case, number):
    setup = HANG_UP.format("SIG_DFL") + STREAMED + STOPPED.format(number=number)
    assert failed_run(case, setup, "out.parquet") == "Aborted!"


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_streamed_write_with_the_batch_being_computed(case, number):
    stop, went_on = f"os.kill(os.getpid(), {number})", "print('It went on', file=sys.stderr)"
    setup = STREAMED + SLOW_BATCH.format(meanwhile=stop, afterwards=went_on)
    assert failed_run(case, setup, "out.parquet") == "Aborted!"


@pytest.mark.slow
def test_a_full_disk_ends_a_streamed_write_with_the_batch_being_computed(case):
    setup = STREAMED + NO_ROOM + SLOW_BATCH.format(meanwhile="", afterwards="")
    message = failed_run(case, setup, "out.parquet")
    assert re.fullmatch("Error: out.parquet cannot be written: .*", message)


@pytest.mark.slow
def test_ctrl_c_that_a_library_turns_into_an_error_gives_no_traceback(case):
    assert failed_run(case, STOPPED_IN_ORJSON, "out.json") == "Aborted!"


@pytest.mark.slow
def test_a_second_hang_up_does_not_interrupt_the_clean_up(case):
    setup = HANG_UP.format("SIG_DFL") + STOPPED.format(number=signal.SIGHUP) + STOPPED_AGAIN
    assert failed_run(case, setup, "out.json") == "Aborted!"


@pytest.mark.slow
def test_a_hang_up_is_ignored_under_nohup(case):
    setup = HANG_UP.format("SIG_IGN") + STOPPED.format(number=signal.SIGHUP)
    subprocess.run(command(setup, "-o", "out.csv"), capture_output=True, check=True, timeout=300)
    assert pl.read_csv("out.csv").height == 28 * 400


@pytest.mark.slow
def test_ctrl_c_is_ignored_in_a_background_job(case):
    ignored = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
    setup = ignored + STREAMED + STOPPED.format(number=signal.SIGINT)
    subprocess.run(command(setup, "-o", "o.parquet"), capture_output=True, check=True, timeout=300)
    assert pl.read_parquet("o.parquet").height == 28 * 400


@pytest.mark.skipif(not FULL.exists(), reason="Needs a device that is always full")
@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["schema", "study"],
        pytest.param(["--version"], marks=pytest.mark.slow),
        pytest.param(["methods"], marks=pytest.mark.slow),
        pytest.param(["run", HOSTING / "study.toml"], marks=pytest.mark.slow),
        pytest.param(["run", HOSTING / "study.toml", "--json"], marks=pytest.mark.slow),
        pytest.param(["explain", HOSTING / "study.toml"], marks=pytest.mark.slow),
    ],
)
def test_a_full_standard_output_is_one_line_of_error(arguments):
    with FULL.open("w") as full:
        done = subprocess.run([*COMMAND, *arguments], stdout=full, stderr=subprocess.PIPE)
    assert done.stderr == b"Error: Standard output cannot be written: No space left on device.\n"
    assert done.returncode == 2


def run_kernels(**environment):
    """Return the number of kernels that came from the cache, once their figures are checked."""
    settings = {"env": {**os.environ, **environment}, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, "-c", KERNELS], **settings)
    assert (done.returncode, done.stderr) == (0, "")
    return int(done.stdout)


def test_the_kernels_run_without_the_compiler():
    assert run_kernels(NUMBA_DISABLE_JIT="1") == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbi", lambda data: b""),
        ("*.nbc", lambda data: data[:100]),
        ("*.nbc", lambda data: data[:512] + bytes(4096) + data[4608:]),
    ],
    ids=["emptied", "cut short", "a block of zeros"],
)
def test_a_damaged_kernel_cache_is_replaced(tmp_path, files, damage):
    run_kernels(NUMBA_CACHE_DIR=str(tmp_path))
    for path in tmp_path.rglob(files):
        path.write_bytes(damage(path.read_bytes()))
    assert [run_kernels(NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)] == [0, 3]


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_not_overwritten_through_a_link(case, link):
    link(case / "vms/a.parquet", "link.parquet")
    before = contents(case)
    assert "is one of the inputs" in run("run", "study.toml", "-o", "link.parquet").err
    assert contents(case) == before


def test_a_pack_is_not_overwritten(case):
    shutil.copytree(rackprint.Plugins.installed().packs["grid"].folder, "pack")
    sheet = case / "pack" / "countries.csv"
    assert "part of a factor pack" in run("run", "study.toml", "-o", sheet).err


@pytest.mark.parametrize("source", ["vms/*.parquet", "vms", "**/*.parquet"])
def test_an_output_may_not_become_an_input(case, source):
    study = case / "study.toml"
    study.write_text(study.read_text().replace("vms/*.parquet", source))
    assert "would read it as an input" in run("run", study, "-o", "vms/new.parquet").err
    assert run("run", study, "-o", "vms/report.html").code == 0


def test_a_named_pipe_is_not_replaced(case):
    os.mkfifo("pipe.csv")
    assert "not an ordinary file" in run("run", "study.toml", "-o", "pipe.csv").err


def test_parts_replace_all_earlier_parts(case, monkeypatch):
    whole = rackprint.assess(rackprint.load("study.toml"))
    monkeypatch.setitem(read.WHOLE_UP_TO, "parquet", 0)
    monkeypatch.setattr(sources, "PART_ROWS", 256)
    assert run("run", "study.toml", "-o", "all.csv", "-o", "rows/part-*.parquet").code == 0
    assert len(os.listdir("rows")) == -(-len(whole.rows) // 256)  # noqa: PTH208
    assert pl.read_parquet("rows/*")["id"].equals(whole.rows["id"])
    assert pl.read_csv("all.csv")["id"].equals(whole.rows["id"])
    whole.write("rows/part-*.parquet")
    assert pl.read_parquet("rows/*").equals(whole.rows)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["part-*.csv"], "a folder of their own"),
        (["vms/part-*.csv"], "it holds 'a.parquet'"),
        (["rows/*.json"], "Only rows"),
        (["rows/*.csv", "rows/result.json"], "no other output"),
    ],
)
def test_parts_need_a_folder_of_their_own(case, names, message):
    before = contents(case)
    assert message in run("run", "study.toml", *(f"-o{name}" for name in names)).err
    assert contents(case) == before


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_closed_pipe_is_quiet(options):
    reading, writing = os.pipe()
    os.close(reading)
    arguments = [*COMMAND, "run", HOSTING / "study.toml", *options]
    done = subprocess.run(arguments, stdout=writing, stderr=subprocess.PIPE, timeout=300)
    os.close(writing)
    assert done.stderr == b""


@pytest.mark.slow
def test_the_progress_bar_shows_on_a_terminal_only(case):
    screen, terminal = pty.openpty()
    environment, shown = {**os.environ, "TERM": "xterm"}, b""
    with subprocess.Popen(
        command(STREAMED), stdout=subprocess.DEVNULL, stderr=terminal, env=environment
    ):
        os.close(terminal)
        with contextlib.suppress(OSError):  # how Linux says that the other end is closed
            while block := os.read(screen, 4096):
                shown += block
    os.close(screen)
    assert b"100%" in shown
    piped = subprocess.run(command(STREAMED), capture_output=True, check=True, env=environment)
    assert b"100%" not in piped.stderr
    assert b"\x1b" not in piped.stderr + piped.stdout
