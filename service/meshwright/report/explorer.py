"""The data behind the interactive map. Sites, links and demands go by their position."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from meshwright.model.design import Design, Reason
from meshwright.model.evaluation import Breakage
from meshwright.model.failures import FailureState, failure_states
from meshwright.model.instance import Instance
from meshwright.model.scenario import Restoration, Scenario
from meshwright.report.outages import Outage
from meshwright.report.tables import LinkRow

Json = dict[str, Any]


def explorer_data(
    instance: Instance,
    scenario: Scenario,
    design: Design,
    links: Sequence[LinkRow],
    outages: Sequence[Outage],
    overload: Breakage | None,
) -> Json:
    """Return what `assets/explorer.js` draws. `overload` is what breaks normal operation."""
    index = _Index(instance)
    working: list[list[Json]] = [[] for _ in instance.demands]
    for path in design.working:
        entry = {"links": index.links(path.links), "flow": _short(path.flow)}
        working[index.demand[path.demand]].append(entry)
    states = {state.name: state for state in failure_states(instance, scenario)}
    return {
        "reroutesAll": scenario.restoration is Restoration.RESERVATION,
        "sites": [node.id for node in instance.nodes],
        "links": [
            {
                "id": row.link.id,
                "ends": index.sites((row.link.source, row.link.target)),
                "km": row.link.length_km,
                "capacity": row.load.capacity,
                "normal": _short(row.load.working_load),
                "worst": _short(row.load.worst_load),
            }
            for row in links
        ],
        "demands": [
            {
                "id": demand.id,
                "ends": index.sites((demand.source, demand.target)),
                "value": demand.value * scenario.demand_scale,
                "paths": paths,
            }
            for demand, paths in zip(instance.demands, working, strict=True)
        ],
        "overload": index.breakage(overload),
        "failures": [index.outage(outage) for outage in outages],
        "reasons": [index.reason(reason, states) for reason in design.reasons],
    }


def _short(value: float) -> float:
    """Drop the digits that no reader sees, which would double the size of the page."""
    return float(f"{value:.9g}")


class _Index:
    def __init__(self, instance: Instance) -> None:
        self.site = {node.id: place for place, node in enumerate(instance.nodes)}
        self.link = {link.id: place for place, link in enumerate(instance.links)}
        self.demand = {demand.id: place for place, demand in enumerate(instance.demands)}

    def sites(self, names: Iterable[str]) -> list[int]:
        return [self.site[name] for name in names]

    def links(self, names: Iterable[str]) -> list[int]:
        return [self.link[name] for name in names]

    def breakage(self, breakage: Breakage | None) -> Json | None:
        if breakage is None:
            return None
        return {
            "lost": breakage.lost,
            "bottlenecks": self.links(breakage.bottlenecks),
            "demands": [[self.demand[loss.demand], _short(loss.lost)] for loss in breakage.demands],
        }

    def outage(self, outage: Outage) -> Json:
        return {
            "name": outage.state.name,
            "deadLinks": self.links(outage.state.links),
            "deadSites": self.sites(outage.state.nodes),
            "hit": _short(outage.hit),
            "restored": _short(outage.restored),
            "breakage": self.breakage(outage.breakage),
            "loads": outage.loads and [_short(outage.loads[name]) for name in self.link],
            # These two are most of a large page, so their rows are arrays.
            "hits": [
                [
                    self.demand[name],
                    *map(_short, (hit.flow, hit.given_up, hit.lost)),
                    [self.sites(pair) for pair in sorted(hit.ends)],
                ]
                for name, hit in outage.hits.items()
            ],
            "paths": [
                [
                    self.sites((path.source, path.target)),
                    self.links(path.links),
                    _short(path.flow),
                    self.demand.get(path.demand),
                ]
                for path in outage.paths
            ],
        }

    def reason(self, reason: Reason, states: Mapping[str, FailureState]) -> Json:
        # A reason may name several failures; drawn together they would look like one.
        named = [states[name] for name in reason.failures if name in states]
        state = named[0] if len(named) == 1 else FailureState("")
        return {
            "message": reason.message,
            "deadLinks": self.links(state.links),
            "deadSites": self.sites(state.nodes),
            "links": self.links(reason.links),
            "sites": self.sites(reason.nodes),
            "demands": [self.demand[name] for name in reason.demands],
        }
