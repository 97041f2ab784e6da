"""The private hooks through which the core calls its default plugins.

These plugins are in the core's wheel, so the hooks can change with any release. Other plugins
cannot implement them.
"""

import functools
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import pluggy

from rackprint._errors import PluginError

CORE = "rackprint-core"
GROUP = "rackprint_default"

default_hookimpl = pluggy.HookimplMarker(GROUP)
_hookspec = pluggy.HookspecMarker(GROUP)(firstresult=True)


class _Files:
    @_hookspec
    def read_text(self, path: Path) -> None:
        """Decode a text file, for `rackprint.tables.read_text`."""

    @_hookspec
    def read_toml(self, path: Path) -> None:
        """Read a study or a pack.toml, within limits and with its errors explained."""

    @_hookspec
    def structuring_problems(self, error: Exception, kind: type) -> None:
        """List the problems behind an error that cattrs raised for this class."""

    @_hookspec
    def find_country(self, text: str) -> None:
        """Return the code of a country that is not named in English, or raise InputError."""

    @_hookspec
    def read_records(self, tables: tuple[Any, ...], kind: type) -> None:
        """Return the records in data frames or dicts, and the notes on how they were read."""

    @_hookspec
    def read_headers(self, path: Path) -> None:
        """Find a file's headers, for `rackprint.tables.headers`."""

    @_hookspec
    def read_table(self, source: object, columns: Any, format: Any, others: str) -> None:
        """Read a whole table, for `rackprint.tables.read_table`."""

    @_hookspec
    def read_batches(self, source: object, columns: Any, format: Any, others: str) -> None:
        """Iterate over a table's parts, for `rackprint.tables.read_batches`."""

    @_hookspec
    def split_table(self, source: object, columns: Any) -> None:
        """Read a table as a list of partitions, leaving a large file on disk."""

    @_hookspec
    def load_study(self, paths: list[Path], settings: dict[str, Any]) -> None:
        """Read a study. `settings` holds the keyword arguments of `rackprint.load`."""

    @_hookspec
    def check_outputs(self, paths: Any, inputs: Any) -> None:
        """Raise OutputError if an output would replace an input, or be read as one."""


class _Cli:
    @_hookspec
    def summarise(self, result: Any) -> None:
        """Return the text that `print(result)` shows."""

    @_hookspec
    def add_study_options(self, command: Callable[..., Any]) -> None:
        """Decorate a command, for `rackprint.plugin.study_options`."""


class _Hardware:
    @_hookspec
    def hardware_model(
        self, factors: Any, journal: Any, indicators: Any, estimates: str | None
    ) -> None:
        """Return the `HardwareModel` for one assessment."""


class _Energy:
    @_hookspec
    def side_accounts(self, study: Any, factors: Any) -> None:
        """Return the `SideAccounts` of kWh, water and the parts of gwp."""


class _Monthly:
    @_hookspec
    def calculate(self, study: Any, assessor: Any) -> None:
        """Return the study's `Calculation`, with its readings applied and its steps added up."""


class _Plausibility:
    @_hookspec
    def workload_survey(self, study: Any) -> None:
        """Return a function for the first pass to call on each table of workloads."""

    @_hookspec
    def plausibility_notes(self, record: Any, runner: Any) -> None:
        """Return warnings about the unlikely values in a `LedgerRecord`."""


class _Statements:
    @_hookspec
    def statements_of(self, calculation: Any) -> None:
        """Return the object that makes a calculation's statements and its other tables."""


class _Conformance:
    @_hookspec
    def method_problems(self, method: Any, study: Any) -> None:
        """List the requirements that a method fails."""

    @_hookspec
    def reader_problems(self, reader: Any, paths: list[Path]) -> None:
        """List the requirements that a reader fails."""

    @_hookspec
    def pack_problems(self, pack: Any) -> None:
        """List a pack's problems."""


class _Fork:
    @_hookspec
    def run_in_worker(self, function: Callable[[], Any]) -> None:
        """Call the function in a fresh process. Its result may be None, so return a 1-tuple."""


_HOOKS = (
    _Files,
    _Cli,
    _Hardware,
    _Energy,
    _Monthly,
    _Plausibility,
    _Statements,
    _Conformance,
    _Fork,
)


@functools.cache
def default_hooks() -> pluggy.HookRelay:
    """Return the hooks. One whose plugin is absent returns None."""
    manager = pluggy.PluginManager(GROUP)
    for hooks in _HOOKS:
        manager.add_hookspecs(hooks)
    for entry in metadata.distribution(CORE).entry_points.select(group=GROUP):
        try:
            manager.register(entry.load(), entry.name)
        except ModuleNotFoundError as error:
            if error.name != entry.module:
                raise
    return manager.hook


def call_default(hook: str, **arguments: object) -> Any:
    """Call a hook that the core has no fallback for."""
    result = getattr(default_hooks(), hook)(**arguments)
    if result is None:
        owner = next(hooks for hooks in _HOOKS if hasattr(hooks, hook))
        raise missing_plugin("This call", f"rackprint{owner.__name__.lower()}")
    return result


def missing_plugin(task: str, package: str) -> PluginError:
    return PluginError(f"{task} needs the package {package}, which is missing. Reinstall {CORE}.")
