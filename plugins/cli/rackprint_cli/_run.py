"""`rackprint run` and `rackprint demo`."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rackprint._errors import PluginError
from rackprint_cli import _console as console
from rackprint_cli._options import Command, method_option, paths_argument, study_options

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import polars as pl

    from rackprint._plugins.registry import Plugins
    from rackprint._result.result import Result
    from rackprint._study.study import Study
    from rackprint.plugin import RunOption

NOTE_LINES = 12
USUAL_HEIGHT = 39  # of the summary and its notes, however tall the terminal is
# The options of this project's own plugins, to say what to install.
EXECUTOR_OPTIONS = {"--scheduler": "dask", "--workers": "dask"}


def _only_tenant(_ctx: click.Context, _option: object, names: tuple[str, ...]) -> str | None:
    if len(names) > 1:
        raise click.UsageError(
            f"--tenant is given {len(names)} times, but a statement is for one customer. "
            "`rackprint statements` writes them all."
        )
    return names[0] if names else None


lang_option = click.option("--lang", metavar="CODE", help="The pages' language, such as fr.")
OUTPUT = [
    method_option,
    click.option(
        "-o",
        "--output",
        "outputs",
        multiple=True,
        type=Path,
        metavar="FILE",
        help="Write the result (.json, .html, .xlsx) or its rows (.csv, .parquet).",
    ),
    click.option(
        "--rows",
        type=click.Choice(["workloads", "tenants", "equipment"]),
        help="What a line of a .csv or .parquet file stands for.",
    ),
    lang_option,
    click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."),
    click.option("--by", multiple=True, metavar="LABEL", help="Also sum the rows by this column."),
    click.option(
        "--tenant",
        metavar="NAME",
        multiple=True,  # click would otherwise keep the last one, silently
        callback=_only_tenant,
        help="Give only this customer's statement.",
    ),
    click.option("--notes", is_flag=True, help="List every assumption, warning and note."),
]


class WithPluginOptions(click.Command):
    """A command that also takes the options that plugins add to a run."""

    plugin_options = EXECUTOR_OPTIONS | {"--uncertainty": "analysis"}

    def extras(self, plugins: Plugins) -> list[RunOption]:
        return list(plugins.provided("rackprint_run_options").values())

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        *own, help_option = super().get_params(ctx)
        added = [option for extra in self.extras(ctx.obj) for option in extra.options]
        return [*own, *added, help_option]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            if (plugin := self.plugin_options.get(error.option_name)) is None:
                raise
            raise PluginError(
                f"{error.option_name} needs a plugin that is not installed. Install "
                f"rackprint-{plugin}: `pip install plugins/{plugin}` in Rackprint's repository."
            ) from None


class WithExecutorOptions(WithPluginOptions):
    """A command that takes only those of the plugins' options that choose where it runs."""

    plugin_options = EXECUTOR_OPTIONS

    def extras(self, plugins: Plugins) -> list[RunOption]:
        return [extra for extra in super().extras(plugins) if extra.executor]


@contextlib.contextmanager
def _executor(plugins: Plugins, values: Mapping[str, Any]) -> Iterator[Executor | None]:
    """Start the executor that the values of the plugins' options ask for, if any."""
    extras = plugins.provided("rackprint_run_options").values()
    with contextlib.ExitStack() as stack:
        started = [stack.enter_context(each.executor(values)) for each in extras if each.executor]
        yield next(filter(None, started), None)


def _output_options(command: Command) -> Command:
    return functools.reduce(lambda done, add: add(done), reversed(OUTPUT), command)


@click.command(cls=WithPluginOptions)
@paths_argument
@_output_options
@study_options
def run(paths: tuple[str, ...], load: Callable[..., Study], **options: Any) -> None:
    """Assess a study, or an export with no study."""
    _run(load(*paths), **options)


@click.command(cls=WithPluginOptions)
@click.option("--save", type=Path, metavar="FOLDER", help="Keep the study's files, to edit them.")
@_output_options
@study_options
def demo(save: Path | None, load: Callable[..., Study], **options: Any) -> None:
    """Assess an invented estate of a few thousand VMs."""
    import tempfile

    from rackprint_cli._demo import write_demo

    with tempfile.TemporaryDirectory() as scratch:
        _run(load(write_demo(save or Path(scratch))), **options)


@click.command(cls=WithExecutorOptions)
@paths_argument
@method_option
@click.option(
    "-o",
    "--output",
    "patterns",
    multiple=True,
    required=True,
    type=Path,
    metavar="PATTERN",
    help="A file for each customer, such as 'out/{tenant}.html' or 'out/{tenant}.csv'.",
)
@lang_option
@study_options
def statements(
    paths: tuple[str, ...],
    load: Callable[..., Study],
    method: str | None,
    patterns: tuple[Path, ...],
    lang: str | None,
    **added: Any,
) -> None:
    """Write every customer's statement from one assessment."""
    from rackprint._assess import assess
    from rackprint._result.calculation import Calculation
    from rackprint._result.outputs import writer_for
    from rackprint_cli._notes import lines_needed, notes_text

    plugins: Plugins = click.get_current_context().obj
    for pattern in patterns:
        writer_for(pattern, plugins, lang)  # fails before the long work does
    study = load(*paths)
    with _executor(plugins, added) as executor, console.progress_bar() as progress:
        result = assess(study, method, plugins=plugins, executor=executor, progress=progress)
        assert isinstance(result.trace, Calculation)
        written = result.trace.statements.write(result.trace, patterns, lang, progress)
    if notes := notes_text(result, max(NOTE_LINES, lines_needed(result, remedies=True))):
        console.say_aside(notes)
    for warning in written.warnings:
        console.say_aside(f"Warning: {warning}")
    count = len(written.paths)
    console.say(f"Wrote {count:,} statement{'s' * (count != 1)}: {', '.join(map(str, patterns))}.")
    console.say(f"{written.operator_index} lists all the customers. It is for you, not for them.")


def _run(
    study: Study,
    *,
    method: str | None,
    outputs: tuple[Path, ...],
    rows: str | None,
    lang: str | None,
    as_json: bool,
    by: tuple[str, ...],
    tenant: str | None,
    notes: bool,
    **added: Any,
) -> None:
    from rackprint._allocation.sink import in_parts
    from rackprint._assess import assess
    from rackprint._result.calculation import Calculation
    from rackprint._result.outputs import check_outputs, staged, writer_for

    plugins: Plugins = click.get_current_context().obj
    extras = plugins.provided("rackprint_run_options").values()
    writers = [writer_for(path, plugins, lang) for path in outputs]
    if rows and not any(writer.write_rows for writer in writers):
        raise click.UsageError(f"--rows needs a table to write. Add -o {rows}.csv.")
    with (
        staged(outputs, study.inputs) as drafts,
        _executor(plugins, added) as executor,
        console.progress_bar() as progress,
    ):
        tables = [draft for draft, writer in zip(drafts, writers, strict=True) if writer.write_rows]
        rows_to = max(tables, key=in_parts) if tables and tenant is None and not rows else None
        result = assess(
            study,
            method,
            by=by,
            rows_to=rows_to,
            plugins=plugins,
            executor=executor,
            progress=progress,
        )
        assert isinstance(result.trace, Calculation)
        check_outputs(outputs, result.trace.record.inputs)  # a method can read files too
        if tenant is not None:
            result = result.for_tenant(tenant)
        for extra in extras:
            result = extra.finish(result, added) if extra.finish else result
        for table in tables if rows else ():
            writer_for(table, plugins).write_rows(_lines(result, rows), table)
        # With no workloads the streamed file is empty, and `write` lists the equipment instead.
        done = tables if rows else [rows_to] * bool(result.inventory["rows"])
        result.write(*(draft for draft in drafts if draft not in done), lang=lang)
    if by[1:] and not (as_json or any(writer.write for writer in writers)):
        console.say_aside("Warning: The summary shows only the first --by. Add -o report.html.")
    _show(result, as_json=as_json, label=next(iter(by), None), in_full=notes, outputs=outputs)


def _lines(result: Result, rows: str | None) -> Iterator[pl.DataFrame]:
    from rackprint._result.calculation import Calculation

    assert isinstance(result.trace, Calculation)
    if rows == "equipment":
        return iter([result.trace.statements.equipment(result.trace)])
    return iter([result.by("tenant")]) if rows == "tenants" else result.batches()


def _show(
    result: Result, *, as_json: bool, label: str | None, in_full: bool, outputs: tuple[Path, ...]
) -> None:
    from rackprint_cli._layout import WIDTH
    from rackprint_cli._notes import lines_needed, notes_text
    from rackprint_cli._summary import summary_text

    wrote = f"Wrote {', '.join(map(str, outputs))}." if outputs else ""
    height = console.screen_height() - math.ceil(len(wrote) / WIDTH)
    usual = min(height, USUAL_HEIGHT - bool(wrote))
    if as_json:
        summary = ""
        console.say_json(result.to_json())
    else:
        needed = 0 if in_full else lines_needed(result, remedies=False)
        # Warnings may use the rest of a tall terminal before the summary gives way.
        summary = summary_text(result, label, min(height, usual + needed), needed)
        console.say(summary.rstrip("\n"))
    used = summary.count("\n")
    room = min(height - used, max(usual - used, lines_needed(result, remedies=True)))
    if notes_shown := notes_text(result, None if in_full else room):
        console.say_aside("\n" * summary.endswith("\n\n") + notes_shown)
    if wrote:
        console.say_aside(wrote)
