"""The loads of named paths, added up state by state."""

from collections import Counter

from meshwright.model.instance import Instance
from meshwright.model.paths import MatrixRouting
from tests.oracle.enumeration import State
from tests.oracle.network import Network

NORMAL = State("", frozenset(), frozenset())


def channels(instance: Instance, source: str, links) -> list[tuple[str, str]]:
    """Return each link of a path, with the node that it is entered from if directions count."""
    ends, found = {link.id: {link.source, link.target} for link in instance.links}, []
    for link in links:
        found.append((link, source if instance.directed else ""))
        (source,) = ends[link] - {source}
    return found


def detours_in(routing: MatrixRouting, state: State) -> list:
    return [
        path
        for failure in routing.failures
        if (set(failure.failed_links), set(failure.failed_nodes)) == state[1:]
        for path in failure.paths
    ]


def loads_in(network: Network, routing: MatrixRouting, state: State) -> Counter:
    """Return the load of each live channel."""
    instance, restoration = network.instance, network.scenario.restoration
    demands = {demand.id: demand for demand in instance.demands}
    flows = [(path.source, path.links, path.flow) for path in detours_in(routing, state)]
    for path in routing.working:
        demand, is_hit = demands[path.demand], not state.links.isdisjoint(path.links)
        concept = "dedicated" if demand.dedicated else restoration
        is_freed = concept == "reservation" or (concept == "stub-release" and is_hit)
        if state is NORMAL or not is_freed:
            flows.append((demand.source, path.links, path.flow))
        if concept == "dedicated" or (is_hit and network.must_survive(demand, state)):
            flows.append((demand.source, path.backup_links, path.flow * demand.restored_share))
    loads = Counter()
    for source, links, flow in flows:
        for channel in channels(instance, source, links):
            loads[channel] += flow * (channel[0] not in state.links)
    return loads


def peak_loads(network: Network, routings) -> dict[str, float]:
    """Return each link's largest load in any matrix, state and direction."""
    peak = dict.fromkeys((link.id for link in network.instance.links), 0.0)
    for routing in routings:
        for state in NORMAL, *network.states:
            for (link, _), load in loads_in(network, routing, state).items():
                peak[link] = max(peak[link], load)
    return peak
