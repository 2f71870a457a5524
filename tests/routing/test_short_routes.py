"""Designs leave on the shortest working paths, and with no detour that has a shorter way."""

from dataclasses import replace

import pytest

from benchmarks.networks import generated
from meshwright.model.design import Design, Status
from meshwright.model.paths import MatrixRouting
from meshwright.model.progress import Monitor
from meshwright.model.scenario import FailureKind, Restoration, Scenario
from meshwright.planning import delivery
from meshwright.planning.plan import Knowledge, plan_with
from tests.oracle.network import Network
from tests.routing.all_paths import AllPaths
from tests.routing.by_hand import channels, detours_in, loads_in, peak_loads
from tests.search.solving import CARRIER, ONE_THREAD, PLAIN, case, solve


class Routes:
    """A design's paths, with the lengths of the links and what each may carry at no more cost."""

    def __init__(self, network: Network, design: Design) -> None:
        self.network, links = network, network.instance.links
        self.matrices = [MatrixRouting("", design.working, design.failures), *design.matrices]
        delays = [link.delay for link in network.buildable]
        is_known = None not in delays and any(delays)
        self.length = {link.id: (link.delay or 0.0) if is_known else 1.0 for link in links}
        peak, share = peak_loads(network, self.matrices), network.scenario.max_utilisation
        self.room = {
            link.id: peak[link.id] if link.routing_cost else choice.capacity * share
            for link, choice in zip(links, design.links, strict=True)
        }

    def length_of(self, links) -> float:
        return sum(map(self.length.get, links))

    def count_detours(self) -> int:
        """Assert that none has a shorter way with room for it."""
        network, instance, count = self.network, self.network.instance, 0
        demands = {demand.id: demand for demand in instance.demands}
        for routing in self.matrices:
            for state in network.states:
                loads = loads_in(network, routing, state)
                for path in detours_in(routing, state):
                    ways = network.live_paths(path.source, path.target, state.links)
                    if path.demand and path.source == demands[path.demand].source:
                        ways = network.spare_paths(demands[path.demand], state.links)
                    own, count = channels(instance, path.source, path.links), count + 1
                    for way in ways:
                        if self.length_of(way.links) < self.length_of(path.links) * (1 - 1e-8):
                            assert any(
                                loads[each] + path.flow > self.room[each[0]] * (1 + 1e-13)
                                for each in channels(instance, path.source, way.links)
                                if each not in own
                            ), (instance.name, state.name, path, way)
        return count


def test_working_paths_are_the_shortest_and_no_detour_has_a_shorter_way():
    detours = 0
    for seed in PLAIN[:12] + CARRIER[:16]:
        (instance, scenario), design = case(seed), solve(seed)
        if not design.found:
            continue
        routes = Routes(Network(instance, scenario), design)
        working = [path for matrix in routes.matrices for path in matrix.working]
        length = sum(path.flow * routes.length_of(path.links) for path in working)
        capacity = [room * (1 + 1e-8) / scenario.max_utilisation for room in routes.room.values()]
        unit = max(path.flow for path in working)
        least = AllPaths(instance, scenario, unit).least_length(capacity, routes.length)
        assert length == pytest.approx(least, rel=1e-5, abs=1e-9 * unit), seed
        detours += routes.count_detours()
    assert detours > 100


@pytest.mark.parametrize("is_directed", [False, True])
@pytest.mark.parametrize("concept", ["link", "path", "stub-release", "reservation"])
def test_no_detour_has_a_shorter_way_after_an_early_stop(concept, is_directed, monkeypatch):
    monkeypatch.setattr(delivery, "_GRACE_SECONDS", 0.0)
    instance = replace(generated(8, 14, 16), directed=is_directed)
    scenario = Scenario(Restoration(concept), (FailureKind.LINKS, FailureKind.NODES))
    designs = []
    monitor = Monitor(on_design=lambda design: (designs.append(design), monitor.stop.set()))
    designs.append(plan_with(instance, scenario, ONE_THREAD, monitor, Knowledge()))
    assert [design.status for design in designs] == [Status.FEASIBLE] * 2
    network = Network(instance, scenario)
    for design in designs:
        assert Routes(network, design).count_detours() > 10
