"""The failure states as the kernels' arrays."""

from collections.abc import Sequence

import numpy as np

from meshwright.model.failures import FailureState
from meshwright.routing.graph import Numbering
from meshwright_pricing.graph.network import Graph, States, Traffic
from meshwright_pricing.graph.shortest_paths import distances
from meshwright_pricing.support.arrays import Flags, Ints


def states_of(numbering: Numbering, failures: Sequence[FailureState], traffic: Traffic) -> States:
    """Return normal operation and the failures. A commodity is lost where an end of it is down."""
    count = len(failures) + 1
    dead = np.zeros((count, len(numbering.link)), np.bool_)
    down = np.zeros((count, len(numbering.node)), np.bool_)
    only_link, only_node = np.full(count, -1), np.full(count, -1)
    for state, failure in enumerate(failures, start=1):
        links = [numbering.link[name] for name in failure.links]
        nodes = [numbering.node[name] for name in failure.nodes]
        dead[state, links] = down[state, nodes] = True
        if len(links) == 1 and not nodes:
            only_link[state] = links[0]
        elif len(nodes) == 1 and (numbering.ends[links] == nodes[0]).any(axis=1).all():
            only_node[state] = nodes[0]
    lost, has_node = np.zeros((count, len(traffic.source)), np.bool_), down.any(axis=1)
    lost[has_node] = down[has_node][:, traffic.source] | down[has_node][:, traffic.target]
    return States(dead, lost, only_link, only_node, *by_column(dead))


def some_states(states: States, kept: Sequence[int]) -> States:
    """Return only these states, in this order."""
    rows = list(kept)
    dead, lost = states.dead[rows], states.lost[rows]
    return States(dead, lost, states.only_link[rows], states.only_node[rows], *by_column(dead))


def parted(graph: Graph, traffic: Traffic, states: States) -> Flags:
    """Return, by state, the commodities that are not lost and yet have no live path."""
    found = np.zeros_like(states.lost)
    for state in range(1, len(found)):
        weight = np.where(np.repeat(states.dead[state], 2), np.inf, 0.0)
        found[state] = distances(graph, weight, traffic.source, traffic.target) == np.inf
    return found & ~states.lost


def by_column(table: Flags) -> tuple[Ints, Ints]:
    """Return where each column's list starts, and the lists of the rows that are set."""
    rows, columns = np.nonzero(table)
    order = np.argsort(columns, kind="stable")
    return np.searchsorted(columns[order], np.arange(table.shape[1] + 1)), rows[order]
