"""Assess one study by one method."""

import datetime as dt
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import attrs

from rackprint._accounts.evaluator import Evaluator
from rackprint._allocation.runner import Progress, Runner
from rackprint._allocation.sink import RowSink
from rackprint._default_plugins import default_hooks, missing_plugin
from rackprint._errors import InputError, PluginError, Problem, RackprintError, suggest
from rackprint._factors.index import FactorIndex
from rackprint._fork import fork_safe, forked
from rackprint._ledger.draft import Draft
from rackprint._ledger.ledger import Ledger
from rackprint._ledger.record import LedgerRecord
from rackprint._model.results import MethodUsed
from rackprint._model.structuring import structure
from rackprint._plugins.declarations import Methodology
from rackprint._plugins.registry import Plugins, default_plugins
from rackprint._registry import DISTRIBUTIONS, not_installed
from rackprint._result.calculation import Calculation
from rackprint._result.contents import contents
from rackprint._result.outputs import check_outputs, row_sink, staged
from rackprint._result.result import Result
from rackprint._study.checks import check_types, checked
from rackprint._study.study import Study

DEFAULT_METHOD = "ademe-2023"


def assess(
    study: Study,
    method: str | None = None,
    *,
    by: Sequence[str] = (),
    every: str | None = None,
    rows_to: str | Path | None = None,
    plugins: Plugins | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Result:
    """Calculate a study's footprint.

    Args:
        study: The inventory, from `load` or built in Python.
        method: The method's name. By default the study's, or else "ademe-2023".
        by: Labels to give footprints for, besides tenants.
        every: "month" or "quarter", instead of the study's own steps.
        rows_to: A file to write the rows to as they are computed, which saves a pass over a table
            too large for memory. With a `*`, as in "rows/part-*.parquet", a folder of parts.
        plugins: The methods, packs and formats to use. By default, all installed ones.
        executor: Runs the passes over the workloads. By default, local threads do.
        progress: Called with a pass's name, the partitions done and their number.

    Raises:
        InputError: The study is inconsistent, or lacks something that the method needs.
        PluginError: The method is not installed, or breaks the API.
        OutputError: `rows_to` cannot be written.
    """
    if not isinstance(study, Study):
        raise InputError(Problem("This is not a Study.", "Read a file with rackprint.load first."))
    if forked() and executor:
        raise RackprintError(
            "An executor cannot be used after a fork. Leave it out, or spawn this process."
        )
    runner = Runner() if forked() else Runner(executor, progress)
    study = attrs.evolve(study, every=every) if every else study
    labels = (by,) if isinstance(by, str) else tuple(by)
    return Result(**calculate(study, method, labels, rows_to, plugins, runner))


@fork_safe
def calculate(
    study: Study,
    method_name: str | None,
    labels: tuple[str, ...],
    rows_to: str | Path | None,
    plugins: Plugins | None,
    runner: Runner,
) -> dict[str, Any]:
    """Run the method, and return the arguments of its `Result`."""
    plugins = default_plugins(plugins)
    name = method_name or study.method or DEFAULT_METHOD
    if name not in plugins.methods:
        raise not_installed("method", name, plugins.methods)
    method = plugins.methods[name]
    options = _options(study, method, plugins)
    check_types(study)
    factors = FactorIndex(study, plugins.packs, method.packs)
    _check_indicators(method, factors)

    outputs = [Path(rows_to)] if rows_to else []
    sink = row_sink(outputs[0], plugins) if outputs else None
    with staged(outputs, study.inputs) as temporary_paths:
        sink = sink and attrs.evolve(sink, path=temporary_paths[0])
        side = default_hooks().side_accounts(study=study, factors=factors)
        evaluator = Evaluator((*method.indicators, *method.optional_indicators), side)
        assessor = Assessor(
            method, options, plugins, factors, labels, runner, sink, study, evaluator
        )
        calculation = default_hooks().calculate(study=study, assessor=assessor)
        if calculation is None:
            if study.readings or study.every or study.workloads.listed:
                raise missing_plugin("A study with readings or steps", "rackprint_monthly")
            calculation = Calculation(assessor.run(study), plugins)
        calculation.given_study = study
        for label in labels:
            calculation.groups.check(label)
        fields = contents(calculation)
        if sink and calculation.record.rows is None:
            sink(calculation.batches())
        check_outputs(outputs, calculation.record.inputs)  # a method can read files too
    return fields


@attrs.frozen
class Assessor:
    """Runs a method on a study, or on each step of one, with the same factors and evaluator."""

    method: Methodology
    options: Any
    plugins: Plugins
    factors: FactorIndex
    labels: tuple[str, ...]
    runner: Runner
    sink: RowSink | None
    whole_study: Study
    evaluator: Evaluator

    def run(self, study: Study) -> LedgerRecord:
        method = self.method
        described = (method.name, method.title, method.version, method.standard, method.boundary)
        draft = Draft(
            study=checked(study),
            method=MethodUsed(*described, _as_json(self.options) if self.options else {}),
            optional_indicators=frozenset(method.optional_indicators) - {*method.indicators},
            labels=self.labels,
            factors=self.factors,
            evaluator=self.evaluator,
            runner=self.runner,
            sink=self.sink,
        )
        method.assess(Ledger(draft, self.options, self.whole_study))
        record = draft.finish()
        warnings = default_hooks().plausibility_notes(record=record, runner=self.runner) or ()
        return attrs.evolve(record, notes=(*record.notes, *warnings))


def _options(study: Study, method: Methodology, plugins: Plugins) -> Any:
    file, known = str(study.file) if study.file else None, {*plugins.methods, *DISTRIBUTIONS}
    for name in study.methods.keys() - known:
        # Options for a method that is not installed are fine, but a misspelt name would go unread.
        if remedy := suggest(name, [method.name]):
            raise InputError(study.problem(f"methods.{name}", "No method has this name.", remedy))
    given, table = study.methods.get(method.name, {}), f"[methods.{method.name}]"
    if method.options is not None:
        return structure(given, method.options, file=file, record=table)
    if given:
        raise InputError(
            Problem("This method takes no options.", "Remove them.", file, record=table)
        )
    return None


def _as_json(value: object) -> Any:
    if attrs.has(type(value)):
        value = attrs.asdict(value, recurse=False)  # type: ignore[arg-type]
    if isinstance(value, Mapping):
        return {str(key): _as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(each) for each in value]
    if isinstance(value, dt.date):
        return value.isoformat()
    return value if value is None or isinstance(value, bool | int | float | str) else str(value)


def _check_indicators(method: Methodology, factors: FactorIndex) -> None:
    if undeclared := [key for key in method.indicators if key not in factors.indicators]:
        raise PluginError(
            f"No installed pack declares the indicator {undeclared[0]!r} of the method "
            f"{method.name!r}, whose packs are: {', '.join(method.packs) or 'none'}."
        )
