"""What the map can show: one set of traffic on one set of equipment, in each of its failures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from meshwright.audit import link_capacities
from meshwright.model.design import Design
from meshwright.model.evaluation import Breakage, LinkLoad
from meshwright.model.failures import FailureState
from meshwright.model.growth import GrowthPlan, Period
from meshwright.model.instance import Instance
from meshwright.model.loads import matrix_designs
from meshwright.model.periods import period_question
from meshwright.model.scenario import Scenario
from meshwright.model.traffic import traffic_matrices
from meshwright.report.figures import share_of
from meshwright.report.loads import design_loads
from meshwright.report.outages import Outage, name_failures, outages
from meshwright.report.purchases import Purchase, purchases


@dataclass(frozen=True, slots=True)
class Case:
    """A traffic matrix of a design, or a year of a schedule.

    Attributes:
        instance: It has this traffic as its demands' own values, and no matrices.
        design: Its paths are those of this traffic, and its failures have their names.
        traffic: By demand, as it is carried.
        breakages: The states in which some of this traffic is lost.
    """

    name: str
    instance: Instance
    scenario: Scenario
    design: Design
    traffic: Mapping[str, float]
    loads: Sequence[LinkLoad]
    breakages: Sequence[Breakage] = ()

    @property
    def total_traffic(self) -> float:
        """The traffic of all demands."""
        return sum(self.traffic.values())

    @property
    def fullest(self) -> tuple[float, float]:
        """The largest share of a link's capacity in use: in normal operation, and at worst."""
        return (
            max((share_of(load.working_load, load.capacity) for load in self.loads), default=0.0),
            max((share_of(load.worst_load, load.capacity) for load in self.loads), default=0.0),
        )

    @property
    def capacities(self) -> dict[str, float]:
        """Each link's capacity."""
        return {load.link: load.capacity for load in self.loads}

    @property
    def capacities_before(self) -> dict[str, float] | None:
        """Each link's capacity before the upgrade; None if this is no upgrade."""
        owned = self.scenario.existing
        return None if owned is None else link_capacities(self.instance, owned)

    @property
    def purchases(self) -> list[Purchase]:
        """What the upgrade does at each place."""
        return purchases(self.instance, self.design)

    def outages(self, states: Sequence[FailureState]) -> list[Outage]:
        """Return what each of these failures does."""
        return list(outages(self.instance, self.scenario, self.design, states, self.breakages))


def matrix_cases(
    instance: Instance, design: Design, breakages: Sequence[Breakage] = ()
) -> Iterator[Case]:
    """Yield the case of the demands' own values, and then that of each matrix."""
    scenario = design.scenario
    assert scenario is not None
    routed = matrix_designs(design)
    unrouted = replace(routed[""], working=(), failures=())
    for name, traffic in traffic_matrices(instance, scenario).items():
        alone, _ = period_question(instance, scenario, GrowthPlan(), Period(matrix=name))
        alone = replace(alone, matrices=())
        own = name_failures(alone, scenario, routed.get(name, unrouted))
        broken = [breakage for breakage in breakages if breakage.matrix == name]
        loads = design_loads(alone, own)
        yield Case(name or "Base traffic", alone, scenario, own, traffic, loads, broken)
