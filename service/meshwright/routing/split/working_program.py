"""The LP over working paths that couples the states, and the upkeep that holds it small."""

import numpy as np

from meshwright_pricing.graph.flows import BACKUP, Flows, paths_of
from meshwright_pricing.graph.network import Network
from meshwright_pricing.graph.routes import HEADER
from meshwright_pricing.path_lp.metric_rows import (
    add_routes,
    drop_idle_rows,
    dual_prices,
    new_metrics,
    route_gains,
)
from meshwright_pricing.path_lp.path_program import (
    COLUMNS,
    ROWS,
    TIGHT,
    Program,
    append_column,
    clear,
    drop_columns,
    new_program,
)
from meshwright_pricing.pricing.prices import Lengths, Prices
from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.tolerances import DUAL_TOLERANCE

_DISTANCE_ENTRIES = 4 * 10**7
"""The rows' distance tables start within this many numbers."""
_IDLE_CHECKS = 30
"""A row that has not been tight for so many checks is forgotten."""
_SPARE_COLUMNS = 100
_IDLE_ROUNDS_OF_ROUTES = 2
"""Nonbasic routes are kept up to so many times what one round may add: each slows every pivot."""


class WorkingProgram:
    """Routes against metric rows. It lives on between checks: only its right sides change.

    Each link has so many `steps` of priced capacity, as groups after the commodities. With
    `by_share`, the variables are shares of their commodity.
    """

    def __init__(
        self,
        network: Network,
        routes: Ints,
        lengths: Lengths,
        steps: int = 0,
        by_share: bool = False,
    ) -> None:
        self._network, self._lengths, self._by_share, self._time = network, lengths, by_share, 0
        self._step_links = np.repeat(np.arange(len(network.graph.head) // 2), steps)
        self._step_size, self._step_price = np.zeros((2, len(self._step_links)))
        self._penalty = 1.0
        self._most_new_routes = min(len(routes), len(network.graph.link_of))
        self.program: Program
        failures = len(network.states.dead) - 1 if network.legs else 0
        self.most_new_rows = max(10, failures // 3)
        self._margin = len(network.graph.link_of) + self.most_new_rows + 1
        rows = min(10 * failures + 100, _DISTANCE_ENTRIES // max(network.legs, 1))
        self._allocate(2 * self._margin + rows, routes)

    @property
    def rows(self) -> int:
        """How many rows it has."""
        return int(self.program.used[ROWS])

    @property
    def overload(self) -> float:
        """The least overload of its rows that its routes allow."""
        return float(self.program.value[0])

    def set_limits(self, network: Network, capacity: Floats) -> None:
        """Take new traffic, and capacities by channel; forget what has long been of no use."""
        self._time += 1
        drop_idle_rows(self.program, self.metrics, self._time - _IDLE_CHECKS)
        self._trim_columns(_IDLE_ROUNDS_OF_ROUTES * self._most_new_routes + _SPARE_COLUMNS)
        self.program.limit[: self.rows] = self.metrics.weight[: self.rows] @ capacity
        if network is not self._network or len(self._step_links):
            self._network = network
            self._set_demands()

    def set_steps(self, size: Floats, price: Floats, penalty: float) -> None:
        """Set the steps of capacity, and the cost of a unit of overload."""
        self._step_size, self._step_price, self._penalty = size.ravel(), price.ravel(), penalty
        program, commodities = self.program, len(self._network.traffic.value)
        used = slice(program.used[COLUMNS])
        (bought,) = np.nonzero((program.group[used] >= commodities) & (program.route[used, 1] == 0))
        program.cost[bought] = self._step_price[program.group[bought] - commodities]
        program.cost[0] = penalty

    def hold(self, flows: Flows) -> None:
        """Put given working paths in the place of a solution, to be scanned but never optimised."""
        paths = [path for path in paths_of(flows) if path[0] <= 0]
        rows, width = len(self.program.limit), self.program.route.shape[1]
        self.program = program = new_program(rows, len(paths) + 2, len(self.program.key), width)
        clear(program, 0, len(program.key))
        for state, commodity, arcs, flow in paths:
            column = program.used[COLUMNS] - (state == BACKUP)
            route, program.used[COLUMNS] = program.route[column], column + 1
            begin = HEADER + route[0]
            route[int(state == BACKUP)], route[begin : begin + len(arcs)] = len(arcs), arcs
            if state != BACKUP:
                program.group[column], program.value[column] = commodity, flow
        program.key[:], program.demand[:] = 0, self._network.traffic.value

    def prices(self, *, exact: bool = False) -> Prices:
        """Return the duals as weights. Exact ones have the best distances that are valid."""
        return dual_prices(self._network, self.program, self.metrics, self._lengths, exact)

    def key_routes(self) -> Ints:
        """Return a copy of each commodity's main route."""
        return self.program.route[self.program.key[: len(self._network.traffic.value)]]

    def add_routes(self, prices: Prices, routes: Ints) -> int:
        """Add those routes that improve on the present ones, and return how many."""
        gain = route_gains(self._network, self.program, prices, routes)
        gain *= self.metrics.unit[: len(routes)]
        chosen = np.flatnonzero(gain > 2 * DUAL_TOLERANCE)
        if len(chosen) > self._most_new_routes:
            worth = gain[chosen] * self.program.demand[chosen]
            chosen = chosen[np.argpartition(-worth, self._most_new_routes)[: self._most_new_routes]]
        self._trim_columns(_IDLE_ROUNDS_OF_ROUTES * self._most_new_routes + _SPARE_COLUMNS)
        add_routes(self._network, self.program, self.metrics, self._lengths, routes, chosen)
        return len(chosen)

    def note_tight_rows(self) -> None:
        """Keep the new rows and the tight ones from being forgotten soon."""
        last_tight = self.metrics.last_tight[: self.rows]
        last_tight[last_tight < 0] = self._time
        last_tight[self.program.tight[: self.program.used[TIGHT]]] = self._time

    def make_room(self) -> bool:
        """Make room for the rows of a scan. Returns False if that took a fresh start."""
        room = len(self.program.limit) - self._margin
        if self.rows > room:
            drop_idle_rows(self.program, self.metrics, self._time)
        if self.rows <= room:
            return True
        self._allocate(2 * len(self.program.limit), self.key_routes())
        return False

    def _trim_columns(self, idle: int) -> None:
        """Keep about so many nonbasic routes: those of the lowest reduced cost."""
        count = self.program.used
        busy = len(self.program.key) + len(self._step_links) + count[TIGHT]
        if count[COLUMNS] > busy + idle:
            keep = busy + idle // 2
            threshold = np.partition(self.program.reduced[: count[COLUMNS]], keep)[keep]
            drop_columns(self.program, float(threshold))
        if count[COLUMNS] > busy + idle:
            drop_columns(self.program, -np.inf)

    def _set_demands(self) -> None:
        program, values = self.program, self._network.traffic.value
        program.demand[:] = np.append(
            np.ones(len(values)) if self._by_share else values, self._step_size
        )
        if self.rows:
            program.key_load[: self.rows] = (
                program.matrix[: self.rows, program.key] @ program.demand
            )

    def _allocate(self, rows: int, routes: Ints) -> None:
        network, commodities, steps = self._network, len(routes), len(self._step_links)
        columns = 4 * commodities + 3 * steps + rows + _SPARE_COLUMNS + 10
        self.program = new_program(rows, columns, commodities + steps, routes.shape[1])
        unit = np.ones(commodities + steps)
        unit[:commodities] = network.traffic.value if self._by_share else 1.0
        self.metrics = new_metrics(network, rows, unit)
        clear(self.program, 0, commodities + steps)
        self._set_demands()
        add_routes(
            network, self.program, self.metrics, self._lengths, routes, np.arange(commodities)
        )
        for step, link in enumerate(self._step_links.tolist()):
            channels = sorted(set(network.graph.channel[2 * link : 2 * link + 2].tolist()))
            for route in [0, len(channels), *channels], [0, 0]:
                append_column(self.program, commodities + step, np.array(route), 0.0)
        self.set_steps(self._step_size, self._step_price, self._penalty)
