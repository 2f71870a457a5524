"""Designs without any LP: take commodities off the network, and put them back at marginal cost.

A pass does that to each commodity in turn. A move does it to those that keep one link from being
smaller, or that a larger link might attract, and is taken back unless simulated annealing
accepts it: ruin and recreate.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.flows import STATE, Flows, path_at
from meshwright_pricing.graph.network import Network
from meshwright_pricing.graph.shortest_paths import new_tree
from meshwright_pricing.heuristics.capacity_options import option_for
from meshwright_pricing.heuristics.chance import pick
from meshwright_pricing.heuristics.insertion import (
    OUT_OF_ROOM,
    PLACED,
    UNRESTORABLE,
    Builder,
    insert,
)
from meshwright_pricing.heuristics.marginal_costs import (
    NO_LINK,
    Charges,
    Occupancy,
    follow_detour,
    mark_stale,
    refresh,
    steer,
    true_cost,
)
from meshwright_pricing.pricing.loads import add_entry, load_in, peak_of
from meshwright_pricing.support.arrays import Flags, FloatTable, Ints, IntTable
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.references import by_reference

DONE, IS_CHEAPER, NEEDS_ROOM, FAILED = range(4)
"""Why a run ends. It has FAILED if it was stopped, or a pass left a commodity unrestored."""
NEXT_STEP, PATHS_FOUND = range(2)
"""Places in `Run.counts`."""

_LOWER, _CLOSE, _RAISE = 0.45, 0.2, 0.2
"""The shares of the moves that lower a link by an option, close one, and raise one. The rest
only reroute some of what passes a node."""
_MOST_BYSTANDERS = 12
"""Commodities near the link that move too, to make room."""


@by_reference
class Run(NamedTuple):
    """A pass over `order`, and then so many moves.

    Commodity k has the paths from span[k, 0] to span[k, 1] of the flows; all others are waste.
    """

    order: Ints
    forced: int  # so many of them take their new paths in any case, the others only if cheaper
    moves: int
    heat: float
    cost_to_beat: float  # the run pauses after a move that undercuts it
    seed: int
    flows: Flows
    span: IntTable
    fallback: IntTable  # [commodity]: a route that is known to be allowed
    counts: Ints
    stop: Flags


@kernel
def reroute(network: Network, charges: Charges, loads: FloatTable, run: Run) -> int:
    """Go on with a run. However it ends, flows, spans and loads agree."""
    np.random.seed(run.seed)
    graph, links = network.graph, len(network.graph.head) // 2
    occupancy = Occupancy(
        loads,
        np.empty(len(loads)),
        np.empty(len(loads)),
        np.empty(links),
        np.empty(links),
        np.zeros(links, np.bool_),
        np.zeros(3),
        np.empty(loads.shape[1]),
    )
    builder = Builder(
        network,
        charges,
        occupancy,
        run.flows,
        np.empty(2 * links),
        new_tree(graph),
        np.empty(len(network.states.dead), np.int64),
        np.empty(len(graph.first), np.int64),
        np.empty(2 * links, np.int64),
        np.zeros(run.fallback.shape[1], np.int64),
    )
    chosen, first_new = np.empty(len(run.span), np.int64), np.empty(len(run.span) + 1, np.int64)
    is_chosen = np.zeros(len(run.span), np.bool_)
    for link in range(links):
        occupancy.is_stale[link] = True
    refresh(graph, charges, occupancy)
    while run.counts[NEXT_STEP] < len(run.order) + run.moves and not run.stop[0]:
        step, count = run.counts[NEXT_STEP], 1
        steer(occupancy, NO_LINK, 0.0, 0.0)
        if step < len(run.order):
            chosen[0] = run.order[step]
            allowed = np.inf if step < run.forced else _charged(occupancy)
            _shift(builder, run.span[chosen[0], 0], run.span[chosen[0], 1], -1.0)
        else:
            allowed = _charged(occupancy) - run.heat * np.log(1 - np.random.random())
            count = _ruin(builder, run.span, chosen, is_chosen)
        outcome = _recreate(builder, run, chosen[:count], first_new, allowed)
        if outcome == OUT_OF_ROOM:
            return NEEDS_ROOM
        if outcome == UNRESTORABLE and step < run.forced:
            return FAILED
        run.counts[NEXT_STEP] += 1
        is_kept_move = outcome == PLACED and step >= len(run.order)
        if is_kept_move and true_cost(charges, occupancy) < run.cost_to_beat:
            return IS_CHEAPER
    return FAILED if run.stop[0] else DONE


@routine
def _charged(occupancy: Occupancy) -> float:
    total = 0.0
    for charged in occupancy.charged:
        total += charged
    return total


@routine
def _shift(builder: Builder, first: int, end: int, sign: float) -> None:
    """Put paths on the loads, or take them off."""
    network, occupancy, flows = builder.network, builder.occupancy, builder.flows
    for index in range(first, end):
        add_entry(network, occupancy.loads, flows, index, sign, builder.states)
        state, path, flow = flows.entry[index, STATE], path_at(flows, index), flows.flow[index]
        if state > 0:
            follow_detour(network.graph, builder.charges, occupancy, state, path, sign * flow)
        else:
            mark_stale(occupancy, path)


@routine
def _recreate(builder: Builder, run: Run, chosen: Ints, first_new: Ints, allowed: float) -> int:
    """Insert commodities that are off the loads. Undo it all if they are charged too much."""
    graph, flows, outcome = builder.network.graph, builder.flows, PLACED
    first_new[0], arcs_before = flows.used[0], flows.used[1]
    refresh(graph, builder.charges, builder.occupancy)
    for place, commodity in enumerate(chosen):
        outcome = insert(builder, commodity, run.fallback[commodity])
        refresh(graph, builder.charges, builder.occupancy)
        first_new[place + 1] = flows.used[0]
        if outcome == PLACED and (_charged(builder.occupancy) > allowed or (run.stop[0] and place)):
            outcome = UNRESTORABLE
        if outcome != PLACED:
            break
    run.counts[PATHS_FOUND] += flows.used[0] - first_new[0]
    if outcome == PLACED:
        for place, commodity in enumerate(chosen):
            run.span[commodity, 0], run.span[commodity, 1] = first_new[place], first_new[place + 1]
        return outcome
    _shift(builder, first_new[0], flows.used[0], -1.0)
    flows.used[0], flows.used[1] = first_new[0], arcs_before
    for commodity in chosen:
        _shift(builder, run.span[commodity, 0], run.span[commodity, 1], 1.0)
    refresh(graph, builder.charges, builder.occupancy)
    return outcome


@routine
def _ruin(builder: Builder, span: IntTable, chosen: Ints, is_chosen: Flags) -> int:
    """Pick a move, steer the insertions that way, and take its commodities off; return how many."""
    graph, options, occupancy = builder.network.graph, builder.charges.options, builder.occupancy
    link, luck, count = pick(len(occupancy.charged)), np.random.random(), 0
    is_lowering = luck < _LOWER + _CLOSE
    for _ in range(len(occupancy.charged)):
        option = option_for(options, link, occupancy.link_peak[link] - 1e-13)
        if option > options.first[link] or not is_lowering:
            break
        link = pick(len(occupancy.charged))
    if is_lowering:
        lower = max(option - 1, options.first[link]) if luck < _LOWER else options.first[link]
        steer(occupancy, link, options.capacity[lower], 1.0)
        count = _take_users(builder, span, link, options.capacity[lower], chosen, is_chosen)
    elif luck < _LOWER + _CLOSE + _RAISE:
        steer(occupancy, link, options.capacity[min(option + 1, options.first[link + 1] - 1)], -1.0)
    # Bystanders pass one of the link's ends. A link that is raised needs many to fill it.
    wanted = count + pick(_MOST_BYSTANDERS * (1 if is_lowering else 4)) + (not is_lowering)
    start, stride = pick(len(span)), _stride(len(span))
    for place in range(len(span)):
        commodity = (start + place * stride) % len(span)
        if count >= wanted:
            break
        if is_chosen[commodity]:
            continue
        is_near = False
        for arc in path_at(builder.flows, span[commodity, 0]):
            for end in range(2 * link, 2 * link + 2):
                is_near |= (
                    graph.head[end] == graph.head[arc] or graph.head[end] == graph.head[arc ^ 1]
                )
        if is_near:
            _shift(builder, span[commodity, 0], span[commodity, 1], -1.0)
            chosen[count], count = commodity, count + 1
    for place in range(count):
        other = pick(place + 1)
        is_chosen[chosen[place]] = False
        chosen[place], chosen[other] = chosen[other], chosen[place]
    return count


@routine
def _stride(count: int) -> int:
    """Return a step that visits all of so many places, in an order that looks random."""
    stride, divisor = 1, 0
    while divisor != 1:
        stride = 1 + pick(count)
        divisor, rest = count, stride
        while rest:
            divisor, rest = rest, divisor % rest
    return stride


@routine
def _take_users(
    builder: Builder, span: IntTable, link: int, limit: float, chosen: Ints, is_chosen: Flags
) -> int:
    """Take off commodities that load the link where it passes the limit, until it does not."""
    graph, occupancy, flows, count = builder.network.graph, builder.occupancy, builder.flows, 0
    start, stride, limit = pick(len(span)), _stride(len(span)), limit + 1e-13
    for place in range(len(span)):
        commodity, is_user = (start + place * stride) % len(span), False
        for index in range(span[commodity, 0], span[commodity, 1]):
            state = flows.entry[index, STATE]
            for arc in path_at(flows, index):
                if arc >> 1 == link and state > 0:
                    is_user |= load_in(occupancy.loads, graph.channel[arc], state) > limit
                elif arc >> 1 == link:
                    is_user |= peak_of(occupancy.loads, graph.channel[arc]) > limit
        if is_user:
            _shift(builder, span[commodity, 0], span[commodity, 1], -1.0)
            chosen[count], is_chosen[commodity], count = commodity, True, count + 1
    return count
