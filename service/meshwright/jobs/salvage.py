"""The best answer that a solve's reports allow, when its solver gave none or a worse one."""

from typing import TypeVar

from meshwright.jobs.status import internal
from meshwright.model.design import OPTIMALITY_GAP, relative_gap
from meshwright.v1 import design_pb2
from meshwright.v1.growth_pb2 import Schedule

Answer = TypeVar("Answer", design_pb2.Design, Schedule)

FOUND = design_pb2.STATUS_OPTIMAL, design_pb2.STATUS_FEASIBLE
PROVEN = design_pb2.STATUS_OPTIMAL, design_pb2.STATUS_INFEASIBLE


def best_known(kind: type[Answer], *answers: Answer, lower_bound: float | None) -> Answer:
    """Return the cheapest answer, the first among equals, with the highest of all their bounds.

    Each was audited, and each bound proven, for the same request.
    """
    found = [answer for answer in answers if answer.status in FOUND]
    nothing = kind(status=design_pb2.STATUS_NO_DESIGN_FOUND)
    best = min(found, key=lambda answer: answer.cost, default=answers[0] if answers else nothing)
    if best.status in PROVEN:
        return best
    bounds = [answer.lower_bound for answer in answers if answer.HasField("lower_bound")]
    if lower_bound is not None:
        bounds.append(lower_bound)
    if bounds and found:
        if max(bounds) > best.cost * (1 + 10 * OPTIMALITY_GAP):
            raise internal(f"a cost of {best.cost:.12g} contradicts the bound {max(bounds):.12g}")
        best.lower_bound = min(max(bounds), best.cost)
        best.gap = relative_gap(best.cost, best.lower_bound)
        if best.gap <= OPTIMALITY_GAP:
            best.status = design_pb2.STATUS_OPTIMAL
    elif bounds:
        best.lower_bound = max(bounds)
    return best
