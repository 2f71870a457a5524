"""Prices of working paths against a list of all simple paths, each priced by the model's rules."""

from dataclasses import replace
from functools import cache

import networkx
import numpy as np
import pytest

from benchmarks.networks import generated
from meshwright.model.instance import RiskGroup
from meshwright.model.scenario import FailureKind, Restoration, Scenario
from meshwright.routing.problem import routing_problem
from meshwright_pricing.pricing.prices import Prices
from meshwright_pricing.pricing.working_paths import price_working_paths
from tests.oracle.enumeration import State, allowed_paths, restoration_ends
from tests.oracle.random_cases import random_case
from tests.pricing.graphs import as_networkx

PARTED = 40.0
"""Stands in for the distance between nodes that a state separates."""
AMPLE = 10**9
SEEDS = range(14)
SINGLE, ALL = (FailureKind.LINKS, FailureKind.NODES), tuple(FailureKind)


class Case:
    """Random weights on a network, and the price of each commodity's every path."""

    def __init__(self, seed: int, concept: Restoration, failures: tuple[FailureKind, ...]) -> None:
        random = np.random.default_rng(seed)
        scenario = Scenario(concept, failures, allow_unprotected=seed % 3 == 0)
        self.problem = routing_problem(_instance(seed, random), scenario)
        self.prices = _random_prices(self.problem, random)
        instance = self.problem.instance
        self._link = {link.id: index for index, link in enumerate(instance.links)}
        self._node = {node.id: index for index, node in enumerate(instance.nodes)}
        self.tables = [self._table(commodity) for commodity in self.problem.commodities]
        self.least = np.array([min(table.values()) for table in self.tables])

    def priced(self, budget: int, is_stopped: bool = False):
        """Return the prices found and proven, having checked that the paths have those prices."""
        problem, stop = self.problem, np.array([is_stopped])
        paths, lengths = problem.paths.copy(), problem.lengths.copy()
        found, proven = price_working_paths(
            problem.network, self.prices, problem.hop_distance, budget, stop, paths, lengths
        )
        chosen = zip(self.tables, paths.tolist(), lengths, strict=True)
        assert found == pytest.approx([table[tuple(path[:n])] for table, path, n in chosen])
        return found, proven

    def _table(self, commodity) -> dict[tuple[int, ...], float]:
        instance = self.problem.instance
        source, target = instance.nodes[commodity.source].id, instance.nodes[commodity.target].id
        demand = replace(commodity.parts[0][0], source=source, target=target)
        return {
            tuple(map(self._link.get, path.links)): self._price(demand, path)
            for path in allowed_paths(instance.links, demand)
        }

    def _price(self, demand, path) -> float:
        instance, scenario = self.problem.instance, self.problem.scenario
        concept, links = scenario.restoration, [self._link[link] for link in path.links]
        price = self.prices.normal[links].sum()
        for number, weight, distance in zip(*self.prices[1:], strict=True):
            failure = self.problem.failures[number - 1]
            state = State(failure.name, frozenset(failure.links), frozenset(failure.nodes))
            is_hit = not state.links.isdisjoint(path.links)
            if not (concept == "reservation" or (concept == "stub-release" and is_hit)):
                price += weight[links].sum()
            is_parted = distance[self._node[demand.source], self._node[demand.target]] == PARTED
            is_given_up = is_parted and scenario.allow_unprotected
            if not (is_given_up or state.nodes & {demand.source, demand.target}):
                for one, other in restoration_ends(instance, concept, path, state):
                    price += demand.restored_share * distance[self._node[one], self._node[other]]
        return price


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
        paths = allowed_paths(instance.links, replace(demand, hop_limit=0))
        limit = min(len(path.links) for path in paths) + int(random.choice([0, 1, 2, 9, 9]))
        share = float(random.choice([0, 0.4, 1, 1, 1]))
        demands.append(replace(demand, value=1.0, hop_limit=limit, restored_share=share))
    return replace(
        instance,
        links=tuple(replace(link, installed_capacity=1.0) for link in instance.links),
        demands=tuple(demands),
        risk_groups=tuple(groups),
    )


def _random_prices(problem, random: np.random.Generator) -> Prices:
    graph, dead = problem.network.graph, problem.network.states.dead
    states = 1 + np.flatnonzero(random.random(len(dead) - 1) < 0.6)
    weight = random.random((len(dead), len(graph.ends))) * (random.random(dead.shape) < 0.4) * ~dead
    distance = np.empty((len(states), len(graph.first) - 1, len(graph.first) - 1))
    for entry, state in enumerate(states):
        live = as_networkx(graph, np.where(dead[state], np.inf, weight[state]))
        distance[entry] = networkx.floyd_warshall_numpy(live).clip(max=PARTED)
    return Prices(weight[0], states, weight[states], distance)


@cache
def cases(concept: Restoration, failures: tuple[FailureKind, ...]) -> list[Case]:
    return [Case(seed, concept, failures) for seed in SEEDS]


@pytest.mark.parametrize("concept", Restoration)
def test_the_exact_search_finds_and_proves_the_least_price(concept):
    for case in cases(concept, ALL):
        found, proven = case.priced(AMPLE)
        assert found == pytest.approx(case.least, rel=1e-11)
        assert proven == pytest.approx(case.least, rel=1e-11)


@pytest.mark.parametrize("concept", ["path", "link", "meta-mesh", "reservation"])
def test_single_failures_take_no_search_but_for_stub_release(concept):
    for case in cases(Restoration(concept), SINGLE):
        found, proven = case.priced(budget=0)
        assert found == pytest.approx(case.least, rel=1e-11)
        assert proven == pytest.approx(case.least, rel=1e-11)


@pytest.mark.parametrize(
    ("budget", "is_stopped"), [(0, False), (1, False), (6, False), (AMPLE, True)]
)
@pytest.mark.parametrize("concept", ["path", "link", "meta-mesh", "stub-release"])
def test_a_search_cut_short_still_gives_a_true_bound(concept, budget, is_stopped):
    unfinished = 0
    for case in cases(Restoration(concept), ALL):
        _, proven = case.priced(budget, is_stopped)
        assert (proven <= case.least * (1 + 1e-12)).all()
        unfinished += (proven < case.least * (1 - 1e-6)).sum()
    assert unfinished


@pytest.mark.parametrize(("concept", "failures"), [("stub-release", SINGLE), ("path", ALL)])
def test_the_exact_search_finds_paths_that_the_heuristics_miss(concept, failures):
    misled = [
        case
        for case in cases(Restoration(concept), failures)
        if (case.priced(budget=0)[0] > case.least * 1.001).any()
    ]
    assert misled
    for case in misled:
        assert case.priced(AMPLE)[0] == pytest.approx(case.least, rel=1e-11)
