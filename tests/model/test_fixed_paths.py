"""Fixed working paths follow their weight, their hop limit and the rule for ties."""

from dataclasses import replace

import pytest

from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import Routing, Scenario, WorkingPaths
from tests.model.sketches import route, sketch, traffic, with_links
from tests.oracle.enumeration import shortest_path
from tests.oracle.families import FAMILIES
from tests.oracle.random_cases import random_case

THREE_WAYS = "AZ:12 AB:2 BZ:8 AC:5 CD:5 DZ:5"
BY_HOPS = Scenario(working_paths=WorkingPaths.HOPS)


def chosen(links: str, weight: str, hop_limit: int = 0) -> list[str]:
    instance = sketch(links, traffic("AZ", hop_limit=hop_limit))
    paths = fixed_paths(instance, Scenario(working_paths=WorkingPaths(weight)))["AZ"]
    return [" ".join(path.links) for path in paths]


@pytest.mark.parametrize(
    ("weight", "expected"),
    [
        ("hops", "AZ"),
        ("length", "AB BZ"),  # 12, 10, 15
        ("squared", "AB BZ"),  # 169, 90, 108
        ("cubed", "AC CD DZ"),  # 2197, 756, 648
        ("avoid-long", "AC CD DZ"),  # 72, 70, 15
    ],
)
def test_weights(weight, expected):
    assert chosen(THREE_WAYS, weight) == [expected]


def test_a_hop_limit_forces_a_heavier_path_or_leaves_none():
    assert chosen(THREE_WAYS, "cubed", hop_limit=2) == ["AB BZ"]
    assert chosen(THREE_WAYS, "cubed", hop_limit=1) == ["AZ"]
    assert chosen("AB BZ", "hops", hop_limit=1) == []


def test_ties_go_to_fewer_links_and_then_to_the_order_of_links():
    assert 0.1 + 0.7 < 0.8
    assert chosen("AB:0.1 BZ:0.7 AZ:0.8", "length") == ["AZ"]
    assert chosen("BZ AC AB CZ", "hops") == ["AC CZ"]


@pytest.mark.parametrize("weight", list(WorkingPaths)[1:])
def test_the_search_agrees_with_listing_all_paths(weight):
    plain = [random_case(seed)[0] for seed in range(30)]
    for instance in plain + [FAMILIES["carrier"](seed).instance for seed in range(40)]:
        if all(link.length_km is not None for link in instance.links):
            fixed = fixed_paths(instance, Scenario(working_paths=weight))
            for demand in instance.demands:
                best = shortest_path(instance, demand, weight)
                assert [path.links for path in fixed[demand.id]] == ([best.links] if best else [])


@pytest.mark.parametrize(
    ("flows", "expected"),
    [((1, 3), [3, 9]), ((0, 0), [6, 6]), ((2, 0), [12]), ((1, 1, 2), [9, 3])],
)
def test_given_paths_share_the_scaled_traffic(flows, expected):
    instance = sketch("AZ AB BZ", traffic("AZ", 6), traffic("AB"))
    routes = route("AZ"), route("AB BZ"), route("AZ")
    given = tuple(WorkingPath("AZ", *pair) for pair in zip(routes, flows, strict=False))
    fixed = fixed_paths(instance, Scenario(demand_scale=2, given_paths=given))
    assert list(fixed) == ["AZ"]
    assert [path.flow for path in fixed["AZ"]] == expected


def test_a_delay_limit_forces_a_heavier_path_and_is_met_by_an_exact_tie():
    delays = {"AZ": 1, "AB": 0.5, "BZ": 0.1, "AC": 0.1, "CD": 0.1, "DZ": 0.1}
    network = with_links(sketch(THREE_WAYS), **{e: {"delay_ms": ms} for e, ms in delays.items()})
    demands = [traffic(f"AZ{limit}", max_delay_ms=limit) for limit in (1, 0.6, 0.3, 0.29)]
    fixed = fixed_paths(replace(network, demands=tuple(demands)), BY_HOPS)
    routes = [[" ".join(path.links) for path in paths] for paths in fixed.values()]
    assert routes == [["AZ"], ["AB BZ"], ["AC CD DZ"], []]


def test_paths_keep_to_the_links_that_are_allowed():
    [path] = fixed_paths(sketch(THREE_WAYS, traffic("AZ")), BY_HOPS, over={"AB", "BZ"})["AZ"]
    assert path.links == route("AB BZ")


def test_flows_are_those_of_the_matrix_and_whole_under_integer_routing():
    instance = sketch("AZ AB BZ", traffic("AZ", 2.5))
    given = WorkingPath("AZ", route("AZ"), 0.1), WorkingPath("AZ", route("AB BZ"), 0.2)
    scenario = Scenario(given_paths=given, routing=Routing.INTEGER)
    assert [path.flow for path in fixed_paths(instance, scenario)["AZ"]] == [1, 2]
    assert [path.flow for path in fixed_paths(instance, scenario, {"AZ": 9})["AZ"]] == [3, 6]
