"""The concept study: a table of solves that share their work, and what follows from it."""

from collections.abc import Sequence

from meshwright.analysis.study.axes import plan_problems, scenarios
from meshwright.analysis.study.cells import Solved, measured, settled
from meshwright.analysis.study.findings import findings
from meshwright.analysis.study.ordering import Ordering
from meshwright.model.design import Design
from meshwright.model.errors import InvalidInputError
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits
from meshwright.model.study import Study, StudyPlan
from meshwright.model.validation import instance_problems, limits_problems

__all__ = ["assemble", "compare", "plan_problems", "scenarios"]


def compare(
    instance: Instance,
    plan: StudyPlan = StudyPlan(),
    limits: Limits = Limits(),
    monitor: Monitor | None = None,
) -> Study:
    """Solve every cell of the plan. The time limit holds for each cell; a stop ends them all.

    Raises:
        InvalidInputError: With every problem of the input.
    """
    problems = instance_problems(instance) + plan_problems(instance, plan) + limits_problems(limits)
    if problems:
        raise InvalidInputError(problems)
    # Processes that only check or assemble studies do without the solver.
    from meshwright.analysis.study.schedule import solve_cells

    solved = solve_cells(instance, scenarios(plan), limits, monitor or Monitor())
    return _study(instance, plan, solved)


def assemble(instance: Instance, plan: StudyPlan, designs: Sequence[Design]) -> Study:
    """Make the study of one result for each of `scenarios(plan)`, solved anywhere."""
    return _study(instance, plan, list(zip(scenarios(plan), designs, strict=True)))


def _study(instance: Instance, plan: StudyPlan, solved: Sequence[Solved]) -> Study:
    ordering = Ordering.of(instance)
    # A cancelled study has many solves that never began, and each cell is held against each solve.
    solved = [(scenario, design) for scenario, design in solved if design != Design()]
    known = [settled(scenario, solved, ordering) for scenario in scenarios(plan)]
    reference, *cells = (measured(cell, known[0]) for cell in known)
    return Study(tuple(cells), reference, findings(cells, reference, ordering))
