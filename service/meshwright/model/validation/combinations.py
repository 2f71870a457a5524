"""The features that do not go together, each refused at the field that asks for it."""

from collections.abc import Iterator
from typing import assert_never

from meshwright.model.concepts import Concept, Release, concept_of
from meshwright.model.instance import Demand, Instance
from meshwright.model.scenario import FailureKind, Routing, Scenario, WorkingPaths
from meshwright.model.validation.findings import Findings, is_number

Refusals = Iterator[tuple[str, str]]
"""The name of a demand's field, and what is wrong with it, to follow the demand's name."""

_NO_DISJOINT_PAIR = "one link of a working path and one of its backup can always fail together"


def check_combinations(found: Findings, instance: Instance, scenario: Scenario) -> None:
    """Check what a scenario with a valid concept and routing rules out."""
    concept = concept_of(scenario.restoration)
    has_pairs = concept.has_failures and FailureKind.LINK_PAIRS in scenario.failures
    if has_pairs and concept.has_backups:
        found.add(
            f"scenario.failures[{scenario.failures.index(FailureKind.LINK_PAIRS)}]",
            f'"link-pairs" cannot be survived under "{scenario.restoration}": '
            f'{_NO_DISJOINT_PAIR}; use "path" restoration, or single failures',
        )
    if scenario.routing is Routing.ECMP:
        _check_ecmp(found, scenario, concept)
    for index, demand in enumerate(instance.demands):
        refusals = dict(_under_routing(demand, scenario.routing))
        if concept.is_local:
            refusals = dict(_under_local_restoration(demand, scenario)) | refusals
        if has_pairs and demand.dedicated:
            refusals.setdefault(
                "dedicated",
                f'cannot have 1+1 under "link-pairs": {_NO_DISJOINT_PAIR}; '
                "drop it, or use single failures",
            )
        for field, cause in refusals.items():
            found.add(f"demands[{index}].{field}", f'demand "{demand.id}" {cause}')


def _check_ecmp(found: Findings, scenario: Scenario, concept: Concept) -> None:
    if concept.has_failures and concept.release is not Release.EVERYTHING:
        found.add(
            "scenario.restoration",
            f'is "{scenario.restoration}", but under "ecmp" routing the routers reconverge; '
            'use "reservation", or "none" for no failures',
        )
    cause = 'under "ecmp" routing the links\' metrics decide all paths'
    if scenario.working_paths != WorkingPaths.JOINT:
        found.add(
            "scenario.working_paths", f'is "{scenario.working_paths}", but {cause}; leave it out'
        )
    if scenario.given_paths:
        found.add("scenario.given_paths", f"{cause}; leave them out")


def _under_local_restoration(demand: Demand, scenario: Scenario) -> Refusals:
    cause = (
        f'but "{scenario.restoration}" restoration bridges a failure locally, not between the '
        'demand\'s ends; drop that, or use "path" restoration'
    )
    if demand.max_restored_delay_ms is not None:
        yield "max_restored_delay_ms", f"limits its restored delay, {cause}"
    if demand.admissible_paths:
        yield "admissible_paths", f"lists admissible paths, {cause}"


def _under_routing(demand: Demand, routing: Routing) -> Refusals:
    share = demand.restored_share if is_number(demand.restored_share) else 1.0
    match routing:
        case Routing.SPLIT:
            pass
        case Routing.INTEGER | Routing.SINGLE_PATH:
            if 0 < share < 1:
                yield (
                    "restored_share",
                    f'has a share of {share}, but "{routing}" routing restores all or nothing; '
                    "make it 0 or 1, or divide the demand in two",
                )
        case Routing.ECMP:
            wishes = [
                ("hop_limit", demand.hop_limit, "has a hop limit"),
                ("restored_share", share != 1, f"has a restored share of {share}"),
                ("max_delay_ms", demand.max_delay_ms is not None, "has a delay limit"),
                (
                    "max_restored_delay_ms",
                    demand.max_restored_delay_ms is not None,
                    "limits its restored delay",
                ),
                ("dedicated", demand.dedicated, "asks for 1+1"),
                ("admissible_paths", demand.admissible_paths, "lists admissible paths"),
            ]
            cause = 'but under "ecmp" routing all traffic follows the links\' metrics'
            for field, is_set, wish in wishes:
                if is_set:
                    yield field, f"{wish}, {cause}; drop that, or use split routing"
        case _:
            assert_never(routing)
