"""Reasons for infeasibility that a graph search can tell, whatever the capacities."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from meshwright.model.concepts import concept_of
from meshwright.model.design import Reason
from meshwright.model.failures import FailureState, failure_states
from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.instance import Demand, Instance
from meshwright.model.scenario import Scenario
from meshwright.model.topology import Topology

NAMED_IN_A_MESSAGE = 3


def graph_reasons(instance: Instance, scenario: Scenario) -> tuple[Reason, ...]:
    """Return reasons why no design exists, each sufficient alone. None found proves nothing."""
    screen = _Screen(instance, scenario)
    return (
        *_unmet_requirements(instance),
        *screen.unroutable(),
        *screen.unbuildable_fixed_paths(),
        *screen.unsurvivable(),
    )


def _unmet_requirements(instance: Instance) -> Iterator[Reason]:
    for index, link in enumerate(instance.links):
        if link.required and not link.installed_capacity and not any(instance.link_offers(link)):
            yield Reason(
                f'links[{index}] "{link.id}" is required, but no equipment is on offer for it. '
                "Offer some, or do not require it.",
                links=(link.id,),
            )


class _Screen:
    """Searches over the links that could have capacity."""

    def __init__(self, instance: Instance, scenario: Scenario) -> None:
        self._instance = instance
        self._scenario = scenario
        self._topology = Topology(instance)
        self._position = {demand.id: index for index, demand in enumerate(instance.demands)}
        self._fixed = fixed_paths(instance, scenario)
        self._demands = [d for d in instance.demands if d.value * scenario.demand_scale > 0]
        self._hops: dict[str, dict[str, int]] = {
            source: self._topology.hops_from(source)
            for source in {demand.source for demand in self._demands}
        }
        self._joined = [d for d in self._demands if d.target in self._hops[d.source]]

    def unroutable(self) -> Iterator[Reason]:
        """Demands with no path at all, or none within their hop limit."""
        if apart := [d for d in self._demands if d.target not in self._hops[d.source]]:
            yield Reason(
                f"{self._name(apart)} cannot be routed: no chain of links that can have capacity "
                f"joins {_its(apart)} ends. Add a link, or offer equipment on one.",
                demands=_ids(apart),
            )
        too_far = defaultdict(list)
        for demand in self._joined:
            if 0 < demand.hop_limit < (hops := self._hops[demand.source][demand.target]):
                too_far[demand.hop_limit, hops].append(demand)
        for (limit, hops), demands in too_far.items():
            yield Reason(
                f"{self._name(demands)} cannot be routed: the shortest way between "
                f"{_its(demands)} ends has {hops} links, and {_its(demands)} hop limit is {limit}. "
                "Raise the limit, or add a more direct link.",
                demands=_ids(demands),
            )

    def unbuildable_fixed_paths(self) -> Iterator[Reason]:
        """Fixed working paths over a link on which nothing can be built."""
        forced = defaultdict(list)
        for demand in self._joined:
            paths = self._fixed.get(demand.id, ())
            for link in dict.fromkeys(link for path in paths for link in path.links):
                if link not in self._topology.buildable:
                    forced[link].append(demand)
        for link, demands in forced.items():
            yield Reason(
                f"{self._name(demands)} cannot be routed: {_its(demands)} fixed working path uses "
                f'link "{link}", which can have no capacity. Offer equipment on the link, or let '
                "the working paths be optimised.",
                demands=_ids(demands),
                links=(link,),
            )

    def unsurvivable(self) -> Iterator[Reason]:
        """Failures that part a demand's ends, or the nodes between which it must be restored."""
        protected = [demand for demand in self._joined if demand.restored_share > 0]
        for state in failure_states(self._instance, self._scenario):
            leads = self._topology.reach(set(state.links))
            alive = [d for d in protected if not {d.source, d.target}.intersection(state.nodes)]
            parted = [d for d in alive if not leads(d.source, d.target)]
            if parted and not self._scenario.allow_unprotected:
                yield self._parted(state, state.name, parted)
            if concept_of(self._scenario.restoration).is_local:
                joined = [d for d in alive if leads(d.source, d.target)]
                yield from self._stranded(state, state.name, joined)

    def _parted(self, outage: FailureState, name: str, demands: Sequence[Demand]) -> Reason:
        its = _its(demands)
        if name.startswith("link"):
            cause, remedy = f"{name} is the only way between {its} ends", "a second route"
        else:
            cause = f"every way between {its} ends runs through {name}"
            remedy = "a route around it"
        return self._failure_reason(
            f"{self._name(demands)} cannot survive: {cause}. Add {remedy}, set {its} "
            "restored_share to 0, or pass --allow-unprotected to protect all that can be.",
            outage,
            name,
            demands,
        )

    def _stranded(
        self, outage: FailureState, name: str, demands: Sequence[Demand]
    ) -> Iterator[Reason]:
        """Fixed paths with a stretch that cannot be bridged, although their ends stay joined."""
        restoration = self._scenario.restoration
        stranded: dict[str, Demand] = {}
        example = ("", "")
        concept, dead = concept_of(restoration), set(outage.links)
        leads = self._topology.reach(dead)
        for demand in demands:
            for path in self._fixed.get(demand.id, ()):
                for ends in self._topology.detour_ends(concept, demand.source, path.links, dead):
                    if not leads(*ends):
                        example = example if stranded else ends
                        stranded[demand.id] = demand
        if stranded:
            demands = list(stranded.values())
            yield self._failure_reason(
                f"{self._name(demands)} cannot survive on {_its(demands)} fixed working path: "
                f'when {name} fails, {restoration} restoration needs a way from "{example[0]}" to '
                f'"{example[1]}", and there is none. Let the working paths be optimised, or use '
                "path restoration.",
                outage,
                name,
                demands,
            )

    def _failure_reason(
        self, message: str, outage: FailureState, name: str, demands: Sequence[Demand]
    ) -> Reason:
        return Reason(
            message,
            failures=(name,),
            demands=_ids(demands),
            links=tuple(link.id for link in self._instance.links if link.id in outage.links),
            nodes=tuple(node.id for node in self._instance.nodes if node.id in outage.nodes),
        )

    def _name(self, demands: Sequence[Demand]) -> str:
        names = [f'demands[{self._position[d.id]}] "{d.id}"' for d in demands[:NAMED_IN_A_MESSAGE]]
        if len(demands) > len(names):
            names.append(f"{len(demands) - len(names)} more")
        return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _its(demands: Sequence[Demand]) -> str:
    return "its" if len(demands) == 1 else "their"


def _ids(demands: Iterable[Demand]) -> tuple[str, ...]:
    return tuple(demand.id for demand in demands)
