"""A table of solves over concepts, failures, demand scales and working paths."""

from dataclasses import dataclass

from meshwright.model.design import Reason, Status
from meshwright.model.scenario import FailureKind, Restoration, Scenario, WorkingPaths


@dataclass(frozen=True, slots=True)
class FailureSet:
    """The kinds of failure in one column of a study."""

    kinds: tuple[FailureKind, ...] = ()


@dataclass(frozen=True, slots=True)
class StudyPlan:
    """The axes of a study; the defaults give the paper's table.

    Every cell takes the rest of its scenario, such as the utilisation ceiling, from `base`.
    """

    restorations: tuple[Restoration, ...] = (
        Restoration.LINK,
        Restoration.PATH,
        Restoration.STUB_RELEASE,
    )
    failure_sets: tuple[FailureSet, ...] = (
        FailureSet((FailureKind.NODES,)),
        FailureSet((FailureKind.LINKS,)),
        FailureSet((FailureKind.LINKS, FailureKind.NODES)),
    )
    demand_scales: tuple[float, ...] = (0.5, 1.0, 2.0)
    working_paths: tuple[WorkingPaths, ...] = (WorkingPaths.JOINT,)
    base: Scenario = Scenario()


@dataclass(frozen=True, slots=True)
class Cell:
    """One solve of a study. Relative costs count the unprotected optimum at scale 1 as 100.

    The true relative optimum lies between `relative_low` and `relative_high`, which allow for
    the gaps of both the cell and the reference.
    """

    scenario: Scenario
    status: Status = Status.NO_DESIGN_FOUND
    cost: float = 0.0
    lower_bound: float | None = None
    relative_cost: float | None = None
    relative_low: float | None = None
    relative_high: float | None = None
    reasons: tuple[Reason, ...] = ()


@dataclass(frozen=True, slots=True)
class Study:
    """The cells, the solve without restoration that they are measured by, and what follows."""

    cells: tuple[Cell, ...] = ()
    reference: Cell | None = None
    findings: tuple[str, ...] = ()
