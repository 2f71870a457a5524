"""What a routing puts on each channel in each state."""

import numpy as np

from meshwright_pricing.graph.flows import BACKUP, COMMODITY, STATE, Flows, path_at
from meshwright_pricing.graph.network import DEDICATED, Network
from meshwright_pricing.pricing.restoration import is_backup_on, is_released
from meshwright_pricing.support.arrays import NORMAL, Floats, FloatTable, Ints
from meshwright_pricing.support.compiling import kernel, routine

FREED = 1
"""Loads are [channel, column]. Column NORMAL holds the load in normal operation, FREED the part
of it that every failure frees, and column FREED + s what failure state s adds to the rest."""


@routine
def load_columns(network: Network) -> int:
    """Return how many columns loads have."""
    return len(network.states.dead) + FREED


@routine
def hitting_states(network: Network, path: Ints, found: Ints) -> int:
    """Write the states that hit the path, each once; return how many."""
    states, count = network.states, 0
    for position, arc in enumerate(path):
        for state in states.death[
            states.first_death[arc >> 1] : states.first_death[(arc >> 1) + 1]
        ]:
            is_new = True
            if states.only_link[state] < 0:
                for earlier in path[:position]:
                    is_new &= not states.dead[state, earlier >> 1]
            if is_new:
                found[count], count = state, count + 1
    return count


@routine
def add_path(network: Network, loads: FloatTable, column: int, path: Ints, flow: float) -> None:
    """Add flow along a path to one column."""
    for arc in path:
        loads[network.graph.channel[arc], column] += flow


@routine
def add_entry(
    network: Network, loads: FloatTable, flows: Flows, index: int, sign: float, states: Ints
) -> None:
    """Put one of the flows on the loads, or with a sign of -1 take it off. `states` is scratch."""
    state, commodity = flows.entry[index, STATE], flows.entry[index, COMMODITY]
    path, flow = path_at(flows, index), sign * flows.flow[index]
    if state > 0:
        add_path(network, loads, FREED + state, path, flow)
    elif state == NORMAL:
        add_path(network, loads, state, path, flow)
        if is_released(network, state + 1, commodity, False):
            add_path(network, loads, state + FREED, path, flow)
        elif is_released(network, state + 1, commodity, True):
            for hitting in states[: hitting_states(network, path, states)]:
                add_path(network, loads, FREED + hitting, path, -flow)
    elif state == BACKUP and network.traffic.protection[commodity] == DEDICATED:
        add_path(network, loads, NORMAL, path, flow)
    else:
        for hitting in states[: hitting_states(network, path_at(flows, index - 1), states)]:
            if is_backup_on(network, hitting, commodity, True):
                add_path(network, loads, FREED + hitting, path, flow)


@routine
def load_in(loads: FloatTable, channel: int, state: int) -> float:
    """Return a channel's load in a failure state."""
    return float(loads[channel, NORMAL] - loads[channel, FREED] + loads[channel, FREED + state])


@routine
def peak_of(loads: FloatTable, channel: int) -> float:
    """Return a channel's largest load. In a state where it is dead, that is never more."""
    most = loads[channel, FREED]
    for added in loads[channel, FREED + 1 :]:
        most = added if added > most else most
    return float(loads[channel, NORMAL] + (most - loads[channel, FREED]))


@kernel
def loads_of(network: Network, flows: Flows) -> tuple[Floats, Floats]:
    """Return the loads of a routing, and each link's peak load."""
    graph = network.graph
    loads = np.zeros((len(graph.link_of), load_columns(network)))
    states, peak = np.empty(len(network.states.dead), np.int64), np.zeros(len(graph.head) // 2)
    for index in range(flows.used[0]):
        add_entry(network, loads, flows, index, 1.0, states)
    for channel, link in enumerate(graph.link_of):
        peak[link] = max(peak[link], peak_of(loads, channel))
    return loads, peak
