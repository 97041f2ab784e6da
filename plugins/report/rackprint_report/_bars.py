"""Bar charts: the breakdowns of the total, and the layout of their bars."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from rackprint import STAGES, Footprint, Result
from rackprint_report import _contents as contents
from rackprint_report._contents import ROUNDING, Amount, amount_of, largest_first, sum_amounts
from rackprint_report._language import Language
from rackprint_report._rounding import Scale
from rackprint_report._text import heading, part_heading

BARS = 10
MIN_LENGTH = 0.6  # so that a small figure does not look like zero


class Bar(NamedTuple):
    """`start` and `length` are percentages of the width. A `summary` bar sums several amounts."""

    amount: Amount
    start: float
    length: float
    negative: bool
    summary: bool


class Chart(NamedTuple):
    """The bars' amounts are rounded so that they add up to `total`."""

    title: str
    bars: list[Bar]
    zero: float
    total: Amount
    remark: str


def lay_out(
    amounts: Sequence[Amount], rounded: Sequence[Amount], named: int | None = None
) -> tuple[list[Bar], float]:
    """Return the bars and the place of zero. Bars after the `named` ones are summaries."""
    values = [each.value or 0 for each in amounts]
    low, high = min([0, *values]), max([0, *values])
    scale = 100 / (high - low) if high > low else 0
    zero, bars = -low * scale, []
    for at, (amount, value) in enumerate(zip(rounded, values, strict=True)):
        length = max(abs(value) * scale, MIN_LENGTH) if value else 0
        start = zero - length if value < 0 else zero
        bars.append(Bar(amount, start, length, value < 0, named is not None and at >= named))
    return bars, zero


class Charts:
    """Charts of the parts of one total, on one scale."""

    def __init__(self, total: Amount, scale: Scale, language: Language) -> None:
        self._total, self._scale, self._language = total, scale, language

    def chart(self, title: str, amounts: Sequence[Amount], remark: str = "") -> Chart:
        """Lay out a bar for each of the first amounts, one for the others, and one for any rest."""
        shown = list(amounts if len(amounts) <= BARS else amounts[: BARS - 1])
        named = len(shown)
        if others := amounts[named:]:
            shown.append(sum_amounts(self._language.others(len(others)), others))
        if amounts and (rest := rest_of(self._total, amounts)):
            shown.append(rest._replace(name=self._language.gettext("Rest of the total")))
        rounded = self._scale.parts(shown, self._total.value)
        return Chart(title, *lay_out(shown, rounded, named), self._scale.sum("", rounded), remark)

    def by_stage(self, result: Result) -> Chart:
        _, text = self._language.gettext, self._language.term
        impacts = result.total.impacts[contents.main_indicator(result)]
        counted = [stage for stage in STAGES if impacts[stage] != 0]
        amounts = [Amount(text(heading(s)), impacts[s], self._total.incomplete) for s in counted]
        remarks = []
        if empty := [text(heading(stage)).lower() for stage in STAGES if stage not in counted]:
            remarks.append(
                _("Nothing is counted under: %(stages)s.") % {"stages": ", ".join(empty)}
            )
        if any(set(factor.covers) - {"manufacturing"} for factor in result.provenance.factors):
            remarks.append(_("A factor that is not split by stage counts as manufacturing."))
        return self.chart(_("By stage"), amounts, " ".join(remarks))

    def by_part(self, result: Result) -> Chart:
        _, parts = self._language.gettext, result.total.parts[contents.main_indicator(result)]
        names = {
            part: self._language.text(part_heading(part, result.method), 100) for part in parts
        }
        amounts = [Amount(names[part], v, self._total.incomplete) for part, v in parts.items()]
        remark = _(
            "Cooling, losses, backup: the site's non-IT energy, and any listed plant and fluids."
        )
        return self.chart(_("By part"), largest_first(amounts), remark * ("technical" in parts))

    def by_labels(self, result: Result, groups: Mapping[str, Sequence[Footprint]]) -> list[Chart]:
        title = self._language.gettext("By %(label)s")
        return [
            self.chart(title % {"label": self._language.term(label)}, largest_first(amounts))
            for label, amounts in _by_labels(result, groups)
        ]


def data_quality(result: Result, language: Language) -> list[Chart]:
    """Chart the shares of the total, in percent."""
    _, found = language.gettext, result.data_quality
    shares = {_("By the data's quality"): found.quality, _("By the data's origin"): found.origin}
    charts = Charts(Amount("", None), Scale(language, "%", 0), language)
    return [
        charts.chart(title, [Amount(language.term(heading(n)), 100 * v) for n, v in values.items()])
        for title, values in shares.items()
        if values
    ]


def _by_labels(
    result: Result, groups: Mapping[str, Sequence[Footprint]]
) -> Iterator[tuple[str, list[Amount]]]:
    """Yield the breakdown by tenant (or else by site), then by each `--by` label."""
    key = contents.main_indicator(result)
    amounts = {name: [amount_of(each, key) for each in group] for name, group in groups.items()}
    if "tenant" in groups:
        yield "tenant", amounts["tenant"]
    elif "by site" not in groups:
        for name, group in groups.items():
            if len(group) > 1 and all((f.kind, f.per) == ("site", result.total.per) for f in group):
                yield "site", amounts[name]
                break
    for name, group in groups.items():
        if name == f"by {group[0].kind}":
            yield group[0].kind, amounts[name]


def rest_of(total: Amount, amounts: Sequence[Amount]) -> Amount | None:
    """Return the difference between the total and the sum of the amounts, if there is one."""
    shown = sum_amounts("", amounts)
    difference = (total.value or 0) - (shown.value or 0)
    if total.value is None or abs(difference) <= ROUNDING * abs(total.value):
        return None
    return Amount("", difference, total.incomplete or shown.incomplete)
