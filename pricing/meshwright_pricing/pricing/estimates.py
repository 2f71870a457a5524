"""Arc weights whose shortest path is the cheapest working path, or a good guess at it."""

from meshwright_pricing.graph.legs import leg_between
from meshwright_pricing.graph.network import Network
from meshwright_pricing.pricing.prices import Prices
from meshwright_pricing.pricing.restoration import is_hit, whole_chain
from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.compiling import routine
from meshwright_pricing.support.vectors import fill


@routine
def normal_weights(network: Network, prices: Prices, weight: Floats) -> None:
    """Write what a working path pays for each arc in normal operation."""
    for arc, channel in enumerate(network.graph.channel):
        weight[arc] = prices.lengths.arc[arc] + prices.normal[channel]


@routine
def kept_weights(network: Network, prices: Prices, like: Ints, weight: Floats) -> None:
    """Write what it pays if it keeps its capacity in all states but those that hit `like`."""
    normal_weights(network, prices, weight)
    for entry, state in enumerate(prices.state):
        if not is_hit(network.states.dead[state], like):
            for arc, channel in enumerate(network.graph.channel):
                weight[arc] += prices.weight[entry, channel]


@routine
def add_link_failures(network: Network, prices: Prices, commodity: int, weight: Floats) -> None:
    """Charge each arc for the restoration that the failure of its link takes."""
    graph, traffic, concept = network.graph, network.traffic, network.concept
    source, target = traffic.source[commodity], traffic.target[commodity]
    for entry, state in enumerate(prices.state):
        link = network.states.only_link[state]
        if link < 0 or network.states.lost[state, commodity]:
            continue
        for arc in range(2 * link, 2 * link + 2):
            leg = traffic.leg[commodity]
            if whole_chain(concept, concept.chain_of_link[link], source, target):
                leg = concept.chain_leg[arc]
            elif concept.is_local:
                leg = leg_between(graph, graph.head[arc ^ 1], graph.head[arc])
            weight[arc] += traffic.share[commodity] * prices.distance[entry, leg]


@routine
def add_node_failures(
    network: Network, prices: Prices, commodity: int, weight: Floats, turn_table: Ints
) -> bool:
    """Charge the arcs into each node for the restoration that its failure takes.

    Where the charge depends on the turn, name its entry in `turn_table`. Returns whether any does.
    """
    graph, traffic, concept = network.graph, network.traffic, network.concept
    source, target = traffic.source[commodity], traffic.target[commodity]
    has_turns = False
    fill(turn_table, -1, len(turn_table))
    for entry, state in enumerate(prices.state):
        node = network.states.only_node[state]
        if node < 0 or network.states.lost[state, commodity]:
            continue
        is_in_chain = whole_chain(concept, concept.chain_of_node[node], source, target)
        if concept.is_local and not is_in_chain:
            turn_table[node], has_turns = entry, True
            continue
        for outward in graph.arc[graph.first[node] : graph.first[node + 1]]:
            leg = concept.chain_leg[outward ^ 1] if is_in_chain else traffic.leg[commodity]
            weight[outward ^ 1] += traffic.share[commodity] * prices.distance[entry, leg]
    return has_turns


@routine
def restoration_floor(network: Network, prices: Prices, commodity: int) -> float:
    """Return what the states charge at least, where they free what they restore.

    A state that misses a path under stub release charges the path's own weight instead of a
    detour's. That is no less than the plain distance, though a detour within limits may be.
    """
    graph, traffic, floor = network.graph, network.traffic, 0.0
    leg = traffic.leg[commodity]
    if not network.concept.frees_all:
        leg = leg_between(graph, traffic.source[commodity], traffic.target[commodity])
    for entry, state in enumerate(prices.state):
        if not network.states.lost[state, commodity]:
            floor += min(
                prices.distance[entry, leg], prices.distance[entry, traffic.leg[commodity]]
            )
    return float(traffic.share[commodity] * floor)
