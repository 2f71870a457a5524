"""The least traffic that is lost in a state, demand by demand, and where the rest flows."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from meshwright.analysis.evaluation.capacities import Capacities
from meshwright.audit.flows import FLOW_TOLERANCE
from meshwright.model.concepts import Release, concept_for
from meshwright.model.design import Design
from meshwright.model.evaluation import Breakage, LostTraffic
from meshwright.model.failures import FailureState
from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.loads import directed_state_loads
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath
from meshwright.model.topology import Topology
from meshwright.routing.legs import Leg
from meshwright.routing.loss import MaximumFlow, Request
from meshwright_pricing.support.arrays import Floats

Wanted = dict[tuple[str, tuple[Leg, ...]], float]
"""Traffic to carry, by demand id and the legs that it needs."""


class Losses:
    """Counts the losses of one matrix on given equipment."""

    def __init__(self, room: Capacities) -> None:
        self._room, self._topology = room, Topology(room.instance)
        restoration = room.scenario.restoration
        self._concepts = {d.id: concept_for(d, restoration) for d in room.instance.demands}

    def in_normal_operation(self) -> tuple[Breakage, tuple[WorkingPath, ...]]:
        """Return what is lost, and the working paths of the rest."""
        room = self._room
        fixed = fixed_paths(room.instance, room.scenario)
        wanted: Wanted = {}
        for demand in room.instance.demands:
            if not fixed.get(demand.id):
                leg = Leg(demand, circuit=room.circuit(demand))
                wanted[demand.id, (leg,)] = room.traffic[demand.id]
            for path in fixed.get(demand.id, ()):
                wanted[demand.id, (room.fixed_leg(demand, path.links),)] = path.flow
        wanted = {key: amount for key, amount in wanted.items() if amount > 0}
        breakage, flow = self._carry(FailureState(""), room.usable, wanted)
        working = (
            WorkingPath(name, links, amount)
            for name, (leg,) in wanted
            for links, amount in room.named(flow.routes.get(leg, {}))
        )
        return breakage, tuple(working)

    def in_failures(
        self, design: Design, states: Sequence[FailureState], denying: Sequence[int]
    ) -> Iterator[tuple[Breakage, FailureRouting]]:
        """Yield what each failure loses of the design's working paths, and how it restores.

        `denying` are the links that had no room for the backups that are missing.
        """
        room = self._room
        bare = tuple(FailureRouting(each.links, each.nodes, (), each.name) for each in states)
        always = tuple(
            path if self._concepts[path.demand].backup_always_on else replace(path, backup_links=())
            for path in design.working
        )
        reserved = directed_state_loads(
            room.instance, replace(design, working=always, failures=bare)
        )
        for state, routing, loads in zip(states, bare, reserved, strict=True):
            wanted = self._to_restore(design, state)
            breakage, flow = self._carry(state, room.usable - room.by_channel(loads), wanted)
            if any(legs[0].fixed == () for _, legs in wanted):
                links = room.link_names(sorted({*flow.bottlenecks, *denying}))
                full = tuple(link for link in links if link not in state.links)
                breakage = replace(breakage, bottlenecks=full)
            paths = tuple(
                RestorationPath(leg.demand.source, leg.demand.target, links, amount, leg.demand.id)
                for leg, routes in flow.routes.items()
                if leg.fixed is None
                for links, amount in room.named(routes)
            )
            yield breakage, replace(routing, paths=paths)

    def _to_restore(self, design: Design, state: FailureState) -> Wanted:
        room, dead = self._room, set(state.links)
        wanted: Wanted = defaultdict(float)
        for path in design.working:
            demand, concept = room.demands[path.demand], self._concepts[path.demand]
            is_moved = concept.release is Release.EVERYTHING or not dead.isdisjoint(path.links)
            if not (is_moved and path.flow > 0 and room.must_survive(demand, state)):
                continue
            if concept.has_backups:
                backup = path.backup_links if dead.isdisjoint(path.backup_links) else ()
                if backup and concept.backup_always_on:
                    continue
                legs = [room.fixed_leg(demand, backup)]
            else:
                pairs = self._topology.detour_ends(concept, demand.source, path.links, dead)
                legs = [room.detour(demand, *ends) for ends in pairs]
            wanted[demand.id, tuple(legs)] += path.flow * demand.restored_share
        return wanted

    def _carry(
        self, state: FailureState, spare: Floats, wanted: Wanted
    ) -> tuple[Breakage, MaximumFlow]:
        room = self._room
        requests = [Request(amount, legs) for (_, legs), amount in wanted.items()]
        flow = room.carry(requests, spare, state.links)
        lost: dict[str, float] = defaultdict(float)
        for ((demand, _), amount), carried in zip(wanted.items(), flow.carried, strict=True):
            if amount - carried > FLOW_TOLERANCE * room.traffic[demand]:
                lost[demand] += amount - carried
        worst_first = sorted(lost.items(), key=lambda item: -item[1])
        breakage = Breakage(
            state.name,
            state.links,
            state.nodes,
            math.fsum(lost.values()),
            tuple(LostTraffic(*item) for item in worst_first),
            room.link_names(flow.bottlenecks),
        )
        return breakage, flow
