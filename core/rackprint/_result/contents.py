"""Calculate a result's fields."""

import functools
from collections.abc import Iterator, Sequence
from importlib import metadata
from typing import Any

import attrs
import numpy as np

from rackprint._accounts.quality import assumption_weight, data_quality
from rackprint._default_plugins import CORE
from rackprint._errors import PluginError
from rackprint._fork import fork_safe
from rackprint._ledger.record import Entry, LedgerRecord
from rackprint._model.factors import STAGES, Factor
from rackprint._model.notes import DEFAULT_USED, Note, merge_notes
from rackprint._model.results import (
    FORMAT,
    Balance,
    Conformity,
    FactorUsed,
    Footprint,
    InputUsed,
    PackUsed,
    Provenance,
    Requirement,
    Span,
)
from rackprint._result.calculation import Calculation
from rackprint._result.footprints import LazyFootprints

BALANCE_TOLERANCE = 1e-9


def contents(calculation: Calculation) -> dict[str, Any]:
    """Return the arguments of `Result`."""
    record, study, total = calculation.record, calculation.study, calculation.total_footprint()
    period, account = study.period, calculation.total.account
    days = (period.first_day.isoformat(), period.last_day.isoformat())
    return {
        "format": FORMAT,
        "method": record.method.name,
        "name": study.name,
        "tenant": calculation.tenant,
        "period": Span(str(period), *days, period.hours, period.years),
        "indicators": dict(record.indicators),
        "inventory": calculation.inventory(),
        "total": total,
        "balance": tuple(_balances(calculation)),
        "metrics": record.metrics,
        "panels": record.panels,
        "notes": _notes(calculation, total),
        "conformity": conformity(record.method.title, record.requirements),
        "data_quality": data_quality(record.evaluator, account),
        "uncertainty": None,
        "provenance": provenance(record, record.evaluator.factor_quantities(account)),
        "metering": record.metering,
        "series": calculation.series(),
        "footprints": LazyFootprints(functools.partial(footprints_of, calculation)),
        "trace": calculation,
    }


@fork_safe
def footprints_of(calculation: Calculation, name: str | None) -> Iterator[Footprint]:
    return calculation.footprints(name)


def _balances(calculation: Calculation) -> Iterator[Balance]:
    sites, indicators = calculation.record.balances, calculation.record.indicators
    entries = [Entry("", "", "", "", account, {}) for site in sites.values() for account in site]
    footprints = calculation.builder.of_entries(entries)
    for site, accounts in sites.items():
        terms = [next(footprints) for _ in accounts]
        for key in indicators:
            total, workloads, outside, unallocated, excess = (t.total(key) or 0.0 for t in terms)
            parts = [workloads, outside, unallocated, -excess]
            if abs(total - sum(parts)) > BALANCE_TOLERANCE * sum(map(abs, parts)):
                raise PluginError(
                    f"The balance of {key} at {site!r} does not close: {total!r} against "
                    f"{sum(parts)!r}. This is a bug in the method, not a problem in the study."
                )
        yield Balance(site, *({key: term.total(key) for key in indicators} for term in terms))


def conformity(title: str, requirements: Sequence[Requirement]) -> Conformity | None:
    """Draw the verdict from a checklist. A method without one claims nothing."""
    if not requirements:
        return None
    required = [each.met for each in requirements if not each.grade]
    failed, unchecked = required.count(False), required.count(None)
    if failed:
        verdict = f"Does not meet {title}: {failed} of {len(required)} requirements not met."
    elif unchecked:
        verdict = f"Meets the checkable requirements of {title}; {unchecked} cannot be checked."
    else:
        verdict = f"Meets the requirements of {title}."
    return Conformity(not failed, verdict, tuple(requirements))


def _notes(calculation: Calculation, total: Footprint) -> tuple[Note, ...]:
    record, notes = calculation.record, []
    for note in merge_notes(record.notes):
        if note.code == DEFAULT_USED and note.weight is None:
            assumption = (note.message, note.remedy)
            weight = assumption_weight(record.evaluator, calculation.total.account, assumption)
            note = attrs.evolve(note, weight=weight)
        notes.append(note)
    return tuple(sorted(merge_notes([*notes, *implied_notes(record, total)]), key=note_rank))


def implied_notes(record: LedgerRecord, total: Footprint) -> list[Note]:
    notes = list(record.evaluator.side.notes())
    notes += [
        Note("info", "factor-caveat", factor.caveat, "", (factor.reference,))
        for factor in record.factors.values()
        if factor.caveat
    ]
    notes += [
        Note(
            "warning",
            "incomplete",
            f"{record.indicators[key].name} ({key}) is incomplete: some factors have no figure.",
            "Give those factors a value, in the study or in a pack.",
            tuple(missing),
        )
        for key, missing in total.incomplete.items()
    ]
    return notes


def note_rank(note: Note) -> tuple[bool, bool, float]:
    """Put the assumptions first, by falling weight, then the warnings, then the other notes."""
    return note.code != DEFAULT_USED, note.level != "warning", -round(abs(note.weight or 0), 9)


def provenance(record: LedgerRecord, used: Sequence[tuple[Factor, np.ndarray]]) -> Provenance:
    factors = dict(sorted(record.factors.items()))
    quantities: dict[str, Any] = {}
    for factor, amounts in used:
        quantities[factor.reference] = quantities.get(factor.reference, 0) + amounts
        if factor.reference not in record.factors and factor.indicators:
            factors[factor.reference] = factor  # one that the method made itself
    packs = {factor.pack for factor in factors.values()} | {pack for pack, _ in record.tables}
    return Provenance(
        _version(),
        record.method,
        tuple(_pack(record, name) for name in sorted(packs & record.packs.keys())),
        tuple(_factor(record, factor, quantities.get(name)) for name, factor in factors.items()),
        tuple(InputUsed(each.name, each.sha256) for each in record.inputs),
    )


def _pack(record: LedgerRecord, name: str) -> PackUsed:
    pack = record.packs[name]
    tables = {table: pack.table_source(table) for owner, table in record.tables if owner == name}
    return PackUsed(name, pack.version, pack.licence, pack.credit, pack.sha256, tables)


def _factor(record: LedgerRecord, factor: Factor, amounts: np.ndarray | None) -> FactorUsed:
    column = record.evaluator.indicators.index
    values = {
        stage: {key: float(table[key]) for key in record.indicators if key in table}
        for stage, table in factor.stages.items()
    }
    quantities = {
        stage: {
            key: 0.0 if amounts is None else float(amounts[STAGES.index(stage), column(key)])
            for key in table
        }
        for stage, table in values.items()
    }
    described = (factor.per, factor.source, factor.year, factor.quality, tuple(factor.covers))
    return FactorUsed(factor.id, factor.pack, *described, values, quantities)


@functools.cache
def _version() -> str:
    return metadata.version(CORE)
