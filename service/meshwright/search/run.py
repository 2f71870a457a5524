"""The order of work in a solve, and its spread over threads."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from meshwright.accounting.clock import Clock
from meshwright.master.first_bound import cheapest_ways
from meshwright.model.equipment import Equipment
from meshwright.search.compiled.subtrees import SharedSubtrees
from meshwright.search.heuristics.construction import Construction
from meshwright.search.heuristics.diving import Diving
from meshwright.search.heuristics.local_search import LocalSearch
from meshwright.search.heuristics.margin_search import FIRST_PASSES, MarginSearch
from meshwright.search.heuristics.neighbourhoods import Neighbourhoods
from meshwright.search.heuristics.options import Menu
from meshwright.search.heuristics.routing_draft import pass_work
from meshwright.search.heuristics.scheduler import Heuristic, Scheduler, repeated
from meshwright.search.heuristics.topologies import TopologySearch
from meshwright.search.lagrangian.turns import LagrangianRace, LagrangianTurns
from meshwright.search.means import Means
from meshwright.search.pacing import Pacing
from meshwright.search.revisits import Revisits
from meshwright.search.scip.tree import first_effort, prove
from meshwright.search.state import SearchState
from meshwright.search.tuning import Tuning

START, LARGEST = "given start", "largest equipment"
"""Names in the statistics."""
_FIRST_TOPOLOGIES = 300_000
"""The work of the topology search before any LP."""
_MARGIN_DELAY, _DIVING_DELAY = 600_000, 200_000
"""Most small solves are over before that."""
_LEAST_DELAY, _DELAY_PER_LINK_PAIR = 2_000_000, 800
"""Neighbourhoods wait: a short search gains nothing from them, and a large one needs its root."""


def search(
    state: SearchState, starts: Sequence[Sequence[Equipment]], threads: int, tuning: Tuning
) -> None:
    """Get the best incumbent and bound that can be had before the clock stops.

    Each start has equipment for every period.
    """
    horizon, clock = state.horizon, state.clock
    if not all(problem.is_routable for problem in horizon.problems):
        state.prove("a demand without a route", math.inf)
        return
    means = Means.new(state, 0, tuning)
    if not any(problem.commodities for problem in horizon.problems):
        prove(means)
        return
    bound, rows = cheapest_ways(horizon, state.links)
    state.prove("cheapest ways", bound)
    for start in starts:
        if not clock.stopped:
            try_start(means, start)
    if clock.stopped:
        return
    with clock.phase("set-up"):
        menu = Menu(state) if horizon.periods == 1 else None
    construction = None
    if menu and tuning.construction and means.router.is_monotone:
        construction = Construction(state, menu)
        construction.begin()
    topologies = None
    if menu and not means.router.is_monotone:
        topologies = TopologySearch(means.with_new_router(), menu, 0).steps()
        _run_for(topologies, _FIRST_TOPOLOGIES, clock)
    if state.incumbent is None and means.router.is_monotone and not clock.stopped:
        _try_largest(means, menu)
    state.rows += rows
    subtrees = SharedSubtrees(means)
    race = LagrangianRace(means, menu, subtrees.is_wanted)

    def work(thread: int) -> None:
        try:
            own = Means.new(state, thread, tuning) if thread else means
            begun = construction.improve() if construction else topologies
            scheduler = _scheduler(own, menu, begun if thread == threads - 1 else None, thread)
            turns, revisits = LagrangianTurns(race, own), Revisits(own, menu)
            pacing = Pacing(own, subtrees, turns, scheduler, revisits, threads > 1)
            if thread:
                pacing.assist()
            else:
                if threads == 1:
                    scheduler.keep_up(0)
                prove(own, pacing.keep_up)
                pacing.finish()
        finally:
            clock.halt()

    if not clock.stopped:
        with ThreadPoolExecutor(threads) as executor:
            others = [executor.submit(work, thread) for thread in range(1, threads)]
            work(0)
        for other in others:
            other.result()


def _run_for(steps: Iterator[int], work: int, clock: Clock) -> None:
    while work > 0 and not clock.stopped:
        work -= next(steps, work)


def _scheduler(
    means: Means, menu: Menu | None, begun: Iterator[int] | None, seed: int
) -> Scheduler:
    # Their points lie far from the trees', so they keep a warm router of their own.
    means, chosen = means.with_new_router(), []
    one_pass = pass_work(means.state.horizon.problems[0])
    if begun:
        chosen.append(Heuristic(begun))
    elif menu and not means.router.is_monotone:
        chosen.append(Heuristic(TopologySearch(means.with_new_router(), menu, seed).steps()))
    elif menu and means.tuning.construction:
        chosen.append(Heuristic(Construction(means.state, menu, seed).improve()))
    if menu and means.tuning.local_search:
        chosen.append(Heuristic(repeated(LocalSearch(means, menu, seed).search)))
    if menu and means.tuning.margin_search and means.router.is_monotone:
        steps = MarginSearch(means, menu, seed).steps()
        chosen.append(Heuristic(steps, _MARGIN_DELAY, FIRST_PASSES * one_pass))
    if menu and means.tuning.diving and means.router.is_convex:
        diving = Diving(means, menu, seed)
        chosen.append(Heuristic(diving.dives(), _DIVING_DELAY, diving.first_passes * one_pass))
    if means.tuning.neighbourhoods:
        delay = max(_LEAST_DELAY, _DELAY_PER_LINK_PAIR * means.state.links.count**2)
        chosen.append(Heuristic(iter(Neighbourhoods(means, seed).search, None), delay))
    return Scheduler(means.state, chosen)


def try_start(means: Means, start: Sequence[Equipment]) -> None:
    """Offer equipment for each period, if a routing is found for it."""
    state = means.state
    units = state.links.units_for([each.links for each in start])
    verdict = means.route(units, first_effort(means))
    means.pool.add_own(verdict.rows)
    if verdict.routing:
        fitting = state.nodes.fitting_for([each.nodes for each in start])
        state.offer(START, units, verdict.routing, fitting)


def _try_largest(means: Means, menu: Menu | None) -> None:
    """If the largest of everything has no routing, nothing has. Else it may give a design."""
    state = means.state
    with state.clock.phase(LARGEST):
        verdict = means.router.route(
            state.links.exact_capacity(state.links.most), first_effort(means)
        )
    means.pool.add_own(verdict.rows)
    if verdict.is_refuted:
        state.prove(LARGEST, math.inf)
    elif verdict.routing and menu:
        menu.offer_covering(LARGEST, verdict.routing)
