"""Problems of a scenario and of limits."""

from collections.abc import Mapping
from enum import StrEnum

from meshwright.model.errors import Problem
from meshwright.model.instance import Demand, Instance, Link
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import FailureKind, Limits, Restoration, Scenario, WorkingPaths
from meshwright.model.validation.equipment import equipment_problems
from meshwright.model.validation.findings import Findings, is_number

MOST_THREADS = 1024
LONGEST_TIME_LIMIT = 1e9


def scenario_problems(instance: Instance, scenario: Scenario) -> list[Problem]:
    """Return why the scenario cannot be asked of the instance, which may have problems too."""
    found = Findings()
    if not instance.demands:
        found.add("demands", "there are no demands, so there is nothing to plan for")
    _check_choice(found, "scenario.restoration", scenario.restoration, Restoration)
    _check_failures(found, instance, scenario)
    found.amount("scenario.demand_scale", scenario.demand_scale)
    if _check_choice(found, "scenario.working_paths", scenario.working_paths, WorkingPaths):
        _check_lengths(found, instance, scenario.working_paths)
    if scenario.given_paths:
        _check_given_paths(found, instance, scenario)
    ceiling = scenario.max_utilisation
    if not (is_number(ceiling) and 0 < ceiling <= 1):
        found.add(
            "scenario.max_utilisation",
            f"must be above 0 and at most 1, such as 0.8 for 80%, but is {ceiling!r}",
        )
    if scenario.existing is not None:
        found.problems += equipment_problems(instance, scenario.existing, "scenario.existing")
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


def _check_failures(found: Findings, instance: Instance, scenario: Scenario) -> None:
    restored = scenario.restoration != Restoration.NONE
    if restored and not scenario.failures:
        found.add("scenario.failures", "must name links, nodes or groups")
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


def _check_given_paths(found: Findings, instance: Instance, scenario: Scenario) -> None:
    demands = {demand.id: demand for demand in instance.demands}
    links = {link.id: link for link in instance.links}
    for index, path in enumerate(scenario.given_paths):
        place = f"scenario.given_paths[{index}]"
        known = found.known(f"{place}.demand", path.demand, demands, "demand")
        for position, link in enumerate(path.links):
            known &= found.known(f"{place}.links[{position}]", link, links, "link")
        if known and (flaw := _flaw(path, demands[path.demand], links)):
            found.add(f"{place}.links", f'the path of demand "{path.demand}" {flaw}')
        found.amount(f"{place}.flow", path.flow)


def _flaw(path: WorkingPath, demand: Demand, links: Mapping[str, Link]) -> str:
    """Say what keeps the links from being a working path of the demand; "" if nothing does."""
    if not path.links:
        return "has no links"
    here = demand.source
    visited = {here}
    for link in map(links.__getitem__, path.links):
        if here not in (link.source, link.target):
            return (
                f'is at "{here}", where link "{link.id}" does not end; '
                f'list the links in order from "{demand.source}"'
            )
        here = link.target if here == link.source else link.source
        if here in visited:
            return f'visits "{here}" twice'
        visited.add(here)
    if here != demand.target:
        return f'ends at "{here}", not at "{demand.target}"'
    if is_number(demand.hop_limit) and 0 < demand.hop_limit < len(path.links):
        return f"has {len(path.links)} links, over its hop limit of {demand.hop_limit}"
    return ""
