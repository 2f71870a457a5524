"""What a design's paths put on each link, in normal operation and in its failure states.

A link's load is that of its busier direction. In an undirected instance both directions share
the capacity, so all flow counts as forward. A design that does not name its scenario is taken
to be under path restoration. An ECMP design has no paths, and so no loads here.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from meshwright.model.concepts import Concept, Release, concept_for, concept_of
from meshwright.model.design import Design
from meshwright.model.evaluation import LinkLoad
from meshwright.model.failures import failure_states
from meshwright.model.instance import Instance
from meshwright.model.paths import FailureRouting
from meshwright.model.scenario import Scenario
from meshwright.model.topology import Topology

ROUNDING = 1e-9
"""A relative difference between loads that is only noise."""

_CANCELLED = 1e-12
"""What is left of a load after its paths are freed is 0 if it is below this share of the load."""

DirectedLoads = dict[str, tuple[float, float]]
"""By link: the load from its source to its target, and the load back."""


def matrix_designs(design: Design) -> dict[str, Design]:
    """Return the design on each matrix's paths alone, by id; the demands' own values under ""."""
    own = replace(design, matrices=())
    return {"": own} | {
        matrix.id: replace(own, working=matrix.working, failures=matrix.failures)
        for matrix in design.matrices
    }


def working_loads(instance: Instance, design: Design) -> dict[str, float]:
    """Return the load of every link under `design.working`, with the backups of 1+1."""
    loads = _Loads(instance, design)
    return loads.busier(loads.normal)


def state_loads(instance: Instance, design: Design) -> Iterator[dict[str, float]]:
    """Yield the load of every link for each of `design.failures`, in their order.

    A load is the capacity that the concept keeps reserved, plus backups in use and restoration
    flow; a dead link has none.
    """
    loads = _Loads(instance, design)
    return (loads.busier(loads.during(failure)) for failure in design.failures)


def directed_working_loads(instance: Instance, design: Design) -> DirectedLoads:
    """Return `working_loads` for each direction."""
    loads = _Loads(instance, design)
    return loads.by_direction(loads.normal)


def directed_state_loads(instance: Instance, design: Design) -> Iterator[DirectedLoads]:
    """Yield `state_loads` for each direction."""
    loads = _Loads(instance, design)
    return (loads.by_direction(loads.during(failure)) for failure in design.failures)


def failure_name(failure: FailureRouting) -> str:
    """Return the state's name, or make one up from what is down."""
    kind = "node" if failure.failed_nodes else "link"
    members = failure.failed_nodes or failure.failed_links
    return failure.name or " and ".join(f'{kind} "{member}"' for member in members)


def link_loads(instance: Instance, design: Design) -> tuple[LinkLoad, ...]:
    """Return each link's normal and worst load in any matrix, and the first failure to cause it."""
    capacity = {choice.id: choice.capacity for choice in design.links}
    matrices = [_Loads(instance, each) for each in matrix_designs(design).values()]
    normal = [loads.busier(loads.normal) for loads in matrices]
    working = {link.id: max(each[link.id] for each in normal) for link in instance.links}
    worst = {link: (load, "") for link, load in working.items()}
    for loads in matrices:
        for failure in loads.failures():
            for link, load in loads.busier(loads.during(failure)).items():
                most, cause = worst[link]
                if load > most:
                    is_noise = load <= most * (1 + ROUNDING)
                    worst[link] = load, cause if is_noise else failure_name(failure)
    return tuple(
        LinkLoad(
            link.id,
            capacity.get(link.id, link.installed_capacity),
            working[link.id],
            *worst[link.id],
        )
        for link in instance.links
    )


def peak_loads(instance: Instance, design: Design) -> dict[str, float]:
    """Return each link's largest load in any state, matrix and direction."""
    return {load.link: load.worst_load for load in link_loads(instance, design)}


class _Placed(NamedTuple):
    """A working path and its backup, as channels."""

    concept: Concept
    channels: list[int]
    flow: float
    backup_links: tuple[str, ...]
    backup_channels: list[int]
    backup_flow: float


class _Loads:
    """The loads of one matrix, by channel: twice a link's position, plus 1 if used backwards."""

    def __init__(self, instance: Instance, design: Design) -> None:
        self._instance, self._design = instance, design
        self._scenario = design.scenario or Scenario()
        self._topology = Topology(instance)
        self._position = {link.id: index for index, link in enumerate(instance.links)}
        self._paths: list[_Placed] = []
        self._paths_over: dict[str, list[int]] = defaultdict(list)
        self.normal = [0.0] * (2 * len(instance.links))
        self._reserved = self.normal.copy()
        """What stays in a failure that hits nothing."""
        demands = {demand.id: demand for demand in instance.demands}
        for index, path in enumerate(design.working):
            demand = demands[path.demand]
            placed = _Placed(
                concept_for(demand, self._scenario.restoration),
                self._channels(demand.source, path.links),
                path.flow,
                path.backup_links,
                self._channels(demand.source, path.backup_links),
                path.flow * demand.restored_share,
            )
            self._paths.append(placed)
            for link in path.links:
                self._paths_over[link].append(index)
            _occupy(self.normal, placed)
            if placed.concept.release is not Release.EVERYTHING:
                _occupy(self._reserved, placed)

    def failures(self) -> list[FailureRouting]:
        """Return the design's states. Shared backups load links in those that it omits, too."""
        failures = list(self._design.failures)
        concept = concept_of(self._scenario.restoration)
        if self._paths and concept.has_backups and not concept.backup_always_on:
            states = failure_states(self._instance, self._scenario)
            named = {failure.name for failure in failures}
            failures += [
                FailureRouting(state.links, state.nodes, (), state.name)
                for state in states
                if state.name not in named
            ]
        return failures

    def during(self, failure: FailureRouting) -> list[float]:
        """Return the load of each channel in a failure state."""
        dead = self._topology.dead_links(failure.failed_links, failure.failed_nodes)
        loads = self._reserved.copy()
        hit = sorted({index for link in dead for index in self._paths_over.get(link, ())})
        for path in map(self._paths.__getitem__, hit):
            is_on_standby = path.concept.has_backups and not path.concept.backup_always_on
            if is_on_standby and dead.isdisjoint(path.backup_links):
                _add(loads, path.backup_channels, path.backup_flow)
            if path.concept.release is Release.HIT_PATHS:
                for channel in path.channels:
                    left = loads[channel] - path.flow
                    loads[channel] = left if left > _CANCELLED * self.normal[channel] else 0.0
        for link in dead & self._position.keys():
            forward = 2 * self._position[link]
            loads[forward] = loads[forward + 1] = 0.0
        for detour in failure.paths:
            _add(loads, self._channels(detour.source, detour.links), detour.flow)
        return loads

    def busier(self, loads: list[float]) -> dict[str, float]:
        """Return, by link, the load of its busier direction."""
        return dict(zip(self._position, map(max, loads[::2], loads[1::2]), strict=True))

    def by_direction(self, loads: list[float]) -> DirectedLoads:
        """Return, by link, the loads of both directions."""
        pairs = zip(loads[::2], loads[1::2], strict=True)
        return dict(zip(self._position, pairs, strict=True))

    def _channels(self, source: str, links: tuple[str, ...]) -> list[int]:
        positions = [self._position[link] for link in links]
        if not self._instance.directed:
            return [2 * position for position in positions]
        tails = self._topology.nodes_along(source, links)[:-1]
        return [
            2 * position + (tail != self._instance.links[position].source)
            for position, tail in zip(positions, tails, strict=True)
        ]


def _occupy(loads: list[float], path: _Placed) -> None:
    _add(loads, path.channels, path.flow)
    if path.concept.backup_always_on:
        _add(loads, path.backup_channels, path.backup_flow)


def _add(loads: list[float], channels: list[int], flow: float) -> None:
    for channel in channels:
        loads[channel] += flow
