"""The page's tables of figures, each limited to its largest lines."""

import heapq
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from markupsafe import Markup

from rackprint import STAGES, Footprint, Result
from rackprint.plugin import Interval
from rackprint_report import _contents as contents
from rackprint_report._bars import rest_of
from rackprint_report._contents import Amount
from rackprint_report._language import Language
from rackprint_report._rounding import Scale
from rackprint_report._text import heading, part_heading
from rackprint_report._units import explanation

LINES = 20
DESCRIPTORS = 20
DOT = Markup(" · ")


class Line(NamedTuple):
    """`amounts` are by indicator. `interval` is for the main indicator."""

    name: str
    amounts: Mapping[str, Amount]
    remark: str = ""
    interval: Interval | None = None
    kwh: float | None = None


class Table(NamedTuple):
    title: str
    remark: str
    lines: list[Line]
    left_out: int = 0
    total: Line | None = None
    meaning: str = ""
    explanation: str = ""


def stages_and_parts(result: Result, language: Language) -> list[Table]:
    impacts, _ = result.total.impacts, language.gettext
    stages = {heading(stage): {k: impacts[k][stage] for k in result.indicators} for stage in STAGES}
    counted = {name: row for name, row in stages.items() if any(v != 0 for v in row.values())}
    parts = {part_heading(name, result.method): row for name, row in contents.parts(result).items()}
    tables = {_("By stage"): counted, _("By part"): parts}
    return [_adding_up(title, rows, result, language) for title, rows in tables.items() if rows]


def _adding_up(
    title: str, rows: Mapping[str, Mapping[str, float | None]], result: Result, language: Language
) -> Table:
    """Build a table whose columns, as they are shown, add up to each indicator's total."""
    names = [language.text(name, 100) for name in list(rows)[:LINES]]
    totals = {key: contents.amount_of(result.total, key) for key in result.indicators}
    columns = {
        key: [Amount("", row[key], total.incomplete) for row in list(rows.values())[:LINES]]
        for key, total in totals.items()
    }
    rests = {key: rest_of(totals[key], column) for key, column in columns.items()}
    if any(rests.values()):
        names.append(language.gettext("Rest of the total"))
        columns = {key: [*column, rests[key] or Amount("", 0)] for key, column in columns.items()}
    for key, column in columns.items():
        scale = Scale.of(language, "", [totals[key].value, *(each.value for each in column)])
        columns[key] = scale.parts(column, totals[key].value)
        totals[key] = scale.sum("", columns[key])
    lines = [Line(name, {k: c[at] for k, c in columns.items()}) for at, name in enumerate(names)]
    return Table(title, "", lines, total=Line(language.gettext("Total"), totals))


def footprints(
    result: Result, groups: Mapping[str, Sequence[Footprint]], language: Language
) -> list[Table]:
    """Build a table for each footprint name, with shared descriptors in its remark."""
    key, intervals, tables = contents.main_indicator(result), contents.intervals(result), []
    for name, group in groups.items():
        shown = group
        if len(group) > LINES or group[0].kind == "tenant":
            shown = heapq.nlargest(LINES, group, key=lambda each: abs(each.total(key) or 0))
        described = [_described(each, language) for each in shown]
        shared = [text for text in described[0] if all(text in other for other in described)]
        lines = []
        for each, texts in zip(shown, described, strict=True):
            amounts = {k: contents.amount_of(each, k) for k in result.indicators}
            own = DOT.join(text for text in texts if text not in shared)
            interval = intervals.get((name, each.subject, key))
            lines.append(Line(each.subject, amounts, own, interval, each.electricity_kwh))
        meaning, words = map(language.gettext, explanation(result.method, name))
        table = Table(language.term(name), DOT.join(shared), lines, len(group) - len(shown))
        tables.append(table._replace(meaning=meaning, explanation=words))
    return tables


def balance(result: Result, scale: Scale, language: Language) -> list[list[Amount]]:
    """List each site's balance terms, the largest site first, and then their sums."""
    if not result.balance:
        return []
    key = contents.main_indicator(result)
    incomplete = key in contents.incomplete_in_balance(result)
    lines = [
        [Amount(b.site, getattr(b, term)[key], incomplete) for term in contents.BALANCE_TERMS]
        for b in sorted(result.balance, key=lambda b: -abs(b.total[key] or 0))
    ]
    if others := lines[LINES:]:
        name = language.others(len(others))
        lines[LINES:] = [[contents.sum_amounts(name, terms) for terms in zip(*others, strict=True)]]
    totals = scale.parts([line[0] for line in lines], result.total.total(key))
    shown = []
    for total, (_, *terms, excess) in zip(totals, lines, strict=True):
        excess = scale.alone(excess)
        allocated = (total.value or 0) + (excess.value or 0)
        shown.append([total, *scale.parts(terms, allocated), excess])
    if len(shown) > 1:
        name = language.gettext("All sites")
        shown.append([scale.sum(name, column) for column in zip(*shown, strict=True)])
    return shown


def balance_shares(terms: Sequence[Amount], language: Language) -> list[str]:
    """Give the shares of workloads, dedicated equipment and unallocated impact, if known."""
    if not (terms and terms[0].value) or any(each.value is None for each in terms):
        return []
    shares = [Amount("", 100 * (each.value or 0) / terms[0].value) for each in terms[1:-1]]
    return [language.with_percent_sign(a.shown) for a in Scale(language, "%", 0).parts(shares)]


def meters(result: Result, language: Language) -> list[list[Amount]]:
    """List each site's metered kWh, then the parts that are counted and that are not."""
    sites = result.metering.sites if result.metering else ()
    lines = []
    for site in heapq.nlargest(LINES, sites, key=lambda each: each.metered_kwh):
        scale = Scale.of(language, "kWh", [site.metered_kwh], fine=True)
        parts = [Amount("", site.counted_kwh), Amount("", site.metered_kwh - site.counted_kwh)]
        parts = scale.parts(parts, site.metered_kwh)
        lines.append([scale.sum(site.site, parts), *parts])
    return lines


def contributions(result: Result) -> dict[str, Amount]:
    """Compute the contribution of each factor that counts in the main indicator."""
    key, found = contents.main_indicator(result), {}
    missing = set(result.total.incomplete.get(key, ()))
    for factor in result.provenance.factors:
        name = contents.reference(factor.pack, factor.id)
        terms = [
            Amount("", values[key] * factor.quantities[stage][key], name in missing)
            for stage, values in factor.values.items()
            if factor.quantities[stage].get(key)
        ]
        if terms or name in missing:
            found[name] = contents.sum_amounts(name, terms or [Amount("", None)])
    return found


def _described(footprint: Footprint, language: Language) -> list[str]:
    pair = Markup(language.gettext("%(name)s: %(value)s"))
    texts = [pair % {"name": language.gettext("Basis"), "value": language.text(footprint.per, 120)}]
    for key, value in list(footprint.descriptors.items())[:DESCRIPTORS]:
        name = language.text(key.replace("_", " "), 60)
        shown = language.text(value, 100) if isinstance(value, str) else language.value(value)
        texts.append(pair % {"name": name, "value": shown})
    if (more := len(footprint.descriptors) - DESCRIPTORS) > 0:
        message = Markup(language.gettext("%(count)s more in the workbook"))
        texts.append(message % {"count": language.value(more)})
    return list(texts)
