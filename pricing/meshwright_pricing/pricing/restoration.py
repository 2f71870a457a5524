"""What a failure asks of a route: the capacity that it keeps, and the legs to be found.

This is the one place where the kernels say what each concept does.
"""

from meshwright_pricing.graph.legs import leg_between
from meshwright_pricing.graph.network import DEDICATED, RESTORED, SHARED_BACKUP, Concept, Network
from meshwright_pricing.graph.routes import backup_of, working_of
from meshwright_pricing.support.arrays import Flags, Floats, Ints
from meshwright_pricing.support.compiling import routine


@routine
def is_hit(dead: Flags, path: Ints) -> bool:
    """Whether the path uses a dead link."""
    hit = False
    for arc in path:
        hit |= dead[arc >> 1]
    return hit


@routine
def is_released(network: Network, state: int, commodity: int, hit: bool) -> bool:
    """Whether a working path gives up its capacity in the state."""
    frees = network.concept.frees_all or (network.concept.frees_hit and hit)
    return bool(frees and state > 0 and network.traffic.protection[commodity] == RESTORED)


@routine
def is_backup_on(network: Network, state: int, commodity: int, hit: bool) -> bool:
    """Whether a backup takes capacity in the state."""
    protection = network.traffic.protection[commodity]
    is_called = protection == SHARED_BACKUP and hit and not network.states.lost[state, commodity]
    return bool(protection == DEDICATED or is_called)


@routine
def whole_chain(concept: Concept, chain: int, source: int, target: int) -> bool:
    """Whether a path between these ends that enters the chain runs through all of it."""
    return (
        chain >= 0
        and chain != concept.chain_of_node[source]
        and chain != concept.chain_of_node[target]
    )


@routine
def restored_legs(network: Network, state: int, commodity: int, path: Ints, legs: Ints) -> int:
    """Write the legs on which a hit or released path is restored; return how many.

    Given the beginning of a path, it writes legs that every completion has too.
    """
    graph, traffic, concept = network.graph, network.traffic, network.concept
    is_lost = network.states.lost[state, commodity]
    if state == 0 or is_lost or traffic.protection[commodity] != RESTORED:
        return 0
    if not concept.is_local:
        legs[0] = traffic.leg[commodity]
        return 1
    source, target = traffic.source[commodity], traffic.target[commodity]
    dead, count, position, bridged_chain = network.states.dead[state], 0, 0, -1
    while position < len(path):
        first, position = path[position], position + 1
        if not dead[first >> 1]:
            continue
        chain = concept.chain_of_link[first >> 1]
        while position < len(path) and dead[path[position] >> 1]:
            if concept.chain_of_link[path[position] >> 1] != chain:
                chain = -1
            position += 1
        end = graph.head[path[position - 1]]
        if position == len(path) and end != target:
            break  # The run may go on.
        if not whole_chain(concept, chain, source, target):
            legs[count], count = leg_between(graph, graph.head[first ^ 1], end), count + 1
        elif chain != bridged_chain:
            legs[count], count, bridged_chain = concept.chain_leg[first], count + 1, chain
    return count


@routine
def state_price(
    network: Network,
    state: int,
    weight: Floats,
    distance: Floats,
    commodity: int,
    route: Ints,
    legs: Ints,
) -> float:
    """Return the least weighted capacity that a unit of flow on the route takes in the state.

    `weight` is by channel and 0 on dead links. `distance` holds its distances by leg.
    """
    dead, channel, path = network.states.dead[state], network.graph.channel, working_of(route)
    share, price, hit = network.traffic.share[commodity], 0.0, False
    for arc in path:
        price += weight[channel[arc]]
        hit |= dead[arc >> 1]
    if route[1] and is_backup_on(network, state, commodity, hit):
        for arc in backup_of(route):
            price += share * weight[channel[arc]]
    if is_released(network, state, commodity, hit):
        price = 0.0
    elif not hit:
        return price
    for place in range(restored_legs(network, state, commodity, path, legs)):
        price += share * distance[legs[place]]
    return price
