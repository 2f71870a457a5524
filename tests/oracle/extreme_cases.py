"""The figures with which planners say "never", "no limit", "just enough" and "next to nothing"."""

from dataclasses import replace

from meshwright.model.instance import Card, Instance, Link, LinkEquipment, Node, NodeDesign
from tests.oracle.random_equipment import Shop

STAND_IN = 1e-4
"""The size of a speck for the oracle, in traffic units."""

HEADROOM = 1.0137
"""With this much over whole units, a speck of either size fits wherever there is capacity."""


def with_bans(shop: Shop, instance: Instance, priced_flow: bool) -> Instance:
    """Put a price of 1e9 to 1e15 on one or two links, which a design may need all the same."""
    links = list(instance.links)
    banned = shop.random.sample(range(len(links)), shop.random.choice([1, 1, 2]))
    if shop.chance(0.6):
        source, target = shop.random.sample([node.id for node in instance.nodes], 2)
        extra = replace(links[0], id="extra", source=source, target=target)
        banned = [len(links)]
        links.append(replace(extra, required=False, installed_capacity=0.0))
    for index in banned:
        price = shop.random.choice([999_999_999, 1e12, 1e13, 1e15, 1e15]) * max(shop.money_unit, 1)
        link = links[index]
        designs, modules = (
            tuple(replace(offer, cost=price) for offer in offers)
            for offers in instance.link_offers(link)
        )
        ways = [replace(link, setup_cost=price), replace(link, designs=designs, modules=modules)]
        if priced_flow and shop.chance(0.3):
            ways = [replace(link, routing_cost=price / shop.traffic_unit)]
        links[index] = shop.random.choice(ways)
    return replace(instance, links=tuple(links))


def with_unlimited_capacity(shop: Shop, instance: Instance) -> Instance:
    """Offer or install 1e9 to 1e15 on some links, and offer most nodes a chassis beyond that."""
    size = shop.random.choice([1e9, 1e9, 1e12, 1e15]) * shop.traffic_unit

    def widened(link: Link) -> Link:
        designs, modules = instance.link_offers(link)
        offer = LinkEquipment("unlimited", size, shop.price(20 * shop.ample**0.7))
        ways = [link, replace(link, designs=designs, modules=(*modules, offer))]
        ways += [replace(link, designs=(*designs, offer), modules=modules)] * 3
        return (
            replace(link, installed_capacity=size)
            if shop.chance(0.05)
            else shop.random.choice(ways)
        )

    def enlarged(node: Node) -> Node:
        designs, _ = instance.node_offers(node)
        if not designs or shop.chance(0.15):
            return node
        chassis = NodeDesign("unlimited", 1000 * size, 14, shop.price(200))
        return replace(node, designs=(*designs, chassis))

    links, nodes = tuple(map(widened, instance.links)), tuple(map(enlarged, instance.nodes))
    return replace(instance, links=links, nodes=nodes)


def with_tight_chassis(shop: Shop, instance: Instance, copies: int) -> Instance:
    """Let each node switch little more than `copies` times its own traffic, whatever is bought."""
    everything = sum(demand.value for demand in instance.demands)
    nodes = []
    for node in instance.nodes:
        own = sum(d.value for d in instance.demands if node.id in (d.source, d.target))
        room = copies * own + shop.random.uniform(0.3, 1.6) * copies * everything
        room += sum(e.installed_capacity for e in instance.links if node.id in (e.source, e.target))
        most = min(round(room / shop.traffic_unit), 10 * shop.ample) * shop.traffic_unit
        designs = instance.node_offers(node)[0] or (NodeDesign("only", most, 0, shop.price(50)),)
        if shop.hardware or shop.chance(0.9):
            designs = [
                replace(d, switching_capacity=min(d.switching_capacity, most)) for d in designs
            ]
            node = node if node.ignore_catalog else replace(node, designs=tuple(designs))
        nodes.append(node)
    return replace(instance, nodes=tuple(nodes))


def with_specks(shop: Shop, instance: Instance, unit: float) -> tuple[Instance, Instance]:
    """Return the instance with demands of 1e-6 to 1e-13 units, and a stand-in for the oracle.

    No floating-point MIP can be trusted over that range. Both have the same optimum if the
    capacities have HEADROOM and no cost follows the traffic.
    """
    random = shop.random
    specks = [replace(d, id=f"{d.id}s") for d in random.sample(instance.demands, 1)]
    for index in range(random.randint(0, 2)):
        source, target = random.sample([node.id for node in instance.nodes], 2)
        specks.append(replace(specks[0], id=f"s{index}", source=source, target=target))
        specks[-1] = replace(specks[-1], admissible_paths=(), hop_limit=0, max_delay_ms=None)
    sizes = [10 ** -random.uniform(6, 13) for _ in specks]

    def sized(values: list[float]) -> Instance:
        added = [replace(d, value=value * unit) for d, value in zip(specks, values, strict=True)]
        return replace(instance, demands=(*instance.demands, *added))

    return sized(sizes), sized([STAND_IN] * len(specks))


def with_few_cages(shop: Shop, instance: Instance) -> Instance:
    """Let most nodes end only two link designs, so that nearly every topology is forbidden."""
    links = []
    for link in instance.links:
        designs, _ = instance.link_offers(link)
        if designs or not link.ignore_catalog:
            largest = LinkEquipment("largest", 2 * shop.ample * shop.traffic_unit, shop.price(150))
            caged = [
                replace(d, interfaces={**d.interfaces, "cage": 1}) for d in (*designs, largest)
            ]
            link = replace(link, designs=tuple(caged), modules=())
        links.append(link)
    nodes = []
    for node in instance.nodes:
        designs, cards = instance.node_offers(node)
        designs = designs or (NodeDesign("only", 0, 14, shop.price(50)),)
        cages = {"cage": shop.random.choice([2, 2, 2, 3])}
        roomy = 8 * shop.ample * shop.traffic_unit
        designs = [
            replace(d, switching_capacity=roomy, card_limits={**d.card_limits, **cages})
            for d in designs
        ]
        cards = cards or (shop.cards() if shop.hardware else ())
        cage = Card("cage", 0, shop.price(5), {"cage": 1})
        nodes.append(replace(node, designs=tuple(designs), cards=(*cards, cage)))
    return replace(instance, links=tuple(links), nodes=tuple(nodes))
