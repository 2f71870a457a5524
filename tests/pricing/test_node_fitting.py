"""The equipment of one node against a list of every chassis with every mix of cards."""

from itertools import product

import numpy as np

from meshwright_pricing.heuristics.node_fitting import Hardware, fit_node

CHASSIS, CARDS, KINDS, MOST_PORTS = 3, 3, 2, 6
MIXES = np.array(list(product(range(MOST_PORTS + 1), repeat=CARDS)))


def random_hardware(random: np.random.Generator, required: bool = False) -> Hardware:
    return Hardware(
        first_chassis=np.array([0, CHASSIS]),
        switching=np.sort(random.integers(1, 10, CHASSIS)).astype(float),
        slots=random.integers(0, 9, CHASSIS),
        chassis_cost=random.integers(1, 30, CHASSIS).astype(float),
        card_limit=random.choice([0, 1, 2, 99, 99, 99], (CHASSIS, CARDS)),
        first_card=np.array([0, CARDS]),
        card_slots=random.integers(0, 3, CARDS),
        card_cost=random.integers(0, 12, CARDS).astype(float),
        owned=random.choice([0, 0, 1, 2], CARDS),
        provides=random.integers(0, 4, (CARDS, KINDS)),
        required=np.array([required]),
    )


def costs(hardware: Hardware, chassis: int, capacity: float, ports, mixes):
    fits = (
        (capacity <= hardware.switching[chassis])
        & (mixes @ hardware.card_slots <= hardware.slots[chassis])
        & (mixes <= hardware.card_limit[chassis]).all(axis=1)
        & (mixes @ hardware.provides >= ports).all(axis=1)
    )
    cards = (mixes - hardware.owned).clip(min=0) @ hardware.card_cost
    return np.where(fits, hardware.chassis_cost[chassis] + cards, np.inf)


def test_the_fitting_is_the_cheapest_there_is():
    random, outcomes = np.random.default_rng(0), set()
    for _ in range(400):
        hardware, counts = random_hardware(random), np.zeros((2, CARDS + 1), np.int64)
        capacity, ports = float(random.integers(1, 9)), random.integers(0, MOST_PORTS + 1, KINDS)
        least = min(costs(hardware, c, capacity, ports, MIXES).min() for c in range(CHASSIS))
        cost, chassis, _ = fit_node(hardware, 0, capacity, ports, counts)
        assert cost == least
        if cost < np.inf:
            assert costs(hardware, chassis, capacity, ports, counts[:1, :CARDS]) == [cost]
        outcomes.add(cost < np.inf)
    assert outcomes == {True, False}


def test_an_idle_node_gets_a_chassis_only_if_it_is_required():
    ports, counts = np.zeros(KINDS, np.int64), np.zeros((2, CARDS + 1), np.int64)
    optional = random_hardware(np.random.default_rng(0))
    assert fit_node(optional, 0, 0.0, ports, counts)[:2] == (0.0, -1)
    required = random_hardware(np.random.default_rng(0), required=True)
    assert fit_node(required, 0, 0.0, ports, counts)[0] == required.chassis_cost.min()
