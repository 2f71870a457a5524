"""Shortest paths, with hop limits and with turn costs, against networkx."""

import networkx
import numpy as np
import pytest

from meshwright_pricing.graph.shortest_paths import (
    all_distances,
    components,
    grow_tree,
    hop_limited_path,
    new_tree,
)
from meshwright_pricing.graph.turns import turn_path
from tests.pricing.graphs import as_networkx, nodes_along, random_graph

NODES = 8


def weighted_graph(seed: int, barred: float):
    """Weights repeat and include 0, as duals do."""
    random = np.random.default_rng(seed)
    graph = random_graph(random, NODES, 6)
    weight = random.choice([0.0, 0.0, 1.0, 1.0, 2.5, 7.0, 20.0], len(graph.ends))
    weight[random.random(len(weight)) < barred] = np.inf
    return graph, weight


def simple_paths(graph, weight, target: int, hops: int) -> list[list[int]]:
    found = networkx.all_simple_edge_paths(as_networkx(graph, weight), 0, target, hops)
    return [[link for *_, link in path] for path in found]


@pytest.mark.parametrize("seed", range(10))
def test_distances(seed):
    graph, weight = weighted_graph(seed, barred=0.35)
    expected = networkx.floyd_warshall_numpy(as_networkx(graph, weight))
    distance, tree = np.empty((NODES, NODES)), new_tree(graph)
    all_distances(graph, weight, distance)
    assert distance == pytest.approx(expected)
    for root in range(NODES):
        grow_tree(graph, weight, root, root, tree)
        assert tree.distance == pytest.approx(expected[root])


@pytest.mark.parametrize("seed", range(10))
def test_components_are_labelled_by_their_first_node(seed):
    graph, weight = weighted_graph(seed, barred=0.5)
    label = components(graph, weight == np.inf)
    for part in networkx.connected_components(as_networkx(graph, weight)):
        assert set(label[list(part)]) == {min(part)}


@pytest.mark.parametrize("seed", range(10))
def test_hop_limited_paths(seed):
    graph, weight = weighted_graph(seed, barred=0.1)
    tree, path = new_tree(graph), np.empty(NODES, np.int64)
    for target in range(1, NODES):
        for hops in (1, 2, 3, 4, NODES - 1):
            allowed = simple_paths(graph, weight, target, hops)
            cost, length = hop_limited_path(graph, weight, 0, target, hops, tree, path)
            assert cost == min((weight[each].sum() for each in allowed), default=np.inf)
            if allowed:
                assert path[:length].tolist() in allowed
                assert weight[path[:length]].sum() == cost


@pytest.mark.parametrize("is_metric", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_turn_paths_are_exact_for_distances_and_a_bound_for_any_costs(seed, is_metric):
    graph, weight = weighted_graph(seed, barred=0)
    random, path = np.random.default_rng(seed), np.empty(NODES, np.int64)
    turn_cost = random.choice([0.0, 1.0, 30.0], (NODES, NODES, NODES))
    turn_table = np.where(random.random(NODES) < 0.7, np.arange(NODES), -1)
    for node in range(NODES if is_metric else 0):
        # As in pricing: a state's weights are paid along the path, and its distances at the turn.
        in_state = random.choice([0.0, 3.0, 9.0], len(weight))
        weight = weight + in_state
        turn_cost[node] = networkx.floyd_warshall_numpy(as_networkx(graph, in_state))

    def price(links) -> float:
        nodes = nodes_along(graph, 0, links)
        turns = zip(nodes, nodes[1:], nodes[2:], strict=False)
        paid = sum(
            turn_cost[at, before, after] for before, at, after in turns if turn_table[at] >= 0
        )
        return weight[links].sum() + 0.5 * paid

    for target in range(1, NODES):
        for hops in (2, 3, NODES - 1):
            allowed = simple_paths(graph, weight, target, hops)
            least = min(map(price, allowed), default=np.inf)
            bound, length = turn_path(
                graph, weight, turn_table, turn_cost, 0.5, 0, target, hops, path
            )
            assert bound <= least
            assert path[:length].tolist() in (allowed or [[]])
            if is_metric and allowed:
                assert bound == least == price(path[:length])
