"""Problems of a scenario and of limits."""

from enum import StrEnum

from meshwright.model.concepts import concept_of
from meshwright.model.errors import Problem
from meshwright.model.instance import Instance
from meshwright.model.scenario import (
    FailureKind,
    Limits,
    Restoration,
    Routing,
    Scenario,
    WorkingPaths,
)
from meshwright.model.validation.combinations import check_combinations
from meshwright.model.validation.equipment import equipment_problems
from meshwright.model.validation.findings import Findings, is_number
from meshwright.model.validation.given_paths import check_given_paths, check_whole_flows

MOST_THREADS = 1024
LONGEST_TIME_LIMIT = 1e9


def scenario_problems(instance: Instance, scenario: Scenario) -> list[Problem]:
    """Return why the scenario cannot be asked of the instance, which may have problems too."""
    found = Findings()
    if not instance.demands:
        found.add("demands", "there are no demands, so there is nothing to plan for")
    known = _check_choice(found, "scenario.restoration", scenario.restoration, Restoration)
    _check_failures(found, instance, scenario, known)
    found.amount("scenario.demand_scale", scenario.demand_scale)
    if _check_choice(found, "scenario.working_paths", scenario.working_paths, WorkingPaths):
        _check_lengths(found, instance, scenario.working_paths)
    check_given_paths(found, instance, scenario)
    ceiling = scenario.max_utilisation
    if not (is_number(ceiling) and 0 < ceiling <= 1):
        found.add(
            "scenario.max_utilisation",
            f"must be above 0 and at most 1, such as 0.8 for 80%, but is {ceiling!r}",
        )
    if scenario.existing is not None:
        found.problems += equipment_problems(instance, scenario.existing, "scenario.existing")
    if _check_choice(found, "scenario.routing", scenario.routing, Routing) and known:
        check_combinations(found, instance, scenario)
    if not found.problems:
        check_whole_flows(found, instance, scenario)
    return found.problems


def limits_problems(limits: Limits) -> list[Problem]:
    """Return every problem of the limits."""
    found = Findings()
    seconds = limits.time_limit
    if seconds is not None and not (is_number(seconds) and 0 < seconds <= LONGEST_TIME_LIMIT):
        found.add(
            "limits.time_limit",
            f"must be above 0 and at most {LONGEST_TIME_LIMIT:g} seconds, but is {seconds!r}; "
            "leave it out for no limit",
        )
    if not (is_number(limits.gap) and 0 <= limits.gap <= 1):
        found.add("limits.gap", f"must be from 0 to 1, such as 0.05 for 5%, but is {limits.gap!r}")
    found.count("limits.threads", limits.threads, MOST_THREADS)
    return found.problems


def _check_choice(found: Findings, field: str, value: object, choices: type[StrEnum]) -> bool:
    # Plain text would equal a member and yet fail every `is` test against it.
    if isinstance(value, choices):
        return True
    members = ", ".join(f"{choices.__name__}.{member.name}" for member in choices)
    found.add(field, f"must be one of {members}, but is {value!r}")
    return False


def _check_failures(found: Findings, instance: Instance, scenario: Scenario, known: bool) -> None:
    restored = known and concept_of(scenario.restoration).has_failures
    if restored and not scenario.failures:
        found.add("scenario.failures", "must name links, nodes, groups or link-pairs")
    for index, kind in enumerate(scenario.failures):
        field = f"scenario.failures[{index}]"
        _check_choice(found, field, kind, FailureKind)
        if restored and kind is FailureKind.GROUPS and not instance.risk_groups:
            found.add(field, "asks for the failures of risk groups, but the instance has none")


def _check_lengths(found: Findings, instance: Instance, weight: WorkingPaths) -> None:
    if weight in (WorkingPaths.JOINT, WorkingPaths.HOPS):
        return
    for index, link in enumerate(instance.links):
        if link.length_km is None:
            found.add(
                f"links[{index}].length_km",
                f'link "{link.id}" has no length, which working paths by "{weight}" need; '
                'give it one, or use "hops"',
            )
