"""Read a solution, in either syntax, as a design for an instance."""

from collections.abc import Sequence
from dataclasses import replace

from meshwright.formats import values
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.sndlib.names import DEFAULT_BACKUP, NORMAL_OPERATION, sndlib_ids
from meshwright.formats.sndlib.paths import from_source
from meshwright.formats.sndlib.solution_equipment import Module, carries, equipment_of
from meshwright.formats.sndlib.solution_paths import Routings, as_traffic, paths_of
from meshwright.formats.sndlib.tokens import Tokens
from meshwright.formats.sndlib.xml_network import amount_in
from meshwright.formats.xml_tree import Element
from meshwright.model.design import Design
from meshwright.model.instance import Instance, Link
from meshwright.model.loads import peak_loads
from meshwright.model.scenario import Restoration, Routing, Scenario
from meshwright.planning.bill import routing_cost

_ONE_PLUS_ONE = Scenario(Restoration.DEDICATED, routing=Routing.SINGLE_PATH)


def read_native_solution(text: str, instance: Instance, reading: Reading) -> Design:
    """Read LINK-CONFIGURATIONS and ROUTINGS."""
    solution = _Solution(instance)
    tokens = Tokens(text, reading)
    while tokens.next:
        if values.keyword(tokens.next) == "linkconfigurations":
            for _ in tokens.entries(tokens.word("a section")):
                link = tokens.word("a link's id")
                for _ in tokens.entries("the link's modules"):
                    capacity = tokens.amount("a module's capacity")
                    count = tokens.amount("the module's count")
                    solution.install(tokens.place, link, capacity, count)
        elif values.keyword(tokens.next) == "routings":
            tokens.word("a section")
            state = NORMAL_OPERATION if tokens.next == "(" else tokens.word("a state")
            for _ in tokens.entries("ROUTINGS"):
                demand = tokens.word("a demand's id")
                for _ in tokens.entries("the demand's paths"):
                    flow = tokens.amount("a path's flow")
                    links = tokens.words("the path's links", "a link's id")
                    solution.route(tokens.place, state, demand, links, flow)
        else:
            raise tokens.unexpected("a section (LINK-CONFIGURATIONS, ROUTINGS)")
    return solution.finish(reading)


def read_xml_solution(root: Element, instance: Instance, reading: Reading) -> Design:
    """Read a <solution>."""
    solution = _Solution(instance)
    root.allow("meta", "linkConfigurations", "demandRoutings")
    root.one("linkConfigurations").allow("linkConfiguration")
    for link in root.all("linkConfigurations", "linkConfiguration"):
        link.allow("installedModule")
        for module in link.children:
            capacity, count = amount_in(module, "capacity"), amount_in(module, "installCount")
            solution.install(module.place, link.attribute("linkId"), capacity, count)
    for routings in root.all("demandRoutings"):
        routings.allow("demandRouting")
        state = routings.attributes.get("state", NORMAL_OPERATION).strip()
        for demand in routings.children:
            demand.allow("flowPath")
            for path in demand.children:
                links = [link.text for link in path.all("routingPath", "linkId")]
                flow = amount_in(path, "flowPathValue")
                solution.route(path.place, state, demand.attribute("demandId"), links, flow)
    return solution.finish(reading)


class _Solution:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        link_ids, demand_ids = sndlib_ids(instance.links), sndlib_ids(instance.demands)
        self._links = {key: link for link in instance.links for key in (link.id, link_ids[link.id])}
        self._demands = {
            key: demand for demand in instance.demands for key in (demand.id, demand_ids[demand.id])
        }
        self._modules: list[Module] = []
        self._routings = Routings()
        self._other_states: list[str] = []

    def _link(self, place: str, name: str) -> Link:
        if name not in self._links:
            raise refusal(place, f"the instance has no link {quoted(name)}")
        return self._links[name]

    def install(self, place: str, name: str, capacity: float, count: float) -> None:
        self._modules.append(Module(place, self._link(place, name), capacity, count))

    def route(self, place: str, state: str, name: str, links: Sequence[str], flow: float) -> None:
        if name not in self._demands:
            raise refusal(place, f"the instance has no demand {quoted(name)}")
        demand = self._demands[name]
        path = from_source(place, demand, [self._link(place, link) for link in links])
        if state.upper() == NORMAL_OPERATION:
            routing = self._routings.normal
        elif state.upper() == DEFAULT_BACKUP:
            routing = self._routings.backups
        elif state in self._links:
            routing = self._routings.failures[self._links[state].id]
        else:
            self._other_states.append(state)
            return
        flows = routing.setdefault(demand.id, {})
        flows[path] = flows.get(path, 0.0) + flow

    def finish(self, reading: Reading) -> Design:
        instance = self._instance
        if self._other_states:
            reading.warn(
                "left out the routings of states that are no link's failure: "
                + some(self._other_states)
            )
        as_traffic(instance, self._routings, reading)
        paths = paths_of(instance, self._routings)
        loads = peak_loads(instance, paths)
        design = equipment_of(instance, self._modules, loads, reading)
        scenario = paths.scenario
        if scenario and scenario.restoration is Restoration.SHARED_BACKUP:
            always_on = peak_loads(instance, replace(paths, scenario=_ONE_PLUS_ONE))
            if carries(design, always_on):
                scenario, loads = _ONE_PLUS_ONE, always_on
        toll = routing_cost(instance, loads)
        # Paths for stub release may be meant as path restoration too. Only a toll tells them apart.
        if scenario == Scenario(Restoration.STUB_RELEASE) and not (toll and paths.failures):
            scenario = None
        return replace(
            design,
            cost=design.cost + toll,
            working=paths.working,
            failures=paths.failures,
            scenario=scenario,
        )
