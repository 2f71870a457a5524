"""Shortest paths, with limits, with turn costs and in disjoint pairs, against networkx."""

from dataclasses import replace
from itertools import product

import networkx
import numpy as np
import pytest

from meshwright.model.instance import Demand
from meshwright.model.scenario import Scenario
from meshwright.routing.graph import Numbering
from meshwright.routing.problem import routing_problem
from meshwright_pricing.graph.allowed_paths import shortest_allowed
from meshwright_pricing.graph.disjoint_paths import disjoint_pair, take_path
from meshwright_pricing.graph.network import DETOUR, WORKING
from meshwright_pricing.graph.shortest_paths import (
    FROM_ROOT,
    TO_ROOT,
    all_distances,
    distances,
    grow_tree,
)
from meshwright_pricing.graph.turns import turn_path
from tests.pricing.graphs import as_networkx, nodes_along, random_instance, scratch, simple_paths

NODES = 8


def weighted_graph(seed: int, barred: float):
    """Weights repeat and include 0, as duals do. Odd seeds have directions."""
    random = np.random.default_rng(seed)
    instance = random_instance(random, NODES, 6, is_directed=seed % 2 == 1)
    graph = Numbering(instance).graph()
    weight = random.choice([0.0, 0.0, 1.0, 1.0, 2.5, 7.0, 20.0], len(graph.link_of))
    weight[random.random(len(weight)) < barred] = np.inf
    return instance, graph, weight[graph.channel]


@pytest.mark.parametrize("seed", range(10))
def test_distances(seed):
    _, graph, weight = weighted_graph(seed, barred=0.35)
    expected = networkx.floyd_warshall_numpy(as_networkx(graph, weight))
    distance, (tree, _) = np.empty(NODES * NODES), scratch(graph)
    all_distances(graph, weight, distance)
    assert distance == pytest.approx(expected.ravel())
    assert distances(graph, weight, *np.divmod(np.arange(NODES**2), NODES)) == pytest.approx(
        distance
    )
    for root in range(NODES):
        for way, wanted in (FROM_ROOT, expected[root]), (TO_ROOT, expected[:, root]):
            grow_tree(graph, weight, root, root, way, tree)
            assert tree.distance == pytest.approx(wanted)


@pytest.mark.parametrize("seed", range(6))
def test_paths_within_limits_on_hops_and_delay(seed):
    instance, graph, weight = weighted_graph(seed, barred=0.1)
    limits = product(range(1, NODES), (1, 2, 3, 4, NODES - 1), (0, 3, 5, 8, None))
    demands = tuple(
        Demand(
            str(index), "0", str(target), 1.0, hops, max_delay_ms=most, max_restored_delay_ms=most
        )
        for index, (target, hops, most) in enumerate(limits)
    )
    problem = routing_problem(replace(instance, demands=demands), Scenario())
    (tree, path), binding = scratch(graph), 0
    paths = {target: simple_paths(graph, weight, target) for target in range(1, NODES)}
    for index, commodity in enumerate(problem.commodities):
        every, most = paths[commodity.target], commodity.rules.max_delay_ms
        quick = [each for each in every if most is None or graph.delay[each].sum() <= most]
        short = [each for each in quick if len(each) <= commodity.rules.hop_limit]
        for role, allowed in (WORKING, short), (DETOUR, quick):
            cost, length = shortest_allowed(problem.network, index, role, weight, tree, path)
            assert cost == min((weight[each].sum() for each in allowed), default=np.inf)
            if allowed:
                assert path[:length].tolist() in allowed
                assert weight[path[:length]].sum() == cost
                binding += cost > min(weight[each].sum() for each in every)
    assert binding


@pytest.mark.parametrize("failing", [(1.0, 0.0), (1.0, 1.0), (0.6, 0.4)])
def test_disjoint_pairs(failing):
    outcomes = set()
    for seed, target in product(range(10), range(1, NODES, 2)):
        (_, graph, weight), random = weighted_graph(seed, barred=0.15), np.random.default_rng(seed)
        link_fails = random.random(len(weight) // 2) < failing[0]
        node_fails = (random.random(NODES) < failing[1]) & ~np.isin(range(NODES), [0, target])

        def risks(path, graph=graph, link_fails=link_fails, node_fails=node_fails) -> set:
            links = {("link", arc >> 1) for arc in path if link_fails[arc >> 1]}
            return links | {node for node in nodes_along(graph, 0, path) if node_fails[node]}

        paths = [(weight[each].sum(), risks(each)) for each in simple_paths(graph, weight, target)]
        pairs = [a + b for (a, one), (b, other) in product(paths, paths) if one.isdisjoint(other)]
        (tree, path), flow = scratch(graph), np.empty(len(weight), np.int64)
        least = disjoint_pair(graph, weight, (0, target), link_fails, node_fails, tree, flow)
        assert least == min(pairs, default=np.inf)
        outcomes.add(bool(pairs))
        if pairs:
            one, other = (
                path[: take_path(graph, flow, (0, target), tree.via, path)].tolist()
                for _ in range(2)
            )
            assert graph.head[one[-1]] == graph.head[other[-1]] == target
            assert risks(one).isdisjoint(risks(other))
            assert weight[one + other].sum() == least
    assert outcomes == {True, False}


@pytest.mark.parametrize("is_metric", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_turn_paths_are_exact_for_distances_and_a_bound_for_any_costs(seed, is_metric):
    _, graph, weight = weighted_graph(seed, barred=0)
    random, path = np.random.default_rng(seed), np.empty(NODES, np.int64)
    turn_cost = random.choice([0.0, 1.0, 30.0], (NODES, NODES, NODES))
    turn_table = np.where(random.random(NODES) < 0.7, np.arange(NODES), -1)
    for node in range(NODES if is_metric else 0):
        # As in pricing: a state's weights are paid along the path, and its distances at the turn.
        in_state = random.choice([0.0, 3.0, 9.0], len(graph.link_of))[graph.channel]
        weight = weight + in_state
        turn_cost[node] = networkx.floyd_warshall_numpy(as_networkx(graph, in_state))

    def price(arcs) -> float:
        nodes = nodes_along(graph, 0, arcs)
        turns = zip(nodes, nodes[1:], nodes[2:], strict=False)
        paid = sum(
            turn_cost[at, before, after] for before, at, after in turns if turn_table[at] >= 0
        )
        return weight[arcs].sum() + 0.5 * paid

    by_leg = turn_cost.reshape(NODES, -1)
    for target in range(1, NODES):
        every = simple_paths(graph, weight, target)
        for hops in (2, 3, NODES - 1):
            allowed = [each for each in every if len(each) <= hops]
            least = min(map(price, allowed), default=np.inf)
            bound, length = turn_path(graph, weight, turn_table, by_leg, 0.5, 0, target, hops, path)
            assert bound <= least
            assert path[:length].tolist() in (allowed or [[]])
            if is_metric and allowed:
                assert bound == least == price(path[:length])
