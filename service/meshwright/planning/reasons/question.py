"""An infeasible question as all reasons see it: its traffic, its states, and what must survive."""

from collections.abc import Iterable, Mapping, Sequence

from meshwright.model.concepts import Concept, concept_for
from meshwright.model.design import Reason
from meshwright.model.failures import FailureState, failure_states
from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.instance import Demand, Instance
from meshwright.model.scenario import Scenario
from meshwright.model.topology import Topology
from meshwright.model.traffic import rounding_warnings, traffic_matrices

_NAMED_DEMANDS = 3


class Question:
    """A valid instance and scenario.

    Attributes:
        traffic: By matrix and demand; the demands' own values are under "".
        demands: Those with traffic in some matrix.
        fixed: The links of each working path of the demands that are not free to choose.
    """

    def __init__(self, instance: Instance, scenario: Scenario) -> None:
        self.instance, self.scenario = instance, scenario
        self.topology = Topology(instance)
        self.states = failure_states(instance, scenario)
        self.traffic = traffic_matrices(instance, scenario)
        self.demands = [d for d in instance.demands if any(t[d.id] for t in self.traffic.values())]
        self.fixed = {
            demand: [path.links for path in paths]
            for demand, paths in fixed_paths(instance, scenario).items()
        }
        self._position = {demand.id: index for index, demand in enumerate(instance.demands)}
        self._is_rounded = bool(rounding_warnings(instance, scenario))
        self._lost: dict[str, frozenset[str]] = {}

    def concept(self, demand: Demand) -> Concept:
        """Return what protects the demand."""
        return concept_for(demand, self.scenario.restoration)

    def must_survive(self, demand: Demand, state: FailureState) -> bool:
        """Tell whether some of the demand's traffic has to arrive in this state."""
        has_dead_end = demand.source in state.nodes or demand.target in state.nodes
        if has_dead_end or not demand.restored_share:
            return False
        if self.scenario.allow_unprotected and state.name not in self._lost:
            leads = self.topology.reach(set(state.links))
            parted = (d.id for d in self.demands if not leads(d.source, d.target))
            self._lost[state.name] = frozenset(parted)
        return demand.id not in self._lost.get(state.name, ())

    def normal_needs(self, matrix: str) -> dict[str, float]:
        """Return the least that each demand sends in normal operation, with any sure 1+1 backup."""
        needs = dict(self.traffic[matrix])
        single = [state for state in self.states if len(state.links) == 1 and not state.nodes]
        if len(single) == len(self.instance.links):
            for demand in self.demands:
                has_backup = self.concept(demand).backup_always_on
                if has_backup and all(self.must_survive(demand, state) for state in single):
                    needs[demand.id] *= 1 + demand.restored_share
        return needs

    def failure_needs(self, matrix: str, state: FailureState) -> dict[str, float]:
        """Return the least that each demand sends in a failure state."""
        traffic = self.traffic[matrix]
        return {
            d.id: traffic[d.id] * d.restored_share * self.must_survive(d, state)
            for d in self.demands
        }

    def of_traffic(self, matrix: str) -> str:
        """Say which traffic is meant, where that is not plain: ' in matrix "peak"'."""
        words = f' in matrix "{matrix}"' if matrix else ""
        if self.instance.matrices and not matrix:
            words = " at the demands' own values"
        return words + ", rounded up to whole routing units" * self._is_rounded

    def name(self, demands: Sequence[Demand]) -> str:
        """Return words such as 'demands[1] "a" and demands[4] "b"'."""
        names = [f'demands[{self._position[d.id]}] "{d.id}"' for d in demands[:_NAMED_DEMANDS]]
        if len(demands) > len(names):
            names.append(f"{len(demands) - len(names)} more")
        return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def ids(demands: Iterable[Demand]) -> tuple[str, ...]:
    """Return the demands' ids."""
    return tuple(demand.id for demand in demands)


def largest_first(demands: Iterable[Demand], needs: Mapping[str, float]) -> tuple[str, ...]:
    """Return the ids of the demands that need anything, the largest first."""
    return tuple(sorted((d.id for d in demands if needs[d.id]), key=lambda name: -needs[name]))


def failure_reason(message: str, state: FailureState, demands: Iterable[Demand]) -> Reason:
    """Return a reason that blames one failure, and names what is down in it."""
    return Reason(message, (state.name,), ids(demands), state.links, state.nodes)
