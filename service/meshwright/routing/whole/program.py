"""Whole routings as an integer program, with a column for every path that can be taken.

Each commodity's circuits are dealt to its routes. In each state, those on routes that need a leg
are dealt to the leg's detours. Capacity is watched only on some links and in some states: that is
a relaxation, so if it has no solution, no routing exists until a watched or a barred link grows.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshwright.routing.graph import Arcs
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import Tariff
from meshwright.routing.whole.mip import Mip
from meshwright.routing.whole.ways import Budget, Way, Ways
from meshwright.tolerances import WHOLE_FIT
from meshwright_pricing.graph.flows import BACKUP, Flows, flows_of
from meshwright_pricing.pricing.restoration import is_backup_on, is_released, restored_legs
from meshwright_pricing.support.arrays import NORMAL, Flags, Floats

_ROW_SIZE = 1e3
"""What a capacity is scaled to, so that the solver's tolerance is far below `WHOLE_FIT` of it."""
_MOST_CIRCUITS = 10**7
"""A commodity with more is continuous in the program: the solver could not tell them apart."""
_STEPS_IN_A_COLUMN = 10


class Scope(NamedTuple):
    """The links that are watched, and the states, of which normal operation is the first."""

    links: Flags
    states: Sequence[int]

    @classmethod
    def whole(cls, problem: RoutingProblem) -> "Scope":
        """Return the scope that leaves nothing out."""
        return cls(np.ones(len(problem.ends), np.bool_), range(len(problem.failures) + 1))


class _Traffic(NamedTuple):
    """A commodity in one matrix: `pieces` of `size`, in circuits of `circuit`."""

    matrix: int
    commodity: int
    circuit: float
    pieces: float
    size: float

    @property
    def is_whole(self) -> bool:
        return self.pieces < _MOST_CIRCUITS


class PathProgram:
    """One program for some matrices, which share what they take of the tariff.

    Raises:
        TooLargeError: From every method that adds to it.
    """

    def __init__(
        self, problem: RoutingProblem, tariff: Tariff, scope: Scope, budget: Budget
    ) -> None:
        self._problem, self._network, self._tariff = problem, problem.network, tariff
        self._scope, self._budget, self.mip = scope, budget, Mip()
        capacity = tariff.capacity
        self._ways = Ways(self._network, capacity, budget)
        self._scale: list[float] = (_ROW_SIZE / np.where(capacity > 0, capacity, 1.0)).tolist()
        self._channel: list[int] = self._network.graph.channel.tolist()
        self._is_watched: list[bool] = scope.links.tolist()
        self._capacity_rows: list[dict[tuple[int, int, int], int]] = [{} for _ in capacity]
        """For each link, by matrix, state and channel."""
        self._paths: list[tuple[int, _Traffic, int, Arcs, Arcs]] = []
        """The column, and its traffic, state, path and backup."""
        self._legs = np.zeros(len(self._network.graph.first), np.int64)

    def add_matrix(self, matrix: int, circuit: Floats) -> None:
        """Add the rows and paths of a matrix."""
        for commodity, value in enumerate(self._problem.values[matrix].tolist()):
            if value:
                size = float(circuit[commodity])
                count = min(round(value / size), _MOST_CIRCUITS)
                self._add_commodity(_Traffic(matrix, commodity, size, count, value / count))

    def add_steps(self, cost_scale: float) -> None:
        """Add the priced capacity. This comes after all matrices."""
        tariff, ends = self._tariff, self._problem.ends
        rooms = {}
        for node, room in enumerate(() if tariff.node_room is None else tariff.node_room.tolist()):
            if room < (most := float(tariff.size[(ends == node).any(axis=1), 1:].sum())):
                scale = _ROW_SIZE / (room or most)
                rooms[node] = self.mip.add_row(-math.inf, room * scale * (1 + WHOLE_FIT)), scale
        for link, step in np.argwhere(tariff.size > 0).tolist():
            scale = self._scale[link]
            entries = dict.fromkeys(self._capacity_rows[link].values(), -1.0)
            for node in ends[link].tolist() if step else ():
                if node in rooms:
                    entries[rooms[node][0]] = rooms[node][1] / scale
            most = tariff.size[link, step] * scale * (1 + WHOLE_FIT)
            self.mip.add_column(entries, most, False, tariff.price[link, step] * cost_scale / scale)

    def rows(
        self,
    ) -> tuple[list[tuple[dict[int, float], float]], list[tuple[dict[int, float], int]]]:
        """Return the balances with their sums, and the loads, unscaled, with their links."""
        terms = self.mip.by_row()
        balances = [
            (terms[row], low) for row, (low, high) in enumerate(self.mip.rows) if low == high
        ]
        loads = [
            ({column: value / self._scale[link] for column, value in terms[row].items()}, link)
            for link, rows in enumerate(self._capacity_rows)
            for row in rows.values()
        ]
        return balances, loads

    def flows(self, values: Floats, matrix: int) -> Flows:
        """Return a solution's paths in the states of the scope."""
        paths = []
        for column, traffic, state, arcs, backup in self._paths:
            count = round(values[column]) if traffic.is_whole else values[column]
            if traffic.matrix == matrix and count > 0:
                paths.append((state, traffic.commodity, arcs, count * traffic.size))
                if backup:
                    paths.append((BACKUP, traffic.commodity, backup, count * traffic.size))
        return flows_of(paths)

    def _add_commodity(self, traffic: _Traffic) -> None:
        network, commodity = self._network, traffic.commodity
        is_restored = bool(network.traffic.share[commodity])
        total, leg_rows = (
            self.mip.add_row(traffic.pieces, traffic.pieces),
            dict[tuple[int, int], int](),
        )
        seen: set[frozenset[tuple[int, float]]] = set()
        for path, backup in self._ways.routes(commodity, traffic.circuit):
            entries = {total: 1.0}
            for state in self._scope.states:
                is_hit = bool(path.links & self._ways.dead[state])
                is_freed = is_released(network, state, commodity, is_hit)
                if not is_freed:
                    self._load(entries, traffic, state, path)
                if backup.arcs and is_backup_on(network, state, commodity, is_hit):
                    self._load(entries, traffic, state, backup)
                if is_restored and (is_hit or is_freed):
                    count = restored_legs(
                        network, state, commodity, np.array(path.arcs), self._legs
                    )
                    for leg in self._legs[:count].tolist():
                        if (state, leg) not in leg_rows:
                            leg_rows[state, leg] = self.mip.add_row(0.0, 0.0)
                        entries[leg_rows[state, leg]] = entries.get(leg_rows[state, leg], 0.0) - 1
            self._budget.spend(_STEPS_IN_A_COLUMN * len(self._scope.states))
            if (key := frozenset(entries.items())) not in seen:
                seen.add(key)
                self._add_path(entries, traffic, NORMAL, path.arcs, backup.arcs)
        for (state, leg), row in leg_rows.items():
            self._add_detours(traffic, state, leg, row)

    def _add_detours(self, traffic: _Traffic, state: int, leg: int, row: int) -> None:
        """A detour is left out if a shorter one takes no watched channel that it does not."""
        taken: list[int] = []
        for path in self._ways.detours(state, leg, traffic.circuit):
            watched = sum(
                1 << self._channel[arc] for arc in path.arcs if self._is_watched[arc >> 1]
            )
            self._budget.spend(2 + len(taken) // 16)
            if all(other & ~watched for other in taken):
                taken.append(watched)
                entries = {row: 1.0}
                self._load(entries, traffic, state, path)
                self._add_path(entries, traffic, state, path.arcs, ())

    def _load(self, entries: dict[int, float], traffic: _Traffic, state: int, path: Way) -> None:
        dead = self._ways.dead[state]
        for arc in path.arcs:
            if self._is_watched[link := arc >> 1] and not dead >> link & 1:
                rows, scale = self._capacity_rows[link], self._scale[link]
                if (row := rows.get(key := (traffic.matrix, state, self._channel[arc]))) is None:
                    free = self._tariff.free[link] * scale * (1 + WHOLE_FIT)
                    row = rows[key] = self.mip.add_row(-math.inf, free)
                entries[row] = entries.get(row, 0.0) + traffic.size * scale

    def _add_path(
        self, entries: dict[int, float], traffic: _Traffic, state: int, arcs: Arcs, backup: Arcs
    ) -> None:
        self._budget.spend(_STEPS_IN_A_COLUMN)
        column = self.mip.add_column(entries, traffic.pieces, traffic.is_whole)
        self._paths.append((column, traffic, state, arcs, backup))
