"""Number factors and accounts as the nodes of a graph, and keep their lines as arrays."""

import itertools
import operator
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rackprint._accounts.account import Account, Line
from rackprint._model.factors import Factor

Indexes = NDArray[np.intp]
# A line's kind is all that counts in it but its source and its amount. Many lines share one.
_kind_of = operator.attrgetter("part", "stages", "indicators", "into", "quantity.assumptions")


class Growing:
    """An array, `all`, that can be extended without being copied each time."""

    def __init__(self, dtype: type, start: ArrayLike = ()) -> None:
        self.all: NDArray[Any] = np.array(start, dtype)
        self._space = self.all

    def extend(self, more: NDArray[Any]) -> None:
        used, size = len(self.all), len(self.all) + len(more)
        if size > len(self._space):
            # Spare capacity is free: the system allocates zeros only when they are written.
            self._space = np.zeros(2 * size, self.all.dtype)
            self._space[:used] = self.all
        self._space[used:size] = more
        self.all = self._space[:size]


class Graph:
    """The nodes met so far, and their lines whose amount is not zero.

    A node's lines are adjacent, from its place in `starts`. It is deeper than their sources.
    """

    def __init__(self) -> None:
        self.nodes: list[Factor | Account] = []
        self.starts, self.depths = Growing(np.intp, [0]), Growing(np.int32)
        self.lines: list[Line] = []
        self.owners, self.sources = Growing(np.int32), Growing(np.int32)
        self.amounts, self.kinds = Growing(np.float64), Growing(np.int32)
        self.kind_numbers = defaultdict[tuple[Any, ...], int](itertools.count().__next__)
        self._numbers: dict[int, int] = {}  # by the node's id

    def number(self, account: Account) -> int:
        return self._numbers[id(account.same_as or account)]

    def add(self, accounts: Sequence[Account]) -> Indexes:
        """Add the accounts and everything under them. Return the accounts' numbers."""
        first, first_line = len(self.nodes), len(self.lines)
        numbers, done = self._numbered(accounts), first
        while some := self.nodes[done : done + 4096]:
            self._add_lines(done, [() if isinstance(n, Factor) else n.lines for n in some])
            done += len(some)
        self.depths.extend(np.zeros(done - first))
        depths = self.depths.all
        owners, sources = self.owners.all[first_line:], self.sources.all[first_line:]
        while (shallow := depths[owners] <= depths[sources]).any():
            np.maximum.at(depths, owners[shallow], depths[sources[shallow]] + 1)
        return numbers

    def lines_of(self, nodes: Indexes) -> tuple[Indexes, Indexes]:
        """Return the lines of the nodes, and how many each node has."""
        starts = self.starts.all[nodes]
        counts = self.starts.all[nodes + 1] - starts
        return ranges(starts, counts), counts

    def lines_under(self, node: int) -> Indexes:
        """Return the lines of the node, of its sources, and so on."""
        seen, found = np.zeros(len(self.nodes), bool), []
        nodes = np.array([node])
        while len(nodes):
            seen[nodes] = True
            found.append(self.lines_of(nodes)[0])
            sources = self.sources.all[found[-1]]
            nodes = np.unique(sources[~seen[sources]])
        return np.concatenate(found)

    def by_depth(self, items: Indexes, nodes: Indexes, most: int) -> Iterator[Indexes]:
        """Yield the items by the depth of their nodes, sources first, at `most` so many at once."""
        order = np.argsort(depths := self.depths.all[nodes], kind="stable")
        edges = np.flatnonzero(np.diff(depths[order], prepend=-1, append=-1)).tolist()
        for start, end in itertools.pairwise(edges):
            yield from (items[order[at : min(at + most, end)]] for at in range(start, end, most))

    def _numbered(self, nodes: Sequence[Factor | Account]) -> Indexes:
        numbers, known, found = self._numbers, self.nodes, []
        for node in nodes:
            node = getattr(node, "same_as", None) or node
            found.append(number := numbers.setdefault(id(node), len(known)))
            if number == len(known):
                known.append(node)
        return np.array(found, np.intp)

    def _add_lines(self, first: int, by_node: Sequence[Sequence[Line]]) -> None:
        lines = list(itertools.chain.from_iterable(by_node))
        amounts = np.array([line.quantity.value for line in lines], np.float64)
        kept = amounts != 0
        owners = np.repeat(np.arange(len(by_node)), list(map(len, by_node)))[kept]
        self.starts.extend(len(self.lines) + np.bincount(owners, minlength=len(by_node)).cumsum())
        self.owners.extend(first + owners)
        self.sources.extend(self._numbered([line.of for line in lines])[kept])
        self.amounts.extend(amounts[kept])
        lines = list(itertools.compress(lines, kept.tolist()))
        self.kinds.extend(np.array([self.kind_numbers[_kind_of(line)] for line in lines]))
        self.lines += lines


def ranges(starts: Indexes, counts: Indexes) -> Indexes:
    """Return range(start, start + count) for each pair, end to end."""
    shifts: Indexes = np.repeat(starts - counts.cumsum() + counts, counts)
    return shifts + np.arange(len(shifts))
