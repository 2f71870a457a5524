"""The backup of a working path, and working paths that have one."""

import numpy as np

from meshwright_pricing.graph.allowed_paths import shortest_allowed
from meshwright_pricing.graph.disjoint_paths import disjoint_pair
from meshwright_pricing.graph.network import DETOUR, Network
from meshwright_pricing.graph.routes import HEADER, working_of
from meshwright_pricing.graph.shortest_paths import Tree
from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.compiling import routine, subkernel


@routine
def bar_shared_risks(network: Network, commodity: int, path: Ints, weight: Floats) -> bool:
    """Bar all that fails together with the path. Returns whether it needs a backup at all."""
    states, is_needed = network.states, False
    if not network.traffic.share[commodity]:
        return False
    for arc in path:
        for state in states.death[
            states.first_death[arc >> 1] : states.first_death[(arc >> 1) + 1]
        ]:
            if states.lost[state, commodity]:
                continue
            is_needed, weight[arc], weight[arc ^ 1] = True, np.inf, np.inf
            if states.only_link[state] < 0:
                for link, is_dead in enumerate(states.dead[state]):
                    if is_dead:
                        weight[2 * link] = weight[2 * link + 1] = np.inf
    return is_needed


@routine
def protect(network: Network, commodity: int, route: Ints, weight: Floats, tree: Tree) -> float:
    """Give a route's working path its shortest backup, if it needs one. Spoils `weight`.

    Returns the backup's weight: infinite if it needs one and has none.
    """
    route[1] = 0
    if not bar_shared_risks(network, commodity, working_of(route), weight):
        return 0.0
    backup = route[HEADER + route[0] :]
    distance, route[1] = shortest_allowed(network, commodity, DETOUR, weight, tree, backup)
    return distance


@subkernel
def cheapest_pair(
    network: Network, commodity: int, weight: Floats, tree: Tree, flow: Ints
) -> float:
    """Return the least weight of two paths that no failure of one link or node hits both.

    No working path and its backup weigh less together. `flow` receives the two paths.
    """
    graph, traffic, states = network.graph, network.traffic, network.states
    link_fails = np.zeros(states.dead.shape[1], np.bool_)
    node_fails = np.zeros(len(graph.first), np.bool_)
    for link in range(len(link_fails)):
        link_fails[link] = is_exposed(network, commodity, link)
    for state, node in enumerate(states.only_node):
        if node >= 0 and not states.lost[state, commodity]:
            node_fails[node] = True
    ends = traffic.source[commodity], traffic.target[commodity]
    return disjoint_pair(graph, weight, ends, link_fails, node_fails, tree, flow)


@routine
def is_exposed(network: Network, commodity: int, link: int) -> bool:
    """Whether a working path over the link needs a backup."""
    states, exposed = network.states, False
    for state in states.death[states.first_death[link] : states.first_death[link + 1]]:
        exposed |= not states.lost[state, commodity]
    return exposed
