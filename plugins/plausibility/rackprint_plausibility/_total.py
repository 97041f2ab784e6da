"""Check what the method's total is made of."""

import statistics
from collections import defaultdict, deque
from collections.abc import Iterator

from rackprint import Equipment, Note
from rackprint._accounts.account import Account
from rackprint._accounts.evaluator import NO_PART
from rackprint._accounts.quantity import Quantity
from rackprint._allocation.second_pass import Request, allocate_partition
from rackprint._ledger.record import LedgerRecord
from rackprint_plausibility._survey import Survey

LARGE_ESTATE_RECORDS = 20
LARGE_ESTATE_WORKLOADS = 100
# Many ordinary items in one record may well be most of an estate. These limits say what is not.
TIMES_THE_MEDIAN_ITEM = 10
TIMES_THE_MEDIAN_COUNT = 1_000
DOMINANT = "dominant-record"


def total_warnings(record: LedgerRecord, survey: Survey) -> Iterator[Note]:
    yield from _whole_period_warnings(record)
    column = record.evaluator.indicators.index(_main_indicator(record))
    half = record.evaluator.values([record.total.account])[0, NO_PART:, :, column].sum() / 2
    impact, workload = _largest_workload(record, survey)
    if impact > half > 0:
        message = (
            f"One of {LARGE_ESTATE_WORKLOADS} or more workloads makes over half of the total: "
            "its size, count or hours may be mistyped."
        )
        yield Note("warning", DOMINANT, message, "Check that workload.", (workload,))
    if half > 0 and (item := _dominant_equipment(record, half)):
        message = (
            f"One of {LARGE_ESTATE_RECORDS} or more equipment records makes over half of the "
            "total: its size, power or count may be mistyped."
        )
        yield Note("warning", DOMINANT, message, "Check that record.", (item.id,))


def _main_indicator(record: LedgerRecord) -> str:
    return "gwp" if "gwp" in record.indicators else next(iter(record.indicators))


def _largest_workload(record: LedgerRecord, survey: Survey) -> tuple[float, str]:
    """Return the impact and the id of the largest workload of a large estate."""
    rows, found = record.rows, [(0.0, "")]
    if rows and rows.measurement.row_counts.sum() >= LARGE_ESTATE_WORKLOADS:
        request = Request(rows.measurement.plan, rows.arrays, {"id": "id"})
        for table in survey.largest:
            impacts = allocate_partition(request, table, None).rows
            assert impacts is not None
            found += impacts.select(_main_indicator(record), "id").drop_nulls().rows()
    return max(found)


def _dominant_equipment(record: LedgerRecord, half: float) -> Equipment | None:
    items = {item.id: item for item in record.study.equipment if item.count}
    if len(items) < LARGE_ESTATE_RECORDS:
        return None
    impacts: dict[str, float] = defaultdict(float)
    for line, impact in record.evaluator.contributions(
        record.total.account, _main_indicator(record), lambda x: isinstance(x.record, Equipment)
    ):
        if isinstance(line.record, Equipment) and line.record.id in items:
            impacts[line.record.id] += impact
    if len(impacts) < LARGE_ESTATE_RECORDS or max(impacts.values()) <= half:
        return None
    item = items[max(impacts, key=lambda name: impacts[name])]
    usual_impact = statistics.median(impacts[name] / items[name].count for name in impacts)
    usual_count = statistics.median(items[name].count for name in impacts)
    is_large = impacts[item.id] / item.count > TIMES_THE_MEDIAN_ITEM * usual_impact
    return item if is_large or item.count >= TIMES_THE_MEDIAN_COUNT * usual_count else None


def _whole_period_warnings(record: LedgerRecord) -> Iterator[Note]:
    period = record.study.period
    partial = {
        e.id for e in record.study.equipment if e.days_in_service(period) * 24 < period.hours
    }
    partial -= {name for n in record.notes if n.code == "part-of-period" for name in n.subjects}
    if partial and (ids := tuple(e.id for e in counted_equipment(record) if e.id in partial)):
        message = "Equipment in service for part of the period is counted for all of it."
        remedy = "This method ignores dates of service: assess a period with no change."
        yield Note("warning", "whole-period", message, remedy, ids)


def counted_equipment(record: LedgerRecord) -> list[Equipment]:
    """List the equipment that the total rests on. This reads many lines, so call it last."""
    uncounted, seen = {item.id for item in record.study.equipment}, set()
    # Breadth first, since the lines near the total usually name every item.
    pending: deque[Account | Quantity] = deque([record.total.account])
    while pending and uncounted:
        if (node := pending.popleft()) in seen:
            continue
        seen.add(node)
        if isinstance(node, Quantity):
            pending += node.operands
            records = [node.record]
        else:
            pending += [line.quantity for line in node.lines]
            pending += [line.of for line in node.lines if isinstance(line.of, Account)]
            records = [line.record for line in node.lines]
        uncounted -= {each.id for each in records if isinstance(each, Equipment)}
    return [item for item in record.study.equipment if item.id not in uncounted]
