"""What the oracle knows of a question before any traffic: states, live paths, lost demands."""

from functools import cache, partial

from meshwright.model.instance import Demand, Instance
from meshwright.model.scenario import Scenario
from tests.oracle import enumeration
from tests.oracle.enumeration import Path, State


class Network:
    def __init__(self, instance: Instance, scenario: Scenario) -> None:
        self.instance, self.scenario = instance, scenario
        self.states = enumeration.states(instance, scenario)
        self.buildable = [
            link
            for link in instance.links
            if link.installed_capacity > 0
            or link.capacity_cost is not None
            or any(offer.capacity > 0 for offers in instance.link_offers(link) for offer in offers)
        ]
        self._paths_between = cache(partial(enumeration.simple_paths, self.buildable))
        self.given_up = {
            (demand.id, state.name)
            for state in (self.states if scenario.allow_unprotected else ())
            for demand in instance.demands
            if demand.restored_share
            and not {demand.source, demand.target} & state.nodes
            and not self.live_paths(demand.source, demand.target, state.links)
        }

    def live_paths(self, source: str, target: str, dead: frozenset[str]) -> list[Path]:
        return [path for path in self._paths_between(source, target) if dead.isdisjoint(path.links)]

    def spare_paths(self, demand: Demand, dead: frozenset[str]) -> list[Path]:
        """Return the paths that may restore or back up the demand."""
        return [
            path
            for path in self.live_paths(demand.source, demand.target, dead)
            if enumeration.suits(self.instance.links, path, demand, demand.max_restored_delay_ms)
        ]

    def must_survive(self, demand: Demand, state: State) -> bool:
        has_dead_end = demand.source in state.nodes or demand.target in state.nodes
        is_lost = has_dead_end or (demand.id, state.name) in self.given_up
        return demand.restored_share > 0 and not is_lost
