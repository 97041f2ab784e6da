"""Sum the impacts of workloads and dedicated equipment by label."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from rackprint._accounts.account import Account, Line
from rackprint._accounts.evaluator import GAPS, KWH, NO_PART, Floats
from rackprint._accounts.quantity import Quantity
from rackprint._allocation.labels import JOINT
from rackprint._allocation.rates import describe_missing
from rackprint._allocation.second_pass import INCOMPLETE, Filter
from rackprint._errors import InputError, Problem, suggest
from rackprint._ledger.record import LedgerRecord


class Summed(NamedTuple):
    """For each value of a label: the evaluator's array, and its bits for missing factors."""

    names: list[str | None]
    values: Floats
    missing: list[int]


def totals_of(values: Floats) -> Floats:
    """Sum the evaluator's values over parts and stages."""
    both = [values[..., GAPS, :, :], values[..., NO_PART:, :, :].sum(axis=-3)]
    totals: Floats = np.stack(both, axis=-3).sum(axis=-2, keepdims=True)
    return totals


class Groups:
    """Sums by label, of whatever has the labels and values in `only`."""

    def __init__(self, record: LedgerRecord, only: Filter = ()) -> None:
        self.only = only
        self._record = record
        self._rows = record.rows
        self._evaluator = record.evaluator
        self._dedicated = [
            (account, labels)
            for account, labels in record.dedicated
            if all(labels.get(label) == value for label, value in only)
        ]

    @property
    def labels(self) -> list[str]:
        names = [name for _, labels in self._dedicated for name in labels if labels[name]]
        if self._rows:
            names = [*filter(self._rows.has_label, ["site"]), *self._rows.headers, *names]
        return list(dict.fromkeys(names))

    @property
    def records(self) -> list[tuple[str | None, LedgerRecord]]:
        """The record of each piece of the period, with the name of its step in a series."""
        return [(None, self._record)]

    def restricted(self, only: Filter, records: Sequence[LedgerRecord]) -> "Groups":
        """Return the sums of what is in `only`, from records that replace those of the pieces."""
        return Groups(records[0], only)

    def check(self, label: str) -> None:
        if label in self.labels:
            return
        if not self._rows and not self.labels:
            method = self._record.method.name
            message = f"{method} allocated nothing to workloads, so there is no sum by {label}."
            remedy = "Add workloads and choose a method that allocates impacts to them."
            raise InputError(Problem(message, remedy))
        how = (
            f"The labels are {', '.join(self.labels)}. Add that column to the workloads or, for an "
            f"export, a table of id and {label} to a study's [[sources]]."
        )
        message = f"No workload has the label {label!r}."
        raise InputError(Problem(message, suggest(label, self.labels, how)))

    def summed(self, label: str, *, totals_only: bool = False) -> Summed:
        """Sum the impacts for each value. They are sorted, with unlabelled workloads last."""
        rows, evaluator = self._rows, self._evaluator
        sums = rows and rows.sums(label, self.only)
        own = [
            (name, account)
            for account, labels in self._dedicated
            if (name := JOINT.join(labels.get(n) or "" for n in label.split(JOINT))).strip(JOINT)
        ]
        own_values = evaluator.values([account for _, account in own])
        own_values = totals_of(own_values) if totals_only else own_values
        found = {*(sums.names if sums else ()), *(name for name, _ in own)}
        names: list[str | None] = [*sorted(found - {None}), *found & {None}]
        place = {name: at for at, name in enumerate(names)}
        values, missing = np.zeros((len(names), *own_values.shape[1:])), [0] * len(names)
        np.add.at(values, [place[name] for name, _ in own], own_values)
        for name, account in own:
            missing[place[name]] |= evaluator.missing(account)
        if rows and sums:
            from rackprint._allocation import kernels

            places = np.array([place[name] for name in sums.names], np.int32)[sums.labels]
            rates, outputs = rows.rates.in_full, kernels.sum_by(places, sums.amounts, len(names))
            for cells, amounts in zip(rates.cells, outputs, strict=True):
                for plane, stage, column in cells:
                    cell = (min(plane, NO_PART), 0) if totals_only else (plane, stage)
                    values[:, *cell, column] += amounts
            for at, code in zip(places.tolist(), sums.groups.tolist(), strict=True):
                missing[at] |= rates.missing[code]
        return Summed(names, values, missing)

    def values(self, label: str) -> list[str]:
        return [name for name in self.summed(label, totals_only=True).names if name]

    def table(self, *labels: str) -> pl.DataFrame:
        for label in labels:
            self.check(label)
        indicators = self._record.indicators
        names, values, missing = self.summed(JOINT.join(labels), totals_only=True)
        gaps, known = values[:, GAPS, 0] > 0, values[:, NO_PART, 0]
        known[gaps & (known == 0)] = np.nan
        marks = {
            bits: describe_missing(self._evaluator.missing_factors(bits), indicators)
            for bits in set(missing)
        }
        column = self._evaluator.columns.index
        kwh = known[:, column(KWH)].copy() if self._evaluator.side.has(KWH) else [None] * len(names)
        headers = [self._rows.headers.get(each, each) if self._rows else each for each in labels]
        parts = pl.Series(names, dtype=pl.String).str.splitn(JOINT, len(labels)).struct.unnest()
        return pl.DataFrame(
            [
                *(p.replace("", None).alias(h) for p, h in zip(parts, headers, strict=True)),
                *(pl.Series(k, known[:, column(k)].copy(), nan_to_null=True) for k in indicators),
                pl.Series(INCOMPLETE, [marks[bits] for bits in missing], pl.String),
                pl.Series(KWH, kwh, pl.Float64),
            ]
        ).sort(headers, nulls_last=True)

    def account(self, label: str, value: str) -> Account | None:
        """Return the impacts of one value, group by group, or None if nothing has it."""
        lines = [
            Line(1, own, "dedicated") for own, tags in self._dedicated if tags.get(label) == value
        ]
        # Sums by a label are kept for its other values, but those by id would be too long.
        only = (*self.only, (label, value)) if label == "id" else self.only
        if self._rows and (sums := self._rows.sums(label, only, keys=True)):
            plan, rates = self._rows.measurement.plan, self._rows.rates
            groups, source = list(plan.groups), f"The sum over the workloads of {value}"
            pairs = np.flatnonzero(sums.labels == sums.names.index_of(value))
            for pair in sorted(pairs, key=lambda at: sums.groups[at]):
                group = groups[sums.groups[pair]]
                amounts = {
                    key: Quantity(
                        amount, key, plan.keys[key].unit if key in plan.keys else "", source
                    )
                    for key, amount in zip(rates.keys, sums.amounts[:, pair].tolist(), strict=True)
                }
                name = f"{value} in {group}" if group else value
                lines.append(Line(1, rates.account(name, group, amounts)))
        return Account(f"{label} {value}", lines) if lines else None
