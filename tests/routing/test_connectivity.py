"""Cut vertices, and the demands that a failure parts, against networkx."""

from itertools import permutations
from types import SimpleNamespace

import networkx
import numpy as np
import pytest

from meshwright.routing.blocks import Blocks
from meshwright.routing.graph import Numbering, graph_of
from meshwright.routing.states import parted
from tests.pricing.graphs import as_networkx, random_instance

NODES = 9


def test_the_stops_are_the_nodes_that_every_path_passes():
    random, most = np.random.default_rng(0), 0
    for links in [6, 8, 9, 10, 12] * 4:
        ends = np.array([random.choice(NODES, 2, replace=False) for _ in range(links)])
        blocks = Blocks(graph_of(ends, np.ones(links, np.bool_), NODES))
        graph = networkx.empty_graph(NODES)
        graph.add_edges_from(ends.tolist())
        for source, target in permutations(range(NODES), 2):
            paths = list(networkx.all_simple_paths(graph, source, target)) or [[source, target]]
            stops = tuple(node for node in paths[0] if all(node in path for path in paths))
            assert blocks.stops(source, target) == stops
            most = max(most, len(stops))
    assert most >= 5


@pytest.mark.parametrize("is_directed", [False, True])
def test_a_demand_is_parted_where_no_live_path_is_left(is_directed):
    random = np.random.default_rng(0)
    graph = Numbering(random_instance(random, NODES, 6, is_directed)).graph()
    source, target = np.array(list(permutations(range(NODES), 2))).T.copy()
    dead = random.random((10, len(graph.head) // 2)) < 0.4
    states = SimpleNamespace(dead=dead, lost=np.zeros((10, len(source)), np.bool_))
    found = parted(graph, SimpleNamespace(source=source, target=target), states)
    for state in range(1, 10):
        live = as_networkx(graph, np.where(dead[state].repeat(2), np.inf, 1.0))
        assert (found[state] == np.isinf(networkx.floyd_warshall_numpy(live))[source, target]).all()
    assert found.any()
