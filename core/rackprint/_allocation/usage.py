"""Run the first pass over a table: its keys, summed by group."""

import functools
import math
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from rackprint._accounts.quantity import Quantity
from rackprint._allocation.first_pass import measure_partition
from rackprint._allocation.plan import Arrays, Floats, Plan
from rackprint._allocation.runner import Runner
from rackprint._errors import InputError, Problem
from rackprint._model.notes import Note
from rackprint._tables.types import Partition, Table

CHUNK_ROWS = 500_000  # fixed, so that sums are the same on every machine
SUMMED = "The sum over the group's workloads"


@attrs.frozen(eq=False)
class Measurement:
    """The result of the first pass."""

    plan: Plan
    chunks: Sequence[tuple[Partition, Arrays | None]]
    sums: Floats  # by key and group
    row_counts: NDArray[np.int64]  # by group
    notes: Sequence[Note]
    findings: Sequence[object]  # `plan.survey`'s, by chunk

    def total(self, group: str, key: str) -> Quantity:
        unit, at = self.plan.keys[key].unit, list(self.plan.keys).index(key)
        value = self.sums.item(at, self.plan.groups[group])
        return Quantity(value, f"{key} of all workloads", unit, SUMMED)


def measure(plan: Plan, partitions: Sequence[Partition], runner: Runner) -> Measurement:
    chunks = [chunk for partition in partitions for chunk in _chunks(partition)]
    notes = [note for part in partitions if isinstance(part, Table) for note in part.notes]
    sums, lost = np.zeros((2, len(plan.keys), len(plan.groups)))
    row_counts, arrays, findings = np.zeros(len(plan.groups), np.int64), [], []
    task = functools.partial(measure_partition, plan, runner.executor is None)
    for totals in runner.map("Totals", task, chunks):
        term = totals.sums - lost  # compensated, like the kernel's sums
        sums, lost = sums + term, ((sums + term) - sums) - term
        row_counts += totals.row_counts
        notes += totals.notes
        arrays.append(totals.arrays)
        findings.append(totals.findings)
    if not math.isfinite(sums.sum()):
        raise InputError(Problem("The workloads' sizes overflow.", "Check their units."))
    kept = list(zip(chunks, arrays, strict=True))
    return Measurement(plan, kept, sums, row_counts, notes, findings)


def _chunks(partition: Partition) -> list[Partition]:
    if not isinstance(partition, Table):
        return [partition]
    return [partition.slice(at, CHUNK_ROWS) for at in range(0, partition.frame.height, CHUNK_ROWS)]


class Usage:
    """The sums that `Ledger.measure` returns.

    Attributes:
        groups: The names of the groups that have workloads, in the study's order.
    """

    def __init__(self, measurement: Measurement) -> None:
        self._measurement = measurement
        self.groups = [name for name in measurement.plan.groups if self.rows(name)]

    def rows(self, group: str) -> int:
        """Count the group's rows. Raises KeyError if the study has no such group."""
        return int(self._measurement.row_counts[self._measurement.plan.groups[group]])

    def total(self, group: str, key: str) -> Quantity:
        """Return the sum of a key over the group's rows, in the key's unit."""
        return self._measurement.total(group, key)
