"""Whether capacities have a split routing: minimise the largest overload, round by round."""

import math

from meshwright.routing.protocol import CapacityRow, Verdict
from meshwright.routing.split.decomposition import (
    FIRST_STEPS,
    Decomposition,
    NumericalTroubleError,
)
from meshwright.tolerances import CLEAR_SHORTFALL, NO_OVERLOAD
from meshwright_pricing.graph.network import RESTORED, WORKING
from meshwright_pricing.path_lp.metric_rows import NEW, drop_idle_rows
from meshwright_pricing.support.arrays import Floats
from meshwright_pricing.support.tolerances import EXACT_FIT

_TIE_BREAK = 1e-7
"""For each link of a new route, beside the heaviest weight."""
_WORTH_PROVING, _DEEP_ENOUGH = 0.5, 0.3
"""Shares of the program's overload. While new routes leave less than the first of it standing,
they are worth more than a proof. A row that proves the second is not improved any further."""
_PATIENT_STEPS, _MORE_STEPS = 20_000, 8
"""A check with limited effort gives up on the exact search here; each try is so much longer."""


def check(lp: Decomposition, capacity: Floats, matrix: int, most_work: float) -> Verdict:
    """Route one matrix, or refute the capacities. Undecided after so much work, or at a stop."""
    lp.ask(capacity, matrix)
    for _ in lp.rounds(math.inf, lp.work + most_work):
        if lp.working.overload > NO_OVERLOAD:
            verdict = _add_routes_or_refute(lp, is_patient=most_work == math.inf)
        else:
            verdict = _add_rows_or_route(lp)
        if verdict:
            return verdict
    return Verdict()


def _add_rows_or_route(lp: Decomposition) -> Verdict | None:
    if routing := lp.scan():
        return Verdict(routing)
    rows = _rows_that_prove_alone(lp)
    return Verdict(rows=rows) if rows else None


def _rows_that_prove_alone(lp: Decomposition) -> tuple[CapacityRow, ...]:
    """Where no choice of routes can change a state's need, its new row is a proof by itself."""
    network, program, metrics = lp.network, lp.working.program, lp.working.metrics
    first, end = network.listed.span[:, WORKING].T
    has_no_choice = ((first >= 0) & (end == first + 1)).all()
    if (
        not (has_no_choice or network.concept.frees_all)
        or (network.traffic.protection != RESTORED).any()
    ):
        return ()
    rows = []
    for row in (metrics.last_tight[: lp.working.rows] == NEW).nonzero()[0]:
        state, need = int(metrics.state[row]), float(program.key_load[row])
        found = CapacityRow(lp.by_link(metrics.weight[row]), need, (state,) if state else ())
        if (state or has_no_choice) and found.shortfall(lp.capacity) > CLEAR_SHORTFALL:
            rows.append(found)
            metrics.last_tight[row] = NEW - 1
    drop_idle_rows(program, metrics, NEW)
    lp.working.note_tight_rows()
    return tuple(rows)


def _add_routes_or_refute(lp: Decomposition, is_patient: bool) -> Verdict | None:
    """The program has overload: either cheaper routes lessen it, or its duals are a proof."""
    overload, prices = lp.working.overload, lp.working.prices()
    weight = prices.normal + prices.weight.sum(axis=0)
    supply = float(lp.by_link(weight) @ lp.capacity)
    added, need = lp.improve(prices, 0, _TIE_BREAK * weight.max(initial=0.0))
    if added and need - supply < _WORTH_PROVING * overload:
        return None
    exact, steps = lp.working.prices(exact=True), FIRST_STEPS
    while not lp.clock.stopped and (is_patient or steps < _MORE_STEPS * _PATIENT_STEPS):
        priced = lp.price(exact, steps)
        row = lp.metric_row(exact, priced)
        is_proof = row.shortfall(lp.capacity) > CLEAR_SHORTFALL
        is_deep = row.need - supply > _DEEP_ENOUGH * overload or steps > FIRST_STEPS
        if not (is_proof and is_deep) and (added or lp.improve(prices, steps)[0]):
            return None
        if is_proof:
            return Verdict(rows=(row,))
        if (priced.found <= priced.proven * (1 + EXACT_FIT)).all():
            raise NumericalTroubleError("the overload is too small to prove")
        steps *= _MORE_STEPS
    return Verdict()
