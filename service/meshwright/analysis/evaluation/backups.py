"""Backups for working paths that have none, as far as the capacity goes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from meshwright.analysis.evaluation.capacities import Capacities
from meshwright.audit.flows import FLOW_TOLERANCE
from meshwright.model.concepts import concept_for, concept_of
from meshwright.model.design import Design
from meshwright.model.failures import FailureState
from meshwright.model.loads import directed_state_loads, directed_working_loads
from meshwright.model.paths import WorkingPath
from meshwright.routing.loss import Request
from meshwright_pricing.support.arrays import Floats


class Backups:
    """Completes the designs of one matrix.

    Attributes:
        bottlenecks: The links that denied a backup to some traffic of the last design.
    """

    def __init__(self, room: Capacities, failures: Sequence[FailureState]) -> None:
        self._room, self.bottlenecks = room, list[int]()
        self._states_of: dict[str, list[FailureState]] = defaultdict(list)
        for state in failures:
            for link in state.links:
                self._states_of[link].append(state)

    def completed(self, design: Design) -> Design:
        """Return the design with all backups that fit beside its loads in every routed state."""
        room = self._room
        loads = [
            directed_working_loads(room.instance, design),
            *directed_state_loads(room.instance, design),
        ]
        spare = room.usable - np.max([room.by_channel(each) for each in loads], axis=0)
        working, self.bottlenecks = self._backed(design.working, spare)
        if self._is_shared():
            # A shared backup takes nothing until it is used, and may find room then.
            ample = np.where(room.usable > 0, sum(room.traffic.values()), 0.0)
            working, self.bottlenecks = self._backed(working, ample, is_standby=True)
        return replace(design, working=tuple(working))

    def _is_shared(self) -> bool:
        concept = concept_of(self._room.scenario.restoration)
        return concept.has_backups and not concept.backup_always_on

    def _backed(
        self, paths: Sequence[WorkingPath], spare: Floats, is_standby: bool = False
    ) -> tuple[list[WorkingPath], list[int]]:
        room, working = self._room, list[WorkingPath]()
        requests = {
            index: request
            for index, path in enumerate(paths)
            if (request := self._request(index, path, is_standby))
        }
        flow = room.carry(list(requests.values()), spare)
        for index, path in enumerate(paths):
            routes = flow.routes.get(requests[index].legs[0], {}) if index in requests else {}
            share = room.demands[path.demand].restored_share
            pairs = [
                replace(path, flow=amount / share, backup_links=links)
                for links, amount in room.named(routes)
            ]
            left = path.flow - sum(pair.flow for pair in pairs)
            working += pairs + [replace(path, flow=left)] * (left > FLOW_TOLERANCE * path.flow)
        return working, sorted({*flow.bottlenecks, *(self.bottlenecks if is_standby else ())})

    def _request(self, index: int, path: WorkingPath, is_standby: bool) -> Request | None:
        """A backup avoids all that fails together with its working path."""
        room, demand = self._room, self._room.demands[path.demand]
        concept = concept_for(demand, room.scenario.restoration)
        if (
            path.backup_links
            or not concept.has_backups
            or (is_standby and concept.backup_always_on)
        ):
            return None
        barred = frozenset(
            room.numbering.link[dead]
            for link in path.links
            for state in self._states_of[link]
            if room.must_survive(demand, state)
            for dead in state.links
        )
        leg = room.detour(demand, demand.source, demand.target)
        own = leg._replace(demand=replace(leg.demand, id=str(index)), barred=barred)
        return Request(path.flow * demand.restored_share, (own,)) if barred else None
