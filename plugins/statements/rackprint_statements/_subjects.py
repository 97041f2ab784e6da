"""List the subjects of a method that allocates nothing to workloads."""

import polars as pl

from rackprint._accounts.evaluator import KWH
from rackprint._allocation.rates import describe_missing
from rackprint._allocation.second_pass import INCOMPLETE
from rackprint._model.results import Value
from rackprint._result.calculation import Calculation


def subject_rows(calculation: Calculation) -> pl.DataFrame:
    """Make a row of each site's first footprint and metrics, for a method with no workloads."""
    indicators = calculation.record.indicators
    sites = [entry for entry in calculation.entries if entry.kind == "site"]
    rows: dict[str, dict[str, Value]] = {}
    for each in calculation.builder.of_entries(sites or calculation.entries):
        totals = {key: each.total(key) for key in indicators}
        mark = describe_missing(each.incomplete, indicators)
        row: dict[str, Value] = {
            "id": each.subject,
            **totals,
            INCOMPLETE: mark,
            KWH: each.electricity_kwh,
        }
        rows.setdefault(each.subject, row)
    for metric in calculation.record.metrics:
        if metric.subject in rows:
            rows[metric.subject].setdefault(metric.name, metric.value)
    schema = {"id": pl.String, **dict.fromkeys(indicators, pl.Float64), INCOMPLETE: pl.String}
    schema[KWH] = pl.Float64
    if not rows:
        return pl.DataFrame(schema=schema)
    return pl.DataFrame(
        list(rows.values()), schema_overrides=schema, infer_schema_length=None, strict=False
    ).select(pl.exclude(KWH), KWH)
