"""Planning over several periods: the question and its answer."""

from dataclasses import dataclass

from meshwright.model.design import Design, Reason, Status


@dataclass(frozen=True, slots=True)
class Period:
    """The traffic of one period: a factor on all traffic, or on the one `matrix` that is named."""

    scale: float = 1.0
    matrix: str = ""


@dataclass(frozen=True, slots=True)
class GrowthPlan:
    """Periods in order. The cost of period t, from 0, is divided by (1 + discount)^t."""

    periods: tuple[Period, ...] = ()
    discount: float = 0.0


@dataclass(frozen=True, slots=True)
class Schedule:
    """A design for each period, each an upgrade of the one before, and their discounted cost.

    Attributes:
        year_by_year_cost: What planning one period at a time came to, if that was found.
    """

    status: Status = Status.NO_DESIGN_FOUND
    cost: float = 0.0
    lower_bound: float | None = None
    gap: float = 0.0
    periods: tuple[Design, ...] = ()
    plan: GrowthPlan | None = None
    year_by_year_cost: float | None = None
    reasons: tuple[Reason, ...] = ()

    @property
    def found(self) -> bool:
        """Whether this holds a design for each period."""
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)
