"""Evaluate many accounts at once.

A value is an array by plane, stage and column. Most of its cells are zero, so only the others are
kept. A line multiplies its source's cells by its amount, and its kind says which cell each goes to.
"""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rackprint._accounts.account import Account, Line
from rackprint._accounts.graph import Graph, Growing, Indexes, distinct, ranges
from rackprint._accounts.quantity import Assumption
from rackprint._errors import PluginError
from rackprint._model.factors import STAGES, Factor
from rackprint._model.notes import Note

Floats = NDArray[np.float64]
Stop = Callable[[Indexes], NDArray[np.bool_]]  # marks some of the lines that it is given

# A node's value has a plane of gaps, positive where a factor lacks the indicator, then one plane
# for each part.
GAPS, NO_PART = 0, 1
NODES_AT_ONCE, LINES_AT_ONCE, LEVEL_AT_ONCE = 256, 1024, 8192  # to stay in the processor's cache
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
        # The account last asked about, its main impact, and the lines under it from the top down.
        self._top: tuple[Account | None, float, list[Indexes]] = None, 0.0, []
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
        return self._opened(account)[0]

    def factor_quantities(self, account: Account) -> list[tuple[Factor, Floats]]:
        """Return the amount of each factor in the account, by stage and indicator."""
        with self._lock:
            amounts = self._descend(account, slice(len(self.indicators)))[0]
            used = ((self._graph.nodes[at], amounts[at]) for at in self._own if amounts[at].any())
            return [(node, amount.copy()) for node, amount in used if isinstance(node, Factor)]

    def contributions(
        self, account: Account, indicator: str, wanted: Callable[[Line], object]
    ) -> list[tuple[Line, float]]:
        """List the outermost wanted lines under the account, each with the impact that it adds."""
        every = self._graph.lines

        def stop(lines: Indexes) -> NDArray[np.bool_]:
            return np.array([bool(wanted(every[at])) for at in lines.tolist()], bool)

        lines, impacts = self._impacts(account, indicator, stop)
        return list(zip([every[at] for at in lines.tolist()], impacts.tolist(), strict=True))

    def impacts_resting_on(self, account: Account, assumption: Assumption) -> Floats:
        """Return the main impact of each outermost line that rests on the assumption."""
        with self._lock:
            self.prepare([account])
            rests = np.array([assumption in each for *_, each in self._graph.kind_numbers], bool)
            kinds = self._graph.kinds.all
            return self._impacts(account, self.main, lambda lines: rests[kinds[lines]])[1]

    def _opened(self, account: Account) -> tuple[float, list[Indexes]]:
        with self._lock:
            if self._top[0] is not account:  # one account is asked about many times in a row
                value = self.values([account])[0, NO_PART:, :, self.indicators.index(self.main)]
                lines = self._graph.lines_under(self._graph.number(account))
                levels = self._graph.by_depth(lines, self._graph.owners.all[lines], LEVEL_AT_ONCE)
                self._top = account, float(value.sum()), list(levels)[::-1]
            return self._top[1:]

    def _impacts(self, account: Account, indicator: str, stop: Stop) -> tuple[Indexes, Floats]:
        """Return the outermost lines that `stop` marks, and their impacts, unless these are 0."""
        column = self.indicators.index(indicator)
        with self._lock:
            _, lines, flows = self._descend(account, slice(column, column + 1), stop)
            sources, places = np.unique(self._graph.sources.all[lines], return_inverse=True)
            chunks = np.array_split(sources, len(sources) // NODES_AT_ONCE + 1)
            units = [self._sum(some)[:, NO_PART:, :, column].sum(axis=1) for some in chunks]
        impacts = (flows[..., 0] * np.concatenate(units)[places]).sum(axis=1)
        return lines[impacts != 0], impacts[impacts != 0]

    def _descend(
        self, account: Account, columns: slice, stop: Stop | None = None
    ) -> tuple[Floats, Indexes, Floats]:
        """Return each node's amount in the account, and the lines that `stop` marks with theirs."""
        graph, levels, kept = self._graph, self._opened(account)[1], self._kept[..., columns]
        amounts = np.zeros((len(graph.nodes), *kept.shape[1:]))
        amounts[graph.number(account)] = 1
        cells, ends, flows = np.arange(amounts[0].size), [np.arange(0)], [amounts[:0]]
        for lines in levels:
            kinds, owners = graph.kinds.all[lines], graph.owners.all[lines]
            flow = amounts[owners[:, None], self._into.take(kinds, axis=0)]
            flow *= kept.take(kinds, axis=0) * graph.amounts.all[lines, None, None]
            if stop:
                ends.append(lines[marked := stop(lines)])
                flows.append(flow[marked])
                flow[marked] = 0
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
        for some in graph.by_depth(lines, graph.owners.all[lines], LEVEL_AT_ONCE):
            bits = missing[graph.sources.all[some]] & self._missing_kept[graph.kinds.all[some]]
            np.bitwise_or.at(missing, graph.owners.all[some], bits)
        sources = graph.sources.all[lines]
        sources = distinct(sources[self._counts.all[sources] < 0])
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
        """Make the tables that say, for each kind of line, what it keeps and where that goes."""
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
