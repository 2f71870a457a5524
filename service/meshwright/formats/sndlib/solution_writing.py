"""Write a design as an SNDlib solution, and say what that loses."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from xml.etree.ElementTree import SubElement

from meshwright.formats.refusal import counted, some
from meshwright.formats.sndlib.names import DEFAULT_BACKUP, NORMAL_OPERATION, sndlib_ids
from meshwright.formats.sndlib.network_writing import LINEAR_MODULE
from meshwright.formats.sndlib.tokens import header
from meshwright.formats.sndlib.xml_writing import document, fill, serialise
from meshwright.formats.values import spelt
from meshwright.model.concepts import Release, concept_of
from meshwright.model.design import Design
from meshwright.model.equipment import LinkChoice
from meshwright.model.instance import Instance
from meshwright.model.paths import FailureRouting, WorkingPath
from meshwright.model.scenario import Routing, Scenario

_Routing = dict[str, dict[tuple[str, ...], float]]
"""Flow in routing units, by demand and path."""


class SolutionWriter:
    """A design in SNDlib's terms: counts by capacity, and flows by state and demand."""

    def __init__(self, instance: Instance, design: Design) -> None:
        self.warnings: list[str] = []
        self._instance, self._design = instance, design
        self._scenario = design.scenario or Scenario()
        self._concept = concept_of(self._scenario.restoration)
        self._demands = {demand.id: demand for demand in instance.demands}
        self._link_ids, self._demand_ids = sndlib_ids(instance.links), sndlib_ids(instance.demands)
        self._working: dict[str, list[WorkingPath]] = defaultdict(list)
        for path in design.working:
            self._working[path.demand].append(path)

        self._modules = dict(self._counts()) if design.found else {}
        states: dict[str, list[WorkingPath]] = defaultdict(list)
        states[NORMAL_OPERATION] += design.working
        for state, paths in (*self._backups(), *self._restorations()):
            states[state] += paths
        self._states = {state: self._routing(paths) for state, paths in states.items()}
        self.warnings += self._losses()

    def _counts(self) -> Iterator[tuple[str, dict[float, float]]]:
        choices = {choice.id: choice for choice in self._design.links}
        for link in self._instance.links:
            choice = choices.get(link.id, LinkChoice(link.id))
            designs, modules = self._instance.link_offers(link)
            pieces = [(link.installed_capacity, float(link.installed_capacity > 0))]
            pieces += [(offer.capacity, offer.id == choice.design) for offer in designs]
            pieces += [(offer.capacity, choice.modules.get(offer.id, 0)) for offer in modules]
            pieces += [(LINEAR_MODULE, choice.linear_capacity / LINEAR_MODULE)]
            counts: dict[float, float] = defaultdict(float)
            for capacity, count in pieces:
                if count:
                    counts[capacity] += count
            if counts:
                yield self._link_ids[link.id], counts

    def _backups(self) -> Iterator[tuple[str, list[WorkingPath]]]:
        """Yield one default backup for a demand, or where it has several, its flows by failure."""
        split = []
        for name, paths in self._working.items():
            if not any(path.backup_links for path in paths):
                continue
            share = self._demands[name].restored_share
            backups = [WorkingPath(name, path.backup_links, path.flow * share) for path in paths]
            if len(paths) == 1:
                yield DEFAULT_BACKUP, backups
                continue
            split.append(name)
            for link in dict.fromkeys(link for path in paths for link in path.links):
                pairs = zip(paths, backups, strict=True)
                in_use = [backup if link in path.links else path for path, backup in pairs]
                yield self._link_ids[link], [path for path in in_use if path.links]
        if split:
            self.warnings.append(
                "SNDlib has one backup for a demand, so those of several paths are written "
                f"failure by failure, and read back as restoration: {some(split)}"
            )

    def _restorations(self) -> Iterator[tuple[str, list[WorkingPath]]]:
        """Yield, for each link's failure, the whole routing of the demands that it concerns."""
        left_out = 0
        for failure in self._design.failures:
            if not failure.paths:
                continue
            is_one_link = len(failure.failed_links) == 1 and not failure.failed_nodes
            paths = self._by_demand(failure) if is_one_link and not self._concept.is_local else None
            if paths is None:
                left_out += 1
                continue
            (link,) = failure.failed_links
            if self._concept.release is not Release.EVERYTHING:
                for name in dict.fromkeys(path.demand for path in paths):
                    paths += [path for path in self._working[name] if link not in path.links]
            yield self._link_ids[link], paths
        if left_out:
            self.warnings.append(
                f"left out the routings of {counted(left_out, 'failure')}: SNDlib holds only "
                "those of single links, restored between the demands' ends"
            )

    def _by_demand(self, failure: FailureRouting) -> list[WorkingPath] | None:
        """Share each path out among its demands, by what they need; None if one serves none."""
        needs = self._unnamed_needs(failure)
        paths = []
        for path in failure.paths:
            sharing = (
                {path.demand: 1.0} if path.demand else needs[self._ends(path.source, path.target)]
            )
            if not sharing:
                return None
            for name, need in sharing.items():
                links = path.links[:: 1 if path.source == self._demands[name].source else -1]
                paths.append(WorkingPath(name, links, path.flow * (need / sum(sharing.values()))))
        return paths

    def _unnamed_needs(self, failure: FailureRouting) -> Mapping[tuple[str, ...], dict[str, float]]:
        """Return what is to be restored of the demands that no path names, by their ends."""
        named = {path.demand for path in failure.paths}
        needs: dict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
        for demand in self._instance.demands:
            if demand.id in named or demand.dedicated:
                continue
            working = self._working.get(demand.id, ())
            hit = sum(path.flow for path in working if failure.failed_links[0] in path.links)
            traffic = demand.value if self._concept.release is Release.EVERYTHING else hit
            if need := traffic * demand.restored_share:
                needs[self._ends(demand.source, demand.target)][demand.id] = need
        return needs

    def _ends(self, *ends: str) -> tuple[str, ...]:
        return ends if self._instance.directed else tuple(sorted(ends))

    def _routing(self, paths: Iterable[WorkingPath]) -> _Routing:
        routing: _Routing = defaultdict(lambda: defaultdict(float))
        for path in paths:
            links = tuple(self._link_ids[link] for link in path.links)
            units = path.flow / self._demands[path.demand].routing_unit
            routing[self._demand_ids[path.demand]][links] += units
        return routing

    def _losses(self) -> Iterator[str]:
        design = self._design
        if any(link.linear_capacity for link in design.links):
            yield (
                f"linear capacity is written as modules of capacity {spelt(LINEAR_MODULE)}, as "
                "in the network that convert writes. SNDlib's checker needs that network"
            )
        if design.matrices:
            yield "left out the routings of the further traffic matrices"
        if self._scenario.routing is Routing.ECMP:
            yield "the solution has no routings, since an ECMP design lists no paths"
        if any(node.design or node.cards for node in design.nodes):
            yield "left out the node equipment, which SNDlib cannot hold"
        if not design.found:
            yield f"the solution is empty, since the status is {design.status}"

    def native(self) -> str:
        """Return the solution in the native syntax."""
        lines = [header("solution"), "", "LINK-CONFIGURATIONS ("]
        for link, counts in self._modules.items():
            modules = " ".join(f"{spelt(size)} {spelt(count)}" for size, count in counts.items())
            lines.append(f"  {link} ( {modules} )")
        lines.append(")")
        for state, routing in self._states.items():
            lines += ["", f"ROUTINGS {state} ("]
            for demand, paths in routing.items():
                flows = [
                    f"    {spelt(flow)} ( {' '.join(links)} )" for links, flow in paths.items()
                ]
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
                for links, flow in paths.items():
                    flow_path = fill(SubElement(element, "flowPath"), flowPathValue=flow)
                    path = SubElement(flow_path, "routingPath")
                    for link in links:
                        fill(path, linkId=link)
        return serialise(root)
