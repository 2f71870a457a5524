"""Runs of SCIP on the master."""

import os
from contextlib import ExitStack

from meshwright.model.errors import SolverFaultError
from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.cutting import Cutting
from meshwright.solver.handler import RoutingHandler
from meshwright.solver.heuristics import Heuristics
from meshwright.solver.master import Master
from meshwright.solver.pool import RowPool
from meshwright.solver.tuning import Strategy, Tuning

_LAST = -4_000_000
"""A priority that makes the handler see only integer points that obey the equipment rules."""


def branch_and_cut(
    board: Board,
    pool: RowPool,
    check: RoutingCheck,
    tuning: Tuning,
    strategy: Strategy,
    heuristics: Heuristics | None,
) -> None:
    """Search until the board's design is proven, none is shown to exist, or the clock stops."""
    is_done = False
    while not (is_done or board.clock.stopped):
        master = Master(board, strategy)
        model = master.model
        with ExitStack() as cleanup:
            cleanup.callback(model.free)
            cutting = Cutting(board, pool, check, tuning, strategy)
            handler = RoutingHandler(board, master, pool, check, cutting, heuristics)
            model.includeConshdlr(
                handler,
                "routing",
                "a routing exists",
                sepapriority=int(os.environ.get("SEPAPRIO", 10**6)),
                enfopriority=_LAST,
                chckpriority=_LAST,
                sepafreq=1,
            )
            model.addPyCons(model.createCons(handler, "routing"))
            if os.environ.get("SCIP"):
                model.setParams(eval(os.environ["SCIP"]))
            if os.environ.get("LOG"):
                model.hideOutput(False)
            cleanup.enter_context(board.clock.interrupting(master.interrupt))
            model.optimizeNogil()
            if os.environ.get("LOG") == "2":
                model.printStatistics()
            if os.environ.get("NODES"):
                print(
                    "  nodes",
                    model.getNNodes(),
                    "root",
                    round(model.getDualboundRoot() / master.scale),
                    "pool",
                    len(pool),
                    "metric",
                    len(board.rows),
                    end=" ",
                )
            if handler.error:
                raise handler.error
            status = model.getStatus()
            if status not in ("optimal", "infeasible", "userinterrupt"):
                raise SolverFaultError(f"SCIP ended with the status {status}")
            handler.report_bound()
            is_done = master.is_well_scaled
