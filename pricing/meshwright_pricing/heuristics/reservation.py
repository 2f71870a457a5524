"""Reservation, built as stub release, which asks for more."""

import numpy as np

from meshwright_pricing.graph.flows import COMMODITY, STATE, Flows, path_at
from meshwright_pricing.graph.network import RESTORED, Network
from meshwright_pricing.pricing.restoration import is_hit
from meshwright_pricing.support.arrays import NORMAL
from meshwright_pricing.support.compiling import kernel


@kernel
def keep_unhit(network: Network, flows: Flows) -> Flows:
    """Turn a routing for stub release into one for reservation: unhit paths restore themselves."""
    states, traffic = network.states, network.traffic
    room = flows.used[0] + len(traffic.value) * len(states.dead)
    entry, flow, used = np.empty((room, 4), np.int64), np.empty(room), flows.used.copy()
    count = flows.used[0]
    for index in range(flows.used[0]):
        commodity, flow[index] = flows.entry[index, COMMODITY], flows.flow[index]
        for field in range(4):
            entry[index, field] = flows.entry[index, field]
        is_restored = traffic.share[commodity] > 0 and traffic.protection[commodity] == RESTORED
        if entry[index, STATE] != NORMAL or not is_restored:
            continue
        for state in range(1, len(states.dead)):
            if not (
                states.lost[state, commodity] or is_hit(states.dead[state], path_at(flows, index))
            ):
                for field in range(4):
                    entry[count, field] = flows.entry[index, field]
                entry[count, STATE], flow[count] = state, flow[index] * traffic.share[commodity]
                count += 1
    used[0] = count
    return Flows(used, entry[:count], flow[:count], flows.arcs[: used[1]])
