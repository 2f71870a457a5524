"""Which router serves a scenario."""

from collections.abc import Sequence
from typing import assert_never

from meshwright.accounting.clock import Clock
from meshwright.model.scenario import Routing
from meshwright.routing.ecmp.router import EcmpRouter
from meshwright.routing.periods import SideBySide
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import Router
from meshwright.routing.split.router import SplitRouter
from meshwright.routing.whole.router import WholeRouter


def router_for(problem: RoutingProblem, clock: Clock) -> Router:
    """Return a new router. Every commodity of the problem must have a route."""
    match problem.scenario.routing:
        case Routing.SPLIT:
            return SplitRouter(problem, clock)
        case Routing.INTEGER | Routing.SINGLE_PATH:
            return WholeRouter(problem, clock)
        case Routing.ECMP:
            return EcmpRouter(problem, clock)
        case _:
            assert_never(problem.scenario.routing)


def router_for_periods(problems: Sequence[RoutingProblem], clock: Clock) -> Router:
    """Return one router for the links of all periods."""
    routers = [router_for(problem, clock) for problem in problems]
    matrices = [len(problem.values) for problem in problems]
    return routers[0] if len(routers) == 1 else SideBySide(routers, matrices)
