"""The contents of each sheet of the workbook."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import polars as pl

from rackprint import STAGES, Footprint, Result
from rackprint_report import _conformity as conformity
from rackprint_report import _contents as contents
from rackprint_report import _workings as workings
from rackprint_report._text import format_value, heading, join_names, part_heading

Cell = bool | int | float | str | None
Row = Sequence[Cell]

INCOMPLETE = "Incomplete"
SUBJECTS = 100
BARS = 10
BALANCE = (
    "Total = Workloads + Outside pools (dedicated equipment) + Unallocated (idle capacity, or "
    "customers who are not in the study) - Excess (what the method's rules allocate beyond 100%)."
)
REDO = (
    "A row's figure is the sum, over the keys, of its amount (Rows) x the rate of its group and "
    "days (Rates). Its share of a key is its amount / the group's total. Its largest share is the "
    "largest of its shares of the keys that Rates names."
)
ELECTRICITY = "Electricity (kWh)"
GHG = {
    "direct": "Direct",
    "electricity_location": "Electricity, location-based",
    "electricity_market": "Electricity, market-based",
    "other": "Other",
    "total_location": "Total, location-based",
    "total_market": "Total, market-based",
}


class Chart(NamedTuple):
    """A bar chart of one column, over a sheet's first `rows`. Time runs along upright bars."""

    title: str
    column: int
    rows: int
    label_column: int = 0
    is_upright: bool = False


class Sheet(NamedTuple):
    """Programs read the sheets' names and headers, so those must not change."""

    name: str
    columns: Sequence[str]
    rows: Iterable[Row]
    chart: Chart | None = None
    frames: Iterable[pl.DataFrame] = ()  # rows that are already in columns


def sheets(result: Result) -> Iterator[Sheet]:
    """Yield the sheets in the workbook's order. Some may have no rows."""
    yield from (_summary(result), _checklist(result), _stages(result), _parts(result))
    yield from (_tenants(result), _months(result), _greenhouse_gases(result), _meters(result))
    yield _footprints(result)
    metrics = ((m.subject, m.name, m.value, m.unit, m.rule) for m in result.metrics)
    yield Sheet("Metrics", ["Subject", "Metric", "Value", "Unit", "Rule"], metrics)
    yield from (_panels(result), _balance(result), _quality(result))
    records = ((m.subject, m.value, m.rule) for m in contents.record_data(result))
    yield Sheet("Records", ["Record", "Origin and quality", "Rule"], records)
    yield from _uncertainty(result)
    yield _notes(result)
    missing = ((key, name) for key, names in result.total.incomplete.items() for name in names)
    yield Sheet("Gaps", ["Indicator", "Not known for"], missing)
    yield from (_factors(result), _sources(result))
    if _has_rows(result):
        yield from (_workloads(result), _rates(result))


def _has_rows(result: Result) -> bool:
    labels = contents.labels(result)
    return "id" in labels or (result.tenant is not None and bool(labels))


def _summary(result: Result) -> Sheet:
    method, key, total = result.provenance.method, contents.main_indicator(result), result.total
    rows: list[Row] = [("Study", result.name)]
    if result.tenant is not None:
        rows.append(("Statement for", result.tenant))
    rows += [
        ("Period", f"{result.period.first_day} to {result.period.last_day}"),
        ("Method", method.title),
        ("Conformity", conformity.verdict(result)),
        ("Certification", conformity.NOT_CERTIFIED),
        ("What is counted", method.boundary),
        ("Totals are for", total.per),
    ]
    main, *others = [
        (indicator.name, total.total(k), indicator.unit, "incomplete" * (k in total.incomplete))
        for k, indicator in sorted(result.indicators.items(), key=lambda item: item[0] != key)
    ]
    rows += [main, *_known_amounts(result), *others]
    rows += [(heading(name), count) for name, count in contents.inventory(result).items()]
    rows += [
        ("Indicator codes", "; ".join(f"{k}: {i.name}" for k, i in result.indicators.items())),
        ("Significant digits", f"The data support {result.digits}. The cells are not rounded."),
        ("Empty figures", "An empty figure is unknown, not zero. See its Incomplete column."),
    ]
    if result.balance:
        rows.append(("Balance", BALANCE))
    if result.tenant is None and _has_rows(result) and result.inventory["rows"]:
        rows.append(("To redo a row", REDO))
    if contents.is_saved(result):
        rows.append(("Saved result", "A saved result has no workloads, so there is no Rows sheet."))
    return Sheet("Summary", ["Item", "Value", "Unit", INCOMPLETE], rows)


def _known_amounts(result: Result) -> list[Row]:
    total = result.total
    rows: list[Row] = [
        ("Electricity", total.electricity_kwh, "kWh"),
        ("Water used on site", total.water_m3, "m3"),
    ]
    if meters := result.metering:
        covered = meters.covered_share and 100 * meters.covered_share
        rows.append(("Electricity that readings measure", 100 * meters.measured_share, "%"))
        rows.append(("Time that readings cover", covered, "%"))
    return [row for row in rows if row[1] is not None]


def _checklist(result: Result) -> Sheet:
    columns = ["Clause", "Requirement", "Status", "Only for the grade", "Applies to"]
    checks = conformity.checklist(result, SUBJECTS)
    if result.tenant is None:
        return Sheet("Conformity", [*columns, "What to supply", "Code"], checks)
    rows = [(c.clause, c.text, c.status, c.grade, c.subjects, c.code) for c in checks]
    return Sheet("Conformity", [*columns, "Code"], rows)


def _stages(result: Result) -> Sheet:
    total = result.total
    rows = [
        (heading(s), *(total.impacts[k][s] for k in result.indicators), ", ".join(total.incomplete))
        for s in (*STAGES, "total")
    ]
    return _breakdown(result, "Stage", rows, len(STAGES))


def _parts(result: Result) -> Sheet:
    marks, parts = ", ".join(result.total.incomplete), contents.parts(result)
    rows = [
        (heading(n), *by_key.values(), marks, part_heading(n, result.method))
        for n, by_key in parts.items()
    ]
    sheet = _breakdown(result, "Part", rows, len(rows))
    chart = sheet.chart and sheet.chart._replace(label_column=len(sheet.columns))
    return sheet._replace(columns=[*sheet.columns, "Description"], chart=chart)


def _tenants(result: Result) -> Sheet:
    tenants = _largest_tenants_first(result)
    rows = [(each.subject, *_figures(result, each), each.electricity_kwh) for each in tenants]
    sheet = _breakdown(result, "Tenant", rows, len(rows), tenants)
    return sheet._replace(columns=[*sheet.columns, ELECTRICITY])


def _largest_tenants_first(result: Result) -> list[Footprint]:
    key = contents.main_indicator(result)
    tenants = [each for each in result.footprints if each.name == each.kind == "tenant"]
    return sorted(tenants, key=lambda each: -abs(each.total(key) or 0))


def _months(result: Result) -> Sheet:
    """List the steps of a series, which may be quarters."""
    key, steps = contents.main_indicator(result), result.series
    title = f"{result.indicators[key].name} ({result.indicators[key].unit})"
    title += ", incomplete" * (key in result.total.incomplete)
    chart = Chart(title, 2 + list(result.indicators).index(key), len(steps), is_upright=True)
    rows = [(s.period, s.total.electricity_kwh, *_figures(result, s.total)) for s in steps]
    return Sheet("Months", ["Period", ELECTRICITY, *_indicators(result), INCOMPLETE], rows, chart)


def _greenhouse_gases(result: Result) -> Sheet:
    subjects = [("Total", result.total.subject, result.total)]
    subjects += [("Period", step.period, step.total) for step in result.series]
    if result.tenant is None:
        subjects += [("Tenant", each.subject, each) for each in _largest_tenants_first(result)]
    rows = (
        (kind, name, f.electricity_kwh, *map(f.ghg.get, GHG), "gwp" * ("gwp" in f.incomplete))
        for kind, name, f in subjects
        if f.ghg
    )
    columns = ["Kind", "Subject", ELECTRICITY, *(f"{name} (kg CO2e)" for name in GHG.values())]
    return Sheet("Greenhouse gases", [*columns, INCOMPLETE], rows)


def _meters(result: Result) -> Sheet:
    sites = result.metering.sites if result.metering else ()
    rows = [(s.site, s.metered_kwh, s.counted_kwh, s.metered_kwh - s.counted_kwh) for s in sites]
    columns = ["Site", "Metered (kWh)", "Counted in the total (kWh)", "Not counted (kWh)"]
    return Sheet("Meters", columns, rows)


def _breakdown(
    result: Result, noun: str, rows: Iterable[Row], count: int, shares: Iterable[Footprint] = ()
) -> Sheet:
    key = contents.main_indicator(result)
    title = f"By {noun.lower()}: {result.indicators[key].name} ({result.indicators[key].unit})"
    if count > BARS:
        title += f", the largest {BARS}"
    if any(key in each.incomplete for each in (result.total, *shares)):
        title += ", incomplete"
    chart = Chart(title, 1 + list(result.indicators).index(key), min(count, BARS))
    return Sheet(f"{noun}s", [noun, *_indicators(result), INCOMPLETE], rows, chart)


def _footprints(result: Result) -> Sheet:
    descriptors = list(dict.fromkeys(k for each in result.footprints for k in each.descriptors))
    columns = ["Footprint", "Subject", "Kind", "Per", *_indicators(result), INCOMPLETE]
    columns += [column for stage in STAGES for column in _indicators(result, f"{heading(stage)}: ")]
    rows = (
        (
            *(each.name, each.subject, each.kind, each.per, *_figures(result, each)),
            *(each.impacts[key][stage] for stage in STAGES for key in result.indicators),
            *map(each.descriptors.get, descriptors),
            each.electricity_kwh,
        )
        for each in result.footprints
    )
    return Sheet("Footprints", [*columns, *descriptors, ELECTRICITY], rows)


def _panels(result: Result) -> Sheet:
    rows: list[Row] = []
    for panel in result.panels:
        items = [("Mark", panel.mark), ("Scale", ", ".join(panel.scale)), *panel.facts.items()]
        items += [("Statement", statement) for statement in panel.statements]
        rows += [(panel.title, panel.subject, item, text) for item, text in items if text]
    return Sheet("Panels", ["Panel", "Subject", "Item", "Text"], rows)


def _balance(result: Result) -> Sheet:
    terms, incomplete = contents.BALANCE_TERMS, contents.incomplete_in_balance(result)
    rows = (
        (b.site, key, each.unit, *(getattr(b, t)[key] for t in terms), key * (key in incomplete))
        for b in result.balance
        for key, each in result.indicators.items()
    )
    return Sheet("Balance", ["Site", "Indicator", "Unit", *map(heading, terms), INCOMPLETE], rows)


def _quality(result: Result) -> Sheet:
    shares = {"Quality": result.data_quality.quality, "Origin": result.data_quality.origin}
    columns = ["By", "Data", f"% of the known {contents.main_indicator(result)}"]
    rows = [(by, name, 100 * v) for by, values in shares.items() for name, v in values.items()]
    return Sheet("Data quality", columns, rows)


def _uncertainty(result: Result) -> Iterator[Sheet]:
    if not (found := result.uncertainty):
        return
    marked = {(f.name, f.subject): f.incomplete for f in (result.total, *result.footprints)}
    columns = ["Footprint", "Subject", "Indicator", "Unit", "Low", "Median", "High", "Level (%)"]
    rows = (
        (
            *(i.name, i.subject, i.indicator, result.indicators[i.indicator].unit),
            *(i.low, i.median, i.high, 100 * found.level, found.draws, found.seed),
            i.indicator * (i.indicator in marked.get((i.name, i.subject), ())),
        )
        for i in found.intervals
    )
    yield Sheet("Intervals", [*columns, "Draws", "Seed", INCOMPLETE], rows)
    columns = ["Input", "% of the variance", "Spread", "Spread is assumed"]
    drivers = ((d.input, 100 * d.share, d.spread, d.assumed) for d in found.drivers)
    yield Sheet("Uncertain inputs", columns, drivers)


def _notes(result: Result) -> Sheet:
    columns = ["Kind", "% of the total that rests on it", "Message", "Remedy", "Applies to", "Code"]
    rows = (
        (
            *(heading(kind), n.weight and 100 * n.weight, n.message, n.remedy),
            *(join_names(n.subjects, SUBJECTS, n.count), n.code),
        )
        for kind, notes in contents.notes_by_kind(result).items()
        for n in notes
    )
    return Sheet("Notes", columns, rows)


def _factors(result: Result) -> Sheet:
    """List each quantity x factor. An indicator's lines add up to its total."""
    columns = ["Factor", "Stage", "Indicator", "Quantity", "Per", "Value", "Impact", "Unit"]
    rows = (
        (
            *(
                contents.reference(f.pack, f.id),
                heading(stage),
                key,
                f.quantities[stage][key],
                f.per,
            ),
            *(value, value * f.quantities[stage][key], result.indicators[key].unit),
            *(f.year, f.quality, f.source),
        )
        for f in result.provenance.factors
        for stage, values in f.values.items()
        for key, value in values.items()
    )
    return Sheet("Factors", [*columns, "Year", "Quality", "Source"], rows)


def _sources(result: Result) -> Sheet:
    used, method = result.provenance, result.provenance.method
    rows: list[Row] = [("Software", "Rackprint", used.rackprint)]
    rows.append(("Method", method.name, method.version, method.standard))
    rows += [
        ("Option", k, None, format_value(v)) for k, v in contents.options_given(result).items()
    ]
    for p in used.packs:
        rows.append(("Factor pack", p.name, p.version, p.credit, p.licence, p.sha256))
        rows += [("Table", f"{p.name}:{name}", None, text) for name, text in p.tables.items()]
    rows += [("Input", each.name, None, None, None, each.sha256) for each in used.inputs]
    columns = ["Kind", "Name", "Version", "Credit or value", "Licence", "SHA-256"]
    return Sheet("Sources", columns, rows)


def _workloads(result: Result) -> Sheet:
    batches = workings.rows(result)
    first = next(batches)
    known = dict(zip(result.indicators, _indicators(result), strict=True))
    columns = [known.get(name, name) for name in first.columns]
    return Sheet("Rows", columns, (), frames=itertools.chain([first], batches))


def _rates(result: Result) -> Sheet:
    per_unit = [f"{name} per unit" for name in (*_indicators(result), ELECTRICITY)]
    columns = ["Group", "Days", "Key", "Group's total", *per_unit, "Largest of the keys"]
    return Sheet("Rates", columns, workings.rates(result))


def _indicators(result: Result, prefix: str = "") -> list[str]:
    return [f"{prefix}{key} ({each.unit})" for key, each in result.indicators.items()]


def _figures(result: Result, footprint: Footprint) -> Row:
    return *map(footprint.total, result.indicators), ", ".join(footprint.incomplete)
