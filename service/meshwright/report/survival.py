"""Which failures can happen to the network as built, and which of them cut traffic off."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from meshwright.audit import link_capacities
from meshwright.model.design import Design
from meshwright.model.evaluation import Breakage, Evaluation
from meshwright.model.failures import FailureState, failure_states
from meshwright.model.instance import Instance
from meshwright.model.traffic import traffic_matrices


@dataclass(frozen=True, slots=True)
class CutOff:
    """A failure that no equipment could make good, and the demands that it leaves without a route.

    `traffic` is theirs, in the matrix where that is the most.
    """

    state: FailureState
    demands: tuple[str, ...]
    traffic: float


def is_pair(state: FailureState) -> bool:
    """Whether it is a failure of two links that only `link-pairs` asks for."""
    return state.name.startswith("links ")


def felt_states(instance: Instance, *designs: Design) -> list[FailureState]:
    """Return the first design's failure states that touch a link that any of them builds.

    A pair counts only if both are built: otherwise it is the failure of one link over again.
    """
    scenario = designs[0].scenario
    built = {
        link
        for design in designs
        for link, capacity in link_capacities(instance, design.equipment).items()
        if capacity
    }
    return [
        state
        for state in (failure_states(instance, scenario) if scenario else ())
        if (built.issuperset(state.links) if is_pair(state) else not built.isdisjoint(state.links))
    ]


def felt_breakages(instance: Instance, evaluation: Evaluation) -> list[Breakage]:
    """Return the breakages, the worst first, without those of states that cannot happen."""
    design, unfelt = evaluation.design, set[str]()
    if design and design.scenario and evaluation.breakages:
        unfelt = {state.name for state in failure_states(instance, design.scenario)}
        unfelt -= {state.name for state in felt_states(instance, design)}
    felt = [breakage for breakage in evaluation.breakages if breakage.name not in unfelt]
    return sorted(felt or evaluation.breakages, key=lambda breakage: -breakage.lost)


def cut_offs(instance: Instance, design: Design) -> list[CutOff]:
    """Return the felt failures that leave traffic unprotected, the worst first."""
    if not design.unprotected or design.scenario is None:
        return []
    matrices = traffic_matrices(instance, design.scenario).values()
    stranded = defaultdict(list)
    for entry in design.unprotected:
        if any(traffic[entry.demand] for traffic in matrices):
            for name in entry.failures:
                stranded[name].append(entry.demand)
    found = [
        CutOff(state, tuple(demands), max(sum(map(each.__getitem__, demands)) for each in matrices))
        for state in felt_states(instance, design)
        if (demands := stranded.get(state.name))
    ]
    return sorted(found, key=lambda cut: -cut.traffic)


def telling(cuts: Sequence[CutOff]) -> list[CutOff]:
    """Leave out each pair that cuts off no more than one of its links does alone."""
    alone = {(cut.state.links, cut.demands) for cut in cuts}
    return [
        cut
        for cut in cuts
        if not (is_pair(cut.state) and any(((e,), cut.demands) in alone for e in cut.state.links))
    ]
