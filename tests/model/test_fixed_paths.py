"""Fixed working paths follow their weight, their hop limit and the rule for ties."""

import pytest

from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import Scenario, WorkingPaths
from tests.model.sketches import route, sketch, traffic
from tests.oracle.enumeration import shortest_path
from tests.oracle.random_cases import random_case

THREE_WAYS = "AZ:12 AB:2 BZ:8 AC:5 CD:5 DZ:5"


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
    for seed in range(60):
        instance, _ = random_case(seed)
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
