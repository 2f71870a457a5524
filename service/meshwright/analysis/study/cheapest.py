"""Which of several concepts is the cheapest, and by how much, as far as the gaps tell."""

import math
from collections.abc import Sequence

from meshwright.analysis.study.ordering import Ordering
from meshwright.analysis.study.spans import Span, are_equal, cost_span, is_at_most, ratio, written
from meshwright.model.design import Status
from meshwright.model.study import Cell


def cheapest_concept(case: Sequence[Cell], ordering: Ordering) -> str:
    """Return a clause on cells that differ in their concept alone. One must have a design."""

    def is_never_beaten(cell: Cell) -> bool:
        return all(
            ordering.relaxes(cell.scenario, other.scenario)
            or is_at_most(cost_span(cell), cost_span(other))
            for other in case
        )

    by_cost = sorted(case, key=lambda cell: cost_span(cell)[::-1])
    leaders = [
        cell for cell in by_cost if cost_span(cell).high < math.inf and is_never_beaten(cell)
    ]
    if len(leaders) == len(case):
        return "all concepts cost the same"
    if leaders:
        claim = f"{_names(leaders)} {'is' if len(leaders) == 1 else 'are'} the cheapest"
    else:
        claim = f"{_names(by_cost[:1])} has the cheapest design found, but that is not proven"
    best, *_ = ahead = leaders or by_cost[:1]
    rivals = [_rival(cell, best, bool(leaders)) for cell in by_cost if cell not in ahead]
    return f"{claim}: {'; '.join(rivals)}"


def _rival(cell: Cell, best: Cell, is_proven: bool) -> str:
    name = _names([cell])
    if cell.status is Status.INFEASIBLE:
        return f"{name} is infeasible"
    if cell.status is Status.NO_DESIGN_FOUND:
        return f"{name} has no design yet"
    if not best.cost and cell.cost:
        return f"the design for {name} is not free"
    low, high = ratio(cost_span(cell), cost_span(best))
    extra = Span(100 * (max(low, 1.0 if is_proven else 0.0) - 1), 100 * (high - 1))
    if are_equal(Span(low, high)):
        return f"{name} costs {written(extra, '%')} more"
    found = 100 * (cell.cost / best.cost - 1) if best.cost else 0.0
    return f"the design for {name} costs {found:,.1f}% more ({written(extra, '%')} at the optima)"


def _names(cells: Sequence[Cell]) -> str:
    *others, last = (f'"{cell.scenario.restoration}"' for cell in cells)
    return f"{', '.join(others)} and {last}" if others else last
