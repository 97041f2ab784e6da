"""Evaluate many accounts at once.

A value is an array by plane, stage and column. Most of its cells are zero, so only the others are
kept. A line multiplies its source's cells by its amount, and its kind says which cell each goes to.
"""

import math
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rackprint._accounts.account import Account, Line
from rackprint._accounts.graph import Graph, Growing, Indexes, ranges
from rackprint._accounts.quantity import Assumption
from rackprint._errors import PluginError
from rackprint._model.factors import STAGES, Factor, known_indicators
from rackprint._model.notes import Note

Floats = NDArray[np.float64]
Marks = NDArray[np.bool_]
Stop = Callable[[Indexes], Marks]  # marks some of the given lines, in one or more columns

# A node's value has a plane of gaps, positive where a factor lacks the indicator, then one plane
# for each part.
GAPS, NO_PART = 0, 1
NODES_AT_ONCE, LINES_AT_ONCE, ASSUMPTIONS_AT_ONCE = 256, 1024, 6  # to keep the arrays small
NOWHERE = 2**48  # the cell that a line sends the stages and indicators to that it leaves out
KWH = "electricity_kwh"
SideValues = Mapping[tuple[str, str], float | None]  # by column and stage; None is unknown


class SideAccounts:
    """Amounts that are not impacts, such as kWh, which follow the main indicator through accounts.

    The energy plugin fills this in. Without it there are none.
    """

    columns: tuple[str, ...] = ()

    def of(self, node: Factor | Account) -> SideValues:
        """Return what one unit of the node adds, besides its lines."""
        return {}

    def has(self, column: str) -> bool:
        """Say whether any node so far has given this amount."""
        return False

    def add_grid(self, site: Any, grid: Account, study: Any, journal: Any) -> None:
        """Take note of the account of one kWh from a site's grid."""

    def notes(self) -> Iterable[Note]:
        return ()

    def fields(self, known: Floats, gaps: Floats, gwp: list[float | None]) -> list[dict[str, Any]]:
        """Turn each row of amounts into arguments of a `Footprint`."""
        return [{}] * len(gwp)


class Evaluator:
    """Evaluates accounts, and keeps the values of those that other accounts use."""

    def __init__(self, indicators: Sequence[str], side: SideAccounts | None = None) -> None:
        self.indicators, self.side = tuple(indicators), side or SideAccounts()
        self.columns = (*self.indicators, *self.side.columns)
        self.main = "gwp" if "gwp" in self.indicators else self.indicators[0]
        self.parts = ["other"]  # for lines that name no part
        self.assumptions: set[Assumption] = set()  # those that some line rests on
        self._graph, self._lock = Graph(), threading.RLock()
        self._own: dict[int, Floats] = {}  # what a node adds besides its lines
        # The kept cells and their values. A node has `_counts` from `_starts`, or -1 until then.
        self._cells, self._values = Growing(np.int32), Growing(np.float64)
        self._starts, self._counts = Growing(np.intp), Growing(np.intp)
        # Per node, one bit for each factor and indicator that is missing under it.
        self._missing = Growing(object)
        self._lacking: list[tuple[str, str]] = []
        self._weighed: tuple[Account | None, dict[Assumption, float]] = None, {}
        self._tabulate_kinds()

    def prepare(self, accounts: Sequence[Account]) -> Indexes:
        """Evaluate the accounts' sources together, which is faster than one by one."""
        with self._lock:
            graph, first = self._graph, len(self._counts.all)
            nodes = graph.add(accounts)
            if first < len(graph.nodes):
                self._add(first)
            return nodes

    def values(self, accounts: Sequence[Account]) -> Floats:
        """Return the values by account, plane, stage and column."""
        with self._lock:
            return self._sum(self.prepare(accounts))

    def missing(self, account: Account) -> int:
        """Return bits for `missing_factors`, which can be joined with |. Call `values` first."""
        bits: int = self._missing.all[self._graph.number(account)]
        return bits

    def missing_factors(self, bits: int) -> dict[str, tuple[str, ...]]:
        """List, for each indicator, the factors that have no value for it."""
        lacking = sorted({pair for bit, pair in enumerate(self._lacking) if bits >> bit & 1})
        return {key: tuple(name for name, k in lacking if k == key) for key in self.indicators}

    def main_total(self, account: Account) -> float:
        """Return the known part of the account's main indicator."""
        return float(self.values([account])[0, NO_PART:, :, self.columns.index(self.main)].sum())

    def factor_quantities(self, account: Account) -> list[tuple[Factor, Floats]]:
        """Return the amount of each factor in the account, by stage and indicator."""
        with self._lock:
            amounts = self._descend(account, range(len(self.indicators)))[0]
            used = ((self._graph.nodes[at], amounts[at]) for at in self._own if amounts[at].any())
            return [(node, amount.copy()) for node, amount in used if isinstance(node, Factor)]

    def contributions(
        self, account: Account, indicator: str, wanted: Callable[[Line], object]
    ) -> list[tuple[Line, float]]:
        """List the outermost wanted lines under the account, each with the impact that it adds."""
        every = self._graph.lines

        def stop(lines: Indexes) -> Marks:
            return np.array([bool(wanted(every[at])) for at in lines.tolist()], bool)[:, None]

        lines, impacts = self._impacts(account, indicator, stop, 1)
        pairs = zip(lines.tolist(), impacts[:, 0].tolist(), strict=True)
        return [(every[at], impact) for at, impact in pairs if impact]

    def weights(self, account: Account) -> dict[Assumption, float]:
        """Return the share of the account's main indicator that rests on each assumption."""
        with self._lock:
            if self._weighed[0] is not account:  # callers ask about one assumption at a time
                total, found = self.main_total(account), dict[Assumption, float]()
                left = sorted(self.assumptions) if total else []
                while some := left[:ASSUMPTIONS_AT_ONCE]:
                    found |= {key: impact / total for key, impact in self._resting(account, some)}
                    del left[:ASSUMPTIONS_AT_ONCE]
                self._weighed = account, found
            return self._weighed[1]

    def _resting(self, account: Account, some: list[Assumption]) -> list[tuple[Assumption, float]]:
        kinds = self._graph.kinds.all
        rests = np.array([[key in each for key in some] for *_, each in self._graph.kind_numbers])
        impacts = self._impacts(account, self.main, lambda at: rests[kinds[at]], len(some))[1].T
        return [(k, math.fsum(x[x != 0])) for k, x in zip(some, impacts, strict=True) if x.any()]

    def _impacts(self, top: Account, key: str, stop: Stop, width: int) -> tuple[Indexes, Floats]:
        """Return the outermost lines that `stop` marks, and their impacts for each column."""
        column = self.indicators.index(key)
        with self._lock:
            _, lines, flows = self._descend(top, [column] * width, stop)
            sources, places = np.unique(self._graph.sources.all[lines], return_inverse=True)
            chunks = np.array_split(sources, len(sources) // NODES_AT_ONCE + 1)
            units = [self._sum(some)[:, NO_PART:, :, column].sum(axis=1) for some in chunks]
        return lines, (flows * np.concatenate(units)[places, :, None]).sum(axis=1)

    def _descend(
        self, account: Account, columns: Sequence[int], stop: Stop | None = None
    ) -> tuple[Floats, Indexes, Floats]:
        """Return each node's amount in the account, and the lines that `stop` marks with theirs."""
        graph, (top,) = self._graph, self.prepare([account])
        kept, under = self._kept.take(columns, axis=2), graph.lines_under(top)
        amounts = np.zeros((len(graph.nodes), *kept.shape[1:]))
        amounts[top] = 1
        cells, ends, flows = np.arange(amounts[0].size), [np.arange(0)], [amounts[:0]]
        for lines in reversed([*graph.by_depth(under, graph.owners.all[under], LINES_AT_ONCE)]):
            kinds, owners = graph.kinds.all[lines], graph.owners.all[lines]
            flow = amounts[owners[:, None], self._into.take(kinds, axis=0)]
            flow *= kept.take(kinds, axis=0) * graph.amounts.all[lines, None, None]
            if stop and (marked := (marks := stop(lines)).any(axis=1)).any():
                ends.append(lines[marked])
                flows.append(flow[marked] * marks[marked, None])
                flow *= ~marks[:, None]
            # np.add.at is many times faster in one dimension.
            places = graph.sources.all[lines, None] * np.intp(len(cells)) + cells
            np.add.at(amounts.ravel(), places.ravel(), flow.ravel())
        return amounts, np.concatenate(ends), np.concatenate(flows)

    def _add(self, first: int) -> None:
        """Evaluate the sources of the graph's nodes from `first` on."""
        graph, lacking = self._graph, len(self._lacking)
        added = graph.nodes[first:]
        for column in (self._starts, self._counts):
            column.extend(np.full(len(added), -1))
        self._missing.extend(np.zeros(len(added), object))
        for at, node in enumerate(added, first):  # factors first, for the side accounts
            if isinstance(node, Factor):
                self._own[at] = self._side_value(self.side.of(node))
                self._add_factor(at, node)
        for at, node in enumerate(added, first):
            if at not in self._own and (amounts := self.side.of(node)):
                self._own[at] = self._side_value(amounts)
        if len(self._kept) < len(graph.kind_numbers) or lacking < len(self._lacking):
            self._tabulate_kinds()
        lines, missing = np.arange(graph.starts.all[first], len(graph.lines)), self._missing.all
        for some in graph.by_depth(lines, graph.owners.all[lines], LINES_AT_ONCE):
            bits = missing[graph.sources.all[some]] & self._missing_kept[graph.kinds.all[some]]
            np.bitwise_or.at(missing, graph.owners.all[some], bits)
        sources = graph.sources.all[lines]
        sources = np.unique(sources[self._counts.all[sources] < 0])
        for nodes in graph.by_depth(sources, sources, NODES_AT_ONCE):
            self._keep(nodes, self._sum(nodes).reshape(len(nodes), -1))

    def _side_value(self, amounts: SideValues) -> Floats:
        value = np.zeros((NO_PART + 1, len(STAGES), len(self.columns)))
        for (column, stage), amount in amounts.items():
            plane, amount = (GAPS, 1) if amount is None else (NO_PART, amount)
            value[plane, STAGES.index(stage), self.columns.index(column)] = amount
        return value

    def _add_factor(self, at: int, factor: Factor) -> None:
        value = self._own[at][..., : len(self.indicators)]
        for stage, table in factor.stages.items():
            value[GAPS, STAGES.index(stage)] = [key not in table for key in self.indicators]
            value[NO_PART, STAGES.index(stage)] = [table.get(key, 0) for key in self.indicators]
        for column in np.flatnonzero(value[GAPS].any(axis=0)):
            self._missing.all[at] |= 1 << len(self._lacking)
            self._lacking.append((factor.reference, self.indicators[column]))

    def _tabulate_kinds(self) -> None:
        """Tabulate, by kind of line, the stage that each goes `_into`, the stages and columns that
        are `_kept`, the bits of missing factors that are kept, and the cell that each `_goes_to`.
        """
        kinds = self._graph.kind_numbers
        self.parts += {part: None for part, *_ in kinds if part not in (None, *self.parts)}
        stages, width = len(STAGES), len(self.columns)
        follows = (*self.indicators, *[self.main] * len(self.side.columns))
        planes = np.tile(np.arange(NO_PART + len(self.parts)), (len(kinds), 1))
        self._into = np.tile(np.arange(stages), (len(kinds), 1))
        self._kept = np.ones((len(kinds), stages, width))
        self._missing_kept = np.full(len(kinds), -1, object)
        for at, (part, only, keys, into, assumptions) in enumerate(kinds):
            if unknown := {*(only or ()), into} - {*STAGES, None}:
                raise PluginError(f"A ledger line names the unknown stage {unknown.pop()!r}.")
            self.assumptions |= assumptions
            if part is not None:
                planes[at, NO_PART:] = NO_PART + self.parts.index(part)
            if into is not None:
                self._into[at] = STAGES.index(into)
            if only is not None:
                self._kept[at, [stage not in only for stage in STAGES]] = 0
            if keys is not None:
                unknown = {*keys} - {*self.indicators, *known_indicators}
                if unknown and not isinstance(keys, str):  # ("gwp") for ("gwp",) works
                    raise PluginError(f"A line names the unknown indicator {min(unknown)!r}.")
                self._kept[at, :, [key not in keys for key in follows]] = 0
                bits = (1 << bit for bit, (_, key) in enumerate(self._lacking) if key in keys)
                self._missing_kept[at] = sum(bits)
        row_starts = (planes[:, :, None] * stages + self._into[:, None]) * width
        self._goes_to = np.where(self._kept[:, None], row_starts[..., None] + range(width), NOWHERE)

    def _sum(self, nodes: Indexes) -> Floats:
        """Add up each node's lines, whose sources' values are kept."""
        graph, shape = self._graph, self._goes_to.shape[1:]
        size = int(np.prod(shape))
        flat = np.zeros(len(nodes) * size + 1)  # the last cell stands for NOWHERE
        result = flat[:-1].reshape(len(nodes), *shape)
        for row, node in enumerate(nodes.tolist()):
            if node in self._own:
                result[row, : NO_PART + 1] = self._own[node]
        lines, line_counts = graph.lines_of(nodes)
        offsets = np.repeat(np.arange(len(nodes)) * size, line_counts)
        for start in range(0, len(lines), LINES_AT_ONCE):
            some = lines[start : start + LINES_AT_ONCE]
            counts = self._counts.all[sources := graph.sources.all[some]]
            entries = ranges(self._starts.all[sources], counts)
            cells, values = self._cells.all.take(entries), self._values.all.take(entries)
            values *= np.repeat(graph.amounts.all[some], counts)
            if values.min(initial=0) < 0:  # a line that subtracts must not cancel a gap
                np.abs(values, out=values, where=cells < size // shape[0])
            places = self._goes_to.take(np.repeat(graph.kinds.all[some] * size, counts) + cells)
            places += np.repeat(offsets[start : start + LINES_AT_ONCE], counts)
            np.add.at(flat, np.minimum(places, len(flat) - 1, out=places), values)
        if not np.isfinite(flat.sum() + graph.amounts.all[lines].sum()):
            raise PluginError("A ledger line's quantity is infinite or not a number.")
        return result

    def _keep(self, nodes: Indexes, values: Floats) -> None:
        rows, cells = np.divmod(found := np.flatnonzero(values != 0), values.shape[1])
        counts = np.bincount(rows, minlength=len(nodes))
        self._starts.all[nodes] = len(self._cells.all) + counts.cumsum() - counts
        self._counts.all[nodes] = counts
        self._cells.extend(cells)
        self._values.extend(values.take(found))
