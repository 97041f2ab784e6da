"""The commands, and the options of `rackprint run`. `--help` imports this: keep imports light."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import rackprint
import rackprint_analysis as analysis
from rackprint.plugin import printable, study_options

if TYPE_CHECKING:
    from rackprint import Plugins, Result, Study
    from rackprint.plugin import RunOption
    from rackprint_analysis._text import TextReport

DRAWS, FEWEST_DRAWS, MOST_DRAWS, SEED = 1000, 100, 100_000, 0

json_option = click.option("--json", "as_json", is_flag=True, help="Print everything as JSON.")
indicator_option = click.option(
    "--indicator", metavar="KEY", help="By default gwp, climate change."
)


@click.command()
@click.argument("arguments", nargs=-1, required=True, metavar="STUDY-OR-EXPORT... [SUBJECT]")
@click.option("--method", metavar="NAME", help="One of `rackprint methods`.")
@indicator_option
@click.option("--depth", type=click.IntRange(1), metavar="N", help="Expand this many levels.")
@click.option("--all", "full", is_flag=True, help="Show every step and every term.")
@json_option
@study_options
@click.pass_obj
def explain(
    plugins: Plugins,
    /,
    arguments: tuple[str, ...],
    load: Callable[..., Study],
    method: str | None,
    as_json: bool,
    **view: Any,
) -> None:
    """Trace a figure down to its inputs and factors.

    SUBJECT is a workload, tenant, application, pool, equipment record or site, a functional unit
    such as FU1:paris, or total (the default). Write pool:NAME or tenant:NAME if NAME is ambiguous.
    """
    *paths, subject = arguments
    if not paths or (Path(subject).suffix and Path(subject).is_file()):
        paths, subject = list(arguments), "total"
    result = rackprint.assess(load(*paths), method, plugins=plugins)
    _print(analysis.explain(result, subject, **view), as_json=as_json)


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="STUDY-OR-EXPORT...")
@click.option("--method", "methods", multiple=True, metavar="NAME", help="Only these methods.")
@indicator_option
@json_option
@study_options
@click.pass_obj
def compare(
    plugins: Plugins,
    paths: tuple[str, ...],
    load: Callable[..., Study],
    methods: tuple[str, ...],
    indicator: str | None,
    as_json: bool,
) -> None:
    """Assess by every method, and explain the differences."""
    found = analysis.compare(load(*paths), methods, indicator=indicator or "gwp", plugins=plugins)
    _print(found, as_json=as_json)
    if not found.methods:
        raise rackprint.InputError(rackprint.Problem("No installed method gives a figure."))


@click.command()
@click.argument("first", type=Path, metavar="FIRST.json")
@click.argument("second", type=Path, metavar="SECOND.json")
@indicator_option
@json_option
def diff(first: Path, second: Path, indicator: str | None, as_json: bool) -> None:
    """Split the change between two results by cause.

    Write them with `rackprint run STUDY -o FIRST.json`, and try a what-if with --set.
    """
    _print(analysis.diff(first, second, indicator=indicator), as_json=as_json)


def _print(report: TextReport, *, as_json: bool) -> None:
    click.echo(report.to_json() if as_json else printable(report))


def _add_uncertainty(result: Result, values: Mapping[str, Any]) -> Result:
    given = {name: values[name] for name in ("draws", "seed") if values[name] is not None}
    return analysis.uncertainty(result, **given) if values["uncertainty"] or given else result


def uncertainty_option() -> RunOption:
    from rackprint.plugin import RunOption  # it imports attrs, which `--help` does not need

    draws, usual = click.IntRange(FEWEST_DRAWS, MOST_DRAWS), f"{DRAWS} by default"
    options = [
        click.Option(["--uncertainty"], is_flag=True, help="Add 95% intervals, by Monte Carlo."),
        click.Option(["--draws"], type=draws, metavar="N", help=f"Number of draws: {usual}."),
        click.Option(["--seed"], type=int, metavar="N", help=f"Random seed: {SEED} by default."),
    ]
    return RunOption(name="uncertainty", options=options, finish=_add_uncertainty)
