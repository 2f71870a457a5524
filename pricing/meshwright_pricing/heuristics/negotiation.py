"""Whole circuits on fixed capacities: rip up and reroute, with negotiated congestion.

Each pass visits the strands in a random order. One that crosses an overload sends as many circuits
as that takes onto the cheapest paths, and they stay there if that lowers the cost of the loads.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.allowed_paths import shortest_allowed
from meshwright_pricing.graph.disjoint_paths import take_path
from meshwright_pricing.graph.flows import (
    BACKUP,
    COMMODITY,
    STATE,
    Flows,
    has_overflowed,
    path_at,
    record,
)
from meshwright_pricing.graph.legs import leg_between, shortest_for_leg
from meshwright_pricing.graph.network import DEDICATED, RESTORED, WORKING, Network
from meshwright_pricing.graph.routes import HEADER, backup_of, working_of
from meshwright_pricing.graph.shortest_paths import Tree, new_tree, weight_of
from meshwright_pricing.heuristics.congestion import (
    Congestion,
    add_weights,
    cost_of_loads,
    overload_of,
    review,
)
from meshwright_pricing.heuristics.strands import is_routed_anew
from meshwright_pricing.pricing.backups import cheapest_pair, protect
from meshwright_pricing.pricing.loads import add_entry, hitting_states
from meshwright_pricing.pricing.restoration import restored_legs
from meshwright_pricing.support.arrays import NORMAL, Flags, Floats, Ints
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.tolerances import TIE
from meshwright_pricing.support.vectors import copy

PASSES, MOVES, SEARCHES = range(3)
"""What a negotiation counts."""
_DETOUR_FACTOR = 1e-3
"""Of its length. Working paths come first."""
_WORTH_A_SPLIT = 1e-4
"""The least gain for each unit that leaves its strand: more than rounding error."""
_MOST_PATIENCES = 4


@by_reference
class Negotiation(NamedTuple):
    """The strands start in `old`, take turns with `new`, and leave their best in `best`."""

    old: Flows
    new: Flows
    best: Flows
    circuit: Floats  # [commodity]: the size of one
    length: Floats  # [arc]: what a unit of flow costs by itself
    wander: float  # the chance that a strand moves though it crosses no overload
    boldness: float  # the chance that it moves as a whole, and not only its detours one by one
    variety: float  # the chance that its working path is not the cheapest one
    patience: int  # it ends after so many passes without a better score
    seed: int
    counts: Ints
    stop: Flags


class _Mover(NamedTuple):
    network: Network
    congestion: Congestion
    negotiation: Negotiation
    weight: Floats  # scratch, as are the rest
    tree: Tree
    route: Ints
    states: Ints
    by_node: Ints
    by_arc: Ints


class _Strand(NamedTuple):
    """Paths `first` up to `end` of some flows, which load the states `low` up to `high`."""

    first: int
    end: int
    commodity: int
    low: int
    high: int


@kernel
def negotiate(network: Network, congestion: Congestion, negotiation: Negotiation) -> bool:
    """Lower the score of overloads and lengths. Returns False if the flows ran out of room."""
    graph, old, new, best = network.graph, negotiation.old, negotiation.new, negotiation.best
    mover = _Mover(
        network,
        congestion,
        negotiation,
        np.empty(len(graph.head)),
        new_tree(graph),
        np.empty(HEADER + 2 * len(graph.first), np.int64),
        np.empty(len(network.states.dead), np.int64),
        np.empty(len(graph.first), np.int64),
        np.empty(len(graph.head) + len(graph.first), np.int64),
    )
    np.random.seed(negotiation.seed)
    order, least, last = np.empty(len(old.flow), np.int64), np.inf, 0
    for passes in range(_MOST_PATIENCES * negotiation.patience + 1):
        score = review(congestion) + _length(negotiation, old, 0, old.used[0])
        if score < least * (1 - TIE):
            least, last, best.used[0], best.used[1] = score, passes, 0, 0
            for index in range(old.used[0]):
                _copy(old, index, old.flow[index], best)
        if score == 0 or passes >= last + negotiation.patience:
            break
        new.used[0] = new.used[1] = 0
        negotiation.counts[PASSES] += 1
        for first in order[: _shuffle_strands(network, old, order)]:
            _visit(mover, old, _strand_at(mover, old, first), new)
            if negotiation.stop[0] or has_overflowed(new):
                return not has_overflowed(new)
        old, new = new, old
    return True


@routine
def _starts_strand(network: Network, flows: Flows, index: int) -> bool:
    state, commodity = flows.entry[index, STATE], flows.entry[index, COMMODITY]
    return bool(state == NORMAL or is_routed_anew(network, commodity))


@routine
def _shuffle_strands(network: Network, flows: Flows, order: Ints) -> int:
    count = 0
    for index in range(flows.used[0]):
        if _starts_strand(network, flows, index):
            other = int(np.random.random() * (count + 1))
            order[count] = order[other]
            order[other], count = index, count + 1
    return count


@routine
def _strand_at(mover: _Mover, flows: Flows, first: int) -> _Strand:
    state, commodity, end = flows.entry[first, STATE], flows.entry[first, COMMODITY], first + 1
    if is_routed_anew(mover.network, commodity):
        return _Strand(first, end, commodity, state, state + 1)
    while end < flows.used[0] and not _starts_strand(mover.network, flows, end):
        end += 1
    return _Strand(first, end, commodity, state, mover.congestion.penalty.shape[1])


@routine
def _visit(mover: _Mover, old: Flows, strand: _Strand, new: Flows) -> None:
    """Write a strand to the new flows: some or all circuits moved, and then single detours."""
    negotiation = mover.negotiation
    circuit, is_bundle = negotiation.circuit[strand.commodity], strand.end > strand.first + 1
    count = whole = np.rint(old.flow[strand.first] / circuit)
    if not is_bundle or np.random.random() < negotiation.boldness:
        excess, moved = _excess(mover, old, strand), whole
        if excess > 0:
            moved = min(np.ceil(excess / circuit * min(2 * np.random.random() + TIE, 1.0)), whole)
        is_due = excess > 0 or np.random.random() < negotiation.wander
        if is_due and _move(mover, old, strand, moved / whole, new):
            count -= moved
    for index in range(strand.first, strand.end if count else strand.first):
        state = old.entry[index, STATE]
        if is_bundle and state > 0:
            detour = _Strand(index, index + 1, strand.commodity, state, state + 1)
            is_due = _excess(mover, old, detour) > 0 or np.random.random() < negotiation.wander
            if is_due and _move(mover, old, detour, count / whole, new):
                continue
        _copy(old, index, count * circuit, new)


@routine
def _excess(mover: _Mover, flows: Flows, strand: _Strand) -> float:
    """Return the largest overload that the strand may have a part in."""
    excess = 0.0
    for index in range(strand.first, strand.end):
        state = flows.entry[index, STATE]
        low, high = (state, state + 1) if state > 0 else (strand.low, strand.high)
        for arc in path_at(flows, index):
            channel = mover.network.graph.channel[arc]
            excess = max(excess, overload_of(mover.congestion, channel, low, high))
    return excess


@routine
def _move(mover: _Mover, old: Flows, strand: _Strand, share: float, new: Flows) -> bool:
    """Put a share of the strand on the cheapest paths; take that back unless it pays."""
    congestion, negotiation = mover.congestion, mover.negotiation
    amount, paths, arcs = share * old.flow[strand.first], new.used[0], new.used[1]
    negotiation.counts[MOVES] += strand.high - strand.low
    gain = cost_of_loads(congestion, strand.low, strand.high)
    gain += share * _length(negotiation, old, strand.first, strand.end)
    _shift(mover, old, strand.first, strand.end, -share)
    if _place_strand(mover, strand, path_at(old, strand.first), amount, new):
        gain -= cost_of_loads(congestion, strand.low, strand.high)
        gain -= _length(negotiation, new, paths, new.used[0])
        if gain >= (_WORTH_A_SPLIT if share < 1 else -TIE) * amount:
            return True
    _shift(mover, new, paths, new.used[0], -1.0)
    _shift(mover, old, strand.first, strand.end, share)
    new.used[0], new.used[1] = paths, arcs
    return False


@routine
def _place_strand(mover: _Mover, strand: _Strand, before: Ints, amount: float, new: Flows) -> bool:
    network, commodity, route = mover.network, strand.commodity, mover.route
    if strand.low != NORMAL:
        graph, leg = network.graph, network.traffic.leg[commodity]
        if network.concept.is_local:
            leg = leg_between(graph, graph.head[before[0] ^ 1], graph.head[before[-1]])
        return _restore(mover, strand.low, leg, commodity, amount, new)
    if not _choose_working(mover, strand, before, amount):
        return False
    path, protection = working_of(route), network.traffic.protection[commodity]
    if not _place(mover, NORMAL, commodity, path, amount, new):
        return False
    if not network.traffic.share[commodity] or is_routed_anew(network, commodity):
        return True
    if protection == DEDICATED:
        _weigh(mover, commodity, _DETOUR_FACTOR, strand.low, strand.high, amount)
    elif protection != RESTORED:
        _weigh(mover, commodity, _DETOUR_FACTOR, 0, 0, amount)
    for state in mover.states[: hitting_states(network, path, mover.states)]:
        for place in range(restored_legs(network, state, commodity, path, mover.by_node)):
            if not _restore(mover, state, mover.by_node[place], commodity, amount, new):
                return False
        if protection not in (RESTORED, DEDICATED) and not network.states.lost[state, commodity]:
            add_weights(network.graph, mover.congestion, state, state + 1, amount, mover.weight)
    if protection == RESTORED:
        return True
    if protect(network, commodity, route, mover.weight, mover.tree) == np.inf:
        return False
    return not route[1] or _place(mover, BACKUP, commodity, backup_of(route), amount, new)


@routine
def _choose_working(mover: _Mover, strand: _Strand, before: Ints, amount: float) -> bool:
    """Write the cheapest working path; or for variety the one before, or one that leaves it.

    The weights know nothing of the detours that a path brings, so the cheapest may be no good.
    """
    network, commodity, route, weight = mover.network, strand.commodity, mover.route, mover.weight
    graph, traffic, path = network.graph, network.traffic, mover.route[HEADER:]
    is_varied = np.random.random() < mover.negotiation.variety and strand.end > strand.first + 1
    is_kept = is_varied and np.random.random() < 0.5
    is_listed = network.listed.span[commodity, WORKING, 0] >= 0
    is_paired = is_kept and traffic.protection[commodity] == DEDICATED and not is_listed
    if is_kept and not is_paired:
        route[0] = len(before)
        copy(before, path, len(before))
        return True
    _weigh(mover, commodity, 1.0, strand.low, strand.high, amount)
    if is_paired:
        if cheapest_pair(network, commodity, weight, mover.tree, mover.by_arc) == np.inf:
            return False
        ends = traffic.source[commodity], traffic.target[commodity]
        route[0] = take_path(graph, mover.by_arc, ends, mover.by_node, path)
        is_quick = weight_of(graph.delay, path[: route[0]]) <= traffic.max_delay[commodity, WORKING]
        return bool(is_quick and route[0] <= traffic.hops[commodity])
    if is_varied:
        weight[before[int(np.random.random() * len(before))]] = np.inf
    _, route[0] = shortest_allowed(network, commodity, WORKING, weight, mover.tree, path)
    return bool(route[0])


@routine
def _restore(
    mover: _Mover, state: int, leg: int, commodity: int, amount: float, new: Flows
) -> bool:
    network, weight, path = mover.network, mover.weight, mover.by_arc
    _weigh(mover, commodity, _DETOUR_FACTOR, state, state + 1, amount)
    for link, is_dead in enumerate(network.states.dead[state]):
        if is_dead:
            weight[2 * link] = weight[2 * link + 1] = np.inf
    _, length = shortest_for_leg(network, leg, weight, mover.tree, path)
    return length > 0 and _place(mover, state, commodity, path[:length], amount, new)


@routine
def _weigh(
    mover: _Mover, commodity: int, factor: float, low: int, high: int, amount: float
) -> None:
    """Set the weights for an amount in these states, with so much of the lengths."""
    graph, negotiation = mover.network.graph, mover.negotiation
    negotiation.counts[SEARCHES] += 1
    for arc, channel in enumerate(graph.channel):
        is_too_small = mover.congestion.limit[channel] < negotiation.circuit[commodity]
        mover.weight[arc] = np.inf if is_too_small else factor * negotiation.length[arc]
    add_weights(graph, mover.congestion, low, high, amount, mover.weight)


@routine
def _place(mover: _Mover, state: int, commodity: int, path: Ints, flow: float, new: Flows) -> bool:
    if new.used[0] >= len(new.flow) or new.used[1] + len(path) > len(new.arcs):
        return False
    record(new, state, commodity, path, flow)
    _shift(mover, new, new.used[0] - 1, new.used[0], 1.0)
    return True


@routine
def _shift(mover: _Mover, flows: Flows, first: int, end: int, factor: float) -> None:
    for index in range(first, end):
        add_entry(mover.network, mover.congestion.loads, flows, index, factor, mover.states)


@routine
def _copy(source: Flows, index: int, flow: float, target: Flows) -> None:
    entry = source.entry[index]
    record(target, entry[STATE], entry[COMMODITY], path_at(source, index), flow)


@routine
def _length(negotiation: Negotiation, flows: Flows, first: int, end: int) -> float:
    total = 0.0
    for index in range(first, end):
        factor = 1.0 if flows.entry[index, STATE] == NORMAL else _DETOUR_FACTOR
        total += factor * flows.flow[index] * weight_of(negotiation.length, path_at(flows, index))
    return total
