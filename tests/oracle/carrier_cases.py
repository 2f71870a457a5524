"""Directions, matrices, delays, protection and the other routings, drawn onto a tiny plain case."""

from dataclasses import replace
from random import Random

from meshwright.model.growth import GrowthPlan, Period
from meshwright.model.instance import AdmissiblePath, Demand, Instance, Link, TrafficMatrix
from meshwright.model.scenario import FailureKind, Restoration, Routing, Scenario, WorkingPaths
from meshwright.model.validation import scenario_problems
from tests.oracle import enumeration
from tests.oracle.random_cases import LARGEST_VALUE, draw_case, given_paths
from tests.oracle.random_equipment import Shop

LOCAL = (Restoration.LINK, Restoration.META_MESH)
PAIRED = (Restoration.DEDICATED, Restoration.SHARED_BACKUP)


def tiny_case(
    random: Random, unit: float, headroom: float, most_links: int, most_demands: int
) -> tuple[Shop, Instance, Scenario]:
    """Return a plain case under any concept, without given paths."""
    restoration = random.choice(list(Restoration))
    while True:
        shop, instance, scenario = draw_case("tiny", restoration, random, unit, 1, headroom)
        if len(instance.links) <= most_links and len(instance.demands) <= most_demands:
            return shop, instance, replace(scenario, given_paths=())


def with_features(
    shop: Shop, instance: Instance, scenario: Scenario, unit: float, priced_flow: bool
) -> tuple[Instance, Scenario]:
    """Add each feature by chance. With `priced_flow`, the cost may follow the traffic smoothly."""
    if shop.chance(0.45):
        instance = _directed(shop, instance)
    if shop.chance(0.3):
        instance = _with_matrices(shop, instance, unit)
    if priced_flow and shop.chance(0.3):
        links = [replace(e, routing_cost=_rate(shop, 4) * shop.chance(0.7)) for e in instance.links]
        instance = replace(instance, links=tuple(links))
    if priced_flow and shop.chance(0.25):
        instance, scenario = _with_linear_capacity(shop, instance, scenario)
    if scenario.restoration not in PAIRED and shop.chance(0.12):
        failures = (FailureKind.LINK_PAIRS, *scenario.failures[1:])
        scenario = replace(scenario, failures=failures, allow_unprotected=shop.chance(0.9))
    if scenario.routing is Routing.ECMP:
        return _for_routers(shop, instance, scenario)
    if shop.chance(0.35):
        instance = _with_delays(shop, instance, scenario.restoration not in LOCAL)
    admissible = scenario.restoration not in LOCAL and shop.chance(0.2)
    dedicated = FailureKind.LINK_PAIRS not in scenario.failures and shop.chance(0.3)
    demands = []
    for demand in instance.demands:
        if admissible and shop.chance(0.6):
            demand = _with_admissible_paths(shop, instance, demand)
        if scenario.routing is not Routing.SPLIT:
            demand = replace(
                demand,
                restored_share=float(demand.restored_share > 0.3),
                routing_unit=unit * shop.random.choice([1, 1, 1, 2, 3, 0.5]),
            )
        demands.append(replace(demand, dedicated=dedicated and shop.chance(0.4)))
    instance = replace(instance, demands=tuple(demands))
    if shop.chance(0.15):
        given = replace(scenario, given_paths=given_paths(shop.random, instance))
        scenario = scenario if scenario_problems(instance, given) else given
    return instance, scenario


def growth_plan(random: Random, instance: Instance) -> GrowthPlan:
    """Return two or three periods. Traffic may fall, so that equipment stands idle for a while."""
    scales = random.choice(
        [[0.5, 1], [0.6, 1.2], [0.4, 0.7, 1], [1, 0.3, 1], [0.5, 0, 1], [1, 0.5]]
    )
    names = ["", *(matrix.id for matrix in instance.matrices)]
    periods = tuple(Period(scale, random.choice(names)) for scale in scales)
    return GrowthPlan(periods, random.choice([0, 0.1, 0.1, 0.5, 1]))


def _rate(shop: Shop, typical: float) -> float:
    return shop.price(typical) / shop.traffic_unit


def _directed(shop: Shop, instance: Instance) -> Instance:
    links = list(instance.links)
    for index in shop.random.sample(range(len(links)), shop.random.choice([0, 0, 0, 1, 1, 2])):
        link = links[index] = replace(links[index], one_way=True)
        if shop.chance(0.7):
            links.append(replace(link, id=f"{link.id}r", source=link.target, target=link.source))
    return replace(instance, links=tuple(links), directed=True)


def _with_matrices(shop: Shop, instance: Instance, unit: float) -> Instance:
    matrices = [
        TrafficMatrix(
            f"m{index}",
            {
                demand.id: shop.random.randint(0, LARGEST_VALUE) * unit
                for demand in instance.demands
                if shop.chance(0.7)
            },
        )
        for index in range(shop.random.choice([1, 1, 2]))
    ]
    return replace(instance, matrices=tuple(matrices))


def _with_linear_capacity(
    shop: Shop, instance: Instance, scenario: Scenario
) -> tuple[Instance, Scenario]:
    owned = {choice.id: choice for choice in scenario.existing.links} if scenario.existing else {}
    links = []
    for link in instance.links:
        if shop.chance(0.7):
            # Whether a full chassis has room for a trace of capacity is a matter of tolerance.
            required = link.required and not shop.hardware
            link = replace(link, capacity_cost=_rate(shop, 14), required=required)
            if link.id in owned:
                amount = shop.random.choice([0, 0.5, 2, 7]) * shop.traffic_unit
                owned[link.id] = replace(owned[link.id], linear_capacity=amount)
            elif shop.chance(0.4):
                link = replace(link, designs=(), modules=(), ignore_catalog=True)
        links.append(link)
    if scenario.existing:
        existing = replace(scenario.existing, links=tuple(owned.values()))
        scenario = replace(scenario, existing=existing)
    return replace(instance, links=tuple(links)), scenario


def _with_delays(shop: Shop, instance: Instance, limits_restored: bool) -> Instance:
    """Each limit is exactly the delay of some path, which floats may sum to a hair more."""
    random, stated = shop.random, shop.chance(0.5)

    def timed(link: Link) -> Link:
        if link.length_km is None or (stated and shop.chance(0.7)):
            return replace(link, delay_ms=random.choice([0, 0.1, 0.2, 0.3, 0.7, 1.1]))
        return link

    links, demands = tuple(map(timed, instance.links)), []
    for demand in instance.demands:
        paths = enumeration.simple_paths(links, demand.source, demand.target)
        delays = sorted(float(enumeration.delay(links, path)) for path in paths) or [1.0]
        if shop.chance(0.6):
            limit = random.choice(delays[:3]) * (0.99 if shop.chance(0.05) else 1)
            demand = replace(demand, max_delay_ms=limit)
        if limits_restored and shop.chance(0.5):
            limit = random.choice(delays[max(len(delays) // 2, min(1, len(delays) - 1)) :])
            demand = replace(demand, max_restored_delay_ms=limit)
        demands.append(demand)
    return replace(instance, links=links, demands=tuple(demands))


def _with_admissible_paths(shop: Shop, instance: Instance, demand: Demand) -> Demand:
    paths = enumeration.simple_paths(instance.links, demand.source, demand.target)
    listed = shop.random.sample(
        paths, min(len(paths), max(2, len(paths) - shop.random.randint(1, 2)))
    )
    return replace(demand, admissible_paths=tuple(AdmissiblePath(path.links) for path in listed))


def _for_routers(shop: Shop, instance: Instance, scenario: Scenario) -> tuple[Instance, Scenario]:
    metrics = shop.random.choice([[1], [1, 1, 2], [1, 2, 3], [1, 10, 2**31 - 1]])
    links = tuple(
        replace(
            link,
            metric=shop.random.choice(metrics),
            reverse_metric=shop.random.choice(metrics) if shop.chance(0.2) else None,
        )
        for link in instance.links
    )
    demands = tuple(replace(demand, hop_limit=0, restored_share=1.0) for demand in instance.demands)
    restoration = Restoration.RESERVATION if shop.chance(0.65) else Restoration.NONE
    scenario = replace(scenario, restoration=restoration, working_paths=WorkingPaths.JOINT)
    return replace(instance, links=links, demands=demands), scenario
