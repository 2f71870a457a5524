"""SNDlib networks and models, in both directions."""

from dataclasses import replace

import pytest

from meshwright.formats.importing import Coordinates
from meshwright.formats.loading import ImportOptions, Source, load_instance, read_source
from meshwright.formats.saving import save, save_model
from meshwright.formats.template import template_instance
from meshwright.model.errors import InvalidInputError
from meshwright.model.instance import Demand, Instance, Link, LinkEquipment, Location, Node
from meshwright.model.scenario import Restoration, Scenario
from tests.formats.helpers import read, refused, sample, warned

NATIVE, XML = sample("network.txt"), sample("network.xml")
BIG, SMALL = LinkEquipment("c40", 40, 30), LinkEquipment("c10", 10, 12)


def model(old: str = "", new: str = "") -> Source:
    return Source("model.txt", sample("model.txt").replace(old, new).encode())


def test_a_native_network_gives_every_field():
    instance = read(NATIVE).instance
    assert instance.nodes[0] == Node("Malmö", Location(13, 55.6))
    assert [replace(link, length_km=None) for link in instance.links] == [
        Link("ML", "Malmö", "Lund", modules=(BIG, SMALL), setup_cost=7),
        Link("LY", "Lund", "Ystad", modules=(LinkEquipment("c10", 10, 20),), installed_capacity=5),
        Link("YM", "Ystad", "Malmö", installed_capacity=8),
    ]
    assert instance.demands == (
        Demand("D1", "Malmö", "Lund", 2 * 6.5),
        Demand("D2", "Malmö", "Ystad", 9, hop_limit=2),
    )


def test_native_and_xml_agree_in_the_instance_and_the_warnings():
    assert read(XML) == read(NATIVE)


def test_what_is_left_out_is_reported():
    imported = read(NATIVE)
    assert warned(imported, "installed capacity costs 150,")
    assert warned(imported, "routing costs of 1 link")
    assert warned(imported, "admissible paths are left out")
    assert imported.scenario is None


def test_a_file_typed_by_hand_needs_no_header_demands_or_last_newline():
    imported = read("NODES (\n a (1.5, 2.5)\n b\n)\nLINKS (\n l (a b) 0 0 0 0 (\n1 2\n))")
    assert imported.instance.links == (Link("l", "a", "b", modules=(LinkEquipment("c1", 1, 2),)),)
    assert imported.instance.nodes == (Node("a", Location(1.5, 2.5)), Node("b"))
    assert warned(imported, "has no demands")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NATIVE.replace("55.70", "55.70 426 470"), 'line 10: expected ")" after the longitude'),
        (NATIVE.replace("( Lund Ystad", "( lund Ystad"), 'line 17: there is no node "lund". Is it'),
        (NATIVE.replace("D2 (", "D1 ("), 'line 23: demand "D1" is there already'),
        (NATIVE.replace("9.00", "nan"), "line 23: expected the demand's value, a number"),
        (NATIVE.replace("9.00", "-9"), "line 23: the demand's value cannot be negative"),
        (NATIVE.replace("10.00 20.00", "10.00"), "line 17: expected the module's cost"),
        (NATIVE.partition("  D2")[0], 'expected ")" to close DEMANDS, but found the end'),
        (XML.replace("setupCost", "setupcost"), "line 11: <setupcost> is unknown in <link>"),
        (XML.replace("<demandValue>9</demandValue>", ""), "line 36: expected <demandValue>"),
        (XML.replace("55.43", "555"), "line 7: longitude 13.82, latitude 555 is no place"),
    ],
    ids=lambda value: value if len(value) < 80 else "",
)
def test_a_mistake_is_named_with_its_line(text, message):
    assert message in refused(text)


@pytest.mark.parametrize(
    "text",
    [NATIVE.replace("55.43", "455.5"), XML.replace("geographical", "pixel")],
    ids=["beyond the poles", "declared"],
)
def test_pixels_give_no_lengths(text):
    imported = read(text)
    assert {link.length_km for link in imported.instance.links} == {None}
    assert {node.location for node in imported.instance.nodes} == {None}
    assert warned(imported, "are pixels")


def test_small_whole_coordinates_are_pixels_unless_the_user_says_otherwise():
    grid = "NODES (\n a ( 10 40 )\n b ( 10 41 )\n)\nLINKS (\n l ( a b ) 1 0 0 0 ( )\n)"
    assert read(grid).instance.links[0].length_km is None
    assert read(grid, coordinates=Coordinates.DEGREES).instance.links[0].length_km == 111.195


def test_links_and_demands_in_both_directions_are_kept_and_pointed_out():
    imported = read(
        "NODES (\n a\n b\n)\nLINKS (\n ab ( a b ) 1 0 0 0 ( )\n ba ( b a ) 1 0 0 0 ( )\n)\n"
        "DEMANDS (\n x ( a b ) 1 2 UNLIMITED\n y ( b a ) 1 3 UNLIMITED\n)"
    )
    assert [demand.value for demand in imported.instance.demands] == [2, 3]
    assert warned(imported, "once per direction")
    assert warned(imported, "both directions add up")


def test_a_model_can_switch_off_set_up_costs_and_hop_limits():
    instance = read(NATIVE, model=model()).instance
    assert (instance.links[0].setup_cost, instance.demands[1].hop_limit) == (0, 0)


@pytest.mark.parametrize(
    ("capacities", "designs", "modules"),
    [("EXPLICIT_LINK", (BIG, SMALL), ()), ("SINGLE_MODULAR", (), (SMALL,))],
)
def test_a_model_says_what_the_capacities_are(capacities, designs, modules):
    link = read(NATIVE, model=model("MODULAR_LINK", capacities)).instance.links[0]
    assert (link.designs, link.modules) == (designs, modules)


@pytest.mark.parametrize(
    ("word", "restoration"),
    [
        ("NO_SURVIVABILITY", Restoration.NONE),
        ("UNRESTRICTED_FLOW_RECONFIGURATION", Restoration.RESERVATION),
        ("SHARED_PATH_PROTECTION", Restoration.STUB_RELEASE),
    ],
)
def test_a_model_gives_the_scenario(word, restoration):
    assert read(XML, model=model("NO_SURVIVABILITY", word)).scenario == Scenario(restoration)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("UNDIRECTED", "DIRECTED"),
        ("MODULAR_LINK_CAPACITIES", "LINEAR_LINK_CAPACITIES"),
        ("CONTINUOUS", "SINGLE_PATH"),
        ("ALL_PATHS", "EXPLICIT_LIST"),
        ("NO_SURVIVABILITY", "ONE_PLUS_ONE_PROTECTION"),
        ("HOP_LIMIT_MODEL", "HOP_LIMT_MODEL"),
    ],
)
def test_an_option_that_is_not_solved_is_refused_by_name(old, new):
    assert f'"{new}"' in refused(NATIVE, model=model(old, new))


def test_a_model_is_refused_for_another_format():
    assert "an SNDlib network" in refused(sample("zoo.gml"), model=model())


@pytest.mark.parametrize("suffix", [".txt", ".xml"])
def test_a_network_and_its_model_come_back_as_they_were_written(tmp_path, suffix):
    instance = read(NATIVE, model=model("MODULAR_LINK", "EXPLICIT_LINK")).instance
    network, model_file = tmp_path / f"network{suffix}", tmp_path / f"model{suffix}"
    (warning,) = save(network, instance)
    assert "EXPLICIT_LINK_CAPACITIES" in warning
    save_model(model_file, instance, Restoration.STUB_RELEASE)
    again = load_instance(network, ImportOptions(model=read_source(model_file)))
    assert (again.instance, again.scenario) == (instance, Scenario(Restoration.STUB_RELEASE))


def test_writing_prices_the_catalogue_and_lists_the_losses(tmp_path):
    lost, renamed = save(tmp_path / "out.txt", template_instance("sdh"))
    assert "node equipment, risk groups, restored shares, lengths" in lost
    assert '"AMS to CGN"' in renamed
    again = load_instance(tmp_path / "out.txt").instance
    assert again.links[0].modules[0] == LinkEquipment("c4", 4, 1200 + 12 * 72)
    assert again.demands[0] == Demand("AMS_to_CGN", "Amsterdam", "Köln", 8, hop_limit=2)


def test_renamed_ids_stay_distinct(tmp_path):
    save(tmp_path / "out.txt", Instance(nodes=(Node("a b"), Node("a_b"), Node("a(b"))))
    again = load_instance(tmp_path / "out.txt").instance
    assert [node.id for node in again.nodes] == ["a_b-2", "a_b", "a_b-3"]


def test_designs_beside_modules_cannot_be_written(tmp_path):
    link = Link("l", "a", "b", designs=(BIG,), modules=(SMALL,))
    with pytest.raises(InvalidInputError, match="designs or modules, not both"):
        save(tmp_path / "out.xml", Instance(nodes=(Node("a"), Node("b")), links=(link,)))
    assert not list(tmp_path.iterdir())
