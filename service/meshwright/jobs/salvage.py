"""The best answer that a solve's reports allow, when its solver gave none or a worse one."""

from meshwright.model.design import OPTIMALITY_GAP, relative_gap
from meshwright.v1 import design_pb2

_FOUND = design_pb2.STATUS_OPTIMAL, design_pb2.STATUS_FEASIBLE


def best_known(*designs: design_pb2.Design, lower_bound: float | None) -> design_pb2.Design:
    """Return the cheapest design, the first among equals, with the highest of all their bounds.

    Each was audited, and each bound proven, for the same instance and scenario.
    """
    found = [design for design in designs if design.status in _FOUND]
    nothing = design_pb2.Design(status=design_pb2.STATUS_NO_DESIGN_FOUND)
    best = min(found, key=lambda design: design.cost, default=designs[0] if designs else nothing)
    if best.status in (design_pb2.STATUS_OPTIMAL, design_pb2.STATUS_INFEASIBLE):
        return best
    bounds = [design.lower_bound for design in designs if design.HasField("lower_bound")]
    if lower_bound is not None:
        bounds.append(lower_bound)
    if bounds and found:
        best.lower_bound = min(max(bounds), best.cost)
        best.gap = relative_gap(best.cost, best.lower_bound)
        if best.gap <= OPTIMALITY_GAP:
            best.status = design_pb2.STATUS_OPTIMAL
    elif bounds:
        best.lower_bound = max(bounds)
    return best
