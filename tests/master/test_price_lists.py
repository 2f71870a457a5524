"""A list that spells out multiples is searched as a count, and has the oracle's optimum."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest

from meshwright import Catalog, Demand, Instance, Limits, Link, LinkEquipment, Node, Scenario
from meshwright.master.price_lists import repeating_list
from meshwright.model.scenario import Restoration
from meshwright.planning.plan import plan
from tests.oracle.comparison import assert_matches_oracle
from tests.search.solving import new_state

LINK = Link("ab", "a", "b")


def spelled_out(first: list[tuple[float, float]], count: int) -> tuple[LinkEquipment, ...]:
    """The last of the first capacities and prices is added again and again."""
    amounts, (capacity, price) = list(first), first[-1]
    while len(amounts) < count:
        amounts.append((amounts[-len(first)][0] + capacity, amounts[-len(first)][1] + price))
    return tuple(LinkEquipment(f"d{at}", *each) for at, each in enumerate(amounts))


@pytest.mark.parametrize("count", [12, 13, 14])
def test_the_sums_are_exactly_the_listed_designs(count):
    designs = spelled_out([(1, 5), (3, 8), (4, 9)], count)
    pattern, by_id = repeating_list(LINK, designs), {each.id: each for each in designs}
    sums = set()
    for levels, steps in product(range(pattern.first + 1), range(pattern.most_steps + 1)):
        base = designs[levels - 1] if levels else LinkEquipment("")
        design = by_id.get(pattern.joined(levels, steps), LinkEquipment(""))
        assert (design.capacity, design.cost) == (base.capacity + 4 * steps, base.cost + 9 * steps)
        assert pattern.joined(*pattern.split(design.id)) == design.id
        sums.add(design.id)
    assert sums == {"", *by_id}


@pytest.mark.parametrize("change", [{"cost": 44.9999}, {"capacity": 20.0001}])
def test_one_design_out_of_line_keeps_the_list_as_it_is(change):
    designs = spelled_out([(2, 5), (4, 9)], 10)
    assert repeating_list(LINK, designs).period == 2
    assert repeating_list(LINK, (*designs[:-1], replace(designs[-1], **change))) is None


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_the_oracles_and_its_own_start(seed):
    random = Random(seed)
    first = [(2, 7), (3, 8), (5, 10)][-1 - seed % 3 :]
    designs = spelled_out(first, 4 * len(first) + seed % 4)
    links = tuple(
        Link(
            a + b,
            a,
            b,
            designs=tuple(replace(each, cost=each.cost * factor) for each in designs),
            installed_capacity=random.choice([0, 0, 1]),
            required=random.random() < 0.2,
            routing_cost=0.1 * (seed % 5 == 0),
        )
        for a, b in ("ab", "bc", "cd", "da", "ac")
        for factor in [random.randint(1, 4)]
    )
    # The largest demands take the very top of some lists.
    demands = tuple(Demand(a + b, a, b, random.randint(1, 14)) for a, b in ("ab", "ac", "bd"))
    instance = Instance("", Catalog(), tuple(map(Node, "abcd")), links, demands)
    scenario = Scenario(Restoration.PATH if seed % 2 else Restoration.NONE)
    design, offers = (
        plan(instance, scenario, Limits(threads=1)),
        new_state(instance, scenario).links,
    )
    assert len(offers.price_lists) == len(links)
    assert_matches_oracle(design, instance, scenario)
    if design.found:
        assert offers.choices(offers.units_for([design.links])) == [design.links]
