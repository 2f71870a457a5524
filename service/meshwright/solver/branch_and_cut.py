"""Runs of SCIP on the master: on all of it for a proof, or on a part for a better design."""

from contextlib import ExitStack
from dataclasses import dataclass

from meshwright.model.errors import SolverFaultError
from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.cutting import Cutting
from meshwright.solver.handler import KeepUp, RoutingHandler
from meshwright.solver.master import Master
from meshwright.solver.pool import RowPool
from meshwright.solver.tuning import NEIGHBOURHOOD, PROOF, Strategy, Tuning
from meshwright_pricing.arrays import Ints

_LAST = -4_000_000
"""A priority that makes the handler see only integer points that obey the equipment rules."""
_ENDINGS = ("optimal", "infeasible", "userinterrupt", "timelimit", "totalnodelimit")


@dataclass(frozen=True, slots=True)
class BranchAndCut:
    """One thread's means to run SCIP."""

    board: Board
    pool: RowPool
    check: RoutingCheck
    tuning: Tuning

    @property
    def work(self) -> int:
        """What its pool and its routing check have done so far."""
        return self.pool.work + self.check.work

    def prove(self, keep_up: KeepUp | None = None) -> None:
        """Search until the board's design is proven, none is shown to exist, or the clock stops.

        `keep_up` is called along the way with the work since the last call, and SCIP's own bound.
        """
        while not self.board.clock.stopped:
            master = Master(self.board, PROOF)
            self._run(master, PROOF, keep_up)
            if master.is_well_scaled:
                return

    def search_between(self, lower: Ints, upper: Ints) -> tuple[int, bool]:
        """Search briefly within these link units; return the work, and whether that was all."""
        master = Master(self.board, NEIGHBOURHOOD)
        master.restrict(lower, upper)
        return self._run(master, NEIGHBOURHOOD, None)

    def _run(self, master: Master, strategy: Strategy, keep_up: KeepUp | None) -> tuple[int, bool]:
        board, model = self.board, master.model
        with ExitStack() as cleanup:
            cleanup.callback(model.free)
            cutting = Cutting(board, self.pool, self.check, self.tuning, strategy)
            handler = RoutingHandler(board, master, self.pool, self.check, cutting, keep_up)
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
            if (seconds := board.clock.seconds_left) is not None:
                # An interrupt does not reach the LP solver, but this limit does.
                model.setParam("limits/time", min(max(seconds, 0.0), 1e19))
            cleanup.enter_context(board.clock.interrupting(master.interrupt))
            model.optimizeNogil()
            if handler.error:
                raise handler.error
            status = model.getStatus()
            if status not in _ENDINGS:
                raise SolverFaultError(f"SCIP ended with the status {status}")
            handler.report_bound()
            return handler.work, status in ("optimal", "infeasible")
