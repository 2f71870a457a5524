"""Seeded random cases that are small enough for the oracle: undirected, split, one matrix."""

from dataclasses import replace
from itertools import combinations, pairwise
from random import Random

from meshwright.model.instance import Demand, Instance, Link, Node, RiskGroup
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import FailureKind, Restoration, Scenario, WorkingPaths
from tests.oracle.enumeration import allowed_paths
from tests.oracle.random_equipment import Shop, owned_equipment

UNITS = (1.0, 1.0, 1.0, 0.001, 0.037, 155.52, 1e6, 2e8)
"""Scales for traffic and for money: values run from 0.001 to 1e9 and beyond."""

LARGEST_VALUE = 5

RESTORING = tuple(
    map(Restoration, ["none", "link", "meta-mesh", "path", "stub-release", "reservation"])
)
"""The concepts without fixed backups."""

Pairs = list[tuple[str, str]]


def random_case(seed: int) -> tuple[Instance, Scenario]:
    """Return a valid case, most often feasible. Consecutive seeds go through the concepts."""
    random = Random(seed)
    trunk = random.choice([1e2, 1e3, 1e4]) if random.random() < 0.1 else 1
    return _case(seed, random, random.choice(UNITS), trunk, headroom=1)


def speck_case(seed: int) -> tuple[Instance, Instance, Scenario]:
    """Return a case with demands of 0.001 beside others near 1e9, and a stand-in for the oracle.

    No floating-point MIP can be trusted over that range, so the stand-in has the specks at 1e-4
    of the traffic unit. Capacities have 1.37% to spare over whole units: specks of either size
    then fit wherever there is capacity at all, and both instances have the same optimum.
    """
    random, unit = Random(f"speck {seed}"), UNITS[-1]
    instance, scenario = _case(seed, random, unit, trunk=1, headroom=1.0137)
    specks = set(random.sample(range(len(instance.demands)), len(instance.demands) // 2))

    def with_specks(value: float) -> Instance:
        demands = [
            replace(d, value=value) if i in specks else d for i, d in enumerate(instance.demands)
        ]
        return replace(instance, demands=tuple(demands))

    return with_specks(0.001), with_specks(unit * 1e-4), scenario


def _case(
    seed: int, random: Random, unit: float, trunk: float, headroom: float
) -> tuple[Instance, Scenario]:
    restoration = RESTORING[seed % len(RESTORING)]
    return draw_case(f"random-{seed}", restoration, random, unit, trunk, headroom)[1:]


def draw_case(
    name: str, restoration: Restoration, random: Random, unit: float, trunk: float, headroom: float
) -> tuple[Shop, Instance, Scenario]:
    """Return a case, and the shop that drew its equipment."""
    chains = random.random() < (0.8 if restoration is Restoration.META_MESH else 0.2)
    fine = trunk == 1 and random.random() < 0.35
    names, pairs = _topology(random, chains, fewest_nodes=6 if fine else 3)
    values = [random.randint(1, LARGEST_VALUE) for _ in range(random.randint(2, 6) + 2 * fine)]
    shop = Shop(
        random,
        ample=round(sum(values) * random.choice([0.8, 1, 1.5, 2, 2])) + 1,
        traffic_unit=unit * headroom,
        money_unit=random.choice(UNITS) / random.choice([1, 1, 20]),
        trunk=trunk,
        dear=random.choice([1] * 8 + [1e3, 1e6]),
        hardware=not fine and random.random() < 0.5,
        fine=fine,
    )
    lengths_known = random.random() < 0.85
    links = _links(shop, pairs, lengths_known)
    instance = Instance(
        name,
        shop.catalog(per_km=lengths_known),
        _nodes(shop, names),
        links,
        _demands(shop, names, links, [value * unit for value in values], chains),
        _risk_groups(random, names, links),
    )
    return shop, instance, _scenario(shop, instance, restoration, lengths_known)


def _topology(random: Random, chains: bool, fewest_nodes: int) -> tuple[list[str], Pairs]:
    if chains:
        # Three chains between two anchors, and perhaps a third anchor beyond one of them.
        names, pairs = ["A", "B"], []
        inner = iter("CDEFG")
        for length in random.choice([0, 1, 1]), random.randint(1, 2), random.randint(1, 2):
            chain = [next(inner) for _ in range(length)]
            names += chain
            pairs += pairwise(["A", *chain, "B"])
        if random.random() < 0.3:
            names.append("H")
            pairs += [("H", "A"), ("H", random.choice(names[1:-1]))]
    else:
        names = list("ABCDEF"[: max(fewest_nodes, random.choice([3, 4, 4, 5, 5, 5, 6]))])
        pairs = list(pairwise([*names, names[0]]))
        chords = [p for p in combinations(names, 2) if p not in pairs and p[::-1] not in pairs]
        pairs += random.sample(chords, min(len(chords), random.choice([0, 1, 2, 2, 2, 3, 3, 3])))
    if random.random() < 0.2:
        pairs.append(random.choice(pairs)[::-1])
    if random.random() < 0.1:
        pairs.append(("spur", random.choice(names)))
        names.append("spur")
    random.shuffle(pairs)
    return names, pairs


def _nodes(shop: Shop, names: list[str]) -> tuple[Node, ...]:
    nodes = []
    for name in names:
        node = Node(name, required=shop.chance(0.1))
        if shop.hardware and shop.chance(0.3):
            node = shop.random.choice(
                [
                    replace(node, ignore_catalog=True),
                    replace(node, designs=shop.node_designs()),
                    replace(node, cards=shop.cards()),
                ]
            )
        nodes.append(node)
    return tuple(nodes)


def _links(shop: Shop, pairs: Pairs, lengths_known: bool) -> tuple[Link, ...]:
    random = shop.random
    setups, installed, required, own = (shop.chance(p) for p in (0.35, 0.25, 0.2, 0.3))
    lengths = random.choice([[1, 2, 3], [0, 0.1, 0.2, 0.3, 4], list(range(1, 30))])
    links = []
    for index, (source, target) in enumerate(pairs):
        link = Link(
            f"{source}{target}{index}",
            source,
            target,
            float(random.choice(lengths)) if lengths_known or shop.chance(0.5) else None,
            setup_cost=shop.price(40) if setups and shop.chance(0.8) else 0.0,
            required=required and shop.chance(0.3),
            ignore_catalog=shop.chance(0.01),
        )
        if own and shop.chance(0.4):
            designs, modules = shop.link_offers(per_km=link.length_km is not None)
            link = replace(link, designs=designs, modules=modules)
        if installed and shop.chance(0.4):
            capacity = random.randint(1, shop.ample) * shop.traffic_unit
            link = replace(link, installed_capacity=capacity, ignore_catalog=shop.chance(0.25))
        links.append(link)
    return tuple(links)


def _demands(
    shop: Shop, names: list[str], links: tuple[Link, ...], values: list[float], chains: bool
) -> tuple[Demand, ...]:
    random = shop.random
    hop_limits, shares = shop.chance(0.3), shop.chance(0.3)
    demands: list[Demand] = []
    for index, value in enumerate(values):
        # Meta-mesh differs from link restoration only for traffic that passes whole chains.
        ends = random.sample(names[:2] if chains and shop.chance(0.7) else names, 2)
        if demands and shop.chance(0.1):
            ends = random.sample([demands[-1].source, demands[-1].target], 2)
        factor = 0 if shop.chance(0.04) else random.choice([1, shop.trunk])
        demand = Demand(f"t{index}", *ends, value * factor)
        if hop_limits and shop.chance(0.6):
            fewest = min(len(path.links) for path in allowed_paths(links, demand))
            slack = -1 if shop.chance(0.03) else random.randint(0, 1)
            demand = replace(demand, hop_limit=fewest + slack)
        if shares:
            demand = replace(demand, restored_share=random.choice([0, 0.25, 0.5, 0.7, 1]))
        demands.append(demand)
    return tuple(demands)


def _risk_groups(
    random: Random, names: list[str], links: tuple[Link, ...]
) -> tuple[RiskGroup, ...]:
    sizes = [(2, 0), (2, 0), (2, 0), (3, 0), (1, 0), (1, 1), (0, 1), (0, 2)]
    return tuple(
        RiskGroup(
            f"g{index}",
            tuple(link.id for link in random.sample(links, dead_links)),
            tuple(random.sample(names, dead_nodes)),
        )
        for index, (dead_links, dead_nodes) in enumerate(random.sample(sizes, random.randint(1, 3)))
    )


def _scenario(
    shop: Shop, instance: Instance, restoration: Restoration, lengths_known: bool
) -> Scenario:
    random = shop.random
    failures = random.choice(
        ["links"] * 3
        + ["links nodes"] * 3
        + ["nodes", "nodes", "groups", "groups", "nodes groups", "links nodes groups"]
    ).split()
    fragile = "groups" in failures or instance.nodes[-1].id == "spur"
    weights = list(WorkingPaths)[1:] if lengths_known else [WorkingPaths.HOPS]
    return Scenario(
        restoration,
        tuple(map(FailureKind, failures)),
        demand_scale=random.choice([1.0] * 6 + [0.5, 0.7, 1.5]),
        working_paths=random.choice(weights) if shop.chance(0.2) else WorkingPaths.JOINT,
        given_paths=given_paths(random, instance) if shop.chance(0.15) else (),
        max_utilisation=random.choice([1.0] * 12 + [0.5, 0.75, 0.8]),
        allow_unprotected=shop.chance(0.75 if fragile else 0.1),
        existing=owned_equipment(random, instance) if shop.chance(0.2) else None,
    )


def given_paths(random: Random, instance: Instance) -> tuple[WorkingPath, ...]:
    given = []
    for demand in random.sample(instance.demands, random.randint(1, len(instance.demands))):
        if paths := allowed_paths(instance.links, demand):
            for path in random.choices(paths, k=random.randint(1, 2)):
                given.append(WorkingPath(demand.id, path.links, random.choice([0.0, 1.0, 3.0])))
    return tuple(given)
