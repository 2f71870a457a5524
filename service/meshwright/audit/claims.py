"""Whether the figures that a design states agree with its equipment and with each other."""

import math
from collections.abc import Iterator, Mapping

from meshwright.audit.equipment import ROUNDING
from meshwright.model.design import OPTIMALITY_GAP, Design, Status
from meshwright.model.growth import Schedule


def capacity_faults(design: Design, capacity: Mapping[str, float]) -> Iterator[str]:
    """Yield the links whose stated capacity is not what their equipment gives."""
    for choice in design.links:
        if not math.isclose(choice.capacity, capacity[choice.id], rel_tol=ROUNDING):
            yield (
                f'link "{choice.id}" states a capacity of {choice.capacity:.10g}, '
                f"but its equipment gives {capacity[choice.id]:.10g}"
            )


def claim_faults(design: Design | Schedule, cost: float) -> Iterator[str]:
    """Yield what does not fit among status, cost, bound and gap, given the true cost."""
    if not math.isclose(design.cost, cost, rel_tol=ROUNDING):
        yield f"the stated cost is {design.cost:.12g}, but the true cost is {cost:.12g}"
    kind = "design" if isinstance(design, Design) else "schedule"
    bound = design.lower_bound
    if bound is None:
        if design.status is Status.OPTIMAL:
            yield f"the {kind} is called optimal, but has no lower bound"
        return
    if not 0 <= bound <= cost * (1 + OPTIMALITY_GAP):
        yield f"the lower bound of {bound:.12g} is not between 0 and the cost of {cost:.12g}"
        return
    gap = max(0.0, 1 - bound / cost) if cost else 0.0
    if not abs(design.gap - gap) <= OPTIMALITY_GAP:
        yield f"the stated gap is {design.gap:.6g}, but cost and bound give {gap:.6g}"
    if design.status is Status.OPTIMAL and gap > OPTIMALITY_GAP + ROUNDING:
        yield f"the {kind} is called optimal, but its gap is {gap:.6g}"
