"""Link weights whose shortest path is the cheapest working path, or a good guess at it."""

from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.compiling import routine
from meshwright_pricing.network import Network
from meshwright_pricing.prices import Prices
from meshwright_pricing.restoration import is_hit, whole_chain


@routine
def add_link_failures(network: Network, prices: Prices, commodity: int, weight: Floats) -> None:
    """Charge each link for the restoration that its own failure takes."""
    graph, traffic, states, concept = network
    source, target = traffic.source[commodity], traffic.target[commodity]
    for entry, state in enumerate(prices.state):
        link = states.only_link[state]
        if link < 0 or states.lost[state, commodity]:
            continue
        start, end, chain = source, target, concept.chain_of_link[link]
        if whole_chain(concept, chain, source, target):
            start, end = concept.anchors[chain, 0], concept.anchors[chain, 1]
        elif concept.is_local:
            start, end = graph.ends[link, 0], graph.ends[link, 1]
        weight[link] += traffic.share[commodity] * prices.distance[entry, start, end]


@routine
def add_node_failures(
    network: Network, prices: Prices, commodity: int, weight: Floats, turn_table: Ints
) -> bool:
    """Charge each node for the restoration that its failure takes: half on the way in and out.

    Where the charge depends on the turn, name its entry in `turn_table`. Returns whether any does.
    """
    graph, traffic, states, concept = network
    source, target = traffic.source[commodity], traffic.target[commodity]
    has_turns = False
    for node in range(len(turn_table)):
        turn_table[node] = -1
    for entry, state in enumerate(prices.state):
        node = states.only_node[state]
        if node < 0 or states.lost[state, commodity]:
            continue
        start, end, chain = source, target, concept.chain_of_node[node]
        if whole_chain(concept, chain, source, target):
            start, end = concept.anchors[chain, 0], concept.anchors[chain, 1]
        elif concept.is_local:
            turn_table[node], has_turns = entry, True
            continue
        half = 0.5 * traffic.share[commodity] * prices.distance[entry, start, end]
        for arc in range(graph.first[node], graph.first[node + 1]):
            weight[graph.link[arc]] += half
    return has_turns


@routine
def restoration_floor(network: Network, prices: Prices, commodity: int) -> float:
    """Return what the failure states charge at least, however the commodity is routed."""
    traffic, floor = network.traffic, 0.0
    for entry, state in enumerate(prices.state):
        if not network.states.lost[state, commodity]:
            floor += prices.distance[entry, traffic.source[commodity], traffic.target[commodity]]
    return float(traffic.share[commodity] * floor)


@routine
def release_estimate(network: Network, prices: Prices, like: Ints, weight: Floats) -> None:
    """Write the weights under stub release for paths that the same states hit as `like`."""
    for link in range(len(weight)):
        weight[link] = prices.normal[link]
    for entry, state in enumerate(prices.state):
        if not is_hit(network.states.dead[state], like):
            for link in range(len(weight)):
                weight[link] += prices.weight[entry, link]
