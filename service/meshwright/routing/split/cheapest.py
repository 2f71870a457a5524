"""The split routing that costs the least: at a tariff for capacity, or by its length."""

import math

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import CapacityRow, Routing, Tariff
from meshwright.routing.split.decomposition import FIRST_STEPS, Decomposition
from meshwright.tolerances import NO_OVERLOAD
from meshwright_pricing.graph.flows import Flows
from meshwright_pricing.pricing.prices import Lengths
from meshwright_pricing.support.arrays import Floats

_EXACT_STEPS = 64 * FIRST_STEPS
_WIDEST_PRICES = 1e5
"""A price above this many times the median is lowered to that; the bound takes the true one."""
_PENALTIES = (1e2, 1e4)
"""Of a unit of overload, beside prices that sum to 1. The second is tried if overload pays."""
_TOTAL_LENGTH = 1e-2
"""Of all links together: far below the cost of overload, far above the simplex tolerance."""
_LEAST_LENGTH = 1e-4
"""Of a link, beside the mean: links without length are not to be taken for nothing."""
_BACKUP_FACTOR = 1e-3
"""Working paths come first; backups only break their ties."""


def at_tariff(
    lp: Decomposition, tariff: Tariff, matrix: int, most_work: float
) -> tuple[Routing | None, CapacityRow]:
    """Return the cheapest routing if it is found, and the optimality cut of the last duals.

    With a limit on the work, routes are not searched for exactly, so it may be only a cheap one.
    """
    prices = tariff.price[(tariff.size > 0) & (tariff.price > 0)]
    price = (
        np.minimum(tariff.price, _WIDEST_PRICES * np.median(prices))
        if len(prices)
        else tariff.price
    )
    price = price / (np.where(tariff.size > 0, price, 0.0).max(axis=1).sum() or 1.0)
    last_work, steps = lp.work + most_work, _EXACT_STEPS if most_work == math.inf else 0
    for penalty in _PENALTIES:
        lp.working.set_steps(tariff.size, price, penalty)
        lp.ask(tariff.capacity, matrix)
        routing = _optimum(lp, math.inf, steps, last_work)
        if routing or lp.working.overload <= NO_OVERLOAD or lp.work > last_work:
            break
    exact = lp.working.prices(exact=True)
    row = lp.metric_row(exact, lp.price(exact, max(steps, FIRST_STEPS)))
    return routing, row


def by_length(problem: RoutingProblem, clock: Clock) -> Decomposition:
    """Return the programs for `shortest_working`."""
    return Decomposition(problem, clock, lengths=Lengths(_scaled_length(problem), _BACKUP_FACTOR))


def shortest_working(
    lp: Decomposition, capacity: Floats, matrix: int, rounds: int
) -> Routing | None:
    """Return a routing with the least working flow times length: a vertex, so with few splits."""
    lp.ask(capacity, matrix)
    return _optimum(lp, rounds, FIRST_STEPS)


def shortest_restoration(
    lp: Decomposition, capacity: Floats, matrix: int, flows: Flows
) -> Routing | None:
    """Keep the working paths, and give each state the least flow times length. Spoils `lp`."""
    lp.ask(capacity, matrix)
    lp.working.hold(flows)
    return lp.scan(_scaled_length(lp.problem))


def _optimum(
    lp: Decomposition, rounds: float, steps: int, last_work: float = math.inf
) -> Routing | None:
    """Add routes while any is cheaper, and rows while some state fails."""
    for _ in lp.rounds(rounds, last_work):
        prices = lp.working.prices()
        if lp.improve(prices, 0)[0]:
            continue
        routing = None
        if lp.working.overload <= NO_OVERLOAD and not (routing := lp.scan()):
            continue
        if not steps or not lp.improve(prices, steps)[0]:
            return routing
    return None


def _scaled_length(problem: RoutingProblem) -> Floats:
    length = np.maximum(problem.length, _LEAST_LENGTH * problem.length.mean())
    return np.array(length * (2 * _TOTAL_LENGTH / length.sum()))
