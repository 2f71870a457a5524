"""Random dual prices on a network, and every route priced by the model's rules."""

from dataclasses import replace
from functools import cache

import networkx
import numpy as np
import pytest

from benchmarks.networks import generated
from meshwright.accounting.clock import Clock
from meshwright.model.instance import AdmissiblePath, Demand, RiskGroup
from meshwright.model.scenario import FailureKind, Restoration, Scenario
from meshwright.routing.pricing import price_routes
from meshwright.routing.problem import routing_problem
from meshwright_pricing.graph.routes import HEADER
from meshwright_pricing.pricing.prices import Lengths, Prices
from tests.oracle import enumeration
from tests.oracle.enumeration import Path
from tests.oracle.network import Network
from tests.oracle.random_cases import random_case
from tests.pricing.graphs import as_networkx

PARTED = 40.0
"""Stands in for the distance between nodes that a state separates."""
SINGLE = (FailureKind.LINKS, FailureKind.NODES)
ALL = (*SINGLE, FailureKind.GROUPS)
AMPLE = 10**9


class Case:
    """`tables` hold each commodity's price by route: the arcs of a path and of its backup."""

    def __init__(self, seed: int, scenario: Scenario, with_features: bool) -> None:
        random = np.random.default_rng(seed)
        instance = _instance(seed, random)
        if with_features:
            instance = _with_features(instance, scenario.restoration, random)
        self.problem, self._network = (
            routing_problem(instance, scenario),
            Network(instance, scenario),
        )
        self._instance, self._graph = instance, self.problem.network.graph
        self._link = {link.id: index for index, link in enumerate(instance.links)}
        self._node = {node.id: index for index, node in enumerate(instance.nodes)}
        self._demands = [self._demand(commodity) for commodity in self.problem.commodities]
        self._prices = self._random_prices(random)
        self.tables = [self._table(index) for index in range(len(self._demands))]
        self.least = np.array([min(table.values(), default=np.inf) for table in self.tables])

    def priced(self, steps: int, is_stopped: bool = False):
        """Return the prices found and proven, having checked that the routes have those prices."""
        clock, routes = Clock(), self.problem.routes.copy()
        clock.flag[0] = is_stopped
        (_, found, proven), _ = price_routes(
            self.problem.network, self._prices, steps, clock, routes
        )
        for table, route, price in zip(self.tables, routes.tolist(), found, strict=True):
            arcs = tuple(route[HEADER : HEADER + route[0] + route[1]])
            expected = table[arcs[: route[0]], arcs[route[0] :]] if table else np.inf
            assert price == pytest.approx(expected)
        return found, proven

    def _demand(self, commodity) -> Demand:
        """Return a demand that runs as the commodity does."""
        source, target = (
            self._instance.nodes[end].id for end in (commodity.source, commodity.target)
        )
        step = 1 if commodity.rules.source == source else -1
        listed = tuple(
            AdmissiblePath(path.links[::step]) for path in commodity.rules.admissible_paths
        )
        return replace(commodity.rules, source=source, target=target, admissible_paths=listed)

    def _arcs(self, path: Path) -> tuple[int, ...]:
        numbers, links = map(self._link.get, path.links), self._instance.links
        return tuple(
            2 * number + (links[number].source != tail)
            for number, tail in zip(numbers, path.nodes, strict=False)
        )

    def _along(self, weight, path: Path):
        return weight[..., self._graph.channel[list(self._arcs(path))]].sum(axis=-1)

    def _random_prices(self, random: np.random.Generator) -> Prices:
        network, graph, nodes = self.problem.network, self._graph, len(self._node)
        dead = network.states.dead[:, graph.link_of]
        states = 1 + np.flatnonzero((random.random(len(dead) - 1) < 0.6) & (network.legs > 0))
        weight = random.random(dead.shape) * (random.random(dead.shape) < 0.4) * ~dead
        distance = np.zeros((len(states), network.legs))
        for row, state in zip(distance, states, strict=True):
            live = as_networkx(graph, np.where(dead[state], np.inf, weight[state])[graph.channel])
            row[: nodes**2] = networkx.floyd_warshall_numpy(live).ravel().clip(max=PARTED)
            for index, demand in enumerate(self._demands):
                if enumeration.limits_spare_paths(demand):
                    ways = self._network.spare_paths(demand, self._network.states[state - 1].links)
                    lengths = [self._along(weight[state], way) for way in ways]
                    row[nodes**2 + index] = min(lengths, default=PARTED)
        return Prices(weight[0], states, weight[states], distance, Lengths(0 * graph.delay, 1.0))

    def _table(self, index: int) -> dict:
        demand, concept = self._demands[index], self.problem.scenario.restoration
        paths = enumeration.allowed_paths(self._instance.links, demand)
        if demand.dedicated and concept != "none":
            concept = "dedicated"
        if concept in ("dedicated", "shared-backup"):
            return dict(self._pairs(demand, paths, concept == "dedicated"))
        return {(self._arcs(path), ()): self._restored_price(index, path) for path in paths}

    def _pairs(self, demand: Demand, paths: list[Path], is_dedicated: bool):
        network, prices = self._network, self._prices
        always = prices.normal + prices.weight.sum(axis=0)
        backups = [
            (way, self._arcs(way), self._along(always, way), self._along(prices.weight, way))
            for way in network.spare_paths(demand, frozenset())
        ]
        for path in paths:
            threats = [
                number
                for number, state in enumerate(network.states, start=1)
                if network.must_survive(demand, state) and not state.links.isdisjoint(path.links)
            ]
            arcs, price, calls = (
                self._arcs(path),
                self._along(always, path),
                np.isin(prices.state, threats),
            )
            barred = set().union(*(network.states[number - 1].links for number in threats))
            if not threats:
                yield (arcs, ()), price
            for way, way_arcs, standing, by_state in backups if threats else ():
                if barred.isdisjoint(way.links):
                    spare = standing if is_dedicated else by_state @ calls
                    yield (arcs, way_arcs), price + demand.restored_share * spare

    def _restored_price(self, index: int, path: Path) -> float:
        demand, prices, nodes = self._demands[index], self._prices, len(self._node)
        concept, price = self.problem.scenario.restoration, self._along(prices.normal, path)
        along = self._along(prices.weight, path)
        for number, kept, distance in zip(prices.state, along, prices.distance, strict=True):
            state = self._network.states[number - 1]
            is_hit = not state.links.isdisjoint(path.links)
            if not (concept == "reservation" or (concept == "stub-release" and is_hit)):
                price += kept
            if not self._network.must_survive(demand, state):
                continue
            for one, other in enumeration.restoration_ends(self._instance, concept, path, state):
                leg = self._node[one] * nodes + self._node[other]
                leg = nodes**2 + index if enumeration.limits_spare_paths(demand) else leg
                price += demand.restored_share * distance[leg]
        return price


@cache
def cases(
    concept: str, failures: tuple[FailureKind, ...], with_features: bool = False
) -> list[Case]:
    return [
        Case(
            seed,
            Scenario(Restoration(concept), failures, allow_unprotected=seed % 3 == 0),
            with_features,
        )
        for seed in range(6 if with_features else 10)
    ]


def _instance(seed: int, random: np.random.Generator):
    """Odd seeds have parallel links, spurs and chains; even ones are larger meshes."""
    mesh = generated(8, 13 if seed % 4 else 11, 8, seed)
    instance = replace(random_case(6 * seed + 2)[0], catalog=mesh.catalog) if seed % 2 else mesh
    links, nodes = [link.id for link in instance.links], [node.id for node in instance.nodes]
    groups = [
        RiskGroup(f"g{index}", tuple(random.choice(links, size)), tuple(random.choice(nodes, down)))
        for index, (size, down) in enumerate([(2, 0), (2, 0), (3, 0), (1, 1), (0, 2)])
    ]
    demands = []
    for demand in instance.demands:
        paths = enumeration.allowed_paths(instance.links, replace(demand, hop_limit=0))
        limit = min(len(path.links) for path in paths) + int(random.choice([0, 1, 2, 9, 9]))
        share = float(random.choice([0, 0.4, 1, 1, 1]))
        demands.append(replace(demand, value=1.0, hop_limit=limit, restored_share=share))
    return replace(
        instance,
        links=tuple(replace(link, installed_capacity=1.0) for link in instance.links),
        demands=tuple(demands),
        risk_groups=tuple(groups),
    )


def _with_features(instance, concept: Restoration, random: np.random.Generator):
    """Add directions, limits on delay, admissible paths and 1+1, each by chance."""
    is_directed, is_local = bool(random.random() < 0.6), concept in ("link", "meta-mesh")
    links = tuple(
        replace(
            e, delay_ms=float(random.integers(5)), one_way=is_directed and random.random() < 0.1
        )
        for e in instance.links
    )
    demands = []
    for demand in instance.demands:
        paths = enumeration.simple_paths(links, demand.source, demand.target)
        delays = [float(enumeration.delay(links, path)) for path in paths]
        if paths and random.random() < 0.4:
            demand = replace(demand, max_delay_ms=random.choice(delays))
        if paths and not is_local and random.random() < 0.4:
            demand = replace(demand, max_restored_delay_ms=random.choice(delays))
        if not is_local and random.random() < 0.2:
            listed = tuple(AdmissiblePath(path.links) for path in paths[::2])
            demand = replace(demand, admissible_paths=listed)
        demands.append(replace(demand, dedicated=bool(random.random() < 0.2)))
    return replace(instance, links=links, demands=tuple(demands), directed=is_directed)
