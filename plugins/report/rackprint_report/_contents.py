"""Data that both reports take from a result."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from rackprint import Footprint, InputError, Metric, Note, Result
from rackprint.plugin import Interval

# A difference this small, as a share of the whole, is only rounding.
ROUNDING = 1e-9
BALANCE_TERMS = ("total", "workloads", "outside_pools", "unallocated", "excess")
KWH = "electricity_kwh"
RECORD_DATA = "record_data"  # the metric that gives a record's origin and quality
INVENTORY = {"rows": "workloads", "equipment": "servers and other devices"}


class Amount(NamedTuple):
    """A named figure. `value` is None if it is unknown. `shown` is its text, once rounded."""

    name: str
    value: float | None
    incomplete: bool = False
    shown: str = ""


def sum_amounts(name: str, amounts: Iterable[Amount]) -> Amount:
    amounts = list(amounts)
    value = math.fsum(each.value or 0 for each in amounts)
    return summed_amount(name, value, any(a.incomplete or a.value is None for a in amounts))


def summed_amount(name: str, value: float, incomplete: bool) -> Amount:
    """Name a sum. As in a footprint, an incomplete sum of zero is unknown."""
    return Amount(name, None if incomplete and not value else value, incomplete)


def largest_first(amounts: Iterable[Amount]) -> list[Amount]:
    return sorted(amounts, key=lambda each: -abs(each.value or 0))


def main_indicator(result: Result) -> str:
    """Choose the indicator of the headline and of the charts."""
    return "gwp" if "gwp" in result.indicators else next(iter(result.indicators))


def amount_of(footprint: Footprint, key: str) -> Amount:
    return Amount(footprint.subject, footprint.total(key), key in footprint.incomplete)


def electricity_of(footprint: Footprint) -> Amount:
    return Amount(footprint.subject, footprint.electricity_kwh)


def parts(result: Result) -> dict[str, dict[str, float | None]]:
    """Return the total by part and indicator, the largest part first."""
    total = result.total
    ranked = sorted(total.parts[main_indicator(result)].items(), key=lambda part: -abs(part[1]))
    names = [*dict(ranked), *(name for values in total.parts.values() for name in values)]
    # A footprint omits a part that is zero. If it is incomplete, the part may be unknown instead.
    absent = {key: None if key in total.incomplete else 0.0 for key in result.indicators}
    return {name: {k: total.parts[k].get(name, absent[k]) for k in absent} for name in names}


def inventory(result: Result) -> dict[str, float]:
    """Count the workloads, equipment, pools and sites, under their plural names."""
    keys = ("rows", "equipment", "pools", "sites")
    return {INVENTORY.get(key, key): n for key in keys if (n := result.inventory.get(key))}


def is_for_period(result: Result) -> bool:
    """Test whether the total is for the study's period. Some methods always give a year."""
    return result.total.per == "the period" or (
        result.total.per == "one year" and math.isclose(result.period.years, 1)
    )


def is_saved(result: Result) -> bool:
    try:
        return result.trace is None
    except InputError:
        return True


def labels(result: Result) -> list[str]:
    """List the columns that workloads can be grouped by. Without "id", there are no workloads."""
    return [] if is_saved(result) else result.trace.labels


def is_incomplete(key: str) -> pl.Expr:
    """Test whether the `incomplete` cell, such as "gwp ap: a, b; all: c", names the indicator."""
    pattern = rf"(^|; )([^:;]* )?(all|{re.escape(key)})( [^:;]*)?:"
    named = pl.col("incomplete").cast(pl.String).str.contains(pattern).fill_null(False)
    return named | pl.col(key).is_null()


def amounts_by(result: Result, label: str, key: str) -> list[Amount]:
    """Sum the workloads that have a label by its value, the largest sum first."""
    table = result.by(label).select(pl.first(), key, is_incomplete(key))
    return largest_first(Amount(*row) for row in table.iter_rows() if row[0] is not None)


def footprints_by_name(result: Result) -> dict[str, list[Footprint]]:
    groups: dict[str, list[Footprint]] = {}
    for footprint in result.footprints:
        groups.setdefault(footprint.name, []).append(footprint)
    return groups


def intervals(result: Result) -> dict[tuple[str, str, str], Interval]:
    """Index the intervals by footprint name, subject and indicator."""
    found = result.uncertainty.intervals if result.uncertainty else ()
    return {(each.name, each.subject, each.indicator): each for each in found}


def incomplete_in_balance(result: Result) -> set[str]:
    """Return the indicators that are incomplete in the total or for any tenant."""
    tenants = (each for each in result.footprints if each.kind == "tenant")
    return {*result.total.incomplete, *(key for each in tenants for key in each.incomplete)}


def notes_by_kind(result: Result) -> dict[str, list[Note]]:
    """Group notes into assumptions, warnings and others. Missing values have their own list."""
    kinds: dict[str, list[Note]] = {"assumption": [], "warning": [], "note": []}
    missing = {name for names in result.total.incomplete.values() for name in names}
    for note in result.notes:
        if note.code == "default-used":
            kinds["assumption"].append(note)
        elif not (note.code == "incomplete" and note.subjects and set(note.subjects) <= missing):
            kinds["warning" if note.level == "warning" else "note"].append(note)
    return kinds


def record_data(result: Result) -> list[Metric]:
    return [metric for metric in result.metrics if metric.name == RECORD_DATA]


def options_given(result: Result) -> dict[str, Any]:
    options = result.provenance.method.options
    return {key: value for key, value in options.items() if value not in (None, [], {})}


def reference(pack: str, id: str) -> str:
    """Return a factor's name as `Footprint.incomplete` spells it."""
    return f"{pack}:{id}" if pack else id


def gaps(incomplete: Mapping[str, Sequence[str]]) -> dict[tuple[str, ...], list[str]]:
    """Group the indicators that lack the same factors."""
    found: dict[tuple[str, ...], list[str]] = {}
    for key, names in incomplete.items():
        found.setdefault(tuple(names), []).append(key)
    return found
