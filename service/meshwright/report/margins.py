"""What an evaluation says of growth, in a planner's words. A sentence is "" if nothing is known."""

import math
from typing import assert_never

from meshwright.model.design import Status
from meshwright.model.evaluation import Evaluation
from meshwright.report.figures import amount, few, with_unit
from meshwright.report.names import Names

_SAME = 1 + 1e-6


def rounded(factor: float, upwards: bool = False) -> float:
    """Round a growth factor to four places: down, so that it fits, or up, for an upper bound."""
    return (math.ceil if upwards else math.floor)(round(factor * 1e4, 6)) / 1e4


def what_runs_out(evaluation: Evaluation, names: Names) -> str:
    """Name the links, the failures and the matrix that limit the growth factor."""
    if (limit := evaluation.growth_limit) is None:
        return ""
    failures = few([names.spell_out(name) for name in limit.failures])
    when = "in normal operation"
    if failures:
        when = f"on the failure{'s' * (len(limit.failures) > 1)} of {failures}"
    when += f', in matrix "{limit.matrix}"' * bool(limit.matrix)
    if not limit.links:
        return f"Some traffic has no path at all {when}."
    links = f"link{'s' * (len(limit.links) > 1)} {few(names.links(limit.links), 5)}"
    if not evaluation.growth_factor:
        return (
            f"What is missing: capacity on {'one of the ' * (len(limit.links) > 1)}{links}, {when}."
        )
    return f"What runs out first: {links}, {when}."


def best_routing(evaluation: Evaluation) -> str:
    """Say how much more capacity ECMP needs than the best routing."""
    own, best = evaluation.growth_factor, evaluation.split_growth_factor
    if own is None or best is None:
        return ""
    opening = "With the best routing (traffic engineering) there would be"
    if best <= own * _SAME or not own:
        return f"{opening} no more room."
    return (
        f"{opening} room for {rounded(best):,.2%}: "
        f"ECMP needs {best / own - 1:.1%} more capacity for the same traffic."
    )


def next_step(evaluation: Evaluation, currency: str) -> str:
    """Say what the next upgrade costs, and what it brings."""
    if (step := evaluation.next_step) is None:
        return ""
    aim = "to survive"
    if evaluation.survives:
        aim = f"to carry {step.traffic_factor:,.2%} of this traffic"
    gain = ""
    if step.growth_factor is not None:
        is_bound = evaluation.growth_is_upper_bound
        room = f"{'at most ' * is_bound}{rounded(step.growth_factor, is_bound):,.2%}"
        gain = f", and makes room for {room}"
    cost = with_unit(amount(step.cost), currency)
    match step.status:
        case Status.OPTIMAL:
            return f"The cheapest next step {aim} costs {cost}{gain}."
        case Status.FEASIBLE:
            return (
                f"The cheapest next step found {aim} costs {cost}{gain}; that is not proven least."
            )
        case Status.INFEASIBLE:
            return f"No equipment on offer is enough {aim}."
        case Status.NO_DESIGN_FOUND:
            return f"A short search found no next step {aim}; try solve with --existing."
        case _:
            assert_never(step.status)
