"""Where things stand on the map."""

import math
from dataclasses import replace
from itertools import combinations

import pytest

from meshwright.model.instance import Instance, Link, Location, Node
from meshwright.report.drawing import draw
from tests.report.square import INSTANCE


def points(instance):
    return {site.id: (site.x, site.y) for site in draw(instance).sites}


def at(*places):
    return Instance(nodes=tuple(Node(str(n), Location(*place)) for n, place in enumerate(places)))


def test_north_is_up_and_shapes_are_true():
    site = points(INSTANCE)
    width, height = site["B"][0] - site["A"][0], site["D"][1] - site["A"][1]
    assert min(width, height) > 0
    assert width / height == pytest.approx(6 * math.cos(math.radians(48)) / 4, rel=0.01)


def test_a_network_across_the_date_line_stays_whole():
    site = points(at((139.7, 35.7), (-157.9, 21.3), (-122.4, 37.8)))
    assert site["0"][0] < site["1"][0] < site["2"][0]


def test_sites_in_one_city_do_not_hide_each_other():
    site = points(at((2, 50), (2, 50), (2, 50), (9, 45)))
    assert min(math.dist(*pair) for pair in combinations(site.values(), 2)) > 14


def test_a_ring_without_coordinates_is_drawn_as_a_ring():
    ring = Instance(
        nodes=tuple(Node(str(n)) for n in range(8)),
        links=tuple(Link(str(n), str(n), str((n + 1) % 8)) for n in range(8)),
    )
    site = points(ring)
    sides = [math.dist(site[link.source], site[link.target]) for link in ring.links]
    assert max(sides) == pytest.approx(min(sides), rel=0.02)
    across = math.dist(site["0"], site["4"])
    assert across == pytest.approx(sides[0] / math.sin(math.pi / 8), rel=0.02)
    assert "Schematic" in draw(ring).note


def test_a_site_without_coordinates_stands_between_its_neighbours_and_is_owned_up_to():
    partial = replace(INSTANCE, nodes=(*INSTANCE.nodes[:3], Node("D")))
    site = points(partial)
    assert math.dist(site["D"], site["A"]) == pytest.approx(math.dist(site["D"], site["C"]), abs=1)
    assert "1 site without coordinates" in draw(partial).note


def test_parallel_links_bow_apart_whichever_way_they_point():
    twins = replace(INSTANCE, links=(Link("one", "A", "B"), Link("two", "B", "A")))
    drawing = draw(twins, 40)
    one, two = drawing.links
    assert abs(one.y - two.y) > drawing.link_width(40) == 2 * drawing.link_width(10)


def test_the_arrow_of_a_one_way_link_points_to_its_target():
    east, west = Link("east", "A", "B", one_way=True), Link("west", "C", "D", one_way=True)
    back = Link("back", "D", "A", one_way=True)
    links = draw(replace(INSTANCE, links=(east, west, back, Link("both", "B", "C")))).links
    turns = [int(link.arrow.split("rotate(")[1][:-1]) % 360 for link in links[:3]]
    assert (turns, links[3].arrow) == ([0, 180, 270], "")


def test_coastlines_are_left_out_where_they_would_be_too_coarse():
    assert draw(at((-9.1, 38.7), (2.2, 41.4))).land
    assert not draw(at((-9.1, 38.7), (-9.2, 38.8))).land
    assert not draw(at((-40, 30), (-36, 33))).land  # the open Atlantic


def test_no_site_or_one_is_no_trouble():
    assert points(at()) == {}
    assert points(at((2, 50)))["0"][0] == 380
