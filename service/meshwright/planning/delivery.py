"""From the solver's board to designs that may leave: named, itemised and audited."""

import dataclasses
import math

from meshwright.audit import audit
from meshwright.model.design import OPTIMALITY_GAP, Design, Status, relative_gap
from meshwright.model.errors import SolverFaultError
from meshwright.model.progress import Monitor, Progress
from meshwright.planning.bill import itemise
from meshwright.planning.reasons import infeasibility_reasons
from meshwright.routing.check import RoutingCheck
from meshwright.routing.clock import Clock
from meshwright.routing.paths import named_paths, unprotected_demands
from meshwright.routing.problem import RoutingProblem
from meshwright.solver.board import Board, Candidate

_SECONDS_PER_PATH = 2.5e-5
"""What naming, auditing and writing a path takes, roughly."""
_TIDYING_ROUNDS = 300
_TIDYING_SHARE, _TIDYING_SECONDS = 0.02, 0.4
"""How far tidying may run past a time limit: a share of it, or seconds if that is more."""


class Delivery:
    """Tells the monitor of progress, and turns the board's best candidate into a design."""

    def __init__(self, problem: RoutingProblem, clock: Clock, monitor: Monitor) -> None:
        self._problem, self._clock, self._monitor = problem, clock, monitor
        self._delivered: Candidate | None = None
        self._next_delivery = 0.0

    def on_change(self, board: Board) -> None:
        """Report a better cost or bound. Designs take at most a tenth of the time."""
        best, clock, monitor = board.best, self._clock, self._monitor
        if best:
            clock.reserve = max(0.0, len(best.flows.flow) * _SECONDS_PER_PATH - 0.2)
        if monitor.on_progress and board.bound < math.inf:
            monitor.on_progress(
                Progress(clock.seconds, best.cost if best else None, min(board.bound, board.cost))
            )
        began = clock.seconds
        if (
            monitor.on_design
            and best
            and best is not self._delivered
            and began >= self._next_delivery
        ):
            monitor.on_design(self._design(board, best))
            self._delivered, self._next_delivery = best, began + 10 * (clock.seconds - began)

    def final_design(self, board: Board) -> Design:
        """Return the result of a finished search."""
        scenario = self._problem.scenario
        if board.best:
            return self._design(board, self._tidied(board, board.best))
        if board.bound < math.inf:
            return Design(Status.NO_DESIGN_FOUND, lower_bound=board.bound, scenario=scenario)
        reasons = infeasibility_reasons(
            self._problem.instance, scenario, self._clock, self._monitor
        )
        return Design(Status.INFEASIBLE, scenario=scenario, reasons=reasons)

    def _tidied(self, board: Board, best: Candidate) -> Candidate:
        """Swap in the routing with the shortest paths, if it is found in the time that is left."""
        limit, seconds = self._clock.time_limit, None
        if limit is not None:
            seconds = limit - self._clock.seconds - self._clock.reserve
            seconds += max(_TIDYING_SHARE * limit, _TIDYING_SECONDS)
        if self._monitor.stop.is_set():
            seconds = _TIDYING_SECONDS
        with self._clock.phase("tidying"), Clock(seconds) as clock:
            capacity = board.links.exact_capacity(best.units)
            flows = RoutingCheck(self._problem, clock).shortest_routing(capacity, _TIDYING_ROUNDS)
        return dataclasses.replace(best, flows=flows) if flows else best

    def _design(self, board: Board, candidate: Candidate) -> Design:
        instance, scenario = self._problem.instance, self._problem.scenario
        with self._clock.phase("audit"):
            equipment, bound = board.equipment(candidate), min(board.bound, candidate.cost)
            working, failures = named_paths(self._problem, candidate.flows)
            gap = relative_gap(candidate.cost, bound)
            design = Design(
                status=Status.OPTIMAL if gap <= OPTIMALITY_GAP else Status.FEASIBLE,
                cost=candidate.cost,
                lower_bound=bound,
                gap=gap,
                nodes=equipment.nodes,
                links=equipment.links,
                working=working,
                failures=failures,
                scenario=scenario,
                unprotected=unprotected_demands(self._problem),
            )
            if faults := audit(instance, scenario, design):
                raise SolverFaultError("the audit refused a design: " + "; ".join(faults[:5]))
            return itemise(instance, design)
