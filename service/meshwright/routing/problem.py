"""An instance and a scenario, turned into arrays once."""

import math
from dataclasses import dataclass

import numpy as np

from meshwright.model.failures import FailureState, failure_states
from meshwright.model.instance import Instance, Link
from meshwright.model.scenario import Scenario
from meshwright.routing.commodities import Commodity, commodities_of
from meshwright.routing.concepts import concept_of
from meshwright_pricing.arrays import Flags, Floats, Ints
from meshwright_pricing.network import Graph, Network, States, Traffic
from meshwright_pricing.shortest_paths import all_distances, components, first_paths


@dataclass(frozen=True, slots=True)
class RoutingProblem:
    """All that a routing depends on. Nodes and links are numbered as in the instance.

    Attributes:
        failures: State s of the network is failures[s - 1]; state 0 is normal operation.
        unit: The capacity that counts as 1 in the arrays. It is a power of two, so nothing is
            lost in scaling. Traffic is also divided by the utilisation ceiling.
        paths: A first working path for each commodity, of `lengths` links; 0 if it has none.
        given_up: [state, commodity], where a failure parts the ends and the scenario allows it.
    """

    instance: Instance
    scenario: Scenario
    failures: tuple[FailureState, ...]
    commodities: list[Commodity]
    network: Network
    unit: float
    hop_distance: Floats
    paths: Ints
    lengths: Ints
    given_up: Flags

    @property
    def is_routable(self) -> bool:
        """Whether every commodity has some working path."""
        return bool(self.lengths.all())

    @property
    def most_load(self) -> float:
        """No link ever carries more: all traffic, and a detour for each run of dead links."""
        _, traffic, states, concept = self.network
        is_group = (states.only_link < 0) & (states.only_node < 0)
        runs = states.dead[is_group].sum(axis=1).max(initial=1) if concept.is_local else 1
        return float(traffic.value.sum() * (1 + runs if self.failures else 1))


def routing_problem(instance: Instance, scenario: Scenario) -> RoutingProblem:
    """Build the arrays of a valid instance and scenario."""
    node = {each.id: index for index, each in enumerate(instance.nodes)}
    ends = np.array([(node[e.source], node[e.target]) for e in instance.links], np.int64)
    ends = ends.reshape(-1, 2)
    usable = np.array([_can_carry(instance, link) for link in instance.links], np.bool_)
    graph = graph_of(ends, usable, len(node))
    commodities, failures = commodities_of(instance, scenario), failure_states(instance, scenario)
    values = np.array([each.value for each in commodities]) / scenario.max_utilisation
    unit = 2.0 ** round(math.log2(values.sum() / 4)) if commodities else 1.0
    traffic = Traffic(
        source=np.array([each.source for each in commodities], np.int64),
        target=np.array([each.target for each in commodities], np.int64),
        value=values / unit,
        share=np.array([each.share for each in commodities], np.float64),
        hops=np.array([each.hops for each in commodities], np.int64),
        fixed=np.array([each.path is not None for each in commodities], np.bool_),
    )
    states = _states(instance, failures, node, traffic)
    given_up = np.zeros_like(states.lost)
    for state in range(1, len(given_up) if scenario.allow_unprotected else 0):
        part = components(graph, states.dead[state])
        given_up[state] = (part[traffic.source] != part[traffic.target]) & ~states.lost[state]
    states.lost[given_up] = True
    hop_distance = np.empty((len(node), len(node)))
    all_distances(graph, np.ones(len(ends)), hop_distance)
    paths, lengths = first_paths(graph, traffic)
    for index, commodity in enumerate(commodities):
        if commodity.path is not None:
            lengths[index] = len(commodity.path) if usable[list(commodity.path)].all() else 0
            paths[index, : len(commodity.path)] = commodity.path
    network = Network(graph, traffic, states, concept_of(scenario.restoration, ends, len(node)))
    return RoutingProblem(
        instance,
        scenario,
        failures,
        commodities,
        network,
        unit,
        hop_distance,
        paths,
        lengths,
        given_up,
    )


def graph_of(ends: Ints, included: Flags, nodes: int) -> Graph:
    """Return the graph of the included links."""
    links = np.flatnonzero(included)
    tails, heads = ends[links].T.ravel(), ends[links, ::-1].T.ravel()
    order = np.argsort(tails, kind="stable")
    first = np.searchsorted(tails[order], np.arange(nodes + 1))
    return Graph(first, np.tile(links, 2)[order], heads[order], ends)


def _can_carry(instance: Instance, link: Link) -> bool:
    designs, modules = instance.link_offers(link)
    return link.installed_capacity > 0 or any(item.capacity > 0 for item in designs + modules)


def _states(
    instance: Instance, failures: tuple[FailureState, ...], node: dict[str, int], traffic: Traffic
) -> States:
    link = {each.id: index for index, each in enumerate(instance.links)}
    count = len(failures) + 1
    dead, down = np.zeros((count, len(link)), np.bool_), np.zeros((count, len(node)), np.bool_)
    only_link, only_node = np.full(count, -1), np.full(count, -1)
    for state, failure in enumerate(failures, start=1):
        links = [link[name] for name in failure.links]
        dead[state, links] = True
        down[state, [node[name] for name in failure.nodes]] = True
        if len(links) == 1 and not failure.nodes:
            only_link[state] = links[0]
        elif len(failure.nodes) == 1 and all(
            failure.nodes[0] in (instance.links[e].source, instance.links[e].target) for e in links
        ):
            only_node[state] = node[failure.nodes[0]]
    lost = np.ascontiguousarray(down[:, traffic.source] | down[:, traffic.target])
    return States(dead, lost, only_link, only_node)
