"""Families of seeded random cases, each about one thing that the planner could get wrong."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from random import Random
from typing import NamedTuple

from meshwright.model.growth import GrowthPlan
from meshwright.model.instance import Instance
from meshwright.model.scenario import Restoration, Routing, Scenario
from tests.oracle import extreme_cases
from tests.oracle.carrier_cases import growth_plan, tiny_case, with_features
from tests.oracle.random_cases import RESTORING, UNITS, random_case


class Case(NamedTuple):
    """A valid question. The oracle solves `stand_in`, which has the optimum of `instance`."""

    instance: Instance
    scenario: Scenario
    stand_in: Instance
    plan: GrowthPlan | None = None


def _plain(seed: int) -> Case:
    instance, scenario = random_case(seed)
    return Case(instance, scenario, instance)


def _drawn(
    name: str, routings: str, odds: dict[str, float], size: tuple[int, int], seed: int
) -> Case:
    """`odds` are those of each trait, and `size` the most links and demands to start from."""
    random = Random(f"{name} {seed}")
    traits = {trait for trait, chance in odds.items() if random.random() < chance}
    routing = Routing(random.choice(routings.split()))
    has_specks = "specks" in traits and routing is not Routing.INTEGER
    unit = random.choice(UNITS)
    headroom = extreme_cases.HEADROOM if has_specks else 1
    shop, instance, scenario = tiny_case(random, unit, headroom, *size)
    instance, scenario = (
        replace(instance, name=f"{name}-{seed}"),
        replace(scenario, routing=routing),
    )
    if "features" in traits:
        instance, scenario = with_features(shop, instance, scenario, unit, not has_specks)
    elif scenario.restoration not in RESTORING:
        scenario = replace(scenario, restoration=random.choice(RESTORING))
    if "tight" in traits and seed % 3 and not scenario.existing:
        instance = extreme_cases.with_few_cages(shop, instance)
    elif "tight" in traits:
        copies = 1 if scenario.restoration is Restoration.NONE else 2
        instance = extreme_cases.with_tight_chassis(shop, instance, copies)
    if "unlimited" in traits:
        instance = extreme_cases.with_unlimited_capacity(shop, instance)
    if "banned" in traits:
        instance = extreme_cases.with_bans(shop, instance, "features" in traits and not has_specks)
    stand_in = instance
    if has_specks:
        instance, stand_in = extreme_cases.with_specks(shop, instance, unit)
    if "growth" not in traits:
        return Case(instance, scenario, stand_in)
    if routing is Routing.INTEGER:
        scenario = replace(scenario, given_paths=())
    return Case(instance, scenario, stand_in, growth_plan(random, instance))


_ALL_ROUTINGS = "split split split integer single-path ecmp"
_EXTREMES = {"banned": 0.45, "unlimited": 0.35, "tight": 0.45, "specks": 0.25}

FAMILIES: dict[str, Callable[[int], Case]] = {"plain": _plain} | {
    name: partial(_drawn, name, *recipe)
    for name, *recipe in [
        ("banned", "split", {"banned": 1, "tight": 0.7}, (9, 5)),
        ("unlimited", "split", {"unlimited": 1, "tight": 0.2}, (8, 5)),
        ("tight", "split", {"tight": 1}, (9, 5)),
        ("specks", "split", {"specks": 1}, (8, 4)),
        ("carrier", "split", {"features": 1}, (8, 5)),
        ("whole", "integer single-path", {"features": 1}, (7, 4)),
        ("ecmp", "ecmp", {"features": 1}, (7, 4)),
        ("extreme", _ALL_ROUTINGS, {"features": 1, **_EXTREMES}, (7, 4)),
        ("growth", _ALL_ROUTINGS, {"features": 1, "growth": 1, "tight": 0.2}, (5, 3)),
    ]
}
"""Without "features", a family uses only what the plain one does."""


def family_of(seed: int) -> str:
    """Return the family that a seed falls to when all are swept in turn."""
    return list(FAMILIES)[seed % len(FAMILIES)]
