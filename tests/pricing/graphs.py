"""Small random multigraphs, for the kernels and for networkx."""

from itertools import pairwise

import networkx
import numpy as np

from meshwright.model.instance import Instance, Link, Node
from meshwright_pricing.graph.shortest_paths import new_tree


def random_instance(random: np.random.Generator, nodes: int, chords: int, is_directed: bool):
    """Return a ring with chords, some of them parallel, and if directed some of them one-way."""
    ends = list(pairwise([*range(nodes), 0]))
    ends += [random.choice(nodes, 2, replace=False) for _ in range(chords)]
    links = tuple(
        Link(
            f"e{index}",
            str(one),
            str(other),
            installed_capacity=1.0,
            one_way=is_directed and index >= nodes and bool(random.random() < 0.5),
            delay_ms=float(random.integers(5)),
        )
        for index, (one, other) in enumerate(ends)
    )
    sites = tuple(Node(str(node)) for node in range(nodes))
    return Instance(nodes=sites, links=links, directed=is_directed)


def as_networkx(graph, weight) -> networkx.MultiDiGraph:
    """Return the open arcs of finite weight, keyed by their number."""
    result = networkx.empty_graph(len(graph.first) - 1, networkx.MultiDiGraph)
    for arc, head in enumerate(graph.head.tolist()):
        if graph.is_open[arc] and weight[arc] < np.inf:
            result.add_edge(int(graph.head[arc ^ 1]), head, arc, weight=weight[arc])
    return result


def simple_paths(graph, weight, target: int) -> list[list[int]]:
    """Return the arcs of every path from node 0."""
    found = networkx.all_simple_edge_paths(as_networkx(graph, weight), 0, target)
    return [[arc for *_, arc in path] for path in found]


def nodes_along(graph, source: int, path) -> list[int]:
    """Return the nodes of a path of arcs, which must be open, connected and simple."""
    nodes = [source]
    for arc in path:
        assert graph.is_open[arc]
        assert graph.head[arc ^ 1] == nodes[-1]
        nodes.append(int(graph.head[arc]))
    assert len(set(nodes)) == len(nodes)
    return nodes


def scratch(graph):
    """Return a tree, and room for a path."""
    return new_tree(graph), np.empty(len(graph.first), np.int64)
