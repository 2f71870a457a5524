"""GML, GraphML, networkx, Net2Plan and pyNTM."""

import json

import networkx as nx
import pytest

from meshwright.formats.geography import great_circle_km
from meshwright.formats.importing import Coordinates, Directions, ImportOptions
from meshwright.formats.loading import import_graph
from meshwright.model.instance import Demand, Link, Location, RiskGroup
from tests.formats.helpers import DEGREE_KM, read, refused, sample, warned


@pytest.mark.parametrize("name", ["zoo.gml", "zoo.graphml"])
def test_the_zoo_has_parallel_links_loops_repeated_labels_and_missing_coordinates(name):
    imported = read(sample(name))
    assert imported.instance.name == "Meridian"
    assert imported.instance.links == (
        Link("São João-Nørd", "São João", "Nørd", DEGREE_KM),
        Link("São João-Nørd-2", "São João", "Nørd", DEGREE_KM),
        Link("Nørd-None (2)", "Nørd", "None (2)", None),
        Link("None (2)-None (3)", "None (2)", "None (3)", None),
    )
    assert warned(imported, "1 self-loop")
    assert warned(imported, "no coordinates for 2 nodes")
    assert warned(imported, "the length of 2 links is unknown")


def test_great_circles_away_from_a_meridian():
    assert great_circle_km(Location(179.5, 0), Location(-179.5, 0)) == DEGREE_KM
    # From 60° north over the pole to 60° north is 60° of arc.
    assert great_circle_km(Location(0, 60), Location(180, 60)) == pytest.approx(
        60 * DEGREE_KM, 1e-5
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("target 3", "target 9", 'line 13: there is no node with the id "9"'),
        ("id 3", "id 2", 'line 8: a second node has the id "2"'),
        ("source 2 ", "", 'line 13: expected "source"'),
        ("target 3 ]", "target 3", 'line 2: this "[" is never closed'),
    ],
)
def test_a_mistake_in_gml_is_named_with_its_line(old, new, message):
    assert message in refused(sample("zoo.gml").replace(old, new))


@pytest.mark.parametrize(
    "write",
    [
        lambda graph: read("\n".join(nx.generate_gml(graph))),
        lambda graph: read("\n".join(nx.generate_graphml(graph))),
        lambda graph: read(json.dumps(nx.node_link_data(graph, edges="edges"))),
        lambda graph: read(json.dumps(nx.node_link_data(graph, edges="links"))),
        import_graph,
    ],
    ids=["gml", "graphml", "edges", "links", "graph"],
)
@pytest.mark.parametrize("directed", [False, True])
def test_whatever_networkx_writes_gives_the_same_links(write, directed):
    graph = nx.MultiGraph()
    graph.add_node("Zürich", lon=8.0, lat=47.0)
    graph.add_node("東京", lon=8.0, lat=48.0)
    graph.add_edge("Zürich", "東京", capacity=40.0)
    graph.add_edge("Zürich", "東京", length_km=140.0, setup_cost=3.0)
    assert write(graph.to_directed() if directed else graph).instance.links == (
        Link("Zürich-東京", "Zürich", "東京", DEGREE_KM, installed_capacity=40),
        Link("Zürich-東京-2", "Zürich", "東京", 140, setup_cost=3),
    )


def test_a_layout_is_not_taken_for_geography():
    graph = nx.cycle_graph(4)
    nx.set_node_attributes(graph, nx.circular_layout(graph), "pos")
    imported = import_graph(graph)
    assert [link.length_km for link in imported.instance.links] == [None] * 4
    assert warned(imported, "count as pixels")


def test_positions_are_degrees_where_the_lengths_bear_that_out():
    instance = read(sample("node-link.json")).instance
    assert [link.length_km for link in instance.links] == [130.5, DEGREE_KM]
    assert instance.demands == (Demand("Süd-Nord", "Süd", "Nord", 4.5),)
    assert read(sample("node-link.json").replace("130.5", "1.0")).instance.nodes[0].location is None


def test_links_of_d3_count_the_nodes():
    text = '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}'
    assert read(text).instance.links == (Link("a-b", "a", "b"),)


def test_net2plan_pairs_links_by_their_partners():
    imported = read(sample("net2plan.n2p"))
    assert imported.instance.links == (
        Link("Süd-Mitte", "Süd", "Mitte", 130, installed_capacity=80),
        Link("Süd-Mitte-2", "Süd", "Mitte", 150, installed_capacity=40),
        Link("Mitte-Nord", "Mitte", "Nord", DEGREE_KM, installed_capacity=10),
    )
    assert imported.instance.risk_groups == (RiskGroup("SRG 14", ("Süd-Mitte",), ("Nord",)),)
    for words in ("of 2 layers", "smaller capacity", "no reverse", "left out 1 route"):
        assert warned(imported, words)


@pytest.mark.parametrize(
    ("rule", "traffic", "words"),
    [
        (None, [5, 2], "the larger direction"),
        (Directions.SUM, [8, 2], "the sum of both"),
        (Directions.MEAN, [4, 1], "the mean of both"),
    ],
)
def test_the_rule_for_directions_is_stated_and_can_be_chosen(rule, traffic, words):
    imported = read(sample("net2plan.n2p"), directions=rule)
    assert [demand.value for demand in imported.instance.demands] == traffic
    assert warned(imported, words)
    assert warned(imported, "3 demands, 10 in all")


def test_pyntm_pairs_links_by_circuit_and_adds_missing_nodes():
    imported = read(sample("pyntm.csv"))
    assert [node.id for node in imported.instance.nodes] == ["P", "Q", "R"]
    assert imported.instance.links == (
        Link("P-Q", "P", "Q", installed_capacity=100, metric=4),
        Link("P-Q-2", "P", "Q", installed_capacity=50, metric=4),
        Link("Q-R", "Q", "R", installed_capacity=20),
    )
    assert imported.instance.demands == (
        Demand("P-R", "P", "R", max(6 + 4, 7)),
        Demand("short", "P", "Q", 1.125),
    )
    assert warned(imported, "1 RSVP LSP")


def edge_with(**attributes) -> nx.Graph:
    graph = nx.Graph()
    graph.add_edge("a", "b", **attributes)
    return graph


def test_edges_have_metrics_delays_and_units():
    graph = edge_with(igp_metric=10.0, latency="250 us", length_miles=10, capacity="10G")
    instance = import_graph(graph).instance
    assert instance.links == (
        Link("a-b", "a", "b", 16.09344, installed_capacity=10, delay_ms=0.25, metric=10),
    )
    assert instance.traffic_unit == "Gbps"
    assert warned(import_graph(edge_with(metric=0.5)), 'count as 1: "0.5"')


def test_the_user_says_what_a_weight_is():
    assert import_graph(edge_with(weight=7)).instance.links[0].metric == 1
    options = ImportOptions(columns={"weight": "metric"})
    assert import_graph(edge_with(weight=7), options).instance.links[0].metric == 7


@pytest.mark.parametrize(
    ("generate", "position"),
    [(nx.generate_gml, (8.0, 47.5)), (nx.generate_graphml, "(8.0, 47.5)")],
    ids=["gml", "graphml"],
)
def test_a_position_in_a_file_and_nan_for_none(generate, position):
    graph = edge_with(length_km=float("nan"))
    nx.set_node_attributes(graph, {"a": {"pos": position}, "b": {"x": float("nan"), "y": 1.0}})
    instance = read("\n".join(generate(graph)), coordinates=Coordinates.DEGREES).instance
    assert [node.location for node in instance.nodes] == [Location(8, 47.5), None]
    assert instance.links[0].length_km is None


def test_groups_in_graphml_are_flattened():
    text = (
        '<graphml><graph><node id="g"><graph><node id="a"/><node id="b"/>'
        '<edge source="a" target="b"/></graph></node><node id="c"/>'
        '<edge source="b" target="c"/></graph></graphml>'
    )
    assert {link.id for link in read(text).instance.links} == {"a-b", "b-c"}
    assert "Ungroup in yEd" in refused(text.replace('source="b"', 'source="g"'))


def test_pyntm_has_a_metric_for_each_direction_and_may_lack_coordinates():
    text = sample("pyntm.csv").replace("rq\t1", "rq\t9")
    link = read(text).instance.links[2]
    assert (link.metric, link.reverse_metric) == (1, 9)
    spoilt = text.partition("NODES_TABLE")[0] + "NODES_TABLE\nname\tlon\tlat\nP\t30 40"
    assert warned(read(spoilt), '"P" has no two coordinates')
