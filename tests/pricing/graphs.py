"""Small random multigraphs, for the kernels and for networkx."""

from itertools import pairwise

import networkx
import numpy as np

from meshwright.routing.problem import graph_of


def random_graph(random: np.random.Generator, nodes: int, chords: int):
    """Return a ring with chords, some of them parallel."""
    ring = list(pairwise([*range(nodes), 0]))
    ends = np.array(ring + [random.choice(nodes, 2, replace=False) for _ in range(chords)])
    return graph_of(ends, np.ones(len(ends), np.bool_), nodes)


def as_networkx(graph, weight) -> networkx.MultiGraph:
    """Return the links of finite weight, keyed by their number."""
    result = networkx.MultiGraph()
    result.add_nodes_from(range(len(graph.first) - 1))
    for link, (one, other) in enumerate(graph.ends.tolist()):
        if weight[link] < np.inf:
            result.add_edge(one, other, link, weight=weight[link])
    return result


def nodes_along(graph, source: int, path) -> list[int]:
    """Return the nodes of a path of links, which must be connected and simple."""
    nodes = [source]
    for link in path:
        one, other = graph.ends[link].tolist()
        assert nodes[-1] in (one, other)
        nodes.append(other if nodes[-1] == one else one)
    assert len(set(nodes)) == len(nodes)
    return nodes
