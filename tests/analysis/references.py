"""Answers about given equipment from the oracle's enumeration, to hold the product's against."""

from collections import defaultdict
from dataclasses import replace

from meshwright.model.design import Design
from meshwright.model.instance import Catalog, Instance, LinkEquipment, Node, RiskGroup
from meshwright.model.scenario import FailureKind, Restoration, Scenario
from tests.oracle import enumeration
from tests.oracle.mip import Mip, total
from tests.oracle.network import Network
from tests.oracle.oracle import optimum

LINES = Catalog(link_designs=tuple(LinkEquipment(str(n), n, n) for n in range(1, 21)))
"""Link designs named after their capacity, from 1 to 20."""


def can_be_built(instance: Instance, link) -> bool:
    offers = [offer for offers in instance.link_offers(link) for offer in offers]
    is_linear = link.capacity_cost is not None
    return bool(link.installed_capacity or is_linear or any(offer.capacity for offer in offers))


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
            routing_cost=0.0,
            capacity_cost=None,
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


def channels(instance: Instance, path: enumeration.Path) -> list[tuple[str, str]]:
    """Return what the path takes capacity of: its links, and if directed the nodes it leaves."""
    tails = path.nodes if instance.directed else [""] * len(path.links)
    return list(zip(path.links, tails, strict=False))


def least_loss(instance: Instance, design: Design, state: enumeration.State) -> float:
    """Return the least loss of the design's working paths in a failure: an LP over all paths."""
    scenario, mip, network = design.scenario, Mip(), Network(instance, design.scenario)
    unit = max(path.flow for path in design.working)
    demands = {demand.id: demand for demand in instance.demands}
    using, reserved = defaultdict(list), defaultdict(float)
    mip.column()
    for working in design.working:
        demand = demands[working.demand]
        ways = enumeration.simple_paths(instance.links, demand.source, demand.target)
        path, backup = (
            next((way for way in ways if way.links == links), None)
            for links in (working.links, working.backup_links)
        )
        concept = "dedicated" if demand.dedicated else scenario.restoration
        is_hit, amount = state.links & set(path.links), working.flow * demand.restored_share
        if not (concept == "reservation" or (concept == "stub-release" and is_hit)):
            for channel in channels(instance, path):
                reserved[channel] += working.flow
        for channel in channels(instance, backup) if backup and concept == "dedicated" else ():
            reserved[channel] += amount
        if not network.must_survive(demand, state):
            continue
        if concept in ("dedicated", "shared-backup"):
            alive = [backup] if backup and state.links.isdisjoint(backup.links) else []
            choices = [alive] if is_hit and not (alive and concept == "dedicated") else []
        else:
            choices = [
                network.spare_paths(replace(demand, source=source, target=target), state.links)
                for source, target in enumeration.restoration_ends(instance, concept, path, state)
            ]
        lost = mip.column(1.0)
        for detours in choices:
            columns = {detour: mip.column() for detour in detours}
            mip.row(total([lost, *columns.values()]), amount / unit)
            for detour, column in columns.items():
                for channel in channels(instance, detour):
                    using[channel].append(column)
    return _least(mip, design, using, reserved, unit)


def least_normal_loss(instance: Instance, design: Design) -> float:
    """Return the least loss in normal operation, on working paths that are free to choose."""
    scenario, mip, using = design.scenario, Mip(), defaultdict(list)
    unit = max(demand.value for demand in instance.demands) * scenario.demand_scale
    for demand in instance.demands:
        columns = {path: mip.column() for path in enumeration.allowed_paths(instance.links, demand)}
        need = demand.value * scenario.demand_scale / unit
        mip.row(total([mip.column(1.0), *columns.values()]), need)
        for path, column in columns.items():
            for channel in channels(instance, path):
                using[channel].append(column)
    return _least(mip, design, using, defaultdict(float), unit)


def _least(mip: Mip, design: Design, using, reserved, unit: float) -> float:
    usable = {link.id: link.capacity * design.scenario.max_utilisation for link in design.links}
    for channel, columns in using.items():
        mip.row(total(columns), high=max(usable[channel[0]] - reserved[channel], 0.0) / unit)
    solver = mip.highs(primal_feasibility_tolerance=1e-9)
    solver.run()
    return solver.getInfo().objective_function_value * unit
