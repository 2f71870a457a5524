"""Whether a design carries every matrix within capacity, in every state."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import assert_never

from meshwright.audit.concepts import Recovery
from meshwright.audit.ecmp import Routers
from meshwright.audit.question import Question
from meshwright.audit.restoration import FailureAudit
from meshwright.audit.topology import Outage, when
from meshwright.audit.traffic import FLOW_TOLERANCE, Traffic
from meshwright.audit.working import Working
from meshwright.model.design import Design
from meshwright.model.instance import Instance
from meshwright.model.paths import FailureRouting, MatrixRouting, RestorationPath
from meshwright.model.scenario import Routing, Scenario

__all__ = ["FLOW_TOLERANCE", "FlowAudit"]


class FlowAudit:
    """One audit of the flows on given capacities.

    Attributes:
        peak: Once `faults` has run out, each link's largest load in any state, matrix and
            direction.
    """

    def __init__(self, instance: Instance, scenario: Scenario, capacity: Mapping[str, float]):
        self._question, self._capacity = Question(instance, scenario, capacity), capacity
        self.peak = dict.fromkeys(capacity, 0.0)

    def faults(self, design: Design) -> Iterator[str]:
        """Yield what is wrong with the design's flows and its list of unprotected demands."""
        routings = {"": MatrixRouting("", design.working, design.failures)}
        for index, routing in enumerate(design.matrices):
            if routing.id in routings or routing.id not in self._question.traffic:
                yield f'matrices[{index}] names "{routing.id}", which is repeated or no matrix'
            routings.setdefault(routing.id, routing)
        for name, traffic in self._question.traffic.items():
            for fault in self._matrix_faults(traffic, routings.get(name, MatrixRouting(name))):
                yield f'in matrix "{name}": {fault}' if name else fault
        yield from self._question.listing_faults(design.unprotected)

    def routing_cost(self) -> float:
        """Return the charge for the peak loads."""
        return math.fsum(e.routing_cost * self.peak[e.id] for e in self._question.instance.links)

    def _matrix_faults(self, traffic: Traffic, routing: MatrixRouting) -> Iterator[str]:
        match self._question.routing:
            case Routing.SPLIT | Routing.INTEGER | Routing.SINGLE_PATH:
                return self._path_faults(traffic, routing)
            case Routing.ECMP:
                return self._ecmp_faults(traffic, routing)
            case _:
                assert_never(self._question.routing)

    def _path_faults(self, traffic: Traffic, routing: MatrixRouting) -> Iterator[str]:
        question, link_of = self._question, self._question.topology.channel_link
        working = Working(question, traffic)
        yield from working.faults(routing.working)
        for fault in self._overloads(traffic, zip(link_of, working.load, strict=True)):
            yield f"in normal operation, {fault}"

        detours, misplaced = self._by_outage(routing.failures)
        yield from misplaced
        rerouted = [
            demand
            for demand in question.instance.demands
            if traffic.of[demand.id] and question.rules[demand.id].recovery is Recovery.REROUTE_ALL
        ]
        for outage, name in question.outages.items():
            state = FailureAudit(question, traffic, outage)
            faults = list(state.faults(working, rerouted, detours.get(outage, ())))
            loads = ((link_of[channel], load) for channel, load in state.loads.items())
            for fault in dict.fromkeys([*faults, *self._overloads(traffic, loads)]):
                yield f"{when(name)}, {fault}"

    def _by_outage(
        self, failures: Sequence[FailureRouting]
    ) -> tuple[dict[Outage, Sequence[RestorationPath]], list[str]]:
        """Return the restoration paths of each state, and the entries that belong to none."""
        outages = self._question.outages
        detours: dict[Outage, Sequence[RestorationPath]] = {}
        faults = []
        for index, failure in enumerate(failures):
            outage = self._question.topology.outage(failure.failed_links, failure.failed_nodes)
            if outage not in outages:
                faults.append(f"failures[{index}] is no failure state of the scenario")
            elif outage in detours:
                faults.append(f"failures[{index}] repeats the failure of {outages[outage]}")
            detours.setdefault(outage, failure.paths)
        return detours, faults

    def _ecmp_faults(self, traffic: Traffic, routing: MatrixRouting) -> Iterator[str]:
        question = self._question
        if routing.working or any(failure.paths for failure in routing.failures):
            yield "there are paths, but under ecmp the links' metrics decide where traffic goes"
        yield from self._by_outage(routing.failures)[1]
        routers = Routers(question.instance, self._capacity, traffic.of)
        states = {question.topology.outage((), ()): "in normal operation"}
        states |= {outage: when(name) for outage, name in question.outages.items()}
        for outage, occasion in states.items():
            loads, parted = routers.state(outage)
            for demand in parted:
                if demand not in question.given_up.get(outage, ()):
                    yield f'{occasion}, no built links join the ends of demand "{demand}"'
            by_link = zip(routers.arc_link, loads.tolist(), strict=True)
            for fault in dict.fromkeys(self._overloads(traffic, by_link)):
                yield f"{occasion}, {fault}"

    def _overloads(self, traffic: Traffic, loads: Iterable[tuple[str, float]]) -> Iterator[str]:
        """Yield the loads that do not fit, and keep the peaks."""
        usable, peak = self._question.usable, self.peak
        for link, load in loads:
            if load > peak[link]:
                peak[link] = load
            if load > usable[link] and traffic.exceeds(load, usable[link]):
                yield f'link "{link}" carries {load:.10g}, but may carry {usable[link]:.10g}'
