"""Summarise a result on one screen, as plain text."""

from __future__ import annotations

import enum
import itertools
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from rich.cells import cell_len

from rackprint._errors import InputError
from rackprint._model.factors import STAGES
from rackprint._model.results import Figure, Panel
from rackprint._text import format_figure, part_label
from rackprint_cli._layout import WIDTH, fit, percent, wrap

if TYPE_CHECKING:
    from rackprint._result.result import Result

LISTED = 4
STEPS_LISTED = 16
NEGLIGIBLE = 0.0005  # of a meter
NAMES_FROM = 30  # on a screen with fewer lines, indicators are shown by their codes
NOTE_LINES = 6  # panels leave at least this much for the notes
COUNTED = {"rows": "workload", "equipment": "device", "pools": "pool", "sites": "site"}
DESTINATIONS = {
    "workloads": "workloads",
    "outside_pools": "dedicated equipment",
    "unallocated": "unallocated",
}


class Detail(enum.IntEnum):
    """How much of the summary is shown. Each step down leaves more room for warnings."""

    HEADLINE = 0  # the total, the verdict and the method's class
    NO_TABLE = 1
    COMPACT = 2  # no blank lines, and no word on over-allocation
    FULL = 3


def summary_text(
    result: Result, label: str | None = None, height: int = 39, note_lines: int = 0
) -> str:
    """Show the figures, with the largest values of a label: by default, tenants or pools.

    The summary is shortened until `note_lines` of the height are left. It ends with a blank
    line if there is room for one.
    """
    names = {
        key: each.name if height >= NAMES_FROM else key for key, each in result.indicators.items()
    }
    breakdown = list(_breakdown(result, label))
    for detail in reversed(Detail):
        head, caveats = list(_headline(result, names, detail)), _caveats(result, names, detail)
        gap = [""] * (detail == Detail.FULL)
        room = height - max(note_lines, NOTE_LINES) - len(head) - len(caveats) - 4 * len(gap)
        middle = _panels_and_table(result, breakdown, room, detail, table_first=label is not None)
        lines = [line for block in (head, *middle, caveats) if block for line in (*block, *gap)]
        if len(lines) + note_lines <= height:
            break
    if lines[-1] and len(lines) + note_lines < height:
        lines.append("")
    return "".join(f"{line}\n" for line in lines)


def _panels_and_table(
    result: Result, table: list[str], room: int, detail: Detail, *, table_first: bool
) -> tuple[list[str], list[str]]:
    main = [panel for panel in result.panels[:1] if panel.scale or panel.statements]
    if detail == Detail.HEADLINE:
        return [line for panel in main if panel.scale for line in _panel_title(panel)], []
    if detail == Detail.NO_TABLE:
        return list(_panels(result, room)) if main else [], []
    panels = list(_panels(result, room - len(table)))
    if len(panels) <= room - len(table):
        return panels, table
    # Only one fits. A class or a label is the method's main result, so it takes precedence.
    return (list(_panels(result, room)), []) if main and not table_first else ([], table)


def _caveats(result: Result, names: Mapping[str, str], detail: Detail) -> list[str]:
    texts = [_balance(result, detail), _gaps(result, names)]
    if detail == Detail.HEADLINE:
        texts = texts[1:] if next(iter(result.indicators)) in result.total.incomplete else []
    return [line for text in texts for line in wrap(text, "", "  ")]


def _headline(result: Result, names: Mapping[str, str], detail: Detail) -> Iterator[str]:
    name = f"{result.tenant}, in {result.name}" if result.tenant else result.name
    yield from wrap(f"{name} | {result.period.name} | {result.method}")
    first, *others = result.indicators
    sizes = [
        f"{number:,.0f} {word}{'s' * (number != 1)}"
        for key, word in (COUNTED | {"rows": "workload row"} if result.series else COUNTED).items()
        if (number := result.inventory.get(key))
    ]
    yield from wrap(f"{_total(result, first)} for {result.total.per} ({', '.join(sizes)})")
    if result.uncertainty:
        for each in result.uncertainty.intervals:
            if (each.name, each.indicator) == (result.total.name, first):
                low, high = (_figure(result, first, end) for end in (each.low, each.high))
                yield f"{result.uncertainty.level:.0%} interval: {low} to {high}"
        drivers = [
            f"{d.input} {percent(d.share)}{'*' * d.assumed}" for d in result.uncertainty.drivers[:3]
        ]
        if drivers:
            key = " (* with an assumed spread)" * any(text.endswith("*") for text in drivers)
            yield from wrap(f"Most uncertain: {', '.join(drivers)}{key}")
    if result.conformity:
        yield from wrap(result.conformity.verdict)
    yield from _meters(result)
    yield from _series(result, first, detail)
    if detail == Detail.HEADLINE:
        return
    # No-break spaces keep each figure with its unit.
    figures = [f"{names[key]} {_total(result, key)}" for key in others]
    if kwh := result.total.electricity_kwh:
        figures.insert(0, f"Electricity {format_figure(kwh, 'kWh', result.digits)}")
    figures = [each.replace(" ", "\xa0") for each in figures]
    yield from (line.replace("\xa0", " ") for line in wrap("; ".join(figures), plain=True))


def _meters(result: Result) -> Iterator[str]:
    """Say how much of the sites' meters is counted, and how much is measured."""
    if not (metering := result.metering):
        return
    sentences = []
    if sites := metering.sites:
        metered, counted = (
            sum(getattr(s, f) for s in sites) for f in ("metered_kwh", "counted_kwh")
        )
        whose = "the site's" if len(sites) == 1 else f"the {len(sites)} metered sites'"
        left = round(metered) - round(counted)
        if abs(left) <= NEGLIGIBLE * metered:
            sentences.append(f"All of {whose} {metered:,.0f} kWh are counted.")
        elif left > 0:
            sentences.append(
                f"{counted:,.0f} of {whose} {metered:,.0f} kWh are counted; {left:,} are not."
            )
        else:
            sentences.append(f"{counted:,.0f} kWh are counted, more than {whose} {metered:,.0f}.")
    if metering.covered_share is not None:
        covered = percent(metering.covered_share)
        partly = f", and cover {covered} of the period" * (covered != "100%")
        sentences.append(
            f"Readings measure {percent(metering.measured_share)} of counted kWh{partly}."
        )
    yield from wrap(" ".join(sentences), "", "  ")


def _series(result: Result, key: str, detail: Detail) -> Iterator[str]:
    """Show each step's total or, where there is no room for that, their range."""
    totals = {step.period: step.total.total(key) or 0.0 for step in result.series}
    if len(totals) < 2:
        return
    figures = {name: format_figure(v, result.indicators[key].unit) for name, v in totals.items()}
    if detail < Detail.FULL or len(totals) > STEPS_LISTED:
        low, high = (choose(totals, key=totals.__getitem__) for choose in (min, max))
        yield from wrap(
            f"{len(totals)} steps: {figures[low]} in {low} to {figures[high]} in {high}"
        )
        return
    width = max(map(len, figures.values())) - len(" CO2e")
    cells = [f"{name} {text.removesuffix(' CO2e'):>{width}}" for name, text in figures.items()]
    column = max(map(len, cells)) + 3
    across = max(1, min(6, (WIDTH + 3) // column))
    for start in range(0, len(cells), across):
        yield "".join(cell.ljust(column) for cell in cells[start : start + across]).rstrip()


def _total(result: Result, key: str) -> str:
    value = result.total.total(key)
    partial = key in result.total.incomplete and value is not None
    return _figure(result, key, value) + " (incomplete)" * partial


def _figure(result: Result, key: str, value: Figure) -> str:
    return format_figure(value, result.indicators[key].unit, result.digits)


def _breakdown(result: Result, label: str | None) -> Iterator[str]:
    key = next(iter(result.indicators))
    stages = {stage.replace("_", " "): result.total.impacts[key][stage] for stage in STAGES}
    columns = [_column(result, "Stage", {k: v for k, v in stages.items() if v != 0}, 21)]
    label, values = _largest(result, key, label)
    parts = {
        part_label(name, method=result.method): value
        for name, value in result.total.parts[key].items()
    }
    columns.append(_column(result, "Part", _falling(parts), 30 if values else 40))
    if values:
        columns.append(_column(result, label.capitalize(), _falling(values), 23))
    for cells in itertools.zip_longest(*columns):
        padded = [cell or " " * cell_len(col[0]) for cell, col in zip(cells, columns, strict=True)]
        yield "   ".join(padded).rstrip()


def _largest(result: Result, key: str, label: str | None) -> tuple[str, dict[str, Figure]]:
    try:
        labels = result.trace.labels
    except InputError:  # a saved result
        labels = []
    usual = ["application", "id"] if result.tenant else ["tenant", "pool", "site"]
    for name in [label] if label else usual:
        if name in labels and (table := result.by(name))[:, 0].is_not_null().any():
            return name, dict(zip(table[:, 0].fill_null("(none)"), table[key], strict=True))
    sites = (each for each in result.footprints if each.kind == "site")
    totals = {each.subject: each.total(key) for each in sites if each.per == result.total.per}
    return "site", totals if len(totals) > 1 else {}


def _falling(values: Mapping[str, Figure]) -> dict[str, Figure]:
    """Return the largest values, and the sum of the others."""
    ranked = sorted(values.items(), key=lambda item: -abs(item[1] or 0))
    if len(ranked) <= LISTED + 1:
        return dict(ranked)
    rest = sum(value or 0 for _, value in ranked[LISTED:])
    return {**dict(ranked[:LISTED]), f"{len(ranked) - LISTED:,} others": rest}


def _column(result: Result, title: str, values: Mapping[str, Figure], width: int) -> list[str]:
    key = next(iter(result.indicators))
    figures = [_figure(result, key, value).removesuffix(" CO2e") for value in values.values()]
    room = width - max(map(len, figures), default=0) - 1
    rows = [
        f"{fit(name, room)} {figure:>{width - room - 1}}"
        for name, figure in zip(values, figures, strict=True)
    ]
    return [fit(title, width), *rows]


def _panels(result: Result, room: int) -> Iterator[str]:
    used = 0
    for shown, panel in enumerate(result.panels):
        lines = list(_panel_lines(panel))
        if shown and used + len(lines) >= room:
            yield f"{len(result.panels) - shown:,} more: write them to a file with -o."
            return
        used += len(lines)
        yield from lines


def _panel_title(panel: Panel) -> list[str]:
    scale = " ".join(f"[{step}]" if step == panel.mark else step for step in panel.scale)
    return wrap(
        " ".join(filter(None, [panel.title, panel.subject and f"- {panel.subject}:", scale]))
    )


def _panel_lines(panel: Panel) -> Iterator[str]:
    yield from _panel_title(panel)
    yield from wrap("; ".join(f"{name}: {text}" for name, text in panel.facts.items()), "  ", "  ")
    for statement in panel.statements:
        yield from wrap(statement, "  ", "  ")


def _balance(result: Result, detail: Detail) -> str:
    """Say where the total goes, in shares, since rounded figures would not seem to add up."""
    key = next(iter(result.indicators))
    total, excess, *amounts = (
        sum(getattr(site, term)[key] or 0 for site in result.balance)
        for term in ("total", "excess", *DESTINATIONS)
    )
    shares = [
        f"{words} {percent(amount / (total + excess))}"
        for words, amount in zip(DESTINATIONS.values(), amounts, strict=True)
        if amount and total + excess
    ]
    text = f"Shares: {', '.join(shares)}." if shares else ""
    if excess and detail == Detail.FULL:
        text += (
            f" Their sum is {_figure(result, key, excess)} over the total, because the method's "
            "largest-share rule over-allocates."
        )
    return text


def _gaps(result: Result, names: Mapping[str, str]) -> str:
    """Say which indicators are too low, and for lack of which factors."""
    if not (incomplete := result.total.incomplete):
        return ""
    ids = dict.fromkeys(name.rpartition(":")[2] for name in itertools.chain(*incomplete.values()))
    factors = list(dict.fromkeys(_factor_name(id, len(ids)) for id in ids))
    if len(factors) > 3:
        factors = [*factors[:2], f"{len(factors) - 2} more"]
    subject = _listed([names[key].lower() for key in incomplete]).capitalize()
    subject = subject if len(incomplete) < 5 else f"{len(incomplete)} indicators"
    verb = "are" if len(incomplete) > 1 else "is"
    return f"{subject} {verb} too low: figures are missing for {_listed(factors)}."


def _factor_name(id: str, count: int) -> str:
    """Turn "electricity/fr" into "electricity in France". Many components get one name."""
    import pycountry

    kind, _, name = id.partition("/")
    if kind == "electricity" and (country := pycountry.countries.get(alpha_2=name.split("/")[0])):
        return f"electricity in {getattr(country, 'common_name', country.name)}"
    return "hardware components" if kind == "component" and count > 3 else id


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
