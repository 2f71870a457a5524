"""The SCIP model of the equipment rules. Routing enters later, as cuts."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_STAGE, Model, quicksum

from meshwright.solver.board import Board
from meshwright.solver.link_offers import MOST_UNITS
from meshwright.solver.node_offers import Fitting
from meshwright.solver.tuning import Strategy
from meshwright_pricing.arrays import Flags, Floats, Ints

Variable = Any

_SETTINGS: dict[str, float | str] = {
    # None of these can see the rows that are still to come.
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": True,
    "presolving/maxrestarts": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "estimation/restarts/restartpolicy": "n",
    "misc/catchctrlc": False,
    "separating/maxstallroundsroot": 20,
}


class Matrix(NamedTuple):
    """Minimise price . x over whole numbers within their bounds, where rows . x >= need."""

    price: Floats
    lower: Floats
    upper: Floats
    follows: Flags  # a level that the rows keep at or below the variable before it
    rows: Floats
    need: Floats


class Master:
    """The model, its link variables in the order of `LinkOffers`, and the scale of its costs."""

    def __init__(self, board: Board, strategy: Strategy) -> None:
        self._board, self._strategy, self.model = board, strategy, Model()
        self.model.hideOutput()
        self.model.setPresolve(SCIP_PARAMSETTING.OFF)
        self.model.setHeuristics(SCIP_PARAMSETTING.OFF)
        self.model.setParams({**_SETTINGS, **strategy.settings})
        hardware = board.nodes.hardware
        prices = np.concatenate([board.links.price, hardware.chassis_cost, hardware.card_cost])
        # A price beyond the best design's cost only spoils the numerics; lowering it is safe.
        self._dearest = 2 * board.cost
        self._reference = min(board.cost, prices.sum()) or 1.0
        self.scale = 2.0 ** round(np.log2(1e5 / self._reference))
        self.is_whole = True
        self.links = self._add_links()
        self._chassis: list[Variable] = []
        self._cards: list[Variable] = []
        for node in board.nodes.equipped:
            self._add_node(node)

    @property
    def variables(self) -> list[Variable]:
        """The link variables, then the chassis levels, then the cards."""
        return [*self.links, *self._chassis, *self._cards]

    @property
    def is_well_scaled(self) -> bool:
        """False once the best design is so much cheaper than expected that tolerances blur it."""
        return not 0 < self._board.cost < 1e-3 * self._reference

    def restrict(self, lower: Ints, upper: Ints) -> None:
        """Narrow the link variables' bounds. SCIP's bound then proves nothing."""
        self.is_whole = False
        for variable, low, high in zip(self.links, lower.tolist(), upper.tolist(), strict=True):
            self.model.chgVarLb(variable, low)
            self.model.chgVarUb(variable, high)

    def interrupt(self) -> None:
        """Ask a running solve to stop. Any thread may."""
        if self.model.getStage() == SCIP_STAGE.SOLVING:
            self.model.interruptSolve()

    def matrix(self) -> Matrix:
        """Return the model as arrays. Its columns start with `variables`."""
        model, named = self.model, {variable.name: variable for variable in self.variables}
        named |= {variable.name: variable for variable in model.getVars()}
        column = {name: index for index, name in enumerate(named)}
        rows, need = np.zeros((model.getNConss(), len(named))), np.zeros(model.getNConss())
        for row, constraint in enumerate(model.getConss()):
            sign = -1.0 if model.isInfinity(-model.getLhs(constraint)) else 1.0
            need[row] = model.getLhs(constraint) if sign > 0 else -model.getRhs(constraint)
            for name, coefficient in model.getValsLinear(constraint).items():
                rows[row, column[name]] = sign * coefficient
        follows = np.zeros(len(named), np.bool_)
        follows[: len(self.links)] = self._board.links.follows_level
        for node in self._board.nodes.equipped:
            follows[len(self.links) :][self._board.nodes.chassis_at(node)[1:]] = True
        price, lower, upper = np.array(
            [(each.getObj(), each.getLbOriginal(), each.getUbOriginal()) for each in named.values()]
        ).T
        return Matrix(price, lower, upper, follows, rows, need)

    def equipment(self, values: Floats) -> tuple[Ints, Fitting]:
        """Read the link units and the node equipment from the values of `variables`."""
        rounded = np.rint(values[: len(self.variables)]).astype(np.int64)
        nodes, (units, whole) = self._board.nodes, np.split(rounded, [len(self.links)])
        chassis = np.full(len(nodes.hardware.required), -1)
        for node in nodes.equipped:
            offered = nodes.chassis_at(node)
            if count := whole[offered].sum():
                chassis[node] = offered[count - 1]
        return units, Fitting(chassis, whole[len(self._chassis) :])

    def _objective(self, prices: Floats) -> Floats:
        return np.array(np.minimum(prices, self._dearest) * self.scale)

    def _add_count(self, most: int, price: float, owned: int) -> Variable:
        kind = "B" if most == 1 else "I"
        count = self.model.addVar(vtype=kind, ub=most, obj=0.0 if owned else price)
        if 0 < owned < most:
            self.model.addCons(self.model.addVar(vtype="I", ub=most, obj=price) >= count - owned)
        return count

    def _add_links(self) -> list[Variable]:
        links, layout, model = self._board.links, self._board.links.layout, self.model
        prices = links.steps(self._objective(links.price))
        variables = list(
            map(self._add_count, links.most.tolist(), prices.tolist(), links.owned.tolist())
        )
        for level in np.flatnonzero(links.follows_level):
            model.addCons(variables[level] <= variables[level - 1])
        if self._strategy.large_designs_first:
            for level in np.flatnonzero(links.is_level):
                model.chgVarBranchPriority(
                    variables[level], level - layout.first[links.link[level]]
                )
        for link, setup in enumerate(layout.setup):
            lowest = self._lowest(link)
            if links.must_buy[link]:
                model.addCons(quicksum(variables[each] for each in lowest) >= 1)
            for each in lowest if setup >= 0 else ():
                model.addCons(variables[each] <= int(links.most[each]) * variables[setup])
        return variables

    def _lowest(self, link: int) -> list[int]:
        """List the variables of which one is positive if anything is bought for the link."""
        links, layout = self._board.links, self._board.links.layout
        return [
            v for v in range(layout.first[link], layout.end[link]) if not links.follows_level[v]
        ]

    def _add_node(self, node: int) -> None:
        links, nodes, model = self._board.links, self._board.nodes, self.model
        hardware, offered, cards = nodes.hardware, nodes.chassis_at(node), nodes.cards_at(node)
        prices = np.diff(self._objective(hardware.chassis_cost[offered]), prepend=0.0)
        levels = [model.addVar(vtype="B", obj=price) for price in prices.tolist()]
        self._chassis += levels
        for lower, higher in itertools.pairwise(levels):
            model.addCons(higher <= lower)

        def by_chassis(amounts: Floats | Ints, without: float = 0.0) -> Any:
            return without + _dot(np.diff(amounts, prepend=without), levels)

        is_incident = (self._board.problem.network.graph.ends == node).any(axis=1)
        items = np.flatnonzero(is_incident[links.link])
        bought = [self.links[item] for item in items]
        installed = float(links.layout.installed[is_incident].sum())
        traffic = self._board.problem.network.traffic
        has_traffic = node in traffic.source or node in traffic.target
        if hardware.required[node] or installed or has_traffic:
            model.chgVarLb(levels[0], 1)
        capacity = links.steps(links.layout.capacity)[items]
        most = min(installed + capacity @ links.most[items], hardware.switching[offered[-1]])
        size = float(most or installed or capacity.max(initial=0.0) or 1.0)
        switching = by_chassis(np.minimum(hardware.switching[offered], most) / size)
        # SCIP drops a coefficient under 1e-9, which must not make an exact fit too large.
        dropped = 1e-9 * (len(levels) + 1)
        model.addCons(_dot(capacity / size, bought) + installed / size <= switching + dropped)
        for item in items[capacity > 0]:
            if not links.follows_level[item] or links.layout.capacity[item - 1] == 0:
                model.addCons(self.links[item] <= int(links.most[item]) * levels[0])
        ports = links.steps(links.ports)[items]
        most_ports = ports.clip(min=0).T @ links.most[items]
        counts = []
        for place, card in enumerate(cards):
            of_use = np.ceil(most_ports / hardware.provides[card].clip(min=1))
            limit = int(min(of_use[hardware.provides[card] > 0].max(initial=0), MOST_UNITS))
            if hardware.card_slots[card]:
                limit = min(limit, int(hardware.slots[offered].max() // hardware.card_slots[card]))
            price = float(self._objective(hardware.card_cost[card]))
            counts.append(self._add_count(limit, price, int(hardware.owned[card])))
            limits = np.minimum(hardware.card_limit[offered, place], limit)
            if (limits < limit).any():
                model.addCons(
                    counts[-1] <= by_chassis(limits, 0 if hardware.card_slots[card] else limit)
                )
        self._cards += counts
        takes_ports = links.ports[items].any(axis=1) | (links.layout.capacity[items] == 0)
        if has_traffic and not installed and takes_ports.all():
            model.addCons(quicksum(counts) >= 1)
        model.addCons(
            _dot(hardware.card_slots[cards], counts) <= by_chassis(hardware.slots[offered])
        )
        for used, provided in zip(ports.T, hardware.provides[cards].T, strict=True):
            if used.any():
                model.addCons(_dot(used, bought) <= _dot(provided, counts))


def _dot(coefficients: Any, variables: Iterable[Variable]) -> Any:
    pairs = zip(coefficients.tolist(), variables, strict=True)
    return quicksum(coefficient * variable for coefficient, variable in pairs if coefficient)
