"""A result's answer in a planner's words."""

import math
from dataclasses import dataclass, replace
from typing import assert_never

from meshwright.model.design import OPTIMALITY_GAP, Design, Status, relative_gap
from meshwright.model.evaluation import Evaluation
from meshwright.model.growth import Schedule
from meshwright.model.wording import counted
from meshwright.report.figures import amount, gap_percent, with_unit


@dataclass(frozen=True, slots=True)
class Verdict:
    """The answer in one line, what backs it, and its tone: good, open or bad."""

    tone: str
    headline: str
    explanation: str


def design_verdict(design: Design, currency: str) -> Verdict:
    """Return cost, bound and gap in plain words."""
    is_upgrade = design.scenario is not None and design.scenario.existing is not None
    verdict = _verdict(design, "upgrade" if is_upgrade else "design", currency)
    words = f"{verdict.explanation} {price_of_ecmp(design, currency)}"
    return replace(verdict, explanation=words.strip())


def price_of_ecmp(design: Design, currency: str) -> str:
    """Say how much more ECMP costs than the best routing, as far as that is proven."""
    if design.split_cost is None:
        return ""
    found, floor = design.split_cost, design.split_lower_bound or 0.0
    opening, cost = (
        "With the best routing (traffic engineering)",
        with_unit(amount(found), currency),
    )
    if design.cost <= floor * (1 + OPTIMALITY_GAP):
        return f"{opening} no design would be cheaper."
    if not floor:
        return f"{opening} a design for {cost} was found."
    least, most = max((design.lower_bound or 0.0) / found - 1, 0.0), design.cost / floor - 1
    if most - least <= 4 * OPTIMALITY_GAP * (1 + most):
        return f"{opening} the cheapest design costs {cost}: ECMP needs {most:.1%} more."
    # The range is rounded outwards, so that it holds.
    low, high = math.floor(1000 * least) / 1000, math.ceil(1000 * most) / 1000
    return (
        f"{opening} a design for {cost} was found. "
        f"By the bounds of both, ECMP needs {low:.1%} to {high:.1%} more."
    )


def schedule_verdict(schedule: Schedule, currency: str) -> Verdict:
    """Return the same for the cost of all years."""
    return _verdict(schedule, "schedule", currency)


def _verdict(result: Design | Schedule, noun: str, currency: str) -> Verdict:
    def money(value: float) -> str:
        return with_unit(amount(value), currency)

    cost, bound = result.cost, result.lower_bound
    floor = f"No {noun} can cost less than {money(bound or 0)}"
    match result.status:
        case Status.OPTIMAL:
            return Verdict(
                "good",
                f"The cheapest {noun} costs {money(cost)}",
                "This is proven: no other choice of equipment and routes does the job for less.",
            )
        case Status.INFEASIBLE:
            return Verdict(
                "bad",
                f"No {noun} can do this",
                "This is proven: no choice among the links and the equipment on offer is enough.",
            )
        case Status.NO_DESIGN_FOUND:
            return Verdict(
                "open",
                f"No {noun} was found before the search stopped",
                "One may still exist: allow more time." + (f" {floor}." if bound else ""),
            )
        case Status.FEASIBLE:
            explanation = "It does the job, but nothing is known of how much cheaper one could be."
            if bound is not None:
                saving = f"{money(cost - bound)} ({gap_percent(relative_gap(cost, bound))})"
                explanation = (
                    f"It does the job, but is not proven the cheapest. {floor}, "
                    f"so a longer search would save at most {saving}."
                )
            return Verdict("open", f"The best {noun} found costs {money(cost)}", explanation)
        case _:
            assert_never(result.status)


def evaluation_verdict(evaluation: Evaluation) -> Verdict:
    """Return whether the equipment survives, and its margin or what breaks it."""
    growth = ""
    if evaluation.growth_factor is not None:
        # Rounded down, so that the stated traffic does fit.
        fits = amount(math.floor(round(evaluation.growth_factor * 1000, 3)) / 10)
        growth = f"It has room for {fits}% of this traffic."
        if evaluation.growth_is_upper_bound:
            most = amount(math.ceil(round(evaluation.growth_factor * 1000, 3)) / 10)
            growth = f"It has room for at most {most}% of this traffic, were that free to split."
    if evaluation.survives:
        return Verdict("good", "This network survives", growth or "Nothing limits its growth.")
    causes = []
    if faults := len(evaluation.equipment_faults):
        causes.append(f"Its equipment breaks {counted(faults, 'rule')}.")
    states = {breakage.name for breakage in evaluation.breakages}
    if "" in states:
        causes.append("It cannot carry its traffic in normal operation.")
    elif states:
        causes.append(f"It loses traffic in {counted(len(states), 'failure')}.")
    if evaluation.conflict:
        causes.append("Some failures can be survived one by one, but not with one set of routes.")
    scenario = evaluation.design and evaluation.design.scenario
    if evaluation.breakages and scenario and scenario.max_utilisation < 1:
        ceiling = amount(100 * scenario.max_utilisation)
        causes.append(f"What would fill a link beyond {ceiling}% counts as lost.")
    return Verdict("bad", "This network does not survive", " ".join([*causes, growth]).strip())
