"""Add up the ledger records of consecutive pieces of a period."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

import attrs

from rackprint import Metric, Note, Study
from rackprint._accounts.quantity import as_quantity
from rackprint._ledger.ledger import PERIOD
from rackprint._ledger.record import Entry, Grouping, LedgerRecord
from rackprint._model.notes import DEFAULT_USED, merge_notes
from rackprint._model.results import Metering, SiteMeter
from rackprint._study.workloads import Workloads
from rackprint.method import Account, Line, Panel, Quantity, Requirement

T = TypeVar("T")
Dated = tuple[LedgerRecord, T]


def merged_record(study: Study, records: Sequence[LedgerRecord]) -> LedgerRecord:
    """Return the record of the whole period. The rows and dedicated accounts stay in the pieces."""
    last = records[-1]
    entries = _grouped(records, lambda r: r.entries, lambda e: (e.name, e.subject, e.kind, e.per))
    balances = _grouped(records, lambda r: r.balances.items(), lambda pair: pair[0])
    return attrs.evolve(
        last,  # the factors are shared, so the last record lists all that were used
        study=_merged_study(study, records),
        total=last.total._replace(
            account=_sum(study.name, [(record, record.total.account) for record in records])
        ),
        entries=tuple(map(_entry, entries)),
        groupings=tuple(map(_grouping, _grouped(records, lambda r: r.groupings, lambda g: g.name))),
        dedicated=(),
        balances={group[0][1][0]: _balance(group) for group in balances},
        rows=None,
        metrics=common_metrics(records),
        panels=tuple(_panels(records)),
        requirements=tuple(
            map(_requirement, _grouped(records, lambda r: r.requirements, lambda each: each.code))
        ),
        notes=(*_notes(records), *_unweighted_note(entries)),
        inputs=tuple(dict.fromkeys(each for record in records for each in record.inputs)),
        metering=_metering(records),
    )


def common_metrics(records: Sequence[LedgerRecord]) -> tuple[Metric, ...]:
    """Keep the grades and ratios that every piece agrees on. Amounts are of one piece only."""
    if len(records) == 1:
        return records[0].metrics
    common = set.intersection(*(set(record.metrics) for record in records))
    return tuple(metric for metric in records[0].metrics if metric in common and not metric.unit)


def _grouped(
    records: Sequence[LedgerRecord],
    items: Callable[[LedgerRecord], Iterable[T]],
    key: Callable[[T], Hashable],
) -> list[list[Dated[T]]]:
    groups: dict[Hashable, list[Dated[T]]] = {}
    for record in records:
        for item in items(record):
            groups.setdefault(key(item), []).append((record, item))
    return list(groups.values())


def _merged_study(study: Study, records: Sequence[LedgerRecord]) -> Study:
    """Return the study with every piece's equipment and workloads, for explanations to cite."""
    studies = [record.study for record in records]
    return attrs.evolve(
        study,
        equipment={id(item): item for each in studies for item in each.equipment}.values(),
        pools={pool.id: pool for each in studies for pool in each.pools}.values(),
        workloads=Workloads(tuple(part for each in studies for part in each.workloads.partitions)),
    )


def _sum(name: str, accounts: Iterable[Dated[Account]]) -> Account:
    return Account(name, [Line(1, each, str(record.study.period)) for record, each in accounts])


def _balance(group: list[Dated[tuple[str, tuple[Account, ...]]]]) -> tuple[Account, ...]:
    by_piece = [[(record, term) for term in terms] for record, (_, terms) in group]
    return tuple(_sum("balance", terms) for terms in zip(*by_piece, strict=True))


def _entry(group: list[Dated[Entry]]) -> Entry:
    """Sum a footprint for the period. Weigh a functional unit by the units in each piece."""
    last = group[-1][1]
    descriptors = {
        key: value
        for key, value in last.descriptors.items()
        if all(entry.descriptors.get(key) == value for _, entry in group)
    }
    if last.per.startswith(PERIOD):
        account = _sum(last.account.name, [(record, entry.account) for record, entry in group])
        return last._replace(account=account, descriptors=descriptors)
    # Plain numbers: the units of a piece weigh its figure, and are not uncertain inputs of it.
    units = [entry.units for _, entry in group if entry.units is not None]
    weights, what = [as_quantity(each).value for each in units], "units"
    if len(weights) < len(group) or not any(weights):
        weights, what = [record.study.period.hours for record, _ in group], "hours"
    total = Quantity(math.fsum(weights), f"{what} in all steps", "", "The sum over the steps")
    lines = [
        Line(Quantity(w, f"{what} in the step") / total, entry.account, str(record.study.period))
        for (record, entry), w in zip(group, weights, strict=True)
    ]
    return last._replace(account=Account(last.account.name, lines), descriptors=descriptors)


def _unweighted_note(entries: list[list[Dated[Entry]]]) -> list[Note]:
    names = {
        entry.name: None
        for group in entries
        for _, entry in group[1:]
        if entry.units is None and not entry.per.startswith(PERIOD)
    }
    message = f"The method counts no units for {', '.join(names)}, so steps are weighed by length."
    return [Note("warning", "units-unknown", message)] if names else []


def _grouping(group: list[Dated[Grouping]]) -> Grouping:
    """Combine the scales. One over a scale is the number of units in its piece."""
    last = group[-1][1]
    if last.per.startswith(PERIOD) or len(group) == 1:
        return last
    return last._replace(scale=1 / Quantity.sum(1 / each.scale for _, each in group))


def _requirement(group: list[Dated[Requirement]]) -> Requirement:
    """Count a requirement as met only if it is met in every piece."""
    order = {False: 0, None: 1, True: 2}
    worst = min((each for _, each in group), key=lambda each: order[each.met])
    subjects = (name for _, each in group if each.met == worst.met for name in each.subjects)
    return attrs.evolve(worst, subjects=tuple(dict.fromkeys(subjects)))


def _panels(records: Sequence[LedgerRecord]) -> Iterable[Panel]:
    """Keep the words that hold for every piece. A fact with a figure is of one piece only."""
    for group in _grouped(records, lambda r: r.panels, lambda each: (each.title, each.subject)):
        panels = [panel for _, panel in group]
        facts = {
            name: text
            for name, text in panels[0].facts.items()
            if all(each.facts.get(name) == text for each in panels)
            if len(records) == 1 or not any(map(str.isdigit, text))
        }
        statements = [s for s in panels[0].statements if all(s in p.statements for p in panels)]
        if (facts or statements) and len({panel.mark for panel in panels}) == 1:
            yield attrs.evolve(panels[0], facts=facts, statements=tuple(statements))


def _notes(records: Sequence[LedgerRecord]) -> Iterable[Note]:
    """Give each note once. A warning whose amounts vary is given for its first piece."""

    def kind(note: Note) -> Hashable:
        varies = note.level == "warning" and note.code != DEFAULT_USED and note.subjects
        return note.level, note.code, note.remedy, note.subjects if varies else note.message

    for group in _grouped(records, lambda record: merge_notes(record.notes), kind):
        first = group[0][1]
        # Several notes of one piece are different findings, and all stay.
        for note in [each for record, each in group if record is group[0][0]]:
            same = [each for _, each in group if each.message == note.message]
            subjects = tuple(dict.fromkeys(name for each in same for name in each.subjects))
            count = max(len(subjects), *(each.count for each in same))
            message = note.message
            if note is first and len(same) < len({id(record) for record, _ in group}):
                message = f"In {group[0][0].study.period}, and with other amounts later: {message}"
            yield attrs.evolve(note, message=message, subjects=subjects, count=count)


def _metering(records: Sequence[LedgerRecord]) -> Metering | None:
    metered = [(record, record.metering) for record in records if record.metering]
    if not metered:
        return None
    kwh = math.fsum(each.electricity_kwh for _, each in metered)
    measured = math.fsum(each.electricity_kwh * each.measured_share for _, each in metered)
    covered = [
        (each.covered_share, record.study.period.hours)
        for record, each in metered
        if each.covered_share is not None
    ]
    hours = math.fsum(hours for _, hours in covered)
    sites = _grouped(records, lambda r: r.metering.sites if r.metering else (), lambda s: s.site)
    return Metering(
        kwh,
        measured / kwh if kwh else 0.0,
        math.fsum(share * weight for share, weight in covered) / hours if hours else None,
        tuple(
            SiteMeter(
                group[0][1].site,
                math.fsum(site.metered_kwh for _, site in group),
                math.fsum(site.counted_kwh for _, site in group),
            )
            for group in sites
        ),
    )
