"""A design without any LP: route and restore each commodity at marginal cost, over and over."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.arrays import NORMAL, Flags, Floats, Ints
from meshwright_pricing.compiling import kernel, routine
from meshwright_pricing.flows import BEGIN, COMMODITY, END, STATE, Flows, record
from meshwright_pricing.ladders import Ladders, rung_for
from meshwright_pricing.network import Network
from meshwright_pricing.restoration import is_hit, restored_pairs
from meshwright_pricing.shortest_paths import grow_tree, hop_limited_path, new_tree, trace


class Loads(NamedTuple):
    """The load in normal operation, what each state adds to it, and the worst of all."""

    working: Floats  # [link]
    extra: Floats  # [link, state]
    peak: Floats  # [link]


class Tariff(NamedTuple):
    """How load is charged between two rungs: `jump` of the step at once, the rest evenly."""

    jump: float
    slope: Floats  # [link]: a typical cost of a unit of capacity
    penalty: float  # for a unit of load above the top rung


@kernel
def reroute(
    network: Network,
    ladders: Ladders,
    tariff: Tariff,
    order: Ints,
    paths: Ints,
    lengths: Ints,
    loads: Loads,
    old: Flows,
    new: Flows,
    stop: Flags,
) -> bool:
    """Take each commodity's paths in `old` off the loads, and put those written to `new` on.

    Fixed commodities use `paths`. Returns False if stopped, or if a path cannot be restored.
    Reservation is routed as stub release, which it relaxes.
    """
    graph, traffic, states, concept = network
    nodes, links = len(graph.first) - 1, len(graph.ends)
    tree, pairs = new_tree(graph), np.empty((nodes, 2), np.int64)
    working, detour = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    weight, charged, is_stale = np.empty(links), np.empty(links), np.zeros(links, np.bool_)
    first = np.zeros(len(order), np.int64)
    for index in range(old.used[0] - 1, -1, -1):
        first[old.entry[index, COMMODITY]] = index
    for link in range(links):
        charged[link] = _charge(ladders, tariff, link, loads.peak[link])
    frees = concept.frees_hit or concept.frees_all
    for commodity in order:
        index = first[commodity]
        while index < old.used[0] and old.entry[index, COMMODITY] == commodity:
            path = old.links[old.entry[index, BEGIN] : old.entry[index, END]]
            _load(network, loads, old.entry[index, STATE], path, -old.flow[index], frees, is_stale)
            index += 1
        _refresh(ladders, tariff, loads, is_stale, charged)
        source, target = traffic.source[commodity], traffic.target[commodity]
        value, path = traffic.value[commodity], paths[commodity, : lengths[commodity]]
        if not traffic.fixed[commodity]:
            for link in range(links):
                added = _charge(ladders, tariff, link, loads.peak[link] + value) - charged[link]
                weight[link] = max(added, 0.0) + 0.2 * tariff.slope[link] * value
            hops = traffic.hops[commodity]
            _, length = hop_limited_path(graph, weight, source, target, hops, tree, working)
            path = working[:length]
        record(new, NORMAL, commodity, source, target, path, value)
        _load(network, loads, NORMAL, path, value, frees, is_stale)
        _refresh(ladders, tariff, loads, is_stale, charged)
        amount = value * traffic.share[commodity]
        for state in range(1, len(states.dead) if amount else 0):
            if not is_hit(states.dead[state], path):
                continue
            for pair in range(restored_pairs(network, state, commodity, path, pairs)):
                for link in range(links):
                    load = loads.working[link] + loads.extra[link, state] + amount
                    # Keep clear of the peak, or no state could ever lower it.
                    fullness = min(load / (loads.peak[link] + amount), 1.0) ** 4
                    weight[link] = (0.01 + 0.1 * fullness) * tariff.slope[link] * amount
                    if states.dead[state, link]:
                        weight[link] = np.inf
                    elif load > loads.peak[link]:
                        weight[link] += max(_charge(ladders, tariff, link, load) - charged[link], 0)
                start, end = pairs[pair, 0], pairs[pair, 1]
                grow_tree(graph, weight, end, start, tree)
                if tree.distance[start] == np.inf:
                    return False
                length = trace(graph, tree, start, end, detour)
                record(new, state, commodity, start, end, detour[:length], amount)
                for link in detour[:length]:
                    loads.extra[link, state] += amount
                    load = loads.working[link] + loads.extra[link, state]
                    if load > loads.peak[link]:
                        loads.peak[link], charged[link] = load, _charge(ladders, tariff, link, load)
        if stop[0]:
            return False
    return True


@routine
def _charge(ladders: Ladders, tariff: Tariff, link: int, load: float) -> float:
    rung = rung_for(ladders, link, load - 1e-13)
    above, cost = ladders.capacity[rung], ladders.full_cost[rung]
    if load > above * (1 + 1e-12) + 1e-13:
        return float(cost + tariff.penalty * (load - above))
    if rung == ladders.first[link]:
        return float(cost)
    unused = (above - load) / (above - ladders.capacity[rung - 1])
    return float(cost - (1 - tariff.jump) * unused * (cost - ladders.full_cost[rung - 1]))


@routine
def _load(
    network: Network,
    loads: Loads,
    state: int,
    path: Ints,
    flow: float,
    frees: bool,
    is_stale: Flags,
) -> None:
    for link in path:
        is_stale[link] = True
        if state:
            loads.extra[link, state] += flow
        else:
            loads.working[link] += flow
    for other in range(1, len(network.states.dead) if frees and not state else 0):
        if is_hit(network.states.dead[other], path):
            for link in path:
                loads.extra[link, other] -= flow


@routine
def _refresh(
    ladders: Ladders, tariff: Tariff, loads: Loads, is_stale: Flags, charged: Floats
) -> None:
    for link in range(len(charged)):
        if is_stale[link]:
            most = 0.0
            for extra in loads.extra[link]:
                most = max(most, extra)
            loads.peak[link], is_stale[link] = max(loads.working[link] + most, 0.0), False
            charged[link] = _charge(ladders, tariff, link, loads.peak[link])


@kernel
def peak_loads(network: Network, flows: Flows) -> Floats:
    """Sum the paths that `reroute` wrote anew, free of the error that taking off leaves."""
    links, concept = len(network.graph.ends), network.concept
    loads = Loads(np.zeros(links), np.zeros((links, len(network.states.dead))), np.zeros(links))
    frees, is_stale = concept.frees_hit or concept.frees_all, np.zeros(links, np.bool_)
    for index in range(flows.used[0]):
        path = flows.links[flows.entry[index, BEGIN] : flows.entry[index, END]]
        _load(network, loads, flows.entry[index, STATE], path, flows.flow[index], frees, is_stale)
    for link in range(links):
        for extra in loads.extra[link]:
            loads.peak[link] = max(loads.peak[link], loads.working[link] + extra)
    return loads.peak


@kernel
def keep_unhit(network: Network, flows: Flows) -> Flows:
    """Turn a routing for stub release into one for reservation: unhit paths restore themselves."""
    states, paths, links = network.states, flows.used[0], flows.used[1]
    room = paths + len(network.traffic.value) * len(states.dead)
    entry, flow, used = np.empty((room, 6), np.int64), np.empty(room), flows.used.copy()
    used[0] = 0
    for index in range(paths):
        old, commodity = flows.entry[index], flows.entry[index, COMMODITY]
        share, path = network.traffic.share[commodity], flows.links[old[BEGIN] : old[END]]
        for state in range(len(states.dead) if old[STATE] == 0 and share else 1):
            if state and (states.lost[state, commodity] or is_hit(states.dead[state], path)):
                continue
            for field in range(len(old)):
                entry[used[0], field] = old[field]
            entry[used[0], STATE] += state
            flow[used[0]] = flows.flow[index] * (share if state else 1.0)
            used[0] += 1
    return Flows(used, entry[: used[0]], flow[: used[0]], flows.links[:links])
