"""Build the lines of a result or a statement, with the figures that they were worked out from."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np
import polars as pl

from rackprint._accounts.account import Account
from rackprint._accounts.evaluator import GAPS, KWH, NO_PART
from rackprint._allocation.group_rules import LARGEST
from rackprint._allocation.plan import Arrays, Plan, to_arrays
from rackprint._allocation.rates import describe_missing
from rackprint._allocation.rows import AllocatedRows
from rackprint._allocation.rules import Key
from rackprint._allocation.second_pass import INCOMPLETE, Request, allocate_partition
from rackprint._ledger.record import LedgerRecord
from rackprint._model.records import Equipment
from rackprint._result.calculation import Calculation
from rackprint._result.groups import totals_of
from rackprint._tables.types import Table
from rackprint_statements._pieces import Piece, equipment_of, loaded

Schema = dict[str, Any]

STEP = "period"
WORKLOAD, DEDICATED = "workload", "dedicated"
SIZE_FIELDS = {"vcpu": "vcpu", "memory_gb": "ram_gb", "storage_gb": "storage_gb", "gpus": "gpu"}
SIZES: Schema = {"kind": pl.String, **dict.fromkeys([*SIZE_FIELDS, "count", "hours"], pl.Float64)}
DEDICATED_LABELS = ("id", "site", "tenant", "application")


@attrs.frozen
class Lines:
    """Rows, and more columns for the same lines. The two may share a column's name."""

    rows: pl.DataFrame
    more: pl.DataFrame

    def joined(self) -> pl.DataFrame:
        labels = {name: f"{name} (label)" for name in self.rows.columns if name in self.more}
        return self.rows.rename(labels).hstack(self.more)


def whole_workings(whole: Calculation) -> Iterator[pl.DataFrame]:
    """Yield every workload with its keys and its group's rates, all with the same columns."""
    allocated = [(step, r, r.rows) for step, r in whole.groups.records if r.rows]
    if not allocated:  # the lines are the method's own subjects, such as sites
        for batch in whole.batches():
            yield Lines(batch, pl.DataFrame(schema=SIZES).clear(len(batch))).joined()
        return
    tables = [_group_table(record, rows) for _, record, rows in allocated]
    empty = pl.concat((table.clear() for table in tables), how="diagonal")
    amounts = [_amount(rows, key) for *_, rows in allocated for key in _rated_keys(rows)]
    more = {**SIZES, **dict.fromkeys(amounts, pl.Float64), **empty.schema}
    labels = [name for *_, rows in allocated for name in rows.headers.values()]
    schema = row_schema(whole, labels)
    is_empty = True
    for (step, _, rows), table in zip(allocated, tables, strict=True):
        for lines, arrays in _workloads(rows):
            keys = [
                pl.Series(_amount(rows, key), arrays.keys[rows.rates.keys.index(key)].copy())
                for key in _rated_keys(rows)
            ]
            figures = lines.more.hstack([*keys, *table[arrays.groups]])
            is_empty = False
            yield Lines(fit(dated(lines.rows, step), schema), fit(figures, more)).joined()
    if is_empty:
        yield Lines(pl.DataFrame(schema=schema), pl.DataFrame(schema=more)).joined()


def lines_by_tenant(
    whole: Calculation, pieces: Sequence[Piece], records: Sequence[LedgerRecord]
) -> dict[str, Lines]:
    """Return the workloads and dedicated accounts in some tenants' records of the pieces."""
    rows, more, labels = [], [], list[str]()
    for piece, record in zip(pieces, records, strict=True):
        found = [lines for lines, _ in _workloads(record.rows)] if record.rows else []
        labels += record.rows.headers.values() if record.rows else ()
        found += [_dedicated(record)] if record.dedicated else []
        rows += [dated(each.rows, piece.step) for each in found]
        more += [each.more for each in found]
    if not rows:
        return {}
    schema = row_schema(whole, [*labels, *DEDICATED_LABELS])
    table = fit(pl.concat(rows, how="diagonal_relaxed"), schema)
    sizes = fit(pl.concat(more, how="diagonal_relaxed"), SIZES)
    places = table.select("tenant").with_row_index().group_by("tenant").agg("index")
    kept = {*whole.record.indicators, INCOMPLETE, KWH, "id"}

    def own_lines(at: pl.Series) -> Lines:
        # An empty column's header can name another customer.
        used = [c for c in table[at] if c.name in kept or c.null_count() < len(c)]
        return Lines(pl.DataFrame(used), sizes[at])

    return dict(zip(places["tenant"], map(own_lines, places["index"]), strict=True))


def figures_of(record: LedgerRecord, accounts: Sequence[Account]) -> pl.DataFrame:
    """Return the columns that end every row: the indicators, `incomplete` and the kWh."""
    evaluator = record.evaluator
    values = totals_of(evaluator.values(accounts))
    known = values[:, NO_PART, 0]
    known[(values[:, GAPS, 0] > 0) & (known == 0)] = np.nan
    keys = [*record.indicators, *[KWH] * evaluator.side.has(KWH)]
    columns = [
        pl.Series(key, known[:, evaluator.columns.index(key)].copy(), nan_to_null=True)
        for key in keys
    ]
    missing = list(map(evaluator.missing, accounts))
    marks = {
        bits: describe_missing(evaluator.missing_factors(bits), record.indicators)
        for bits in set(missing)
    }
    columns.append(pl.Series(INCOMPLETE, [marks[bits] for bits in missing], pl.String))
    return fit(pl.DataFrame(columns), _figure_schema(record))


def _workloads(rows: AllocatedRows) -> Iterator[tuple[Lines, Arrays]]:
    plan = rows.measurement.plan
    request = Request(plan, rows.arrays, rows.headers)
    for chunk in rows.measurement.chunks:
        table, arrays = loaded(plan, chunk)
        impacts = allocate_partition(request, table, arrays).rows  # this fills the largest shares
        assert impacts is not None
        impacts = impacts.replace_column(-2, impacts[INCOMPLETE].cast(pl.String))
        yield Lines(impacts, _sizes(plan, table.frame)), arrays


def _sizes(plan: Plan, frame: pl.DataFrame) -> pl.DataFrame:
    # The key `time` of a table with no count gives the hours exactly as the method saw them.
    timed = attrs.evolve(plan, keys={"hours": Key(pl.col("time"))}, by=None)
    times = frame[[name for name in ("id", "hours", "start", "end") if name in frame]]
    hours = to_arrays(timed, Table(times)).keys[0]
    count = (
        frame["count"].cast(pl.Float64).fill_null(1) if "count" in frame else np.ones(len(frame))
    )
    sizes = {name: frame[field] for name, field in SIZE_FIELDS.items() if field in frame}
    kind = pl.repeat(WORKLOAD, len(frame), eager=True)
    return pl.DataFrame({"kind": kind, **sizes, "count": count, "hours": hours})


def _dedicated(record: LedgerRecord) -> Lines:
    labels, sizes = [], []
    for each in record.dedicated:
        item = equipment_of(each)
        own = {"id": item.id, "site": item.site} if item else {"id": each.account.name}
        labels.append({**own, **{name: v for name, v in each.labels.items() if v}})
        sizes.append({"kind": DEDICATED, **(_equipment_sizes(item, record) if item else {})})
    names = pl.DataFrame(labels, schema=dict.fromkeys(DEDICATED_LABELS, pl.String))
    figures = figures_of(record, [each.account for each in record.dedicated])
    return Lines(names.hstack(figures), pl.DataFrame(sizes, schema=SIZES))


def _equipment_sizes(item: Equipment, record: LedgerRecord) -> dict[str, float | None]:
    drives = [size for size in (item.ssd_gb, item.hdd_gb) if size is not None]
    return {
        "vcpu": item.cores,
        "memory_gb": item.ram_gb,
        "storage_gb": sum(drives) if drives else None,
        "gpus": item.gpus,
        "count": item.count,
        "hours": 24.0 * item.days_in_service(record.study.period),
    }


def _rated_keys(rows: AllocatedRows) -> list[str]:
    rates = rows.rates
    used = {key for accounts in rates.accounts.values() for key in accounts}
    used |= {key for rules in rates.rules.values() for key in rules.largest_of}
    return [key for key in rates.keys if key in used]


def _key_name(rows: AllocatedRows, key: str) -> str:
    keys = rows.measurement.plan.keys
    return f"{key} ({keys[key].unit})" if key in keys and keys[key].unit else key


def _amount(rows: AllocatedRows, key: str) -> str:
    return f"amount: {_key_name(rows, key)}"


def _group_table(record: LedgerRecord, rows: AllocatedRows) -> pl.DataFrame:
    """Return each group's name, and its total and rates for each key."""
    rules, arrays = rows.rates.rules.values(), rows.arrays
    columns = [
        pl.Series("group", [each.group or None for each in rules], pl.String),
        pl.Series("days", [str(record.study.period)] * len(rules), pl.String),
        pl.Series("largest of", [", ".join(each.largest_of) or None for each in rules], pl.String),
    ]
    outputs = [*arrays.indicators, KWH][: arrays.rates.shape[1]]
    for key in _rated_keys(rows):
        name, rates = _key_name(rows, key), arrays.rates[:, :, rows.rates.keys.index(key)]
        totals = rows.largest.tolist() if key == LARGEST else [r.totals[key].value for r in rules]
        columns.append(pl.Series(f"total: {name}", totals, pl.Float64))
        columns += [
            pl.Series(f"{output} per: {name}", rates[:, at].copy(), nan_to_null=True)
            for at, output in enumerate(outputs)
        ]
    return pl.DataFrame(columns)


def dated(rows: pl.DataFrame, step: str | None) -> pl.DataFrame:
    if step is None:
        return rows
    if STEP in rows:
        rows = rows.rename({STEP: f"{STEP} (label)"})
    return rows.hstack([pl.Series(STEP, [step]).new_from_index(0, len(rows))])


def row_schema(whole: Calculation, labels: Sequence[str]) -> Schema:
    if whole.groups.records[0][0] is not None:
        labels = [*(f"{STEP} (label)" if name == STEP else name for name in labels), STEP]
    return {**dict.fromkeys(labels, pl.String), **_figure_schema(whole.record)}


def _figure_schema(record: LedgerRecord) -> Schema:
    return {**dict.fromkeys(record.indicators, pl.Float64), INCOMPLETE: pl.String, KWH: pl.Float64}


def fit(frame: pl.DataFrame, schema: Schema) -> pl.DataFrame:
    """Give the frame exactly these columns. Those that it lacks are empty."""
    return pl.DataFrame(
        frame[name].cast(dtype) if name in frame else pl.Series(name, dtype=dtype).clear(len(frame))
        for name, dtype in schema.items()
    )
