"""Runs of SCIP on the master: on all of it for a proof, or on a part for a better design."""

from contextlib import ExitStack
from dataclasses import dataclass

from meshwright.model.errors import SolverFaultError
from meshwright.routing.protocol import EXHAUSTIVE, QUICK
from meshwright.search.lazy_check import LazyCheck
from meshwright.search.means import Means
from meshwright.search.scip.handler import SCIP, KeepUp, RoutingHandler
from meshwright.search.scip.model import ScipMaster
from meshwright.search.separation import Separation
from meshwright.search.tuning import NEIGHBOURHOOD, PROOF, Strategy
from meshwright_pricing.support.arrays import Floats

_LAST = -4_000_000
"""A priority that makes the handler see only integer points that obey the equipment rules."""
_ENDINGS = ("optimal", "infeasible", "userinterrupt", "timelimit", "totalnodelimit")
_MORE_EFFORT = 8
"""A search that has left points undecided is repeated with so much more effort for each."""
_BRIEF_WORK = 2_000_000
"""A search of a part ends here: on a large network, even a few nodes take long."""


@dataclass(frozen=True, slots=True)
class Run:
    """How a run of SCIP went."""

    work: int
    is_exhausted: bool
    left_undecided: bool


def prove(means: Means, keep_up: KeepUp | None = None) -> None:
    """Search until the incumbent is proven, none is shown to exist, or the clock stops."""
    effort = first_effort(means)
    while not means.state.clock.stopped:
        master = ScipMaster(means.state, PROOF, is_proof=True)
        with means.state.clock.phase(SCIP):
            run = _run(means, master, LazyCheck(means, SCIP, effort), PROOF, keep_up)
        if master.is_stale:
            continue
        if not run.left_undecided:
            return
        effort *= _MORE_EFFORT


def first_effort(means: Means) -> float:
    """A router that always finds a row is asked for an answer; others, at first, for a good try."""
    return EXHAUSTIVE if means.router.is_convex else _MORE_EFFORT * QUICK


def search_between(means: Means, finder: str, lower: Floats, upper: Floats) -> Run:
    """Search briefly within these link units."""
    master = ScipMaster(means.state, NEIGHBOURHOOD)
    master.restrict(lower, upper)
    left = _BRIEF_WORK

    def count(work: int) -> None:
        nonlocal left
        if (left := left - work) < 0:
            master.interrupt()

    return _run(means, master, LazyCheck(means, finder, QUICK), NEIGHBOURHOOD, count)


def _run(
    means: Means, master: ScipMaster, check: LazyCheck, strategy: Strategy, keep_up: KeepUp | None
) -> Run:
    clock, model = means.state.clock, master.model
    with ExitStack() as cleanup:
        cleanup.callback(model.free)
        handler = RoutingHandler(means, master, check, Separation(means, strategy), keep_up)
        model.includeConshdlr(
            handler,
            "routing",
            "a routing exists",
            sepapriority=10**6,
            enfopriority=_LAST,
            chckpriority=_LAST,
            sepafreq=1,
        )
        model.addPyCons(model.createCons(handler, "routing"))
        master.follow_incumbent()
        if (seconds := clock.seconds_left) is not None:
            # An interrupt does not reach the LP solver, but this limit does.
            model.setParam("limits/time", min(max(seconds, 0.0), 1e19))
        cleanup.enter_context(clock.interrupting(master.interrupt))
        model.optimizeNogil()
        if handler.error:
            raise handler.error
        status = model.getStatus()
        if status not in _ENDINGS:
            raise SolverFaultError(f"SCIP ended with the status {status}")
        handler.report_bound()
        return Run(handler.work, status in ("optimal", "infeasible"), handler.left_undecided)
