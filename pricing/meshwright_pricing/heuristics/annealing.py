"""Local search over the links' options, within known rows: weight . capacity >= 1."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.network import Graph
from meshwright_pricing.heuristics.capacity_options import CapacityOptions, option_for
from meshwright_pricing.heuristics.chance import pick
from meshwright_pricing.heuristics.node_fitting import Hardware, fit_node
from meshwright_pricing.support.arrays import Flags, Floats, FloatTable, Ints, IntTable
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.vectors import add_scaled
from meshwright_pricing.support.work import OPERATIONS_IN_A_CARD_STEP, OPERATIONS_IN_A_UNIT

_MET = -1e-11
_MOST_VIOLATED = 48


@by_reference
class OptionCosts(NamedTuple):
    """All that prices a choice of options, with a hash table of the nodes priced so far."""

    graph: Graph
    options: CapacityOptions
    hardware: Hardware
    misfit: float  # charged for a node where nothing fits
    known_key: Ints
    known_cost: Floats
    ports: Ints  # scratch
    counts: IntTable  # scratch
    operations: Ints  # one number, which counts all that is done with these costs


class Cooling(NamedTuple):
    """A search makes so many moves, from this temperature down, unless its work runs out first."""

    moves: int
    heat: float
    most_work: int
    seed: int
    stop: Flags


class _Search(NamedTuple):
    weight: FloatTable  # [link, row]
    option: Ints
    slack: Floats
    blocker: Ints  # the row that last kept each link from falling
    violated: Ints
    most_operations: int


@routine
def node_cost(costs: OptionCosts, option: Ints, node: int) -> float:
    """Return the cost of the node equipment that the options take."""
    graph, options, hardware = costs.graph, costs.options, costs.hardware
    if hardware.first_chassis[node] == hardware.first_chassis[node + 1]:
        return 0.0
    key = np.int64(node + 1)
    for arc in graph.arc[graph.first[node] : graph.first[node + 1]]:
        key = (key ^ (key >> 29)) * 6364136223846793005 + option[arc >> 1]
    key = (key ^ (key >> 29)) * 6364136223846793005
    place = (key >> 24) & (len(costs.known_key) - 1)
    if costs.known_key[place] != key:
        cost, _, steps = fit_node(
            hardware,
            node,
            node_needs(graph, options, option, node, costs.ports),
            costs.ports,
            costs.counts,
        )
        costs.operations[0] += steps * OPERATIONS_IN_A_CARD_STEP
        costs.known_key[place], costs.known_cost[place] = key, min(cost, costs.misfit)
    return float(costs.known_cost[place])


@routine
def node_needs(
    graph: Graph, options: CapacityOptions, option: Ints, node: int, ports: Ints
) -> float:
    """Write the interfaces that a node's links use, and return their capacity."""
    capacity = 0.0
    for kind in range(len(ports)):
        ports[kind] = 0
    for arc in graph.arc[graph.first[node] : graph.first[node + 1]]:
        capacity += options.switched[option[arc >> 1]]
        for kind in range(len(ports)):
            ports[kind] += options.ports[option[arc >> 1], kind]
    return capacity


@routine
def total_cost(costs: OptionCosts, option: Ints) -> float:
    """Return the cost of the options with their node equipment."""
    cost = 0.0
    for chosen in option:
        cost += costs.options.cost[chosen]
    for node in range(len(costs.graph.first) - 1):
        cost += node_cost(costs, option, node)
    return cost


@kernel
def anneal(costs: OptionCosts, weight: FloatTable, best: Ints, cooling: Cooling) -> float:
    """Repair `best` to meet the rows, then improve it; return its cost, infinite if beyond repair.

    A move shifts one link, repairs the rows with the others, and lowers whatever can fall. Dearer
    results are accepted at a temperature that sinks from `heat` to 0.
    """
    moves, heat, most_work, seed, stop = cooling
    np.random.seed(seed)
    options, (links, rows) = costs.options, weight.shape
    option, kept, slack, kept_slack = best.copy(), best.copy(), np.empty(rows), np.empty(rows)
    blocker, violated = np.zeros(links, np.int64), np.empty(_MOST_VIOLATED, np.int64)
    most_operations = costs.operations[0] + most_work * OPERATIONS_IN_A_UNIT
    search = _Search(weight, option, slack, blocker, violated, most_operations)
    for row in range(rows):
        slack[row] = -1.0
    for link in range(links):
        add_scaled(slack, options.capacity[option[link]], weight[link], rows)
    best_cost = kept_cost = np.inf
    for move in range(moves + 1):
        shifted = _shift(options, search) if move else -1
        cost = np.inf
        if _repair(costs, search, shifted, 0.3 if move else 0.0):
            _lower(costs, search, shifted)
            cost = total_cost(costs, option)
        elif not move:
            break
        is_kept = cost <= kept_cost - heat * (1 - move / (moves + 1)) * np.log(
            1 - np.random.random()
        )
        source, target = (option, kept) if is_kept else (kept, option)
        for link in range(links):
            target[link] = source[link]
        from_slack, to_slack = (slack, kept_slack) if is_kept else (kept_slack, slack)
        for row in range(rows):
            to_slack[row] = from_slack[row]
        kept_cost = cost if is_kept else kept_cost
        if cost < best_cost * (1 - 1e-12):
            best_cost = cost
            for link in range(links):
                best[link] = option[link]
        costs.operations[0] += 3 * rows + 40 * links
        if stop[0] or costs.operations[0] > most_operations:
            break
    return best_cost


@routine
def _set(options: CapacityOptions, search: _Search, link: int, option: int) -> None:
    change = options.capacity[option] - options.capacity[search.option[link]]
    add_scaled(search.slack, change, search.weight[link], len(search.slack))
    search.option[link] = option


@routine
def _shift(options: CapacityOptions, search: _Search) -> int:
    link, luck = pick(len(search.option)), np.random.random()
    for _ in range(3):
        if luck < 0.75 and search.option[link] == options.first[link]:
            link = pick(len(search.option))
    option, lowest, highest = search.option[link], options.first[link], options.first[link + 1] - 1
    if option > lowest and luck < 0.75:
        target = (
            option - 1 if luck < 0.5 else lowest if luck < 0.62 else lowest + pick(option - lowest)
        )
    elif luck < 0.88:
        target = min(option + 1, highest)
    else:
        # As large as some other link, which it may then replace.
        target = option_for(
            options, link, options.capacity[search.option[pick(len(search.option))]]
        )
    _set(options, search, link, target)
    return link


@routine
def _change_in_cost(costs: OptionCosts, option: Ints, link: int, target: int) -> float:
    one, other, now = costs.graph.head[2 * link], costs.graph.head[2 * link + 1], option[link]
    change = costs.options.cost[target] - costs.options.cost[now]
    if len(costs.hardware.switching):
        costs.operations[0] += 40
        change -= node_cost(costs, option, one) + node_cost(costs, option, other)
        option[link] = target
        change += node_cost(costs, option, one) + node_cost(costs, option, other)
        option[link] = now
    return float(change)


@routine
def _repair(costs: OptionCosts, search: _Search, frozen: int, noise: float) -> bool:
    """Raise links, each time the one that closes the most shortfall for its cost."""
    options, slack, violated = costs.options, search.slack, search.violated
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
        costs.operations[0] += 2 * len(slack) + len(search.option) * (8 + min(count, len(violated)))
        if costs.operations[0] > search.most_operations:
            return False
        rows, chosen, chosen_option, best = violated[: min(count, len(violated))], -1, -1, 0.0
        for link, option in enumerate(search.option):
            weight, of_use = search.weight[link], 0.0
            for row in rows:
                if weight[row] * of_use < -slack[row] and weight[row] > 0:
                    of_use = -slack[row] / weight[row]
            if link == frozen or of_use == 0 or option + 1 == options.first[link + 1]:
                continue
            last = max(option_for(options, link, options.capacity[option] + of_use), option + 1)
            luck, target = 1 + noise * np.random.random(), option
            while target < last:
                target = min(target + 1 + (target - option) // 3, last)
                added, gain = options.capacity[target] - options.capacity[option], 0.0
                for row in rows:
                    gain += min(-slack[row], weight[row] * added)
                costs.operations[0] += 10 + len(rows)
                cost = max(
                    _change_in_cost(costs, search.option, link, target), 1e-15 * costs.misfit
                )
                if gain * luck > best * cost:
                    chosen, chosen_option, best = link, target, gain * luck / cost
        if chosen < 0:
            return False
        _set(options, search, chosen, chosen_option)


@routine
def _lower(costs: OptionCosts, search: _Search, last: int) -> None:
    """Lower every link as far as the rows allow, from a random one on, and `last` at the end."""
    options, slack, links = costs.options, search.slack, len(search.option)
    offset, direction = pick(links), 1 if np.random.random() < 0.5 else links - 1
    for step in range(links + (last >= 0)):
        link = (offset + step * direction) % links if step < links else last
        if link == last and step < links:
            continue
        weight, option = search.weight[link], search.option[link]
        if option == options.first[link]:
            continue
        least = options.capacity[option] - options.capacity[option - 1]
        blocker = search.blocker[link]
        if len(slack) and slack[blocker] - least * weight[blocker] < _MET:
            continue
        room = options.capacity[option]
        costs.operations[0] += len(slack)
        for row in range(len(slack)):
            if slack[row] - room * weight[row] < _MET:
                room, search.blocker[link] = (slack[row] - 0.5 * _MET) / weight[row], row
                if room < least:
                    break
        target = option_for(options, link, options.capacity[option] - room)
        if target < option and _change_in_cost(costs, search.option, link, target) <= 0:
            _set(options, search, link, target)
