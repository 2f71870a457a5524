"""What a failure asks of a working path: the capacity it keeps, and the pairs to reconnect."""

from meshwright_pricing.arrays import Flags, Floats, Ints
from meshwright_pricing.compiling import routine
from meshwright_pricing.network import Concept, Network


@routine
def is_hit(dead: Flags, path: Ints) -> bool:
    """Whether the path uses a dead link."""
    hit = False
    for link in path:
        hit |= dead[link]
    return hit


@routine
def is_released(concept: Concept, state: int, hit: bool) -> bool:
    """Whether a working path gives up its capacity in the state."""
    return state > 0 and (concept.frees_all or (concept.frees_hit and hit))


@routine
def whole_chain(concept: Concept, chain: int, source: int, target: int) -> bool:
    """Whether a path between these ends that enters the chain runs through all of it."""
    return (
        chain >= 0
        and chain != concept.chain_of_node[source]
        and chain != concept.chain_of_node[target]
    )


@routine
def restored_pairs(network: Network, state: int, commodity: int, path: Ints, pairs: Ints) -> int:
    """Write the node pairs between which a hit or released path is restored; return how many.

    Given the beginning of a path, it writes pairs that every completion has too.
    """
    concept, dead, ends = network.concept, network.states.dead[state], network.graph.ends
    source, target = network.traffic.source[commodity], network.traffic.target[commodity]
    if state == 0 or network.states.lost[state, commodity]:
        return 0
    if not concept.is_local:
        pairs[0, 0], pairs[0, 1] = source, target
        return 1
    count, node, start, chain, bridged_chain = 0, source, -1, -1, -1
    for position in range(len(path) + 1):
        link = path[position] if position < len(path) else -1
        if link >= 0 and dead[link]:
            if start < 0:
                start, chain = node, concept.chain_of_link[link]
            elif chain != concept.chain_of_link[link]:
                chain = -1
        elif start >= 0 and (link >= 0 or node == target):
            if not whole_chain(concept, chain, source, target):
                pairs[count, 0], pairs[count, 1] = start, node
                count += 1
            elif chain != bridged_chain:
                pairs[count, 0], pairs[count, 1] = (
                    concept.anchors[chain, 0],
                    concept.anchors[chain, 1],
                )
                count, bridged_chain = count + 1, chain
            start = -1
        if link >= 0:
            node = ends[link, 0] + ends[link, 1] - node
    return count


@routine
def state_price(
    network: Network,
    state: int,
    weight: Floats,
    distance: Floats,
    commodity: int,
    path: Ints,
    pairs: Ints,
) -> float:
    """Return the least weighted capacity that a unit of flow on the path takes in the state.

    `weight` is 0 on dead links, and `distance` holds its distances over the live ones.
    """
    dead = network.states.dead[state]
    price, hit = 0.0, False
    for link in path:
        price += weight[link]
        hit |= dead[link]
    if is_released(network.concept, state, hit):
        price = 0.0
    elif not hit:
        return price
    share = network.traffic.share[commodity]
    for pair in range(restored_pairs(network, state, commodity, path, pairs)):
        price += share * distance[pairs[pair, 0], pairs[pair, 1]]
    return price
