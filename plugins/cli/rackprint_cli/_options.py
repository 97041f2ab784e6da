"""Arguments and options that several commands share."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from rackprint_cli._console import say_aside
from rackprint_cli._process import take_ctrl_c_from_polars

Command = Callable[..., Any]

LOADING = [
    click.option("--country", metavar="XX", help="The sites' country, as a code or a name."),
    click.option("--pue", type=float, metavar="N", help="The sites' PUE."),
    click.option("--period", metavar="P", help="2025, 2025-Q1, 2025-03 or FIRST-DAY/LAST-DAY."),
    click.option(
        "--every",
        type=click.Choice(["month", "quarter"]),
        help="Assess each step alone, and add up.",
    ),
    click.option(
        "--set",
        "changes",
        multiple=True,
        metavar="KEY=VALUE",
        help="Try a change, such as lifespan_years=7 or sites.paris.pue=1.2.",
    ),
    click.option("--skip-invalid", is_flag=True, help="Skip invalid rows, and list them."),
]


def study_options(command: Command) -> Command:
    """Decorate a command, as `rackprint.plugin.study_options` documents."""

    @functools.wraps(command)
    def with_loader(
        *arguments: Any,
        country: str | None,
        pue: float | None,
        period: str | None,
        every: str | None,
        changes: tuple[str, ...],
        skip_invalid: bool,
        **others: Any,
    ) -> Any:
        def load(*paths: str | Path) -> Any:
            from rackprint import load

            return load(
                *paths,
                country=country,
                pue=pue,
                period=period,
                every=every,
                changes=_changes(changes, {"pue": pue, "period": period}),
                skip_invalid=skip_invalid,
                plugins=click.get_current_context().obj,
            )

        take_ctrl_c_from_polars()
        return command(*arguments, load=load, **others)

    return functools.reduce(lambda done, add: add(done), reversed(LOADING), with_loader)


def _changes(texts: tuple[str, ...], options: Mapping[str, object]) -> dict[str, str]:
    """Parse the values of --set, and warn of each one that replaces another or an option's."""
    changes: dict[str, str] = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise click.BadParameter(f"{text!r} is not KEY=VALUE.", param_hint="--set")
        # Of two changes to a field the later wins, so a repeated key moves to the end.
        if changes.pop(key, None) is not None or options.get(key):
            say_aside(f"Warning: {key} is given more than once. Only --set {text} is used.")
        changes[key] = value
    return changes


method_option = click.option(
    "--method", metavar="NAME", help="One of `rackprint methods`. By default, ademe-2023."
)
paths_argument = click.argument("paths", nargs=-1, required=True, metavar="STUDY-OR-EXPORT...")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
