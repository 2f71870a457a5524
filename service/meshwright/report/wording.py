"""Scenarios in a planner's words."""

from collections.abc import Sequence
from typing import assert_never

from meshwright.model.concepts import concept_of
from meshwright.model.design import ItemKind
from meshwright.model.instance import Instance
from meshwright.model.scenario import FailureKind, Restoration, Routing, Scenario, WorkingPaths
from meshwright.model.wording import counted
from meshwright.report.figures import amount

CONCEPTS = {
    Restoration.NONE: ("No restoration", "traffic is carried in normal operation only"),
    Restoration.LINK: ("Link restoration", "traffic takes a detour around the failure itself"),
    Restoration.META_MESH: (
        "Meta-mesh",
        "traffic takes a detour around the failure, or around the chain of sites that holds it",
    ),
    Restoration.PATH: (
        "Path restoration",
        "traffic that is hit takes a new route from end to end, on spare capacity",
    ),
    Restoration.STUB_RELEASE: (
        "Stub release",
        "traffic that is hit takes a new route from end to end, and frees its old one",
    ),
    Restoration.RESERVATION: ("Reservation", "all traffic may be routed anew in a failure"),
    Restoration.DEDICATED: (
        "1+1 protection",
        "traffic is sent over a working path and, all the time, over a disjoint backup",
    ),
    Restoration.SHARED_BACKUP: (
        "Shared backup",
        "traffic that is hit switches to a fixed backup, whose capacity is shared",
    ),
}
ITEM_KINDS = {
    ItemKind.NODE_DESIGN: "Chassis",
    ItemKind.CARD: "Cards",
    ItemKind.LINK_DESIGN: "Link designs",
    ItemKind.LINK_MODULE: "Link modules",
    ItemKind.SETUP: "Link set-up",
    ItemKind.LINEAR_CAPACITY: "Capacity by the unit",
    ItemKind.ROUTING: "Routing",
}
FAILING = {
    FailureKind.LINKS: "link",
    FailureKind.NODES: "node",
    FailureKind.GROUPS: "risk group",
    FailureKind.LINK_PAIRS: "link pair",
}


def failing(kinds: Sequence[FailureKind], conjunction: str) -> str:
    """Return the things that fail, such as "link or node"."""
    implied = [FailureKind.LINKS] if FailureKind.LINK_PAIRS in kinds else []
    words = [word for kind, word in FAILING.items() if kind in (*kinds, *implied)]
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def brief(instance: Instance, scenario: Scenario) -> str:
    """Return the question that was asked, in a few sentences."""
    sentences = []
    if concept_of(scenario.restoration).has_failures and scenario.failures:
        sentences.append(f"Any one {failing(scenario.failures, 'or')} may fail.")
    if scenario.routing is not Routing.ECMP:
        sentences.append("{}: {}.".format(*CONCEPTS[scenario.restoration]))
    if scenario.demand_scale != 1:
        sentences.append(f"Traffic is scaled by {amount(scenario.demand_scale)}.")
    if scenario.working_paths is not WorkingPaths.JOINT:
        sentences.append(f'Working paths are fixed, the shortest by "{scenario.working_paths}".')
    return " ".join([*sentences, *conditions(instance, scenario)])


def conditions(instance: Instance, scenario: Scenario) -> list[str]:
    """Return what is asked beyond the concept, the failures, the scale and the working paths."""
    phrases = _routing_rule(scenario.routing)
    protected = sum(demand.dedicated for demand in instance.demands)
    if protected and concept_of(scenario.restoration).has_failures:
        phrases.append(f"1+1 protects {counted(protected, 'demand')}.")
    if instance.directed:
        phrases.append("Each demand runs one way, and each direction has a link's full capacity.")
    if instance.matrices:
        phrases.append(f"The same equipment carries {len(instance.matrices) + 1} traffic matrices.")
    if given := len({path.demand for path in scenario.given_paths}):
        phrases.append(f"Working paths are given for {counted(given, 'demand')}.")
    if scenario.max_utilisation != 1:
        phrases.append(f"No link may be more than {amount(100 * scenario.max_utilisation)}% full.")
    if scenario.allow_unprotected:
        phrases.append("Traffic that no equipment could protect is left unprotected.")
    if scenario.existing is not None:
        phrases.append("Existing equipment is free: only what is added is charged.")
    return phrases


def _routing_rule(routing: Routing) -> list[str]:
    match routing:
        case Routing.SPLIT:
            return []
        case Routing.INTEGER:
            return ["Traffic is routed in whole units."]
        case Routing.SINGLE_PATH:
            return ["No demand is split over several paths."]
        case Routing.ECMP:
            return ["Routers split traffic equally over the shortest paths that are up (ECMP)."]
        case _:
            assert_never(routing)
