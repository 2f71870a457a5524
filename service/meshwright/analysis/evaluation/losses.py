"""The least traffic that is lost in a state, demand by demand, and where the rest flows."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright.audit.flows import FLOW_TOLERANCE
from meshwright.model.concepts import concept_of
from meshwright.model.design import Design
from meshwright.model.evaluation import Breakage, LostTraffic
from meshwright.model.failures import FailureState
from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.loads import state_loads
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath
from meshwright.model.scenario import Restoration
from meshwright.model.topology import Topology
from meshwright.routing.loss import Carriage, Consignment, Leg, carry_most
from meshwright.routing.problem import RoutingProblem

Wanted = dict[tuple[str, tuple[Leg, ...]], float]
"""Traffic to carry, by demand id and the legs that it needs."""


class Losses:
    """Counts losses on given equipment, in the instance's units."""

    def __init__(self, problem: RoutingProblem, capacity: Mapping[str, float], clock: Clock):
        self._problem, self._clock = problem, clock
        instance, ceiling = problem.instance, problem.scenario.max_utilisation
        self._topology = Topology(instance)
        self._demands = {demand.id: demand for demand in instance.demands}
        self._node = {node.id: index for index, node in enumerate(instance.nodes)}
        self._link = {link.id: index for index, link in enumerate(instance.links)}
        self._usable = np.array([ceiling * capacity[link] for link in self._link])

    def in_normal_operation(self) -> tuple[Breakage, tuple[WorkingPath, ...]]:
        """Return what is lost, and the working paths of the rest."""
        instance, scenario = self._problem.instance, self._problem.scenario
        fixed = fixed_paths(instance, scenario)
        wanted: Wanted = {}
        for demand in instance.demands:
            leg = Leg(self._node[demand.source], self._node[demand.target], demand.hop_limit)
            if not fixed.get(demand.id):
                wanted[demand.id, (leg,)] = demand.value * scenario.demand_scale
            for path in fixed.get(demand.id, ()):
                route = tuple(self._link[link] for link in path.links)
                wanted[demand.id, (leg._replace(fixed=route),)] = path.flow
        wanted = {key: amount for key, amount in wanted.items() if amount > 0}
        breakage, carriage = self._carry(FailureState(""), {}, wanted)
        working = []
        for (name, (leg,)), carried in zip(wanted, carriage.carried, strict=True):
            routes = carriage.routes.get(leg, {}) if carried else {}
            working += [
                WorkingPath(name, self._names(route), flow * carried / sum(routes.values()))
                for route, flow in routes.items()
            ]
        return breakage, tuple(working)

    def in_failures(
        self, design: Design, states: Sequence[FailureState]
    ) -> Iterator[tuple[Breakage, FailureRouting]]:
        """Yield what each failure loses of the design's working paths, and how it restores."""
        nodes = self._problem.instance.nodes
        bare = tuple(FailureRouting(each.links, each.nodes, (), each.name) for each in states)
        reserved = state_loads(self._problem.instance, replace(design, failures=bare))
        for state, routing, loads in zip(states, bare, reserved, strict=True):
            breakage, carriage = self._carry(state, loads, self._to_restore(design, state))
            paths = tuple(
                RestorationPath(nodes[leg.source].id, nodes[leg.target].id, self._names(way), flow)
                for leg, routes in carriage.routes.items()
                for way, flow in routes.items()
            )
            yield breakage, replace(routing, paths=paths)

    def _to_restore(self, design: Design, state: FailureState) -> Wanted:
        concept = self._problem.scenario.restoration
        dead, down = set(state.links), set(state.nodes)
        given_up = {each.demand for each in design.unprotected if state.name in each.failures}
        wanted: Wanted = defaultdict(float)
        for path in design.working:
            if concept is not Restoration.RESERVATION and dead.isdisjoint(path.links):
                continue
            demand = self._demands[path.demand]
            amount = path.flow * demand.restored_share
            is_lost = demand.id in given_up or down & {demand.source, demand.target}
            if amount > 0 and not is_lost:
                pairs = self._topology.detour_ends(
                    concept_of(concept), demand.source, path.links, dead
                )
                legs = tuple(Leg(self._node[one], self._node[other]) for one, other in pairs)
                wanted[demand.id, legs] += amount
        return wanted

    def _carry(
        self, state: FailureState, reserved: Mapping[str, float], wanted: Wanted
    ) -> tuple[Breakage, Carriage]:
        alive = self._topology.buildable.difference(state.links)
        carriage = carry_most(
            self._problem.ends,
            np.array([link in alive for link in self._link], np.bool_),
            self._usable - np.array([reserved.get(link, 0.0) for link in self._link]),
            [Consignment(amount, legs) for (_, legs), amount in wanted.items()],
            self._clock,
        )
        if carriage is None:
            raise OutOfTimeError
        lost: dict[str, float] = defaultdict(float)
        for ((demand, _), amount), carried in zip(wanted.items(), carriage.carried, strict=True):
            traffic = self._demands[demand].value * self._problem.scenario.demand_scale
            if amount - carried > FLOW_TOLERANCE * traffic:
                lost[demand] += amount - carried
        worst_first = sorted(lost.items(), key=lambda item: -item[1])
        breakage = Breakage(
            state.name,
            state.links,
            state.nodes,
            math.fsum(lost.values()),
            tuple(LostTraffic(*item) for item in worst_first),
            self._names(carriage.bottlenecks),
        )
        return breakage, carriage

    def _names(self, links: Iterable[int]) -> tuple[str, ...]:
        return tuple(self._problem.instance.links[link].id for link in links)
