"""Hold the planner's answer against the oracle's."""

import hashlib
import math
import os
import pickle
from dataclasses import replace
from pathlib import Path

from meshwright.audit import audit, audit_schedule
from meshwright.model.design import OPTIMALITY_GAP, Design, Status
from meshwright.model.growth import Schedule
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario
from tests.oracle.families import Case
from tests.oracle.oracle import optimal_schedule, optimum

FLOW_SLACK = 3e-6
"""A design may fall short by a millionth in working flow, in restored flow and in capacity."""

NO_COST = 1e-12
"""Far below any price of a random case: what a trace of linear capacity may cost."""

Answer = Design | Schedule


def proven_cost(design: Answer) -> float:
    """Return the optimal cost, which is infinite where no design exists."""
    assert design.status in (Status.OPTIMAL, Status.INFEASIBLE), f"unproven: {design.status}"
    return design.cost if design.found else math.inf


def at_most(cost: float, limit: float) -> bool:
    """Compare costs to the precision of a proof."""
    return cost <= limit * (1 + OPTIMALITY_GAP) + NO_COST


def reference(case: Case, cache: Path | None = None) -> Answer:
    """Return the oracle's audited answer. Empty the cache whenever the oracle changes."""
    question = case.stand_in, case.scenario, *filter(None, [case.plan])
    file = cache and cache / hashlib.sha256(repr(question).encode()).hexdigest()
    if file and file.exists():
        return pickle.loads(file.read_bytes())
    solve, check = (optimal_schedule, audit_schedule) if case.plan else (optimum, audit)
    answer = solve(*question)
    faults = check(*question, answer)
    assert not faults, f"the oracle's own design fails the audit: {faults}"
    if file:
        cache.mkdir(parents=True, exist_ok=True)
        draft = file.with_suffix(f".{os.getpid()}")
        draft.write_bytes(pickle.dumps(answer))
        draft.replace(file)
    return answer


def assert_claims_hold(answer: Answer, case: Case, cache: Path | None = None) -> None:
    """Assert that the oracle's optimum lies between the answer's bound and its cost."""
    expected = proven_cost(reference(case, cache))
    cost = answer.cost if answer.found else math.inf
    bound = math.inf if answer.status is Status.INFEASIBLE else answer.lower_bound or 0.0
    claimed = cost if answer.status is Status.OPTIMAL else bound
    assert at_most(claimed, expected), f"the planner proves {claimed}, the oracle finds {expected}"
    if not at_most(expected, cost):
        eased = replace(
            case.scenario,
            demand_scale=case.scenario.demand_scale * (1 - FLOW_SLACK),
            max_utilisation=case.scenario.max_utilisation * (1 + FLOW_SLACK),
        )
        assert at_most(proven_cost(reference(case._replace(scenario=eased))), cost), (
            f"the planner's design costs {cost}, below the oracle's optimum of {expected}"
        )


def assert_matches_oracle(design: Design, instance: Instance, scenario: Scenario) -> None:
    """Assert that the design is proven at the oracle's cost, or that both find none."""
    proven_cost(design)
    assert_claims_hold(design, Case(instance, scenario, instance))
