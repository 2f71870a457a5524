"""Given equipment as a design, and the working paths that a rule fixes on it."""

from dataclasses import replace

from meshwright.audit import added_cost, link_capacities
from meshwright.model.design import Design, Status
from meshwright.model.equipment import Equipment, LinkChoice, NodeChoice
from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.instance import Instance
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import Scenario, WorkingPaths
from meshwright.model.traffic import rounding_warnings, traffic_matrices


def restated(instance: Instance, scenario: Scenario, equipment: Equipment) -> Design:
    """Return the equipment in the instance's order, with its true capacities and cost."""
    nodes = {choice.id: choice for choice in equipment.nodes}
    links = {choice.id: choice for choice in equipment.links}
    return Design(
        Status.FEASIBLE,
        added_cost(instance, equipment, scenario.existing),
        nodes=tuple(nodes.get(node.id, NodeChoice(node.id)) for node in instance.nodes),
        links=tuple(
            replace(links.get(link, LinkChoice(link)), capacity=capacity)
            for link, capacity in link_capacities(instance, equipment).items()
        ),
        scenario=scenario,
        warnings=rounding_warnings(instance, scenario),
    )


def over_built_links(instance: Instance, scenario: Scenario, equipment: Equipment) -> Scenario:
    """Return the scenario with shortest working paths that keep to links with capacity.

    Those that differ from the shortest over all candidates become given paths. A demand that has
    none keeps its path over all candidates, which shows what is missing.
    """
    if scenario.working_paths is WorkingPaths.JOINT:
        return scenario
    built = {link for link, capacity in link_capacities(instance, equipment).items() if capacity}
    anywhere, matrices = fixed_paths(instance, scenario), traffic_matrices(instance, scenario)
    moved = tuple(
        WorkingPath(demand, paths[0].links)
        for demand, paths in fixed_paths(instance, scenario, over=built).items()
        if paths and paths != anywhere[demand] and any(each[demand] for each in matrices.values())
    )
    return replace(scenario, given_paths=scenario.given_paths + moved)
