"""All capacity rows that one thread knows: from cuts of the graph, and from routing checks."""

from collections.abc import Sequence

import numpy as np

from meshwright.routing.verdict import CapacityRow
from meshwright.solver.board import Board
from meshwright.solver.tuning import Tuning
from meshwright_pricing.arrays import Flags, Floats, Ints
from meshwright_pricing.capacity_rows import ORDINARY, mixtures, new_rows, row_coverage, row_slack
from meshwright_pricing.cut_search import CutTables, search_cuts

_MOST_NEW_ROWS, _FEWEST_NEW_ROWS = 2000, 100
_NEAR_ROWS = 1000
_AMPLE_ROWS = 15_000
"""Past this size, the pool takes ever fewer rows at a time, and ever tighter ones."""
_SEARCH_EFFORT = 400_000
"""Bounds the number of seeds of one search, times the square of the number of nodes."""


class RowPool:
    """Rows as arrays for the kernels. A row keeps its number."""

    def __init__(self, board: Board, seed: int, tuning: Tuning) -> None:
        self._board, self._taken = board, 0
        self._network, self._layout = board.problem.network, board.links.layout
        self._random = np.random.default_rng(seed)
        traffic, states = self._network.traffic, self._network.states
        nodes = len(board.problem.instance.nodes)
        demand = np.zeros((nodes, nodes))
        np.add.at(demand, (traffic.source, traffic.target), traffic.value)
        self._tables = CutTables(
            demand + demand.T,
            *_by_column(states.lost),
            *_by_column(states.dead),
            node_key=self._random.integers(1, 2**62, nodes),
            combines_failures=tuning.surviving_cuts,
            known=np.zeros(1 << (20 if nodes > 10 else 14), np.int64),
        )
        self.rows = new_rows(0, 0)
        self.work = 0
        """Grows with the effort spent, and does not depend on the machine."""

    def __len__(self) -> int:
        return int(self.rows.used[0])

    def take_shared(self) -> Ints:
        """Add the board's new rows, and return their numbers."""
        first, fresh = len(self), self._board.rows[self._taken :]
        self._taken += len(fresh)
        for row in fresh:
            self._append(row)
        return np.arange(first, len(self))

    def add_own(self, rows: Sequence[CapacityRow]) -> Ints:
        """Share rows with the board, add them, and return their numbers."""
        if not rows:
            return np.zeros(0, np.int64)
        self._board.rows.extend(rows)
        taken = self._taken
        numbers = self.take_shared()
        fresh = self._board.rows[taken : self._taken]
        return numbers[np.array([any(row is own for own in rows) for row in fresh], np.bool_)]

    def search(self, point: Floats, coverage: float, rounds: int = 1) -> Ints:
        """Add the rows of cuts that the point covers less than so many times; return them."""
        first, nodes = len(self), len(self._tables.demand)
        seeds = np.tile(self._random.permutation(nodes)[: _SEARCH_EFFORT // nodes**2 + 1], rounds)
        eagerness = min(1.0, (_AMPLE_ROWS / max(first, 1)) ** 2)
        room = max(round(_MOST_NEW_ROWS * eagerness), _FEWEST_NEW_ROWS)
        self._reserve(room, 20 * room)
        self.work += 100 + len(seeds) * nodes * (nodes + len(self._network.states.dead)) // 40
        search_cuts(
            self._network,
            self._tables,
            mixtures(self._layout, point),
            seeds,
            0.6,
            1 + (coverage - 1) * eagerness,
            self.rows._replace(need=self.rows.need[: first + room]),
            int(self._random.integers(2**31)),
        )
        return np.arange(first, len(self))

    def coverage(self, point: Floats, chosen: Ints | None = None) -> Floats:
        """Return how many times over the point meets the chosen rows, or all."""
        chosen = np.arange(len(self)) if chosen is None else chosen
        self.work += 20 + len(chosen) // 10
        return row_coverage(self.rows, chosen, mixtures(self._layout, point))

    def near(self, point: Floats) -> Ints:
        """Return the rows that the point covers least: a tree looks only at these."""
        return lowest(self.coverage(point), _NEAR_ROWS)

    def slack(self, capacity: Floats) -> Floats:
        """Return each row's left side over its need."""
        self.work += 10 + len(self) // 40
        return row_slack(self.rows, capacity)

    def row(self, number: int) -> CapacityRow:
        """Return a row with a weight for every link."""
        entries = slice(*self.rows.start[number : number + 2])
        weight = np.zeros(len(self._layout.first))
        weight[self.rows.link[entries]] = self.rows.weight[entries]
        return CapacityRow(weight, float(self.rows.need[number]))

    def _append(self, row: CapacityRow) -> None:
        links = np.flatnonzero(row.weight)
        self._reserve(1, len(links))
        rows, number = self.rows, len(self)
        begin = rows.start[number]
        rows.start[number + 1] = end = begin + len(links)
        rows.link[begin:end], rows.weight[begin:end] = links, row.weight[links]
        rows.need[number], rows.kind[number] = row.need, ORDINARY
        rows.used[0] += 1

    def _reserve(self, more_rows: int, more_entries: int) -> None:
        old, rows = self.rows, len(self) + more_rows
        entries = old.start[len(self)] + more_entries
        if rows > len(old.need) or entries > len(old.link):
            self.rows = new_rows(max(2 * rows, len(old.need)), max(2 * entries, len(old.link)))
            for before, after in zip(old, self.rows, strict=True):
                after[: len(before)] = before


def lowest(values: Floats, count: int) -> Ints:
    """Return where the lowest values are, in no order."""
    return np.argpartition(values, count)[:count] if len(values) > count else np.arange(len(values))


def _by_column(table: Flags) -> tuple[Ints, Ints]:
    """Return where each column's list starts, and the lists of the rows that are set."""
    columns, rows = np.nonzero(table.T)
    return np.searchsorted(columns, np.arange(table.shape[1] + 1)), rows.copy()
