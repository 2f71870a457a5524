"""The cheapest chassis and cards of one node, given its links."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.support.arrays import Flags, Floats, Ints, IntTable
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.tolerances import SWITCHING_MARGIN

_STEPS = 5000
"""The search for cards gives up here, with the best that it has."""


@by_reference
class Hardware(NamedTuple):
    """Node v is offered the chassis from first_chassis[v] on, and the cards from first_card[v]."""

    first_chassis: Ints
    switching: Floats
    slots: Ints
    chassis_cost: Floats
    card_limit: IntTable  # [chassis, card of its node]
    first_card: Ints
    card_slots: Ints
    card_cost: Floats
    owned: Ints  # how many of the card cost nothing
    provides: IntTable  # [card, interface type]
    required: Flags


@kernel
def fit_node(
    hardware: Hardware, node: int, capacity: float, ports: Ints, counts: IntTable
) -> tuple[float, int, int]:
    """Return the cost, infinite if nothing fits; the chassis or -1; and the steps that it took.

    `counts[0]` receives the number of each card; `counts[1]` is scratch.
    """
    best, chosen, is_idle = np.inf, -1, capacity == 0 and not hardware.required[node]
    for used in ports:
        is_idle &= used == 0
    for card in range(counts.shape[1]):
        counts[0, card] = 0
    if is_idle or hardware.first_chassis[node] == hardware.first_chassis[node + 1]:
        return 0.0, -1, 0
    steps = 0
    for chassis in range(hardware.first_chassis[node], hardware.first_chassis[node + 1]):
        if capacity <= hardware.switching[chassis] * (1 + SWITCHING_MARGIN):
            cost, taken = _fit_cards(hardware, node, chassis, ports, best, counts)
            steps += taken
            if cost < best:
                best, chosen = cost, chassis
    return best, chosen, steps


@routine
def _fit_cards(
    hardware: Hardware, node: int, chassis: int, ports: Ints, best: float, counts: IntTable
) -> tuple[float, int]:
    """Search card by card, from the most that is of use down to the least that must be."""
    first, cards = (
        hardware.first_card[node],
        hardware.first_card[node + 1] - hardware.first_card[node],
    )
    count, depth, steps = counts[1], 0, 0
    while steps < _STEPS:
        steps += 1
        cost, slots = hardware.chassis_cost[chassis], hardware.slots[chassis]
        for card in range(depth):
            cost += hardware.card_cost[first + card] * max(
                count[card] - hardware.owned[first + card], 0
            )
            slots -= hardware.card_slots[first + card] * count[card]
        is_covered, can_cover, of_use = True, True, 0
        for kind, missing in enumerate(ports):
            is_offered = False
            for card in range(cards):
                provided = hardware.provides[first + card, kind]
                missing -= provided * count[card] if card < depth else 0
                is_offered |= card >= depth and provided > 0
            if missing > 0:
                is_covered, can_cover = False, can_cover and is_offered
                if is_offered and hardware.provides[first + depth, kind]:
                    of_use = max(of_use, -(-missing // hardware.provides[first + depth, kind]))
        if cost < best and is_covered:
            best = cost
            for card in range(cards):
                counts[0, card] = count[card] if card < depth else 0
        if cost < best and can_cover:
            count[depth] = min(of_use, hardware.card_limit[chassis, depth])
            if hardware.card_slots[first + depth]:
                count[depth] = min(count[depth], slots // hardware.card_slots[first + depth])
            depth += 1
            continue
        if depth and not can_cover:
            count[depth - 1] = 0
        while depth and count[depth - 1] == 0:
            depth -= 1
        if depth == 0:
            break
        count[depth - 1] -= 1
    return best, steps
