"""Problems of an instance, whatever is asked of it."""

from collections.abc import Container, Iterable, Sequence

from meshwright.model.errors import Problem
from meshwright.model.instance import Card, Demand, Instance, Link, LinkEquipment, NodeDesign
from meshwright.model.validation.findings import LARGEST_AMOUNT, Findings, is_number
from meshwright.model.validation.paths import check_path

SMALLEST_ROUTING_UNIT = 1 / LARGEST_AMOUNT


def instance_problems(instance: Instance) -> list[Problem]:
    """Return every problem of the instance, in the order of its fields."""
    found = Findings()
    node_ids = {node.id for node in instance.nodes}
    _check_catalog(found, instance)
    _check_nodes(found, instance)
    _check_links(found, instance, node_ids)
    _check_demands(found, instance, node_ids)
    _check_delays_are_known(found, instance)
    _check_risk_groups(found, instance, node_ids)
    _check_matrices(found, instance)
    return found.problems


def _check_catalog(found: Findings, instance: Instance) -> None:
    catalog = instance.catalog
    # A chassis from the catalogue may hold a node's own cards, so it may limit those too.
    card_ids = {card.id for holder in instance.nodes for card in holder.cards}
    card_ids.update(card.id for card in catalog.cards)
    _check_node_designs(found, "catalog.node_designs", catalog.node_designs, [card_ids])
    _check_cards(found, "catalog.cards", catalog.cards)
    _check_link_equipment(found, "catalog.link_designs", catalog.link_designs)
    _check_link_equipment(found, "catalog.link_modules", catalog.link_modules)


def _check_node_designs(
    found: Findings, field: str, designs: Sequence[NodeDesign], card_ids: Sequence[Container[str]]
) -> None:
    found.ids(field, (design.id for design in designs))
    for index, design in enumerate(designs):
        place = f"{field}[{index}]"
        found.amount(f"{place}.switching_capacity", design.switching_capacity)
        found.count(f"{place}.slots", design.slots)
        found.amount(f"{place}.cost", design.cost)
        found.counts(f"{place}.card_limits", design.card_limits)
        for card in design.card_limits:
            if card and not any(card in ids for ids in card_ids):
                found.add(f'{place}.card_limits["{card}"]', f'there is no card "{card}"')


def _check_cards(found: Findings, field: str, cards: Sequence[Card]) -> None:
    found.ids(field, (card.id for card in cards))
    for index, card in enumerate(cards):
        found.count(f"{field}[{index}].slots", card.slots)
        found.amount(f"{field}[{index}].cost", card.cost)
        found.counts(f"{field}[{index}].interfaces", card.interfaces)


def _check_link_equipment(found: Findings, field: str, offers: Sequence[LinkEquipment]) -> None:
    found.ids(field, (offer.id for offer in offers))
    for index, offer in enumerate(offers):
        place = f"{field}[{index}]"
        found.amount(f"{place}.capacity", offer.capacity)
        found.amount(f"{place}.cost", offer.cost)
        found.amount(f"{place}.cost_per_km", offer.cost_per_km)
        found.counts(f"{place}.interfaces", offer.interfaces)


def _check_nodes(found: Findings, instance: Instance) -> None:
    if not instance.nodes:
        found.add("nodes", "the network has no nodes")
    found.ids("nodes", (node.id for node in instance.nodes))
    catalog_cards = {card.id for card in instance.catalog.cards}
    for index, node in enumerate(instance.nodes):
        place = f"nodes[{index}]"
        if node.location is not None:
            found.between(f"{place}.location.longitude", node.location.longitude, -180, 180)
            found.between(f"{place}.location.latitude", node.location.latitude, -90, 90)
        own_cards = {card.id for card in node.cards}
        _check_node_designs(found, f"{place}.designs", node.designs, [own_cards, catalog_cards])
        _check_cards(found, f"{place}.cards", node.cards)


def _check_ends(found: Findings, place: str, item: Link | Demand, node_ids: set[str]) -> None:
    found.known(f"{place}.source", item.source, node_ids, "node")
    known = found.known(f"{place}.target", item.target, node_ids, "node")
    if known and item.source == item.target:
        found.add(f"{place}.target", f'is "{item.target}", like the source: the ends must differ')


def _priced_by_length(offers: Iterable[LinkEquipment]) -> LinkEquipment | None:
    return next((o for o in offers if is_number(o.cost_per_km) and o.cost_per_km > 0), None)


def _check_links(found: Findings, instance: Instance, node_ids: set[str]) -> None:
    found.ids("links", (link.id for link in instance.links))
    in_catalog = _priced_by_length(instance.catalog.link_designs + instance.catalog.link_modules)
    for index, link in enumerate(instance.links):
        place = f"links[{index}]"
        _check_ends(found, place, link, node_ids)
        if link.length_km is not None:
            found.amount(f"{place}.length_km", link.length_km)
        else:
            own = (*link.designs, *link.modules)
            priced = _priced_by_length(own) if own or link.ignore_catalog else in_catalog
            if priced:
                found.add(
                    f"{place}.length_km",
                    f'link "{link.id}" has no length, but "{priced.id}" has a cost per km',
                )
        _check_link_equipment(found, f"{place}.designs", link.designs)
        _check_link_equipment(found, f"{place}.modules", link.modules)
        found.amount(f"{place}.installed_capacity", link.installed_capacity)
        found.amount(f"{place}.setup_cost", link.setup_cost)
        _check_carriage(found, place, link, instance.directed)


def _check_carriage(found: Findings, place: str, link: Link, directed: bool) -> None:
    """Check the fields that say how a link carries traffic, and at what price."""
    if link.one_way and not directed:
        found.add(
            f"{place}.one_way",
            f'link "{link.id}" is one-way, but the instance is not directed; '
            "set directed, or drop one_way",
        )
    found.amount(f"{place}.routing_cost", link.routing_cost)
    found.optional_amount(f"{place}.capacity_cost", link.capacity_cost)
    found.optional_amount(f"{place}.delay_ms", link.delay_ms)
    found.count(f"{place}.metric", link.metric, least=1)
    if link.reverse_metric is not None:
        found.count(f"{place}.reverse_metric", link.reverse_metric, least=1)


def _check_demands(found: Findings, instance: Instance, node_ids: set[str]) -> None:
    found.ids("demands", (demand.id for demand in instance.demands))
    links = {link.id: link for link in instance.links}
    for index, demand in enumerate(instance.demands):
        place = f"demands[{index}]"
        _check_ends(found, place, demand, node_ids)
        found.amount(f"{place}.value", demand.value)
        found.count(f"{place}.hop_limit", demand.hop_limit)
        found.between(f"{place}.restored_share", demand.restored_share, 0, 1)
        found.optional_amount(f"{place}.max_delay_ms", demand.max_delay_ms)
        found.optional_amount(f"{place}.max_restored_delay_ms", demand.max_restored_delay_ms)
        found.between(
            f"{place}.routing_unit", demand.routing_unit, SMALLEST_ROUTING_UNIT, LARGEST_AMOUNT
        )
        for position, path in enumerate(demand.admissible_paths):
            check_path(found, f"{place}.admissible_paths[{position}]", path.links, demand, links)


def _check_delays_are_known(found: Findings, instance: Instance) -> None:
    limits = (
        f"demands[{index}].{name}"
        for index, demand in enumerate(instance.demands)
        for name in ("max_delay_ms", "max_restored_delay_ms")
        if getattr(demand, name) is not None
    )
    if limit := next(limits, None):
        for index, link in enumerate(instance.links):
            if link.delay_ms is None and link.length_km is None:
                found.add(
                    f"links[{index}].delay_ms",
                    f'the delay of link "{link.id}" is unknown, and {limit} needs it; '
                    "give the link a delay_ms or a length_km, or drop the limit",
                )


def _check_matrices(found: Findings, instance: Instance) -> None:
    found.ids("matrices", (matrix.id for matrix in instance.matrices))
    demand_ids = {demand.id for demand in instance.demands}
    for index, matrix in enumerate(instance.matrices):
        for demand, value in matrix.values.items():
            field = f'matrices[{index}].values["{demand}"]'
            found.known(field, demand, demand_ids, "demand")
            found.amount(field, value)


def _check_risk_groups(found: Findings, instance: Instance, node_ids: set[str]) -> None:
    found.ids("risk_groups", (group.id for group in instance.risk_groups))
    link_ids = {link.id for link in instance.links}
    for index, group in enumerate(instance.risk_groups):
        place = f"risk_groups[{index}]"
        if not group.links and not group.nodes:
            found.add(place, f'risk group "{group.id}" has neither links nor nodes')
        for kind, members, ids in ("link", group.links, link_ids), ("node", group.nodes, node_ids):
            seen = set()
            for position, member in enumerate(members):
                field = f"{place}.{kind}s[{position}]"
                if found.known(field, member, ids, kind) and member in seen:
                    found.add(field, f'{kind} "{member}" is in the group already')
                seen.add(member)
