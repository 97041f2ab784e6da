"""A statement's list of workloads and dedicated equipment."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from rackprint import Result
from rackprint_report import _contents as contents
from rackprint_report._bars import rest_of
from rackprint_report._contents import KWH, Amount, summed_amount
from rackprint_report._language import N_, Language
from rackprint_report._rounding import Scale

MOST_LINES = 1000
SIZES = {
    "count": N_("Quantity"),
    "vcpu": N_("vCPU"),
    "memory_gb": N_("Memory, GB"),
    "storage_gb": N_("Storage, GB"),
    "gpus": N_("GPUs"),
    "hours": N_("Hours"),
}


class Service(NamedTuple):
    """`kind` is "workload", "dedicated", or "rest" for a line that sums several."""

    kind: str
    kwh: Amount
    impact: Amount
    labels: Sequence[str] = ()
    sizes: Sequence[str] = ()


class Services(NamedTuple):
    labels: list[str]
    sizes: list[str]
    lines: list[Service]
    left_out: int
    has_ranges: bool


def services(
    result: Result, labels: Sequence[str], impact: Scale, electricity: Scale, language: Language
) -> Services | None:
    """List the dedicated equipment and then the largest workloads, adding up to the total."""
    batches = [] if contents.is_saved(result) else [b for b in result.trace.workings() if len(b)]
    if not batches:
        return None
    key = contents.main_indicator(result)
    labels = [each for each in dict.fromkeys(labels) if each in batches[0].columns]
    # A label that is named like one of the workings' own columns has this suffix.
    columns = [f"{n} (label)" if f"{n} (label)" in batches[0].columns else n for n in labels]
    table = _by_id(pl.concat(batches, how="diagonal_relaxed"), key, columns)
    listed, others = table.head(MOST_LINES), table.slice(MOST_LINES)
    sizes = [name for name in SIZES if _is_telling(name, listed)]
    if "hours" in sizes and not contents.is_for_period(result):
        sizes.remove("hours")
    lines = [
        Service(
            row["kind"],
            Amount("", row[KWH]),
            summed_amount(row["id"] or "", row["impact"], row["incomplete"]),
            [", ".join(row[f"label {each}"]) for each in columns],
            [_size(row, name, language) for name in sizes],
        )
        for row in listed.iter_rows(named=True)
    ]
    if len(others):
        name = language.others(len(others))
        summed = summed_amount(name, float(others["impact"].sum()), others["incomplete"].any())
        lines.append(Service("rest", Amount("", float(others[KWH].sum())), summed))
    total, kwh = contents.amount_of(result.total, key), contents.electricity_of(result.total)
    if rest := rest_of(total, [line.impact for line in lines]):
        rest_kwh = rest_of(kwh, [line.kwh for line in lines]) or Amount("", 0)
        name = language.gettext("Rest of the total")
        lines.append(Service("rest", rest_kwh, rest._replace(name=name)))
    impacts = impact.parts([line.impact for line in lines], total.value)
    kwhs = electricity.parts([line.kwh for line in lines], kwh.value)
    return Services(
        labels,
        [language.gettext(SIZES[name]) for name in sizes],
        [line._replace(kwh=k, impact=i) for line, k, i in zip(lines, kwhs, impacts, strict=True)],
        len(others),
        any((listed[name] != listed[f"most {name}"]).any() for name in sizes),
    )


def _by_id(lines: pl.DataFrame, key: str, labels: Sequence[str]) -> pl.DataFrame:
    """Sum the lines of each id, such as its months. A size keeps its least and its most."""
    sizes = [name for name in SIZES if name != "hours"]

    def known_sum(name: str) -> pl.Expr:
        return pl.when(pl.col(name).is_not_null().any()).then(pl.col(name).sum())

    table = lines.group_by("kind", "id", maintain_order=True).agg(
        pl.col(key).sum().alias("impact"),
        contents.is_incomplete(key).any().alias("incomplete"),
        known_sum(KWH),
        known_sum("hours"),
        known_sum("hours").alias("most hours"),
        pl.col(sizes).min(),
        pl.col(sizes).max().name.prefix("most "),
        *(
            pl.col(n).cast(pl.String).drop_nulls().unique(maintain_order=True).alias(f"label {n}")
            for n in labels
        ),
    )
    order = pl.col("kind") == "dedicated", pl.col("impact").abs()
    return table.sort(order, descending=True, maintain_order=True)


def _is_telling(size: str, table: pl.DataFrame) -> bool:
    """Test whether a column has anything to show: a size above 0, or a quantity other than 1."""
    return bool((table[f"most {size}"] != (1 if size == "count" else 0)).any())


def _size(row: Mapping[str, Any], name: str, language: Language) -> str:
    ends = (row[name], row[f"most {name}"])
    shown = [language.value(round(end, 1) if end >= 10 else end) for end in ends if end is not None]
    return "\N{EN DASH}".join(dict.fromkeys(shown))
