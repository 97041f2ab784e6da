"""The explanation of a figure, down to its inputs and factors."""

import itertools
from collections.abc import Iterator

import attrs

from rackprint import Factor, InputError, Problem, Result
from rackprint.method import Account
from rackprint.plugin import format_figure
from rackprint.tables import Table
from rackprint_analysis import _accounts as graph
from rackprint_analysis._accounts import UNNAMED, ZERO, ImpactCalculator
from rackprint_analysis._arguments import check_type
from rackprint_analysis._formulas import Input, location
from rackprint_analysis._subjects import TOTAL, resolve
from rackprint_analysis._text import TextReport, figure, keep_terms_whole, number, wrap
from rackprint_analysis._tree import Step, TreeBuilder, factor_arithmetic

ROWS_SHOWN = 3
MARGIN = 10
FOLDED = {"repeat": "(shown above)", "small": "[+]", "alike": "[+]", "depth": "[+]", "rest": "[+]"}


@attrs.frozen
class FactorShare:
    """One factor's whole contribution to a figure, hidden steps included."""

    factor: str
    value: float | None
    incomplete: bool
    arithmetic: str
    source: str
    year: int | None


@attrs.frozen
class OtherFigure:
    """Another figure of the same subject. Pass `subject` to `explain` to see its details."""

    subject: str
    what: str
    value: float | None
    incomplete: bool
    per: str


@attrs.frozen(repr=False)
class Explanation(TextReport):
    """A figure traced down to its inputs and factors, as `explain` returns it.

    Impacts are in `unit`, for the time or functional unit `per`. None means unknown.

    Attributes:
        subject: The figure's unique name, such as "tenant:acme". `what` describes it.
        tree: The contribution of each step. Its leaves add up to the figure.
        rows: For a workload, its lines in the workloads table.
        inputs: Each named number in the formulas, with its source or its own formula.
        factors: The contribution of each factor. These also add up to the figure.
        others: The subject's other figures.
        notes: The result's what-ifs, and its notes about the workload.
    """

    subject: str
    what: str
    method: str
    standard: str
    period: str
    per: str
    indicator: str
    unit: str
    tree: Step
    rows: tuple[str, ...]
    inputs: tuple[Input, ...]
    factors: tuple[FactorShare, ...]
    others: tuple[OtherFigure, ...]
    notes: tuple[str, ...]
    indicator_name: str = attrs.field(default="", kw_only=True)

    @property
    def value(self) -> float | None:
        """Return the figure, in `unit`, or None if it is unknown."""
        return self.tree.value

    def _lines(self) -> Iterator[str]:
        yield from wrap(f"{self.subject} ({self.what}) | {self.period} | {self.method}")
        yield from wrap(f"{self.indicator_name}: {self._figure(self.tree, self.per)}")
        for other in self.others:
            yield from wrap(f"{other.subject}: {self._figure(other, other.per)}", "  also ")
        for note in self.notes:
            yield from wrap(note, "  - ")
        yield from ("", *wrap(f"Contribution of each step, in {self.unit}"))
        if _any_rule(self.tree):
            yield from wrap(f"Clauses in [brackets] refer to: {self.standard}")
        for step in self.tree.steps:
            yield from _step_lines(step, 0, "")
        if any(FOLDED.get(leaf.folded) == "[+]" for leaf in self.tree.leaves()):
            yield "[+] marks hidden steps. Show them with --depth or --all."
        yield from self._input_lines()
        yield from self._factor_lines()
        yield "\n`rackprint run --notes` lists all the study's assumptions and warnings."

    def _figure(self, of: Step | OtherFigure, per: str) -> str:
        partial = of.incomplete and of.value is not None
        return f"{format_figure(of.value, self.unit, 4)}{' (incomplete)' * partial} | basis: {per}"

    def _input_lines(self) -> Iterator[str]:
        if calculated := [each for each in self.inputs if not each.source and each.formula]:
            yield "\nCalculated values"
            for each in calculated:
                yield from wrap(keep_terms_whole(_input_text(each)), "  ", "    ")
        by_source: dict[str, list[str]] = {}
        for each in sorted(self.inputs, key=lambda each: each.assumed):
            if each.source:
                by_source.setdefault(each.source, []).append(_input_text(each))
        if by_source or self.rows:
            yield "\nInputs, by source"
        for row in self.rows:
            yield from wrap(keep_terms_whole(row), "  ", "    ")
        for source, inputs in by_source.items():
            text = keep_terms_whole("; ".join(filter(None, inputs)))
            yield from wrap(f"{source.rstrip('.')}: {text}" if text else source, "  ", "    ")

    def _factor_lines(self) -> Iterator[str]:
        sources = list(dict.fromkeys(each.source for each in self.factors))
        if sources:
            yield "\nContribution of each factor, with its <source>"
        for each in self.factors:
            year = f" ({each.year})" if each.year else ""
            text = f"{each.factor}{year}: {each.arithmetic} <{sources.index(each.source) + 1}>"
            yield from wrap(
                keep_terms_whole(text), f"{figure(each.value):>{MARGIN}} ", " " * (MARGIN + 3)
            )
        if sources:
            yield "\nSources of the factors"
        for at, source in enumerate(sources, 1):
            yield from wrap(source, f"  <{at}> ")


def explain(
    result: Result,
    subject: str = TOTAL,
    *,
    indicator: str | None = None,
    depth: int | None = None,
    full: bool = False,
) -> Explanation:
    """Trace one figure of a result down to its inputs and factors.

    Args:
        result: A result that was assessed in this program.
        subject: "total", or the name of a workload, tenant, application, pool, equipment record or
            site. Write `kind:name`, such as "pool:vms" or "FU1:paris", to choose among several.
        indicator: An indicator's code. The default is "gwp", or else the method's first.
        depth: The number of levels to expand. By default, small and similar steps are hidden.
        full: Whether to show every step and every term.

    Returns:
        The explanation, with impacts in the indicator's unit.

    Raises:
        InputError: An argument has the wrong type, the subject or indicator is unknown, the subject
            is ambiguous, `depth` is under 1, or the result is a tenant's statement or a saved one.
    """
    check_type("result", result, Result)
    check_type("subject", subject, str)
    if depth is not None:
        check_type("depth", depth, int)
    if result.tenant is not None:
        message = "A statement cannot be explained, since that would show whole pools and sites."
        raise InputError(Problem(message, "Explain the tenant in the whole result."))
    if depth is not None and depth < 1:
        raise InputError(Problem(f"The depth must be at least 1 (got {depth})."))
    key = graph.chosen_indicator(result, indicator)
    chosen, *others = resolve(result, subject)
    calculator = ImpactCalculator(key)
    builder = TreeBuilder(calculator, depth, full=full)
    # A value that a what-if replaced still names its record, so the what-if must be shown.
    workload = chosen.subject if chosen.kind == "id" else None
    notes = (n.message for n in result.notes if n.code == "what-if" or workload in n.subjects)
    return Explanation(
        chosen.name,
        chosen.what,
        result.method,
        result.provenance.method.standard,
        result.period.name,
        chosen.per,
        key,
        result.indicators[key].unit,
        builder.build(chosen.name, chosen.account),
        () if workload is None else tuple(_rows(result, workload, full=full)),
        builder.formulas.inputs(),
        tuple(_factor_shares(calculator, chosen.account)),
        tuple(OtherFigure(o.name, o.what, *calculator.reported(o.account), o.per) for o in others),
        tuple(notes),
        indicator_name=result.indicators[key].name,
    )


def _factor_shares(calculator: ImpactCalculator, account: Account) -> Iterator[FactorShare]:
    totals: dict[str, tuple[Factor, graph.ByStage]] = {}
    for line, amounts in calculator.walk(account, shared=True):
        if isinstance(line.of, Factor):
            name = line.of.reference if line.of.pack else repr(line.of)  # a method may make its own
            before = totals.get(name, (line.of, ZERO))[1]
            totals[name] = (
                line.of,
                graph.add_by_stage(before, calculator.source_amounts(amounts, line)),
            )
    for factor, amounts in sorted(totals.values(), key=lambda each: -abs(calculator.impact(*each))):
        if calculator.stages(factor, amounts):
            value, gap = calculator.reported(factor, amounts)
            product = factor_arithmetic(calculator, factor, amounts)
            yield FactorShare(factor.reference, value, gap, product, factor.source, factor.year)


def _rows(result: Result, name: str, *, full: bool) -> Iterator[str]:
    """Format the workload's rows as they were read, unless the method uses its own table."""
    found: list[list[str]] = []
    matches = count = 0
    for partition in result.trace.study.workloads.partitions:
        table = partition.load()
        places = (table.frame["id"] == name).arg_true()
        count, matches = count + len(table.frame), matches + len(places)
        shown = itertools.islice(places, None if full else ROWS_SHOWN - len(found))
        found += [_row_lines(table, at) for at in shown]
    if count == result.inventory["rows"]:
        yield from itertools.chain(*found)
        if matches > len(found):
            yield f"and {matches - len(found):,} more with this id"


def _row_lines(table: Table, index: int) -> list[str]:
    """Format one workload's values, with a line for each file and row that gave some."""
    row, places = table.frame.row(index, named=True), table.field_places(index)
    name, own = row.pop("id"), (table.file, table.row_number(index))
    by_place: dict[str, list[str]] = {location(*own): []}
    for field, cell in row.items():
        if cell is not None:
            text = f"{field} {number(cell) if isinstance(cell, float) else cell}"
            by_place.setdefault(location(*places.get(field, own)), []).append(text)
    return [f"workload {name!r}{place}: {'; '.join(cells)}" for place, cells in by_place.items()]


def _any_rule(step: Step) -> bool:
    return bool(step.rule) or any(map(_any_rule, step.steps))


def _step_lines(step: Step, level: int, rule_above: str) -> Iterator[str]:
    words = [
        _title(step),
        keep_terms_whole(f"[{step.rule}]") if step.rule not in ("", rule_above) else "",
        "(incomplete)" if step.incomplete and step.value is not None else "",
        keep_terms_whole(FOLDED.get(step.folded, "")),
    ]
    first, later = (f"{text:>{MARGIN}} " + "| " * level for text in (figure(step.value), ""))
    yield from wrap(" ".join(filter(None, words)), first, f"{later}  ")
    for text in step.arithmetic:
        yield from wrap(keep_terms_whole(text), f"{later}  ", f"{later}    ")
    for each in step.steps:
        yield from _step_lines(each, level + 1, step.rule or rule_above)


def _title(step: Step) -> str:
    if step.of and not step.of.endswith(step.name):
        return f"{step.name}: {step.of}"
    return step.name if step.steps or step.folded else step.of or step.name


def _input_text(each: Input) -> str:
    if each.assumed and (each.name, each.value) == (UNNAMED, 1):
        return ""  # a marker: only its assumption is listed
    text = f"{each.name} {number(each.value, each.unit)}".strip()
    return f"{text} = {each.formula}" if each.formula not in ("", text) else text
