"""Local search over the links' rungs, within known rows: weight . capacity >= 1."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.arrays import Flags, Floats, Ints
from meshwright_pricing.basis import add_scaled
from meshwright_pricing.compiling import kernel, routine
from meshwright_pricing.ladders import Ladders, rung_for
from meshwright_pricing.network import Graph
from meshwright_pricing.node_fitting import Hardware, fit_node

_MET = -1e-11
_MOST_VIOLATED = 48


class Market(NamedTuple):
    """All that prices a choice of rungs, with a hash table of the nodes priced so far."""

    graph: Graph
    ladders: Ladders
    hardware: Hardware
    misfit: float  # charged for a node where nothing fits
    known_key: Ints
    known_cost: Floats
    ports: Ints  # scratch
    counts: Ints  # scratch


class _Search(NamedTuple):
    weight: Floats  # [link, row]
    rung: Ints
    slack: Floats
    blocker: Ints  # the row that last kept each link from falling
    violated: Ints


@routine
def node_cost(market: Market, rung: Ints, node: int) -> float:
    """Return the cost of the node equipment that the rungs take."""
    graph, ladders, hardware = market.graph, market.ladders, market.hardware
    if hardware.first_chassis[node] == hardware.first_chassis[node + 1]:
        return 0.0
    key = node + 1
    for arc in range(graph.first[node], graph.first[node + 1]):
        key = (key ^ (key >> 29)) * 6364136223846793005 + rung[graph.link[arc]]
    key = (key ^ (key >> 29)) * 6364136223846793005
    place = (key >> 24) & (len(market.known_key) - 1)
    if market.known_key[place] != key:
        cost, _ = fit_node(
            hardware,
            node,
            node_needs(graph, ladders, rung, node, market.ports),
            market.ports,
            market.counts,
        )
        market.known_key[place], market.known_cost[place] = key, min(cost, market.misfit)
    return float(market.known_cost[place])


@routine
def node_needs(graph: Graph, ladders: Ladders, rung: Ints, node: int, ports: Ints) -> float:
    """Write the interfaces that a node's links use, and return their capacity."""
    capacity = 0.0
    for kind in range(len(ports)):
        ports[kind] = 0
    for arc in range(graph.first[node], graph.first[node + 1]):
        capacity += ladders.capacity[rung[graph.link[arc]]]
        for kind in range(len(ports)):
            ports[kind] += ladders.ports[rung[graph.link[arc]], kind]
    return capacity


@routine
def total_cost(market: Market, rung: Ints) -> float:
    """Return the cost of the rungs with their node equipment."""
    cost = 0.0
    for chosen in rung:
        cost += market.ladders.cost[chosen]
    for node in range(len(market.graph.first) - 1):
        cost += node_cost(market, rung, node)
    return cost


@kernel
def anneal(
    market: Market, weight: Floats, best: Ints, moves: int, heat: float, seed: int, stop: Flags
) -> float:
    """Repair `best` to meet the rows, then improve it; return its cost, infinite if beyond repair.

    A move shifts one link, repairs the rows with the others, and lowers whatever can fall. Dearer
    results are accepted at a temperature that sinks from `heat` to 0.
    """
    np.random.seed(seed)
    ladders, (links, rows) = market.ladders, weight.shape
    rung, kept, slack, kept_slack = best.copy(), best.copy(), np.empty(rows), np.empty(rows)
    blocker, violated = np.zeros(links, np.int64), np.empty(_MOST_VIOLATED, np.int64)
    search = _Search(weight, rung, slack, blocker, violated)
    for row in range(rows):
        slack[row] = -1.0
    for link in range(links):
        add_scaled(slack, ladders.capacity[rung[link]], weight[link], rows)
    best_cost = kept_cost = np.inf
    for move in range(moves + 1):
        shifted = _shift(ladders, search) if move else -1
        cost = np.inf
        if _repair(market, search, shifted, 0.3 if move else 0.0):
            _lower(market, search, shifted)
            cost = total_cost(market, rung)
        elif not move:
            break
        is_kept = cost <= kept_cost - heat * (1 - move / (moves + 1)) * np.log(
            1 - np.random.random()
        )
        source, target = (rung, kept) if is_kept else (kept, rung)
        for link in range(links):
            target[link] = source[link]
        from_slack, to_slack = (slack, kept_slack) if is_kept else (kept_slack, slack)
        for row in range(rows):
            to_slack[row] = from_slack[row]
        kept_cost = cost if is_kept else kept_cost
        if cost < best_cost * (1 - 1e-12):
            best_cost = cost
            for link in range(links):
                best[link] = rung[link]
        if stop[0]:
            break
    return best_cost


@routine
def _pick(count: int) -> int:
    return int(np.random.random() * count)


@routine
def _set(ladders: Ladders, search: _Search, link: int, rung: int) -> None:
    change = ladders.capacity[rung] - ladders.capacity[search.rung[link]]
    add_scaled(search.slack, change, search.weight[link], len(search.slack))
    search.rung[link] = rung


@routine
def _shift(ladders: Ladders, search: _Search) -> int:
    link, luck = _pick(len(search.rung)), np.random.random()
    for _ in range(3 if luck < 0.75 else 0):
        if search.rung[link] == ladders.first[link]:
            link = _pick(len(search.rung))
    rung, lowest, highest = search.rung[link], ladders.first[link], ladders.first[link + 1] - 1
    if rung > lowest and luck < 0.75:
        target = (
            rung - 1 if luck < 0.5 else lowest if luck < 0.62 else lowest + _pick(rung - lowest)
        )
    elif luck < 0.88:
        target = min(rung + 1, highest)
    else:
        # As large as some other link, which it may then replace.
        target = rung_for(ladders, link, ladders.capacity[search.rung[_pick(len(search.rung))]])
    _set(ladders, search, link, target)
    return link


@routine
def _change_in_cost(market: Market, rung: Ints, link: int, target: int) -> float:
    one, other, now = market.graph.ends[link, 0], market.graph.ends[link, 1], rung[link]
    change = market.ladders.cost[target] - market.ladders.cost[now]
    if len(market.hardware.switching):
        change -= node_cost(market, rung, one) + node_cost(market, rung, other)
        rung[link] = target
        change += node_cost(market, rung, one) + node_cost(market, rung, other)
        rung[link] = now
    return float(change)


@routine
def _repair(market: Market, search: _Search, frozen: int, noise: float) -> bool:
    """Raise links, each time the one that closes the most shortfall for its cost."""
    ladders, slack, violated = market.ladders, search.slack, search.violated
    while True:
        count = 0
        for row in range(len(slack)):
            if slack[row] < _MET:
                if count < len(violated):
                    violated[count] = row
                elif slack[row] < slack[violated[count % len(violated)]]:
                    violated[count % len(violated)] = row
                count += 1
        if count == 0:
            return True
        rows, chosen, chosen_rung, best = violated[: min(count, len(violated))], -1, -1, 0.0
        for link, rung in enumerate(search.rung):
            weight, of_use = search.weight[link], 0.0
            for row in rows:
                if weight[row] * of_use < -slack[row] and weight[row] > 0:
                    of_use = -slack[row] / weight[row]
            if link == frozen or of_use == 0 or rung + 1 == ladders.first[link + 1]:
                continue
            last = max(rung_for(ladders, link, ladders.capacity[rung] + of_use), rung + 1)
            luck, target = 1 + noise * np.random.random(), rung
            while target < last:
                target = min(target + 1 + (target - rung) // 3, last)
                added, gain = ladders.capacity[target] - ladders.capacity[rung], 0.0
                for row in rows:
                    gain += min(-slack[row], weight[row] * added)
                cost = max(
                    _change_in_cost(market, search.rung, link, target), 1e-15 * market.misfit
                )
                if gain * luck > best * cost:
                    chosen, chosen_rung, best = link, target, gain * luck / cost
        if chosen < 0:
            return False
        _set(ladders, search, chosen, chosen_rung)


@routine
def _lower(market: Market, search: _Search, last: int) -> None:
    """Lower every link as far as the rows allow, from a random one on, and `last` at the end."""
    ladders, slack, links = market.ladders, search.slack, len(search.rung)
    offset, direction = _pick(links), 1 if np.random.random() < 0.5 else links - 1
    for step in range(links + (last >= 0)):
        link = (offset + step * direction) % links if step < links else last
        if link == last and step < links:
            continue
        weight, rung = search.weight[link], search.rung[link]
        if rung == ladders.first[link]:
            continue
        least = ladders.capacity[rung] - ladders.capacity[rung - 1]
        if slack[search.blocker[link]] - least * weight[search.blocker[link]] < _MET:
            continue
        room = ladders.capacity[rung]
        for row in range(len(slack)):
            if slack[row] - room * weight[row] < _MET:
                room, search.blocker[link] = (slack[row] - 0.5 * _MET) / weight[row], row
                if room < least:
                    break
        target = rung_for(ladders, link, ladders.capacity[rung] - room)
        if target < rung and _change_in_cost(market, search.rung, link, target) <= 0:
            _set(ladders, search, link, target)
