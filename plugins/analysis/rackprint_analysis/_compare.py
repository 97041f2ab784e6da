"""The comparison of several methods on one study."""

import itertools
import string
from collections.abc import Iterable, Iterator, Mapping

import attrs

from rackprint import STAGES, InputError, PluginError, Plugins, Problem, Result, Study, assess
from rackprint.plugin import part_label, suggest
from rackprint_analysis import _split
from rackprint_analysis._arguments import check_type
from rackprint_analysis._split import LABELS, Split, cause_lines, factor_uses, span, split
from rackprint_analysis._text import TextReport, figure, omitted, signed, spaced, table, wrap

METHODS_PER_TABLE = 4
CAUSES_SHOWN = FACTORS_SHOWN = 5
PROBLEMS_SHOWN = 12


@attrs.frozen
class Term:
    """A factor in a total: `impact` is `quantity` times `value`, the impact of one `per`."""

    factor: str
    quantity: float
    per: str
    value: float | None
    impact: float | None


@attrs.frozen
class Assessed:
    """One method's total, in `unit`. It covers the time `span` and leaves out `missing` factors.

    `gap` is its difference from the method `against`, the first with the same span and unit.
    `verdict` says whether the study meets the method's standard, or is None if that is not checked.
    """

    method: str
    boundary: str
    per: str
    span: str
    unit: str
    total: float | None
    missing: tuple[str, ...]
    warnings: int
    stages: Mapping[str, float | None]
    parts: Mapping[str, float]
    factors: tuple[Term, ...]
    against: str | None
    gap: Split | None
    verdict: str | None = attrs.field(default=None, kw_only=True)


@attrs.frozen(repr=False)
class Comparison(TextReport):
    """One study assessed by several methods, as `compare` returns it.

    Attributes:
        methods: For each method that ran, its total by stage, part and factor, in its `unit`.
        lacks: For each other method, the problems that prevented a figure.
    """

    name: str
    period: str
    indicator: str
    methods: Mapping[str, Assessed]
    lacks: Mapping[str, tuple[str, ...]]
    indicator_name: str = attrs.field(default="", kw_only=True)

    def _lines(self) -> Iterator[str]:
        yield from wrap(f"{self.name} | {self.period} | {self.indicator_name or self.indicator}")
        groups: dict[tuple[str, str], list[Assessed]] = {}
        for each in self.methods.values():
            groups.setdefault((each.span, each.unit), []).append(each)
        boundaries = dict.fromkeys(each.boundary for group in groups.values() for each in group)
        letters = dict(zip(boundaries, itertools.cycle(string.ascii_uppercase), strict=False))
        if len(letters) > 1:
            yield "Totals with different boundaries do not measure the same thing."
        if len(groups) > 1:
            yield "Tables for different times or units cannot be compared with each other."
        for (time, unit), group in groups.items():
            yield from ("", *wrap(f"For {time}, in {unit}"))
            for start in range(0, len(group), METHODS_PER_TABLE):
                yield from [""] * bool(start)
                yield from table(list(_rows(group[start : start + METHODS_PER_TABLE], letters)))
            for each in group:
                yield from _gap_lines(each)
        if gaps := [each.gap for each in self.methods.values() if each.gap and each.gap.causes]:
            yield from ("", *_split.legend(gaps))
        yield from ["\nConformity"] * bool(self.methods)
        for each in self.methods.values():
            yield from wrap(f"{each.method}: {each.verdict or 'Not checked.'}", "  ", "    ")
        yield from ["\nBoundaries"] * bool(letters)
        for boundary, letter in letters.items():
            yield from wrap(boundary, f"  {letter} ")
        for each in self.methods.values():
            if each.missing:
                yield from wrap(f"{each.method} has no value for {', '.join(each.missing)}.", "* ")
        if any(each.warnings for each in self.methods.values()):
            yield "\nWarnings include assumptions: see `rackprint run --method NAME --notes`."
        for method, problems in self.lacks.items():
            yield from ("", *wrap(f"{method} gives no figure:"))
            for problem in problems[:PROBLEMS_SHOWN]:
                yield from wrap(problem, "  - ")
            yield from omitted(problems, PROBLEMS_SHOWN)


def compare(
    study: Study,
    methods: Iterable[str] = (),
    *,
    indicator: str = "gwp",
    plugins: Plugins | None = None,
) -> Comparison:
    """Assess a study by several methods, and split the differences between their totals.

    Args:
        study: The study to assess.
        methods: The methods' names. The default is all those installed, the study's own first.
        indicator: The code of the indicator to compare.
        plugins: The plugins to use. The default is those installed.

    Returns:
        The comparison. A method that cannot assess the study is listed in its `lacks`.

    Raises:
        InputError: An argument has the wrong type, or a named method is not installed.
    """
    check_type("study", study, Study)
    check_type("indicator", indicator, str)
    plugins = plugins or Plugins.installed()
    is_one = isinstance(methods, str) or not isinstance(methods or (), Iterable)
    names = [str(methods)] if is_one else list(dict.fromkeys(methods or ()))
    for name in names:
        check_type("methods", name, str)
        if name not in plugins.methods:
            remedy = suggest(name, plugins.methods, "See `rackprint methods`.")
            raise InputError(Problem(f"No installed method is named {name!r}.", remedy))
    assessed, lacks = {}, {}
    baselines: dict[tuple[str, str], Result] = {}
    for name in names or sorted(plugins.methods, key=lambda name: (name != study.method, name)):
        try:
            result = assess(study, name, plugins=plugins)
        except InputError as error:
            own = str(study.file)  # the study's path would only repeat in every problem
            problems = (p._replace(file=None) if p.file == own else p for p in error.problems)
            lacks[name] = tuple(map(str, problems))
        except PluginError as error:
            lacks[name] = (str(error),)
        else:
            if indicator in result.indicators:
                first = baselines.setdefault(
                    (span(result), result.indicators[indicator].unit), result
                )
                assessed[name] = _assessed(result, first, indicator)
            else:
                lacks[name] = (
                    f"The method gives no {indicator}, only {', '.join(result.indicators)}.",
                )
    title = next((each.indicators[indicator].name for each in baselines.values()), "")
    return Comparison(
        study.name, str(study.period), indicator, assessed, lacks, indicator_name=title
    )


def _assessed(result: Result, first: Result, key: str) -> Assessed:
    total, factors = result.total, []
    for use in sorted(factor_uses(result, key).values(), key=lambda use: -abs(use.impact)):
        value = None if use.unknown and not use.impact else use.impact / use.quantity
        factors.append(Term(use.name, use.quantity, use.per, value, value and use.impact))
    return Assessed(
        result.method,
        result.provenance.method.boundary,
        total.per,
        span(result),
        result.indicators[key].unit,
        total.total(key),
        tuple(total.incomplete.get(key, ())),
        sum(note.level == "warning" for note in result.notes),
        {stage: total.impacts[key][stage] for stage in STAGES},
        dict(total.parts[key]),
        tuple(factors),
        None if result is first else first.method,
        None if result is first else split(first, result, key),
        verdict=result.conformity.verdict if result.conformity else None,
    )


def _rows(group: list[Assessed], letters: Mapping[str, str]) -> Iterator[list[str]]:
    def cell(values: Mapping[str, float | None], name: str) -> str:
        return "-" if values.get(name, 0) == 0 else figure(values[name])

    yield ["", *(each.method for each in group)]
    yield ["Boundary", *(letters[each.boundary] for each in group)]
    yield ["Total", *(figure(each.total) + "*" * bool(each.missing) for each in group)]
    yield ["Warnings", *(str(each.warnings) for each in group)]
    blank = [""] * len(group)
    yield ["By stage", *blank]
    for stage in STAGES:
        yield [f"  {spaced(stage)}", *(cell(each.stages, stage) for each in group)]
    yield ["By part", *blank]
    labelled = [
        {part_label(part, method=each.method): value for part, value in each.parts.items()}
        for each in group
    ]
    for label in dict.fromkeys(itertools.chain(*labelled)):
        yield [f"  {spaced(label)}", *(cell(parts, label) for parts in labelled)]


def _gap_lines(each: Assessed) -> Iterator[str]:
    gap = each.gap
    if gap is None:
        yield from ("", *wrap(f"{each.method}'s largest factors"))
        for term in each.factors[:FACTORS_SHOWN]:
            product = f"{figure(term.quantity)} {term.per} x {figure(term.value)}"
            yield from wrap(f"{term.factor}, {product}", f"{figure(term.impact):>12} ", " " * 15)
        if others := each.factors[FACTORS_SHOWN:]:
            yield f"{figure(sum(term.impact or 0 for term in others)):>12} {len(others):,} more"
        return
    sums = [f"{LABELS[e]} {signed(getattr(gap, e))}" for e in LABELS if getattr(gap, e)]
    change = signed(None if None in (gap.before, gap.after) else gap.difference)
    text = f"From {each.against} to {each.method}: {change}"
    yield from ("", *wrap(f"{text} ({', '.join(sums)})" if sums else text, "", "  "))
    yield from cause_lines(gap, CAUSES_SHOWN)
