"""The evaluation under ECMP: nothing is chosen, so every state is simulated."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.analysis.evaluation.equipment import restated
from meshwright.analysis.evaluation.margin import Margin
from meshwright.audit.flows import FLOW_TOLERANCE, FlowAudit
from meshwright.model.design import Design, Unprotected
from meshwright.model.equipment import Equipment
from meshwright.model.errors import SolverFaultError
from meshwright.model.evaluation import Breakage, Evaluation, GrowthLimit, LostTraffic
from meshwright.model.failures import FailureState, failure_states
from meshwright.model.instance import Instance
from meshwright.model.loads import ROUNDING
from meshwright.model.scenario import Restoration, Scenario
from meshwright.model.topology import Topology
from meshwright.routing.ecmp.loads import WorstLoads
from meshwright.routing.ecmp.simulation import Batch, Simulation
from meshwright_pricing.support.arrays import Floats

_ROUTERS = "The routers' shortest paths, with equal splits, in every state."
_ESTIMATED = " Past the {:,} worst breakages, losses are lower bounds, and list no demands."
_MOST_AUDITED = 2e7
"""States times nodes times links. The audit simulates slowly: past this it takes no failures."""
_MOST_TRACED = 1e8
"""Breakages times nodes times links, for which the losses are traced back to the demands."""
_MOST_LISTED, _FEWEST_LISTED = 200_000, 20
"""Demands in all breakages together, and in each."""


class _Broken(NamedTuple):
    """`passing` is the share of its load that each arc can carry."""

    matrix: int
    state: int
    least_loss: float
    is_stranded: bool
    passing: Floats


class RoutersAtWork:
    """One simulation of all states and matrices on given equipment.

    Raises:
        OutOfTimeError: If the clock stops before its end.
    """

    def __init__(
        self, instance: Instance, scenario: Scenario, equipment: Equipment, clock: Clock
    ) -> None:
        self._instance, self._scenario, self._clock = instance, scenario, clock
        self._bare = restated(instance, scenario, equipment)
        self._failures = failure_states(instance, scenario)
        self._simulation = Simulation.of_demands(instance, scenario, self._failures)
        self._matrices = ["", *(matrix.id for matrix in instance.matrices)]
        self._capacity = np.array([link.capacity for link in self._bare.links], np.float64)
        self._usable = self._capacity * scenario.max_utilisation
        self._loads, self._broken = WorstLoads(len(self._capacity)), list[_Broken]()
        for matrix in range(len(self._matrices)):
            for batch in self._simulation.batches(self._capacity > 0, matrix, clock):
                self._loads.add(batch, matrix)
                self._broken += self._broken_in(batch, matrix)

    def margin(self) -> Margin:
        """Loads grow in proportion to the traffic, so the fullest link sets the factor."""
        loads, links = self._loads, self._instance.links
        if cut := next((each for each in self._broken if each.is_stranded), None):
            return Margin(0.0, self._limit((), cut.state, cut.matrix))
        if not loads.worst.any():
            return Margin(None)
        fullness = loads.worst / np.where(loads.worst > 0, self._usable, 1.0)
        first = int((fullness * (1 + ROUNDING) >= fullness.max()).argmax())
        is_tied = (loads.state == loads.state[first]) & (loads.matrix == loads.matrix[first])
        tight = np.flatnonzero(is_tied & (fullness * (1 + ROUNDING) >= fullness.max()))
        factor = max(float(f"{1 / fullness.max():.12g}"), float(not self._broken))
        names = tuple(links[link].id for link in tight)
        return Margin(factor, self._limit(names, loads.state[first], loads.matrix[first]))

    def evaluation(self) -> Evaluation:
        """Return the verdict, the loads, the losses and the margin."""
        instance, (factor, limit) = self._instance, self.margin()
        design = replace(self._bare, unprotected=self._unprotected())
        if not self._broken:
            self._audit(design)
        # As elsewhere, a matrix that does not fit in normal operation has that one breakage.
        hopeless = {each.matrix for each in self._broken if not each.state}
        broken = [each for each in self._broken if not each.state or each.matrix not in hopeless]
        broken.sort(key=lambda each: -each.least_loss)
        most = int(_MOST_TRACED // max(len(instance.nodes) * len(instance.links), 1)) + 1
        listed = max(_MOST_LISTED // max(min(len(broken), most), 1), _FEWEST_LISTED)
        traced: list[Breakage] = []
        while len(traced) < min(len(broken), most) and not self._clock.stopped:
            traced.append(self._traced(broken[len(traced)], listed))
        rest = [self._breakage(each) for each in broken[len(traced) :]]
        return Evaluation(
            survives=not broken,
            design=design,
            growth_factor=factor,
            link_loads=self._loads.named(instance, self._capacity, self._failures),
            breakages=(*sorted(traced, key=lambda each: -each.lost), *rest),
            working_routing=_ROUTERS + _ESTIMATED.format(len(traced)) * bool(rest),
            growth_limit=limit,
        )

    def _broken_in(self, batch: Batch, matrix: int) -> Iterator[_Broken]:
        values, usable = self._simulation.values[matrix], np.repeat(self._usable, 2)
        smallest = values[values > 0].min() if values.any() else 0.0
        excess = batch.loads - usable
        is_over = excess > FLOW_TOLERANCE / 2 * np.maximum(usable, smallest)
        directions = 1 if self._instance.directed else 2
        for row in np.flatnonzero(is_over.any(axis=1) | (batch.stranded > 0)).tolist():
            over, stranded = is_over[row], float(batch.stranded[row]) / directions
            passing = np.where(over, usable, 1.0) / np.where(over, batch.loads[row], 1.0)
            least = stranded + float(excess[row, over].max(initial=0.0))
            yield _Broken(matrix, batch.first + row, least, stranded > 0, passing)

    def _breakage(self, broken: _Broken) -> Breakage:
        state = self._failures[broken.state - 1] if broken.state else FailureState("")
        passing = broken.passing.reshape(-1, 2).min(axis=1)
        order = np.argsort(passing, kind="stable")
        return Breakage(
            state.name,
            state.links,
            state.nodes,
            broken.least_loss,
            bottlenecks=tuple(self._instance.links[link].id for link in order[passing[order] < 1]),
            matrix=self._matrices[broken.matrix],
        )

    def _traced(self, broken: _Broken, listed: int) -> Breakage:
        shares = self._simulation.lost_shares(self._capacity > 0, broken.state, broken.passing)
        lost = shares * self._simulation.values[broken.matrix]
        losing = np.flatnonzero(lost)
        worst = losing[np.argsort(-lost[losing], kind="stable")[:listed]].tolist()
        demands = tuple(LostTraffic(self._instance.demands[at].id, float(lost[at])) for at in worst)
        return replace(self._breakage(broken), lost=math.fsum(lost[losing]), demands=demands)

    def _limit(self, links: tuple[str, ...], state: int, matrix: int) -> GrowthLimit:
        failures = (self._failures[state - 1].name,) if state else ()
        return GrowthLimit(links, failures, self._matrices[matrix])

    def _unprotected(self) -> tuple[Unprotected, ...]:
        if not self._scenario.allow_unprotected:
            return ()
        loaded = np.flatnonzero(self._simulation.values.any(axis=0))
        parted: dict[int, list[str]] = {}
        for place, state in _parting(self._instance, self._failures):
            for demand in loaded[self._simulation.parted(place)[loaded]].tolist():
                parted.setdefault(demand, []).append(state.name)
        demands = self._instance.demands
        return tuple(Unprotected(demands[at].id, tuple(parted[at])) for at in sorted(parted))

    def _audit(self, design: Design) -> None:
        instance, scenario = self._instance, self._scenario
        if len(self._failures) * len(instance.nodes) * len(instance.links) > _MOST_AUDITED:
            scenario = replace(scenario, restoration=Restoration.NONE)
            design = replace(design, unprotected=())
        with self._clock.phase("audit"):
            audit = FlowAudit(instance, scenario, {link.id: link.capacity for link in design.links})
            if fault := next(audit.faults(design), ""):
                raise SolverFaultError(f"the audit refused the routers' loads: {fault}")


def _parting(
    instance: Instance, failures: Sequence[FailureState]
) -> Iterator[tuple[int, FailureState]]:
    """Yield, with its number, each failure that may part two live nodes whatever is built."""
    topology, has_one_way = Topology(instance), any(link.one_way for link in instance.links)
    for place, state in enumerate(failures, start=1):
        alive = [node.id for node in instance.nodes if node.id not in state.nodes]
        if has_one_way or (alive and len(topology.hops_from(alive[0], state.links)) < len(alive)):
            yield place, state
