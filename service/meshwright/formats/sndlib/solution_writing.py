"""Write a design as an SNDlib solution, and say what that loses."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from xml.etree.ElementTree import SubElement

from meshwright.formats.refusal import counted
from meshwright.formats.sndlib.names import NORMAL_OPERATION, sndlib_ids
from meshwright.formats.sndlib.tokens import header
from meshwright.formats.sndlib.xml_writing import document, fill, serialise
from meshwright.formats.values import spelt
from meshwright.model.design import Design
from meshwright.model.instance import Demand, Instance
from meshwright.model.paths import FailureRouting, WorkingPath
from meshwright.model.scenario import Restoration

_Routing = dict[str, list[tuple[float, list[str]]]]


class SolutionWriter:
    """A design in SNDlib's terms: counts by capacity, and flows by state and demand."""

    def __init__(self, instance: Instance, design: Design) -> None:
        self.warnings: list[str] = []
        self._link_ids, self._demand_ids = sndlib_ids(instance.links), sndlib_ids(instance.demands)
        self._modules = dict(self._counts(instance, design))
        self._states = {NORMAL_OPERATION: self._routing(design.working)}
        restoration = design.scenario.restoration if design.scenario else None
        between: dict[frozenset[str], list[Demand]] = defaultdict(list)
        for demand in instance.demands:
            between[frozenset((demand.source, demand.target))].append(demand)
        for failure in design.failures:
            paths = _end_to_end(failure, restoration, between)
            if paths is not None and len(failure.failed_links) == 1 and not failure.failed_nodes:
                self._states[self._link_ids[failure.failed_links[0]]] = self._routing(paths)
        if left_out := len(design.failures) + 1 - len(self._states):
            self.warnings.append(
                f"left out the routings of {counted(left_out, 'failure')}: SNDlib holds only "
                "those of single links, restored between the demands' ends"
            )
        if any(node.design or node.cards for node in design.nodes):
            self.warnings.append("left out the node equipment, which SNDlib cannot hold")
        if not design.found:
            self.warnings.append(f"the solution is empty, since the status is {design.status}")

    def _counts(self, instance: Instance, design: Design) -> Iterator[tuple[str, Counter[float]]]:
        links = {link.id: link for link in instance.links}
        for choice in design.links:
            designs, modules = instance.link_offers(links[choice.id])
            counts = Counter(offer.capacity for offer in designs if offer.id == choice.design)
            for offer in modules:
                counts[offer.capacity] += choice.modules.get(offer.id, 0)
            if counts.total():
                yield self._link_ids[choice.id], +counts

    def _routing(self, paths: Sequence[WorkingPath]) -> _Routing:
        routing: _Routing = defaultdict(list)
        for path in paths:
            links = [self._link_ids[link] for link in path.links]
            routing[self._demand_ids[path.demand]].append((path.flow, links))
        return routing

    def native(self) -> str:
        """Return the solution in the native syntax."""
        lines = [header("solution"), "", "LINK-CONFIGURATIONS ("]
        for link, counts in self._modules.items():
            modules = " ".join(f"{spelt(capacity)} {count}" for capacity, count in counts.items())
            lines.append(f"  {link} ( {modules} )")
        lines.append(")")
        for state, routing in self._states.items():
            lines += ["", f"ROUTINGS {state} ("]
            for demand, paths in routing.items():
                flows = [f"    {spelt(flow)} ( {' '.join(links)} )" for flow, links in paths]
                lines += [f"  {demand} (", *flows, "  )"]
            lines.append(")")
        return "\n".join([*lines, ""])

    def xml(self) -> str:
        """Return the solution in XML."""
        root = document("solution")
        configurations = SubElement(root, "linkConfigurations")
        for link, counts in self._modules.items():
            element = SubElement(configurations, "linkConfiguration", linkId=link)
            for capacity, count in counts.items():
                fill(SubElement(element, "installedModule"), capacity=capacity, installCount=count)
        for state, routing in self._states.items():
            routings = SubElement(root, "demandRoutings", state=state)
            for demand, paths in routing.items():
                element = SubElement(routings, "demandRouting", demandId=demand)
                for flow, links in paths:
                    flow_path = fill(SubElement(element, "flowPath"), flowPathValue=flow)
                    path = SubElement(flow_path, "routingPath")
                    for link in links:
                        fill(path, linkId=link)
        return serialise(root)


def _end_to_end(
    failure: FailureRouting,
    restoration: Restoration | None,
    between: Mapping[frozenset[str], Sequence[Demand]],
) -> list[WorkingPath] | None:
    """Return a failure's paths by demand, or None if they cannot be told apart that way."""
    if restoration in (Restoration.LINK, Restoration.META_MESH):
        return None
    paths = []
    for path in failure.paths:
        sharing = [
            demand
            for demand in between.get(frozenset((path.source, path.target)), ())
            if demand.id == path.demand
            or (not path.demand and demand.value * demand.restored_share)
        ]
        # Only reservation restores all demands of a pair in proportion, hit or not.
        if not sharing or (len(sharing) > 1 and restoration is not Restoration.RESERVATION):
            return None
        total = sum(demand.value * demand.restored_share for demand in sharing)
        for demand in sharing:
            share = demand.value * demand.restored_share / total if len(sharing) > 1 else 1.0
            links = path.links if path.source == demand.source else path.links[::-1]
            paths.append(WorkingPath(demand.id, links, path.flow * share))
    return paths
