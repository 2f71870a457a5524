"""Why no design exists, in the planner's words: the plainest reasons that can be proven."""

from collections.abc import Iterable

from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright.model.design import Reason
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Scenario
from meshwright.planning.reasons.ceilings import Ceilings
from meshwright.planning.reasons.cuts import Cuts, overloaded_links
from meshwright.planning.reasons.metric import routing_reasons
from meshwright.planning.reasons.nodes import short_nodes, unmet_conditions
from meshwright.planning.reasons.protection import unprotectable
from meshwright.planning.reasons.question import Question
from meshwright.planning.reasons.routings import last_reason, oversized_circuits
from meshwright.planning.reasons.screening import screen

_MOST_OF_A_KIND = 3
_GRACE_SECONDS = 0.4
"""How far the search for a reason may run past a time limit or a stop."""


def infeasibility_reasons(
    instance: Instance, scenario: Scenario, solve_clock: Clock, monitor: Monitor
) -> tuple[Reason, ...]:
    """Return one reason or more, each sufficient alone, for a problem proven infeasible."""
    with solve_clock.phase("reasons"):
        question = Question(instance, scenario)
        if reasons := screen(question):
            return reasons
        limit = solve_clock.time_limit
        seconds = None if limit is None else max(limit - solve_clock.seconds, 0.0) + _GRACE_SECONDS
        is_stopped = monitor.stop.is_set()
        with Clock(_GRACE_SECONDS) if is_stopped else Clock(seconds, monitor) as clock:
            reasons = tuple(unprotectable(question, clock))
            return reasons or tuple(_capacity_reasons(question, Ceilings(instance), clock))


def _capacity_reasons(question: Question, ceilings: Ceilings, clock: Clock) -> list[Reason]:
    if reasons := list(unmet_conditions(ceilings)):
        return reasons
    cuts, matrices = Cuts(question, ceilings), list(question.traffic)
    reasons = (
        _worst(cuts.short(matrices, [None], clock))
        or _worst(overloaded_links(question, ceilings))
        or _worst(cuts.short(matrices, question.states, clock))
        or _worst(oversized_circuits(question, ceilings, clock))
    )
    try:
        return (
            reasons + _worst(short_nodes(question, ceilings))
            or routing_reasons(question, ceilings, clock)
            or [last_reason(question, ceilings)]
        )
    except OutOfTimeError:
        return [
            Reason(
                "It is proven that no equipment on offer is enough, but the time ran out before "
                "the cause was found. Allow more time to learn it."
            )
        ]


def _worst(reasons: Iterable[Reason]) -> list[Reason]:
    return sorted(reasons, key=lambda reason: -(reason.shortfall or 0.0))[:_MOST_OF_A_KIND]
