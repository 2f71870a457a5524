"""The Lagrangian tree proves the oracle's optimum by itself, and never claims more on the way."""

import math
from dataclasses import replace
from functools import cache
from random import Random

import pytest

from meshwright import Catalog, Demand, Instance, Link, LinkEquipment, Node, Restoration, Scenario
from meshwright.model.scenario import Routing
from meshwright.routing.protocol import EXHAUSTIVE, Verdict
from meshwright.routing.split.router import SplitRouter
from meshwright.search.heuristics.options import Menu
from meshwright.search.lagrangian import tree as lagrangian_tree
from meshwright.search.lagrangian.tree import LagrangianTree, Subproblems
from meshwright.search.lagrangian.turns import LagrangianRace
from meshwright.search.means import Means
from meshwright.search.state import SearchState
from tests.oracle.comparison import at_most
from tests.oracle.families import FAMILIES
from tests.oracle.oracle import optimum
from tests.search.solving import EVERYTHING, new_state

MOST_STEPS = 5000
NO_FAILURES = Scenario(Restoration.NONE)


def on_plain_sites(instance: Instance) -> Instance:
    """Leave out node equipment and linear capacity, which the tree is not for."""

    def plain(items):
        return tuple(replace(item, interfaces={}) for item in items)

    catalog = instance.catalog
    return replace(
        instance,
        catalog=Catalog(
            link_designs=plain(catalog.link_designs), link_modules=plain(catalog.link_modules)
        ),
        nodes=tuple(Node(node.id) for node in instance.nodes),
        links=tuple(replace(link, capacity_cost=None) for link in instance.links),
    )


def dear_start(instance: Instance, scenario: Scenario) -> SearchState | None:
    """Return a state whose design has every link's top option, if the tree is for it."""
    state = new_state(instance, scenario)
    menu = Menu(state)
    if not (menu.is_complete and state.horizon.problems[0].is_routable):
        return None
    units = menu.units(menu.options.first[1:] - 1)
    router = Means.new(state, 0, EVERYTHING).router
    if routing := router.route(state.links.exact_capacity(units), EXHAUSTIVE).routing:
        state.offer("test", units, routing)
    return state if 0 < state.cost < math.inf else None


@cache
def question(family: str, seed: int) -> tuple[Instance, Scenario, float] | None:
    """Return a random case without failures, with the oracle's optimum."""
    instance, scenario, stand_in, _ = FAMILIES[family](seed)
    existing = scenario.existing and replace(
        scenario.existing,
        nodes=(),
        links=tuple(replace(link, linear_capacity=0.0) for link in scenario.existing.links),
    )
    scenario = replace(scenario, restoration=Restoration.NONE, existing=existing)
    instance = on_plain_sites(instance)
    if dear_start(instance, scenario) is None:
        return None
    return instance, scenario, optimum(on_plain_sites(stand_in), scenario).cost


def questions(family: str, seeds: range) -> list[tuple[Instance, Scenario, float]]:
    return list(filter(None, (question(family, seed) for seed in seeds)))


def holders_of(state: SearchState, count: int) -> list[LagrangianTree]:
    shared = Subproblems(state, Menu(state), state.cost)
    return [LagrangianTree(shared, Means.new(state, seed, EVERYTHING)) for seed in range(count)]


def assert_proves(instance: Instance, scenario: Scenario, least: float, holders: int = 1) -> bool:
    """Return whether the start was dearer than the optimum."""
    state, random = dear_start(instance, scenario), Random(0)
    is_dearer, trees = not at_most(state.cost, least), holders_of(state, holders)
    for _ in range(MOST_STEPS):
        if state.clock.stopped:
            break
        random.choice(trees).step()
        assert at_most(state.bound, least), instance.name
    assert at_most(least, state.bound), instance.name
    assert at_most(state.cost, least), instance.name
    return is_dearer


@pytest.mark.parametrize("family", ["plain", "carrier", "banned", "unlimited", "specks"])
def test_the_tree_alone_proves_the_optimum(family):
    assert sum(assert_proves(*each) for each in questions(family, range(10))) >= 4


@pytest.mark.parametrize("waiting_bytes", [10**8, 0])
def test_no_design_is_lost_in_hand_overs(waiting_bytes, monkeypatch):
    monkeypatch.setattr(lagrangian_tree, "_MOST_DEPTH", 2)
    monkeypatch.setattr(lagrangian_tree, "_WAITING_BYTES", waiting_bytes)
    assert sum(assert_proves(*each, holders=2) for each in questions("plain", range(10))) >= 4


def test_a_design_that_a_stop_leaves_undecided_is_not_dropped(monkeypatch):
    for instance, scenario, least in questions("plain", range(10)):
        state = dear_start(instance, scenario)
        (tree,) = holders_of(state, 1)
        with monkeypatch.context() as patch:
            patch.setattr(SplitRouter, "route", lambda *_: Verdict())
            for _ in range(30):
                tree.step()
        assert at_most(state.bound, least), instance.name


def test_the_root_charges_a_whole_line_where_an_lp_charges_a_sliver():
    """One unit crosses two links, on lines of 1000 units at 10 each. An LP pays 0.02 for that."""
    line = LinkEquipment("line", 1000, 10)
    links = Link("ab", "a", "b"), Link("bc", "b", "c"), Link("ac", "a", "c", setup_cost=90)
    demands = (Demand("d", "a", "c", 1),)
    instance = Instance("", Catalog(link_designs=(line,)), tuple(map(Node, "abc")), links, demands)
    state = dear_start(instance, NO_FAILURES)
    (tree,) = holders_of(state, 1)
    tree.step()
    assert 19 < state.bound <= 20


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("price", [10, 1e30])
def test_installed_capacity_does_not_spoil_the_first_bound(price):
    """One unit crosses a link that has ample room, and then one that needs a line of 1e-12."""
    catalog = Catalog(link_designs=(LinkEquipment("line", 2, 1e-12),))
    dear = (LinkEquipment("dear", 2, price),)
    links = (
        Link("ab", "a", "b", designs=dear, installed_capacity=1.5, ignore_catalog=True),
        Link("bc", "b", "c"),
    )
    demands = Demand("d", "a", "c", 1), Demand("e", "b", "c", 1)
    state = new_state(Instance("", catalog, tuple(map(Node, "abc")), links, demands), NO_FAILURES)
    shared = Subproblems(state, Menu(state), 3e-12)
    LagrangianTree(shared, Means.new(state, 0, EVERYTHING)).step()
    assert shared.bound == pytest.approx(1e-12, rel=0.05, abs=0)


def test_it_is_not_run_where_its_options_or_its_routing_would_leave_designs_out():
    def runs(instance, scenario):
        state = new_state(instance, scenario)
        return LagrangianRace(Means.new(state, 0, EVERYTHING), Menu(state), False).share > 0

    links, demands = (Link("ab", "a", "b"), Link("ba", "b", "a")), (Demand("d", "a", "b", 5000),)
    nodes, coarse = (Node("a"), Node("b")), Catalog(link_modules=(LinkEquipment("m", 1000, 1),))
    instance = Instance("", coarse, nodes, links, demands)
    fine = Catalog(link_modules=(LinkEquipment("m", 1, 1),))
    linear = tuple(replace(link, capacity_cost=1.0) for link in links)
    assert runs(instance, NO_FAILURES)
    assert not runs(instance, replace(NO_FAILURES, routing=Routing.ECMP))
    assert not runs(replace(instance, catalog=fine), NO_FAILURES)
    assert not runs(replace(instance, links=linear), NO_FAILURES)
