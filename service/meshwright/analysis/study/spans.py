"""Arithmetic on optima that are known only to lie between a bound and a cost."""

import math
from typing import NamedTuple

from meshwright.model.design import OPTIMALITY_GAP, Status
from meshwright.model.study import Cell

_SAME = 1 + 2 * OPTIMALITY_GAP


class Span(NamedTuple):
    """A value from `low` to `high`. The cost of what is infeasible is infinite."""

    low: float
    high: float


def cost_span(cell: Cell) -> Span:
    """Return where the cell's optimum lies."""
    if cell.status is Status.INFEASIBLE:
        return Span(math.inf, math.inf)
    if cell.status is Status.OPTIMAL:
        return Span(cell.cost, cell.cost)
    return Span(cell.lower_bound or 0.0, cell.cost if cell.status is Status.FEASIBLE else math.inf)


def ratio(one: Span, other: Span) -> Span:
    """Return where one / other lies. Neither may be infeasible; 0 / 0 counts as 1."""

    def divide(above: float, below: float) -> float:
        return above / below if below else math.inf if above else 1.0

    return Span(divide(one.low, other.high), divide(one.high, other.low))


def is_below(one: Span, other: Span) -> bool:
    """Whether one is the lower, wherever in their spans the two lie."""
    return one.high * _SAME < other.low


def is_at_most(one: Span, other: Span) -> bool:
    """Whether one is not the higher, wherever in their spans the two lie."""
    return one.high <= other.low * _SAME


def are_equal(*spans: Span) -> bool:
    """Whether all are the same, to the precision of a proof."""
    return max(span.high for span in spans) <= min(span.low for span in spans) * _SAME


def written(span: Span, unit: str = "", sign: str = "") -> str:
    """Write a value to one decimal, or a range rounded outwards."""
    low, high = span
    if high < math.inf and high - low <= 1e-3:
        return f"{round(high, 1) + 0.0:{sign},.1f}{unit}"
    start = f"{math.floor(round(low * 10, 6)) / 10:{sign},.1f}"
    if high == math.inf:
        return f"at least {start}{unit}"
    return f"{start} to {math.ceil(round(high * 10, 6)) / 10:{sign},.1f}{unit}"
