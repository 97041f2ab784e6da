"""Whole commands, against the same commands of release 0.1.0."""

import answers
import orjson
import peers
import polars as pl
from fleets import Fleet
from timing import RACKPRINT, Line, count, duration, quickest_runs


def measure(settings):
    try:
        earlier = peers.first_release(settings)
    except peers.NotAvailableError:
        earlier = None
    size, rounds = settings.size, settings.rounds

    def compared(fleet, rounds, *names):
        study, _ = fleet.write(settings.scratch, ".parquet")
        outputs = [word for name in names for word in ("-o", settings.scratch / name)]
        commands = [(*each, "run", study, *outputs) for each in (earlier, RACKPRINT) if each]
        *before, now = quickest_runs(rounds, *commands)  # ours is last, so its files are checked
        for name in names:
            _check(fleet, settings.scratch / name)
        return now, *before

    fleet = Fleet(size(200_000), size(250), size(20_000), size(5000))
    work = (
        f"{count(fleet.servers)} hosts, {count(fleet.tenants)} tenants and {count(fleet.rows)} VMs"
    )
    yield _speed(f"{work}, to JSON and Parquet", [compared(fleet, rounds, "r.json", "r.parquet")])

    many = size(100_000)
    fleets = [Fleet(size(1_000_000), size(5000), many, many, parts) for parts in (False, True)]
    runs = [compared(fleet, 1, "r.json") for fleet in fleets]
    yield _speed(f"{count(many)} equipment records, to JSON", runs)
    if earlier:
        measured = "; ".join(f"{a.peak_gb:.2f} against {b.peak_gb:.2f} GB" for a, b in runs)
        share = max(now.peak_gb / before.peak_gb for now, before in runs)
        yield Line("The same: memory over 0.1.0's", measured, share, at_most=0.5)

    fleet = Fleet(size(100_000))
    yield _speed(f"A workbook of {count(fleet.rows)} VMs", [compared(fleet, rounds, "r.xlsx")])


def _speed(work, runs):
    """Make a line of one or more comparisons. The worst one gives the ratio."""
    measured = "; ".join(" against ".join(duration(run.seconds) for run in each) for each in runs)
    if len(runs[0]) == 1:
        return Line(f"{work} (0.1.0 was not run)", measured)
    ratio = min(before.seconds / now.seconds for now, before in runs)
    return Line(f"{work}: speed over 0.1.0", measured, ratio, at_least=2)


def _check(fleet, path):
    if path.suffix == ".parquet":
        answers.check(fleet, pl.scan_parquet(path))
    elif path.suffix == ".xlsx":
        answers.check(fleet, answers.rows_in_workbook(path))
    else:
        result = orjson.loads(path.read_bytes())
        assert sum(each["name"] == "FU2" for each in result["footprints"]) == fleet.servers
        use = answers.pool_gwp(fleet)["use"].sum()
        assert abs(result["total"]["impacts"]["gwp"]["use"] / use - 1) < 1e-9
        if not fleet.by_components:  # the reference has no component model
            answers.check(fleet, tenants=answers.tenants_in(result))
