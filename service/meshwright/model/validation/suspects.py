"""Input that is valid, but more likely a slip than meant. Each check is linear in the instance."""

import difflib
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from meshwright.model.instance import Card, Instance, Link, LinkEquipment, NodeDesign

_MOST_NAMES = 5
_MOST_ITEMS = 10
_MOST_PIECES = 1000
"""A demand that needs more modules than this suggests that the units differ."""


def instance_warnings(instance: Instance) -> list[str]:
    """Return what looks like a slip. The instance need not be valid."""
    unusable = [*_unusable_link_equipment(instance), *_unusable_node_equipment(instance)]
    if len(unusable) > _MOST_ITEMS:
        unusable[_MOST_ITEMS:] = [f"{len(unusable) - _MOST_ITEMS} more items cannot be used"]
    return [*unusable, *_odd_sizes(instance), *_unreached(instance), *_doubles(instance)]


def plain_spelling(name: str) -> str:
    """Return a name without case, accents and punctuation. "1.12" and "11.2" stay apart."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\d)\W+(?=\d)", "x", letters)) or name


def _some(names: Iterable[str]) -> str:
    distinct = [f'"{name[:60]}"' for name in dict.fromkeys(names)]
    more = len(distinct) - _MOST_NAMES
    return ", ".join(distinct[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")


def _fits(card: Card, designs: Sequence[NodeDesign]) -> bool:
    return any(card.slots <= one.slots and one.card_limits.get(card.id, 1) for one in designs)


def _link_offers(instance: Instance, link: Link) -> Iterator[LinkEquipment]:
    for offers in instance.link_offers(link):
        yield from offers


def _unusable_link_equipment(instance: Instance) -> Iterator[str]:
    """Name each item that cannot be used on any of the links where it is on offer."""
    interfaces, switching = {}, {}
    for node in instance.nodes:
        designs, cards = instance.node_offers(node)
        if designs:
            held = (card for card in cards if _fits(card, designs))
            interfaces[node.id] = {k for card in held for k, n in card.interfaces.items() if n}
            switching[node.id] = max(design.switching_capacity for design in designs)

    def obstacle(offer: LinkEquipment, link: Link) -> str:
        if offer.capacity == 0 and not link.required:
            return "its capacity is 0"
        for end in (end for end in (link.source, link.target) if end in interfaces):
            for kind, count in offer.interfaces.items():
                if count and kind not in interfaces[end]:
                    return kind
            if offer.capacity > switching[end]:
                return f'its capacity is more than any chassis at "{end}" switches'
        return ""

    usable: set[str] = set()
    first: dict[str, tuple[LinkEquipment, str]] = {}
    for link in instance.links:
        for offer in _link_offers(instance, link):
            if offer.id not in usable and (cause := obstacle(offer, link)):
                first.setdefault(offer.id, (offer, cause))
            else:
                usable.add(offer.id)
    provided = sorted(set().union(*interfaces.values()))[:100]
    for name, (offer, cause) in first.items():
        if name in usable:
            continue
        if cause in offer.interfaces:
            alike = difflib.get_close_matches(cause, [k for k in provided if k != cause], 1)
            cause = f'it needs the interface "{cause}", which no card at its ends provides'
            cause += f'. Is that "{alike[0]}"?' if alike else ""
        yield f'link equipment "{name}" can never be used: {cause}'


def _unusable_node_equipment(instance: Instance) -> Iterator[str]:
    offered = (offer for link in instance.links for offer in _link_offers(instance, link))
    needed = {kind for offer in offered for kind, count in offer.interfaces.items() if count}
    cards: dict[str, Card] = {}
    held: set[str] = set()
    switches: dict[str, bool] = defaultdict(bool)
    for node in instance.nodes:
        designs, own = instance.node_offers(node)
        cards |= {card.id: card for card in own}
        held.update(card.id for card in own if _fits(card, designs))
        for design in designs:
            switches[design.id] |= design.switching_capacity > 0
    for name, card in cards.items():
        if name not in held:
            yield f'card "{name}" can never be used: no chassis on offer has room for it'
        elif needed.isdisjoint(card.interfaces):
            what = f"uses {_some(card.interfaces)}" if card.interfaces else "uses it"
            yield f'card "{name}" is of no use: no link equipment {what}'
    for name in (name for name, does in switches.items() if not does):
        yield f'chassis "{name}" can carry no traffic: its switching_capacity is 0'
    if needed and not switches and not cards:
        yield f"no chassis is on offer, so the interfaces {_some(sorted(needed))} cost nothing"


def _odd_sizes(instance: Instance) -> Iterator[str]:
    modules = [(link, one) for link in instance.links for one in instance.link_offers(link)[1]]
    free = [
        module.id
        for link, module in modules
        if module.capacity > 0 and not (module.cost or module.cost_per_km or module.interfaces)
        if not link.setup_cost
    ]
    if free:
        yield f"modules that cost nothing give any capacity for free: {_some(free)}"
    dead = [
        link.id
        for link in instance.links
        if not (link.installed_capacity or any(instance.link_offers(link)))
        if link.capacity_cost is None
    ]
    if dead and len(dead) < len(instance.links):
        yield f"links with neither capacity nor equipment on offer carry nothing: {_some(dead)}"
    largest = max((module.capacity for _, module in modules), default=0)
    demand = max(instance.demands, key=lambda demand: demand.value, default=None)
    if demand and 0 < largest * _MOST_PIECES < demand.value:
        yield (
            f'demand "{demand.id}" is {demand.value:g}, and the largest module carries '
            f"{largest:g}. Are traffic and capacity in the same unit?"
        )


def _unreached(instance: Instance) -> Iterator[str]:
    neighbours = defaultdict(list)
    for link in instance.links:
        neighbours[link.source].append(link.target)
        neighbours[link.target].append(link.source)
    lone = [node.id for node in instance.nodes if node.id not in neighbours]
    if lone and instance.links:
        yield f"no link reaches {len(lone)} node{'s' * (len(lone) > 1)}: {_some(lone)}"
    seen: set[str] = set()
    parts = []
    for start in neighbours:
        if start not in seen:
            seen.add(start)
            parts.append(part := [start])
            for node in part:
                found = [other for other in dict.fromkeys(neighbours[node]) if other not in seen]
                seen.update(found)
                part += found
    if len(parts) > 1:
        parts.remove(max(parts, key=len))
        apart = _some(node for part in parts for node in part)
        yield f"no links lead from the rest of the network to {apart}"


def _doubles(instance: Instance) -> Iterator[str]:
    first: dict[str, str] = {}
    twice = [
        name
        for node in instance.nodes
        if (earlier := first.setdefault(plain_spelling(node.id), node.id)) != node.id
        for name in (earlier, node.id)
    ]
    if twice:
        yield f"nodes that are spelt almost alike count as different sites: {_some(twice)}"
    uses = Counter((d.source, d.target, d.value) for d in instance.demands if d.value)
    repeated = [
        demand.id
        for demand in instance.demands
        if uses[demand.source, demand.target, demand.value] > 1
        # An id of the user's own shows that the second one is meant.
        if demand.id == f"{demand.source}-{demand.target}-2"
    ]
    if repeated:
        yield f"demands that repeat another's ends and traffic add to it: {_some(repeated)}"
