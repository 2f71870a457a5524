"""Answers about given equipment from the oracle's enumeration, to hold the product's against."""

from collections import defaultdict
from dataclasses import replace

from meshwright.model.design import Design
from meshwright.model.instance import Catalog, Instance, LinkEquipment, Node, RiskGroup
from meshwright.model.scenario import FailureKind, Restoration, Scenario
from tests.oracle import enumeration
from tests.oracle.mip import Mip, total
from tests.oracle.oracle import optimum

LINES = Catalog(link_designs=tuple(LinkEquipment(str(n), n, n) for n in range(1, 21)))
"""Link designs named after their capacity, from 1 to 20."""


def can_be_built(instance: Instance, link) -> bool:
    offers = [offer for offers in instance.link_offers(link) for offer in offers]
    return bool(link.installed_capacity or any(offer.capacity for offer in offers))


def routable(instance: Instance, capacity: dict[str, float], scenario: Scenario) -> bool:
    """Whether the oracle needs to buy nothing, once these capacities are installed."""
    more = (LinkEquipment("more", max(capacity.values()) or 1.0, 1.0),)
    links = [
        replace(
            link,
            designs=more if can_be_built(instance, link) and not capacity[link.id] else (),
            modules=(),
            installed_capacity=capacity[link.id],
            required=False,
        )
        for link in instance.links
    ]
    nodes = tuple(Node(node.id) for node in instance.nodes)
    frozen = replace(instance, catalog=Catalog(), nodes=nodes, links=tuple(links))
    design = optimum(frozen, replace(scenario, existing=None))
    return design.found and design.cost == 0


def only(instance: Instance, scenario: Scenario, names) -> tuple[Instance, Scenario]:
    """Return the case with just the named failures, as risk groups."""
    groups = tuple(
        RiskGroup(state.name, tuple(state.links), tuple(state.nodes))
        for state in enumeration.states(instance, scenario)
        if state.name in names
    )
    assert len(groups) == len(names)
    if not groups:
        return instance, replace(scenario, restoration=Restoration.NONE)
    return replace(instance, risk_groups=groups), replace(scenario, failures=(FailureKind.GROUPS,))


def least_loss(instance: Instance, design: Design, state: enumeration.State) -> float:
    """Return the least loss of the design's working paths in a failure: an LP over all paths."""
    scenario, mip = design.scenario, Mip()
    unit = max(path.flow for path in design.working)
    demands = {demand.id: demand for demand in instance.demands}
    spare = {link.id: link.capacity * scenario.max_utilisation for link in design.links}
    alive = [e for e in instance.links if e.id not in state.links and can_be_built(instance, e)]
    using = defaultdict(list)
    mip.column()
    for working in design.working:
        demand = demands[working.demand]
        ways = enumeration.simple_paths(instance.links, demand.source, demand.target)
        (path,) = (way for way in ways if way.links == working.links)
        is_freed = scenario.restoration == "stub-release" and state.links & set(path.links)
        for link in () if is_freed or scenario.restoration == "reservation" else path.links:
            spare[link] -= working.flow
        is_parted = not enumeration.simple_paths(alive, demand.source, demand.target)
        if {demand.source, demand.target} & state.nodes or (
            is_parted and scenario.allow_unprotected
        ):
            continue
        lost = mip.column(1.0)
        for ends in enumeration.restoration_ends(instance, scenario.restoration, path, state):
            columns = {detour: mip.column() for detour in enumeration.simple_paths(alive, *ends)}
            mip.row(total([lost, *columns.values()]), working.flow * demand.restored_share / unit)
            for detour, column in columns.items():
                for link in detour.links:
                    using[link].append(column)
    for link, columns in using.items():
        mip.row(total(columns), high=max(spare[link], 0.0) / unit)
    solver = mip.highs(primal_feasibility_tolerance=1e-9)
    solver.run()
    return solver.getInfo().objective_function_value * unit


def least_normal_loss(instance: Instance, design: Design) -> float:
    """Return the least loss in normal operation, on working paths that are free to choose."""
    scenario, mip, using = design.scenario, Mip(), defaultdict(list)
    unit = max(demand.value for demand in instance.demands) * scenario.demand_scale
    for demand in instance.demands:
        columns = {path: mip.column() for path in enumeration.allowed_paths(instance.links, demand)}
        need = demand.value * scenario.demand_scale / unit
        mip.row(total([mip.column(1.0), *columns.values()]), need)
        for path, column in columns.items():
            for link in path.links:
                using[link].append(column)
    for link in design.links:
        mip.row(total(using[link.id]), high=link.capacity * scenario.max_utilisation / unit)
    solver = mip.highs(primal_feasibility_tolerance=1e-9)
    solver.run()
    return solver.getInfo().objective_function_value * unit
