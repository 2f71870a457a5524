"""The Python API. Each function imports what it needs when it is first called."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from meshwright.formats.files import read_source
from meshwright.formats.importing import Coordinates, DecimalMark, Directions, ImportOptions, Source
from meshwright.interruption import run_interruptibly
from meshwright.model.design import (
    BillItem,
    Change,
    CostBreakdown,
    Design,
    ItemKind,
    Reason,
    Status,
    Unprotected,
)
from meshwright.model.equipment import Equipment, LinkChoice, NodeChoice
from meshwright.model.errors import InvalidInputError, Problem, SolverFaultError
from meshwright.model.evaluation import (
    Breakage,
    Evaluation,
    GrowthLimit,
    LinkLoad,
    LostTraffic,
    NextStep,
)
from meshwright.model.growth import GrowthPlan, Period, Schedule
from meshwright.model.instance import (
    AdmissiblePath,
    Card,
    Catalog,
    Demand,
    Instance,
    Link,
    LinkEquipment,
    Location,
    Node,
    NodeDesign,
    RiskGroup,
    TrafficMatrix,
)
from meshwright.model.paths import FailureRouting, MatrixRouting, RestorationPath, WorkingPath
from meshwright.model.progress import Monitor, Progress
from meshwright.model.scenario import (
    FailureKind,
    Limits,
    Restoration,
    Routing,
    Scenario,
    WorkingPaths,
)
from meshwright.model.study import Cell, FailureSet, Study, StudyPlan
from meshwright.model.validation import instance_problems, scenario_problems
from meshwright.model.validation.suspects import instance_warnings

__all__ = [
    "AdmissiblePath",
    "BillItem",
    "Breakage",
    "Card",
    "Catalog",
    "Cell",
    "Change",
    "Coordinates",
    "CostBreakdown",
    "DecimalMark",
    "Demand",
    "Design",
    "Directions",
    "Equipment",
    "Evaluation",
    "FailureKind",
    "FailureRouting",
    "FailureSet",
    "GrowthLimit",
    "GrowthPlan",
    "ImportOptions",
    "Instance",
    "InvalidInputError",
    "ItemKind",
    "Limits",
    "Link",
    "LinkChoice",
    "LinkEquipment",
    "LinkLoad",
    "Location",
    "LostTraffic",
    "MatrixRouting",
    "Monitor",
    "NextStep",
    "Node",
    "NodeChoice",
    "NodeDesign",
    "Period",
    "Problem",
    "Progress",
    "Reason",
    "Restoration",
    "RestorationPath",
    "RiskGroup",
    "Routing",
    "Scenario",
    "Schedule",
    "SolverFaultError",
    "Source",
    "Status",
    "Study",
    "StudyPlan",
    "TrafficMatrix",
    "Unprotected",
    "WorkingPath",
    "WorkingPaths",
    "compare",
    "evaluate",
    "from_networkx",
    "grow",
    "instance_warnings",
    "load",
    "load_design",
    "read_source",
    "save",
    "solve",
    "validate",
]  # fmt: skip

_SCENARIO, _LIMITS, _PLAN, _OPTIONS = Scenario(), Limits(), StudyPlan(), ImportOptions()


def solve(
    instance: Instance,
    scenario: Scenario = _SCENARIO,
    limits: Limits = _LIMITS,
    *,
    monitor: Monitor | None = None,
    start: Design | None = None,
) -> Design:
    """Return the cheapest audited design, or the reasons why there is none.

    A time limit, `monitor.stop` or Ctrl-C ends the search with the best design so far and its
    bound. `start` is a design to improve on.

    Raises:
        InvalidInputError: With every problem of the input.
    """
    from meshwright.planning.plan import plan

    watch = monitor or Monitor()
    return run_interruptibly(lambda: plan(instance, scenario, limits, watch, start), watch.stop)


def grow(
    instance: Instance,
    plan: GrowthPlan,
    scenario: Scenario = _SCENARIO,
    limits: Limits = _LIMITS,
    *,
    monitor: Monitor | None = None,
    start: Schedule | None = None,
) -> Schedule:
    """Return the cheapest audited schedule for all periods together, or why there is none.

    It ends as `solve` does. `start` is a schedule to improve on.

    Raises:
        InvalidInputError: With every problem of the input.
    """
    from meshwright.planning import growth

    watch = monitor or Monitor()
    return run_interruptibly(
        lambda: growth.grow(instance, plan, scenario, limits, watch, start), watch.stop
    )


def evaluate(
    instance: Instance,
    design: Design,
    scenario: Scenario | None = None,
    limits: Limits = _LIMITS,
    *,
    monitor: Monitor | None = None,
) -> Evaluation:
    """Tell whether the design's equipment survives the scenario, by default the design's own."""
    from meshwright.analysis import evaluation

    asked, watch = scenario or design.scenario or _SCENARIO, monitor or Monitor()
    return run_interruptibly(
        lambda: evaluation.evaluate(instance, design, asked, limits, watch), watch.stop
    )


def compare(
    instance: Instance,
    plan: StudyPlan = _PLAN,
    limits: Limits = _LIMITS,
    *,
    monitor: Monitor | None = None,
) -> Study:
    """Solve every cell of a study. The time limit holds for each cell."""
    from meshwright.analysis import study

    watch = monitor or Monitor()
    return run_interruptibly(lambda: study.compare(instance, plan, limits, watch), watch.stop)


def validate(instance: Instance, scenario: Scenario | None = None) -> list[Problem]:
    """Return every problem of the instance, and of the scenario if one is given."""
    return instance_problems(instance) + (scenario_problems(instance, scenario) if scenario else [])


def load(path: str | Path, options: ImportOptions = _OPTIONS) -> Instance:
    """Read an instance in any supported format. What is assumed or left out gives a warning.

    `load_design` on the same workbook gives its live equipment.
    """
    from meshwright.formats.loading import load_instance

    imported = load_instance(path, options)
    _warn(imported.warnings)
    if imported.scenario:
        _warn([f"the model file asks for {imported.scenario}; pass that to solve()"])
    return imported.instance


def from_networkx(graph: Any, options: ImportOptions = _OPTIONS) -> Instance:
    """Make an instance of a networkx graph; `options` can supply equipment and demands."""
    from meshwright.formats.loading import import_graph

    imported = import_graph(graph, options)
    _warn(imported.warnings)
    return imported.instance


def load_design(path: str | Path, instance: Instance) -> Design:
    """Read a design for the instance, or the live equipment in a network's workbook."""
    from meshwright.formats import loading

    notes: list[str] = []
    design = loading.load_design(path, instance, notes.append)
    _warn(notes)
    return design


def save(
    path: str | Path,
    value: Instance | Design | Evaluation | Study | Schedule,
    instance: Instance | None = None,
) -> None:
    """Write a value in the format that the suffix names. Formats but JSON need the instance.

    A result under a name that ends in .html is written as its report.
    """
    from meshwright.report import saving

    _warn(saving.save(path, value, instance))


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)
