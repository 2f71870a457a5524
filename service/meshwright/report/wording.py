"""Scenarios and verdicts in a planner's words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from meshwright.model.design import Design, ItemKind, Status, relative_gap
from meshwright.model.evaluation import Evaluation
from meshwright.model.scenario import FailureKind, Restoration, Scenario, WorkingPaths
from meshwright.report.figures import amount, counted, gap_percent, percent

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
}
ITEM_KINDS = {
    ItemKind.NODE_DESIGN: "Chassis",
    ItemKind.CARD: "Cards",
    ItemKind.LINK_DESIGN: "Link designs",
    ItemKind.LINK_MODULE: "Link modules",
    ItemKind.SETUP: "Link set-up",
}
_FAILING = {FailureKind.LINKS: "link", FailureKind.NODES: "node", FailureKind.GROUPS: "risk group"}


@dataclass(frozen=True, slots=True)
class Verdict:
    """The answer in one line, what backs it, and its tone: good, open or bad."""

    tone: str
    headline: str
    explanation: str


def failing(kinds: Sequence[FailureKind], conjunction: str) -> str:
    """Return the things that fail, such as "link or node"."""
    words = [word for kind, word in _FAILING.items() if kind in kinds]
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def conditions(scenario: Scenario) -> list[str]:
    """Return what the scenario asks beyond its concept, failures, scale and working paths."""
    phrases = []
    if given := len({path.demand for path in scenario.given_paths}):
        phrases.append(f"Working paths are given for {counted(given, 'demand')}.")
    if scenario.max_utilisation != 1:
        phrases.append(f"No link may be more than {percent(scenario.max_utilisation)} full.")
    if scenario.allow_unprotected:
        phrases.append("Traffic that no equipment could protect is left unprotected.")
    if scenario.existing is not None:
        phrases.append("Existing equipment is free: only what is added is charged.")
    return phrases


def brief(scenario: Scenario) -> str:
    """Return the question that was asked, in a few sentences."""
    name, meaning = CONCEPTS[scenario.restoration]
    sentences = [f"{name}: {meaning}."]
    if scenario.restoration is not Restoration.NONE and scenario.failures:
        sentences.insert(0, f"Any one {failing(scenario.failures, 'or')} may fail.")
    if scenario.demand_scale != 1:
        sentences.append(f"Traffic is scaled by {amount(scenario.demand_scale)}.")
    if scenario.working_paths is not WorkingPaths.JOINT:
        sentences.append(f'Working paths are fixed, the shortest by "{scenario.working_paths}".')
    return " ".join([*sentences, *conditions(scenario)])


def design_verdict(design: Design) -> Verdict:
    """Return cost, bound and gap in plain words."""
    cost, bound = amount(design.cost), design.lower_bound
    floor = f"No design can cost less than {amount(bound or 0)}"
    if design.status is Status.OPTIMAL:
        return Verdict(
            "good",
            f"The cheapest design costs {cost}",
            "This is proven: no other choice of equipment and routes does the job for less.",
        )
    if design.status is Status.INFEASIBLE:
        return Verdict(
            "bad",
            "No design can do this",
            "This is proven: no choice among the links and the equipment on offer is enough.",
        )
    if design.status is Status.NO_DESIGN_FOUND:
        return Verdict(
            "open",
            "No design was found before the search stopped",
            "One may still exist: allow more time." + (f" {floor}." if bound else ""),
        )
    explanation = "It does the job, but nothing is known of how much cheaper a design could be."
    if bound is not None:
        saving = f"{amount(design.cost - bound)} ({gap_percent(relative_gap(design.cost, bound))})"
        explanation = (
            f"It does the job, but is not proven the cheapest. {floor}, "
            f"so a longer search would save at most {saving}."
        )
    return Verdict("open", f"The best design found costs {cost}", explanation)


def evaluation_verdict(evaluation: Evaluation) -> Verdict:
    """Return whether the equipment survives, and its margin or what breaks it."""
    growth = ""
    if evaluation.growth_factor is not None:
        # Rounded down, so that the stated traffic does fit.
        fits = amount(math.floor(round(evaluation.growth_factor * 1000, 3)) / 10)
        growth = f"It has room for {fits}% of this traffic."
    if evaluation.survives:
        return Verdict("good", "This network survives", growth or "Nothing limits its growth.")
    causes = []
    if faults := len(evaluation.equipment_faults):
        causes.append(f"Its equipment breaks {counted(faults, 'rule')}.")
    if any(not breakage.name for breakage in evaluation.breakages):
        causes.append("It cannot carry its traffic in normal operation.")
    elif evaluation.conflict:
        causes.append("Some failures can be survived one by one, but not with one set of routes.")
    elif evaluation.breakages:
        causes.append(f"It loses traffic in {counted(len(evaluation.breakages), 'failure')}.")
    return Verdict("bad", "This network does not survive", " ".join([*causes, growth]).strip())
