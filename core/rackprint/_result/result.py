"""The result of an assessment, and the opening of a saved one."""

import html
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import orjson
import polars as pl

from rackprint._default_plugins import default_hooks
from rackprint._errors import InputError, Problem, RackprintError, suggest
from rackprint._fork import fork_safe, forked
from rackprint._model.results import FORMAT, Footprint, SavedResult, Uncertainty
from rackprint._model.structuring import structure
from rackprint._registry import Registry, shared
from rackprint._result.calculation import Calculation, Trace
from rackprint._result.footprints import LazyFootprints
from rackprint._result.json_text import json_pieces
from rackprint._result.outputs import staged, writer_for
from rackprint._tables.text import as_paths, read_json

Paths = dict[str, list[Path]]
ROUGH_FROM = 0.25  # with this share of the total assumed, a third digit would be noise


@attrs.frozen(kw_only=True, repr=False, eq=False)
class Result(SavedResult):
    """Footprints, with their notes and provenance. Impacts are in the units of `indicators`.

    A saved or pickled result has these fields but not its calculation, so `rows`, `batches`,
    `by`, `for_tenant` and `trace` raise InputError.

    Attributes:
        total: The whole study's `Footprint`.
        footprints: Those of sites, equipment, functional units and tenants, built on first use.
        notes: Every assumption and warning, the weightiest first.
        metrics: The figures that are not footprints, such as a PUE.
        series: Each month or quarter, if the period was cut into steps.
        conformity: The method's checklist and verdict, or None if it has none.
        metering: How much of the electricity was measured, or None with no meter.
        provenance: The method, packs, factors and input files that were used.
    """

    _trace: Calculation | None = attrs.field(default=None, alias="trace", metadata={"hidden": True})

    @property
    def trace(self) -> Trace:
        """The accounts behind the figures. They cannot be used after a fork."""
        if forked():
            raise RackprintError(
                "A result's trace cannot be used after a fork. Spawn this process instead."
            )
        return self._calculation()

    @property
    def rows(self) -> pl.DataFrame:
        """Each workload's id, labels and impacts, in input order. `incomplete` marks the gaps."""
        return _rows(self._calculation())

    @property
    def digits(self) -> int:
        """The number of significant digits that the data support."""
        return 2 if any(abs(note.weight or 0) >= ROUGH_FROM for note in self.notes) else 3

    def batches(self) -> Iterator[pl.DataFrame]:
        """Yield `rows` in pieces, for a table that does not fit in memory."""
        return _batches(self._calculation())

    def by(self, label: str | Sequence[str]) -> pl.DataFrame:
        """Sum the impacts of workloads and dedicated equipment by a label, or by several.

        Returns:
            One row for each value or combination, sorted. Workloads with no value come under null.

        Raises:
            InputError: Nothing has that label.
        """
        labels = label if isinstance(label, list | tuple) and label else [label]
        return _by(self._calculation(), list(dict.fromkeys(map(str, labels))))

    def footprint(self, name: str, subject: str) -> Footprint:
        """Find a footprint, such as ("tenant", "acme"). Raises InputError if there is none."""
        if isinstance(found := self.footprints, LazyFootprints):
            match = found.find(name, subject)
        else:
            match = next((f for f in found if (f.name, f.subject) == (name, subject)), None)
        if match:
            return match
        remedy = suggest(f"{name} {subject}", (f"{f.name} {f.subject}" for f in found))
        raise InputError(Problem(f"The result has no {name} for {subject!r}.", remedy))

    def for_tenant(self, tenant: str) -> "Result":
        """Return one customer's statement, with no other customer's name or figures.

        Its `rows` include its dedicated equipment, and leave out the labels that it never uses.

        Raises:
            InputError: There is no such tenant.
        """
        return Result(**_statement(self._calculation(), str(tenant)))  # labels are always text

    def with_uncertainty(self, uncertainty: Uncertainty) -> "Result":
        """Return a copy that holds these intervals."""
        return attrs.evolve(self, uncertainty=uncertainty)

    def to_json(self) -> str:
        """Return the result as JSON. The same inputs give the same text."""
        return b"".join(json_pieces(self)).decode()

    def write(self, *paths: str | Path, lang: str | None = None) -> None:
        """Write files in the formats of their extensions: all of them, or none.

        `lang`, such as "fr", is the language of the formats that have a translation.

        Raises:
            OutputError: A file cannot be written or would replace an input, or `lang` is unknown.
            PluginError: No installed plugin writes that format.
        """
        _write(self, self._trace, as_paths(*paths), lang)

    def write_statements(self, *patterns: str | Path, lang: str | None = None) -> Paths:
        """Write each tenant's files, such as "out/{tenant}.html", and an index: all, or none.

        Returns each tenant's paths, in the patterns' order. `lang` and errors are as for `write`.
        """
        return _write_statements(self._calculation(), patterns, lang)

    def _calculation(self) -> Calculation:
        if self._trace is None:
            message = "A saved result holds its figures, but not its rows or their arithmetic."
            raise InputError(Problem(message, "Assess its study again."))
        return self._trace

    def __repr__(self) -> str:
        return _summary(self, self._trace) or f"<Result of {self.name!r} by {self.method}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def __reduce__(self) -> tuple[Any, ...]:
        return parse_result, (orjson.loads(self.to_json()),)

    def __copy__(self) -> "Result":
        return attrs.evolve(self)

    def __deepcopy__(self, _: object) -> "Result":
        return attrs.evolve(parse_result(orjson.loads(self.to_json())), trace=self._trace)


def load_result(path: str | Path) -> Result:
    """Open a result that this release, or any earlier one, saved as JSON.

    Raises:
        InputError: The file cannot be read, is not a result, or is from a later release.
    """
    return parse_result(read_json(*as_paths(path)), str(path))


def parse_result(data: object, file: str | None = None) -> Result:
    if not isinstance(data, dict) or not {"format", "footprints"} <= data.keys():
        remedy = "Write one with `rackprint run STUDY -o result.json`."
        raise InputError(Problem("This is not a Rackprint result.", remedy, file))
    if data["format"] != FORMAT:
        message = f"The result has format {data['format']!r}. This Rackprint reads format {FORMAT}."
        raise InputError(Problem(message, "Upgrade Rackprint.", file, field="format"))
    return Result(**attrs.asdict(structure(data, SavedResult, file=file), recurse=False))


# After a fork these run in the worker process, which keeps the calculation. A result is sent
# there as JSON, so its calculation is passed beside it.


@fork_safe
def _rows(calculation: Calculation) -> pl.DataFrame:
    return pl.concat(calculation.batches(), rechunk=False)


@fork_safe
def _batches(calculation: Calculation) -> Iterator[pl.DataFrame]:
    yield from calculation.batches()


@fork_safe
def _by(calculation: Calculation, labels: list[str]) -> pl.DataFrame:
    return calculation.groups.table(*labels)


@fork_safe
def _statement(calculation: Calculation, tenant: str) -> Any:
    return calculation.statements.fields(tenant, calculation)


@fork_safe
def _write_statements(calculation: Calculation, patterns: Any, lang: str | None) -> Paths:
    return dict(calculation.statements.write(calculation, patterns, lang).paths)


@fork_safe
def _summary(result: Result, calculation: Calculation | None) -> str | None:
    text: str | None = default_hooks().summarise(result=attrs.evolve(result, trace=calculation))
    return text


@fork_safe
def _write(result: Result, calculation: Calculation | None, paths: list[Path], lang: Any) -> None:
    result = attrs.evolve(result, trace=calculation)
    plugins = calculation.plugins if calculation else shared(Registry)
    writers = [writer_for(path, plugins, lang) for path in paths]
    with staged(paths, calculation.record.inputs if calculation else ()) as drafts:
        for writer, draft in zip(writers, drafts, strict=True):
            if writer.write_rows and calculation and not result.inventory["rows"]:
                writer.write_rows(calculation.statements.without_workloads(calculation), draft)
            elif writer.write_rows:
                writer.write_rows(result.batches(), draft)
            elif writer.write:
                writer.write(result, draft)
