"""Problems of the working paths that a caller fixes."""

import math
from collections.abc import Sequence
from typing import assert_never

from meshwright.model.delays import longest_delay
from meshwright.model.fixed_paths import given_shares
from meshwright.model.instance import Demand, Instance, Link
from meshwright.model.scenario import Routing, Scenario
from meshwright.model.traffic import traffic_matrices
from meshwright.model.validation.findings import Findings, is_number
from meshwright.model.validation.instance import instance_problems
from meshwright.model.validation.paths import check_path

_WHOLE = 1e-9
"""A number of units that is this near to a whole one, relative, counts as that one."""


def check_given_paths(found: Findings, instance: Instance, scenario: Scenario) -> None:
    """Check that each given path is one that its demand may work on."""
    if not scenario.given_paths:
        return
    demands = {demand.id: demand for demand in instance.demands}
    links = {link.id: link for link in instance.links}
    for index, path in enumerate(scenario.given_paths):
        place = f"scenario.given_paths[{index}]"
        if not found.known(f"{place}.demand", path.demand, demands, "demand"):
            for position, link in enumerate(path.links):
                found.known(f"{place}.links[{position}]", link, links, "link")
        elif check_path(found, place, path.links, demands[path.demand], links):
            route = [links[link] for link in path.links]
            if excess := _broken_limit(route, demands[path.demand]):
                found.add(f"{place}.links", f'the path of demand "{path.demand}" {excess}')
        found.amount(f"{place}.flow", path.flow)
        if path.backup_links:
            found.add(
                f"{place}.backup_links",
                "only working paths can be given, and their backups are optimised; leave it out",
            )


def _broken_limit(route: Sequence[Link], demand: Demand) -> str:
    if is_number(demand.hop_limit) and 0 < demand.hop_limit < len(route):
        return f"has {len(route)} links, over its hop limit of {demand.hop_limit}"
    figures = [demand.max_delay_ms]
    figures += [link.length_km if link.delay_ms is None else link.delay_ms for link in route]
    if all(figure is not None and is_number(figure) and figure >= 0 for figure in figures):
        delay = sum(link.delay or 0.0 for link in route)
        if delay > longest_delay(demand.max_delay_ms):
            return f"takes {delay:.10g} ms, over its max_delay_ms of {demand.max_delay_ms:.10g}"
    listed = {tuple(path.links) for path in demand.admissible_paths}
    if listed and tuple(link.id for link in route) not in listed:
        return "is none of its admissible_paths"
    return ""


def check_whole_flows(found: Findings, instance: Instance, scenario: Scenario) -> None:
    """Check that given paths split no traffic that must stay whole. The scenario must be valid."""
    shares = given_shares(scenario.given_paths)
    splits = {demand: list(own.values()) for demand, own in shares.items() if len(own) > 1}
    if not splits:
        return
    match scenario.routing:
        case Routing.SPLIT | Routing.ECMP:
            return
        case Routing.SINGLE_PATH:
            causes = {
                demand: f"has {len(parts)} given paths, but single-path routing allows one; "
                "keep one, or use split routing"
                for demand, parts in splits.items()
            }
        case Routing.INTEGER:
            causes = _fractions(instance, scenario, splits)
        case _:
            assert_never(scenario.routing)
    for index, path in enumerate(scenario.given_paths):
        if cause := causes.pop(path.demand, ""):
            found.add(f"scenario.given_paths[{index}].flow", f'demand "{path.demand}" {cause}')


def _fractions(
    instance: Instance, scenario: Scenario, splits: dict[str, list[float]]
) -> dict[str, str]:
    """Describe, by demand id, the first given flow that is no whole number of routing units."""
    if instance_problems(instance):
        return {}
    unit = {demand.id: demand.routing_unit for demand in instance.demands}
    causes: dict[str, str] = {}
    for matrix, traffic in traffic_matrices(instance, scenario).items():
        where = f' in matrix "{matrix}"' if matrix else ""
        for demand, shares in splits.items():
            for flow in (traffic[demand] * share for share in shares):
                units = flow / unit[demand]
                if not math.isclose(units, round(units), rel_tol=_WHOLE):
                    causes.setdefault(
                        demand,
                        f"would put {flow:.10g} of its {traffic[demand]:.10g}{where} on one given "
                        f"path, but integer routing needs whole units of {unit[demand]:.10g}; "
                        "change the paths' flows, or use split routing",
                    )
    return causes
