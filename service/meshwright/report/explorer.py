"""The data behind the interactive map. Sites, links and demands go by their position."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from meshwright.model.concepts import Release, concept_for
from meshwright.model.design import Reason
from meshwright.model.evaluation import Breakage
from meshwright.model.failures import FailureState, failure_states
from meshwright.model.instance import Instance
from meshwright.model.scenario import Routing
from meshwright.report.cases import Case
from meshwright.report.drawing import Drawing
from meshwright.report.marks import link_marks, sites_bought_for
from meshwright.report.names import Names
from meshwright.report.outages import Outage

Json = dict[str, Any]

_MOST_ENTRIES = 150_000
"""Loads, hits and restoration paths after which further cases go without their failures.

This keeps a page small enough to mail. A case that loses traffic always keeps them.
"""


def explorer_data(
    cases: Sequence[Case], states: Sequence[FailureState], drawing: Drawing, names: Names
) -> Json:
    """Return what `assets/explorer.js` draws, for these failure states."""
    instance, scenario = cases[0].instance, cases[0].scenario
    index = _Index(instance)
    entries, described = 0, []
    for case in cases:
        outages = case.outages(states) if entries < _MOST_ENTRIES or case.breakages else None
        entries += sum(len(o.hits) + len(o.paths) + len(instance.links) for o in outages or ())
        described.append(index.case(case, outages, drawing))
    every_state = {state.name: state for state in failure_states(instance, scenario)}
    return {
        "directed": instance.directed,
        "hasPaths": scenario.routing is not Routing.ECMP,
        "trafficUnit": instance.traffic_unit,
        "currency": instance.currency,
        "sites": [node.id for node in instance.nodes],
        "links": [
            {
                "id": link.id,
                "place": names.ends(link.id),
                "ends": index.sites((link.source, link.target)),
                "km": link.length_km,
                "ms": link.delay,
            }
            for link in instance.links
        ],
        "demands": [
            {
                "id": demand.id,
                "ends": index.sites((demand.source, demand.target)),
                "hasBackups": concept.has_backups,
                "alwaysRerouted": concept.release is Release.EVERYTHING,
                "maxMs": demand.max_delay_ms,
                "maxRestoredMs": demand.max_restored_delay_ms,
            }
            for demand in instance.demands
            for concept in [concept_for(demand, scenario.restoration)]
        ],
        "failures": [
            {"name": names.spell_out(state.name), **index.dead(state), "shape": _shape(state)}
            for state in states
        ],
        "cases": described,
        "reasons": [index.reason(each, every_state, names) for each in cases[0].design.reasons],
    }


def _shape(state: FailureState) -> str | None:
    """Return the kind of shape on the map that stands for this failure alone, if one does."""
    kind = state.name.partition(" ")[0]
    return kind if kind in ("link", "node") else None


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

    def dead(self, state: FailureState) -> Json:
        return {"deadLinks": self.links(state.links), "deadSites": self.sites(state.nodes)}

    def case(self, case: Case, outages: Sequence[Outage] | None, drawing: Drawing) -> Json:
        working: list[list[Any]] = [[] for _ in self.demand]
        for path in case.design.working:
            entry = [self.links(path.links), _short(path.flow), self.links(path.backup_links)]
            working[self.demand[path.demand]].append(entry)
        return {
            "name": case.name,
            "links": [
                {
                    "capacity": load.capacity,
                    "normal": _short(load.working_load),
                    "worst": _short(load.worst_load),
                    "width": mark.width,
                    "change": mark.change,
                    "changeTag": mark.change_tag,
                }
                for load, mark in zip(case.loads, link_marks(case, drawing), strict=True)
            ],
            "traffic": [_short(case.traffic[demand]) for demand in self.demand],
            "working": working,
            "overload": self.breakage(next((b for b in case.breakages if not b.name), None)),
            "outages": None if outages is None else [self.outage(outage) for outage in outages],
            "sitesBoughtFor": self.sites(sorted(sites_bought_for(case))),
            "purchases": [
                {
                    "link" if each.is_link else "site": places[each.place],
                    "added": each.added,
                    "cost": each.cost,
                }
                for each in case.purchases
                for places in [self.link if each.is_link else self.site]
                if each.added
            ],
        }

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

    def reason(self, reason: Reason, states: Mapping[str, FailureState], names: Names) -> Json:
        # A reason may name several failures; drawn together they would look like one.
        named = [states[name] for name in reason.failures if name in states]
        return {
            "message": names.spell_out(reason.message),
            **self.dead(named[0] if len(named) == 1 else FailureState("")),
            "links": self.links(reason.links),
            "sites": self.sites(reason.nodes),
            "demands": [self.demand[name] for name in reason.demands],
        }
