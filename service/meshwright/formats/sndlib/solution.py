"""Read a solution, in either syntax, as a design for an instance."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from meshwright.formats import values
from meshwright.formats.outside_design import Purchases
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.sndlib.names import NORMAL_OPERATION, sndlib_ids
from meshwright.formats.sndlib.tokens import Tokens
from meshwright.formats.sndlib.xml_network import amount_in
from meshwright.formats.xml_tree import Element
from meshwright.model.design import Design, ItemKind
from meshwright.model.instance import Demand, Instance, Link
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath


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
                    count = values.count(tokens.word("its count"), tokens.place, "a module's count")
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
            count = values.count(module.one("installCount").text, module.place, "<installCount>")
            capacity = amount_in(module, "capacity")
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
        self._purchases = Purchases(instance)
        link_ids, demand_ids = sndlib_ids(instance.links), sndlib_ids(instance.demands)
        self._links = {key: link for link in instance.links for key in (link.id, link_ids[link.id])}
        self._demands = {
            key: demand for demand in instance.demands for key in (demand.id, demand_ids[demand.id])
        }
        self._working: list[WorkingPath] = []
        self._restored: dict[str, list[RestorationPath]] = defaultdict(list)
        self._other_states: list[str] = []

    def _link(self, place: str, name: str) -> Link:
        if name not in self._links:
            raise refusal(place, f"the instance has no link {quoted(name)}")
        return self._links[name]

    def install(self, place: str, name: str, capacity: float, count: int) -> None:
        """Buy the cheapest offer of this capacity: SNDlib knows modules by nothing else."""
        link = self._link(place, name)
        designs, modules = self._instance.link_offers(link)
        offers = [(ItemKind.LINK_MODULE, offer) for offer in modules]
        offers += [(ItemKind.LINK_DESIGN, offer) for offer in designs if count == 1 or not modules]
        fitting = [
            (link.price(offer), kind, offer.id)
            for kind, offer in offers
            if math.isclose(offer.capacity, capacity)
        ]
        if fitting:
            _, kind, item = min(fitting)
            self._purchases.add(place, kind, link.id, item, count)
        elif count:
            cause = f"link {quoted(name)} is offered nothing of capacity {values.spelt(capacity)}"
            raise refusal(place, cause)

    def route(self, place: str, state: str, name: str, links: Sequence[str], flow: float) -> None:
        if name not in self._demands:
            raise refusal(place, f"the instance has no demand {quoted(name)}")
        demand = self._demands[name]
        path = _from_source(place, demand, [self._link(place, link) for link in links])
        if state.upper() == NORMAL_OPERATION:
            self._working.append(WorkingPath(demand.id, path, flow))
        elif state in self._links:
            restored = RestorationPath(demand.source, demand.target, path, flow, demand.id)
            self._restored[self._links[state].id].append(restored)
        else:
            self._other_states.append(state)

    def finish(self, reading: Reading) -> Design:
        if self._other_states:
            reading.warn(
                "left out the routings of states that are no link's failure: "
                + some(self._other_states)
            )
        failures = tuple(
            FailureRouting((link,), (), tuple(paths), f'link "{link}"')
            for link, paths in self._restored.items()
        )
        return replace(self._purchases.design(), working=tuple(self._working), failures=failures)


def _from_source(place: str, demand: Demand, links: Sequence[Link]) -> tuple[str, ...]:
    """Return a path in order from the demand's source; undirected, it may be listed backwards."""
    for order in (links, links[::-1]):
        at: str | None = demand.source
        for link in order:
            at = link.target if at == link.source else link.source if at == link.target else None
        if at == demand.target:
            return tuple(link.id for link in order)
    ends = f"{quoted(demand.source)} to {quoted(demand.target)}"
    raise refusal(place, f"this path of demand {quoted(demand.id)} does not lead from {ends}")
