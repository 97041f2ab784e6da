"""`rackprint validate`."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs
import click

from rackprint._errors import InputError
from rackprint_cli import _console as console
from rackprint_cli._options import json_option, method_option, paths_argument, study_options

if TYPE_CHECKING:
    from rackprint._plugins.registry import Plugins
    from rackprint._study.study import Study

SIZES = {"vcpu": "vCPU", "ram_gb": "GB of memory", "storage_gb": "GB of storage"}


@click.command()
@paths_argument
@method_option
@json_option
@study_options
@click.pass_obj
def validate(
    plugins: Plugins,
    paths: tuple[str, ...],
    method: str | None,
    as_json: bool,
    load: Callable[..., Study],
) -> None:
    """Check a study, and show what was read and assumed."""
    from rackprint._assess import assess
    from rackprint_cli._notes import notes_text

    try:
        study = load(*paths)
        # Only the method knows all that it needs, so the check is a run.
        result = assess(study, method, plugins=plugins)
    except InputError as error:
        if as_json:
            _say_json(valid=False, problems=[problem._asdict() for problem in error.problems])
        raise
    tables = _counts_and_sums(study)
    if as_json:
        _say_json(
            valid=True,
            problems=[],
            name=study.name,
            method=result.method,
            period=str(study.period),
            tables=tables,
            notes=[attrs.asdict(note) for note in result.notes],
        )
        return
    console.say(f"{study.name} is valid for {result.method}, over {study.period}.")
    console.say_table(
        ["Table", "Count", "In all"],
        [[name, f"{sums['count']:,.10g}", _sums_text(sums)] for name, sums in tables.items()],
    )
    if any(note.code == "snapshots" for note in study.notes):
        console.say("These are the sums of all the snapshots. For one of them, give --period.")
    if notes_shown := notes_text(result):
        console.say_aside(f"\n{notes_shown}")


def _say_json(**fields: Any) -> None:
    console.say_json(json.dumps(fields, indent=2))


def _counts_and_sums(study: Study) -> dict[str, dict[str, float | None]]:
    """Count each table and sum its sizes, for the user to compare with the source's totals."""
    cores = [item.count * item.cores for item in study.equipment if item.cores]
    return {
        "sites": {"count": len(study.sites)},
        "pools": {"count": len(study.pools)},
        "equipment": {
            "count": sum(item.count for item in study.equipment),
            "cores": sum(cores) if cores else None,
        },
        "workloads": _workload_sums(study),
    }


def _workload_sums(study: Study) -> dict[str, float | None]:
    """Return the number of workloads and the sum of each size, or None for one that none has."""
    rows, sums = 0, dict[str, float]()
    for partition in study.workloads.partitions:
        frame = partition.load(["id", *SIZES]).frame
        rows += frame.height
        for name in SIZES:
            if name in frame.columns and frame[name].count():
                sums[name] = sums.get(name, 0) + float(frame[name].cast(float).sum())
    return {"count": rows, **{name: sums.get(name) for name in SIZES}}


def _sums_text(sums: dict[str, float | None]) -> str:
    units = {"cores": "core" if sums.get("cores") == 1 else "cores", **SIZES}
    return ", ".join(
        f"{round(total, 1):,.10g} {unit}"
        for name, unit in units.items()
        if (total := sums.get(name))
    )
