"""The `rackprint` command: it finds the plugins, and turns errors into messages."""

import collections
import gc
import sys

import click

from rackprint._errors import OutputError, RackprintError
from rackprint._plugins.registry import Plugins
from rackprint_cli._console import say_aside
from rackprint_cli._process import plain_interrupts, prepare_streams, stop_cleanly_on_signals

BAD_INPUT = 2


class Commands(click.Group):
    """The commands of the plugins in the context."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(ctx.obj.provided("rackprint_commands"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        self.commands = dict(
            ctx.obj.provided("rackprint_commands")
        )  # click suggests the nearest of these
        return self.commands.get(cmd_name)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            for flag in _repeated_flags(command, ctx, rest):
                say_aside(f"Warning: {flag} takes one value. Only the last one given is used.")
        return name, command, rest

    def invoke(self, ctx: click.Context) -> object:
        try:
            with plain_interrupts():
                return super().invoke(ctx)
        except RackprintError as error:
            say_aside(f"Error: {error}")
            ctx.exit(BAD_INPUT)


def _repeated_flags(command: click.Command, parent: click.Context, args: list[str]) -> list[str]:
    """List the options of one value that are given several times: click keeps the last silently."""
    ctx = click.Context(command, parent, resilient_parsing=True, **command.context_settings)
    _, rest, given = command.make_parser(ctx).parse_args(list(args))
    flags = [
        max(option.opts, key=len)
        for option, times in collections.Counter(given).items()
        if times > 1 and isinstance(option, click.Option)
        if not (option.multiple or option.is_flag or option.count)
    ]
    if isinstance(command, click.Group) and rest and (inner := command.get_command(ctx, rest[0])):
        flags += _repeated_flags(inner, ctx, rest[1:])
    return flags


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rackprint-core", prog_name="rackprint")
def cli() -> None:
    """The environmental footprint of datacenter and cloud services.

    Try `rackprint demo`, then `rackprint run EXPORT --country FR`.
    """


def main() -> None:
    prepare_streams()
    stop_cleanly_on_signals()
    # A large ledger is millions of objects that live to the end, so collecting is wasted time.
    gc.set_threshold(10_000_000, 100, 100)
    plugins = Plugins.installed()
    try:
        try:
            cli(prog_name="rackprint", obj=plugins)
        finally:
            if sys.stdout:
                sys.stdout.flush()  # a plugin's `print` may still be in the buffer
    except OutputError as error:  # outside any command, as for --help
        say_aside(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except BrokenPipeError:
        sys.exit(1)
    finally:
        for warning in plugins.warnings:
            say_aside(f"Warning: {warning}")
        gc.freeze()  # or Python would go through them all once more as it exits
