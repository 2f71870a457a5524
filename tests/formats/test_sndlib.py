"""SNDlib networks and models, in both directions."""

from dataclasses import replace

import pytest

from meshwright.cli.main import main
from meshwright.formats.importing import Coordinates, Directions
from meshwright.formats.loading import ImportOptions, Source, load_instance, read_source
from meshwright.formats.saving import save, save_model
from meshwright.formats.sndlib.model import model_names
from meshwright.formats.template import template_instance
from meshwright.model.errors import InvalidInputError
from meshwright.model.instance import (
    AdmissiblePath,
    Demand,
    Instance,
    Link,
    LinkEquipment,
    Location,
    Node,
)
from meshwright.model.scenario import Restoration, Routing, Scenario
from tests.formats.helpers import SAMPLES, read, refused, sample, warned

NATIVE, XML = sample("network.txt"), sample("network.xml")
BIG, SMALL = LinkEquipment("c40", 40, 30), LinkEquipment("c10", 10, 12)
TOLLED = NATIVE.replace("100.00 0.00", "100.00 1.50").replace("1 13.00", "2 6.50")
TOLLED_XML = (
    XML.replace("Cost>0<", "Cost>1.5<").replace("Unit>1<", "Unit>2<").replace(">13<", ">6.5<")
)
RING = """NODES (\n a\n b\n c\n)
LINKS (
 ab ( a b ) 0 0 2 3 ( 10 5 )
 bc ( b c ) 4 0 0 0 ( 10 6 40 8 )
 ca ( c a ) 0 0 0 0 ( 5 7 )
)
DEMANDS (\n x ( a c ) 4 2 2\n y ( c a ) 1 3 UNLIMITED\n)
ADMISSIBLE_PATHS (\n x ( long ( ab bc ) )\n)"""


def letters(name: str) -> Source:
    return Source(name, b"")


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
        Demand("D1", "Malmö", "Lund", 13),
        Demand("D2", "Malmö", "Ystad", 9, hop_limit=2),
    )


def test_native_and_xml_agree_in_the_instance_and_the_warnings():
    assert read(XML) == read(NATIVE)


def test_what_is_left_out_is_reported():
    imported = read(NATIVE)
    assert warned(imported, "installed capacity costs 150,")
    assert imported.installed_cost == 150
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
        ("ONE_PLUS_ONE_PROTECTION", Restoration.DEDICATED),
    ],
)
def test_a_model_gives_the_scenario(word, restoration):
    assert read(XML, model=model("NO_SURVIVABILITY", word)).scenario == Scenario(restoration)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("CONTINUOUS", "OSPF_SINGLE_PATH"),
        ("NO_NODE_HARDWARE", "NODE_HARDWARE"),
        ("HOP_LIMIT_MODEL", "HOP_LIMT_MODEL"),
    ],
)
def test_an_option_that_is_not_solved_is_refused_by_name(old, new):
    assert f'"{new}"' in refused(NATIVE, model=model(old, new))


@pytest.mark.parametrize("text", [TOLLED, TOLLED_XML], ids=["native", "xml"])
def test_routing_costs_and_routing_units_count_under_any_model(text):
    instance = read(text).instance
    assert [link.routing_cost for link in instance.links] == [0, 1.5, 0]
    assert instance.demands[0] == Demand("D1", "Malmö", "Lund", 2 * 6.5, routing_unit=2)


def test_letters_mean_what_the_file_does():
    by_file = read(NATIVE, model=model())
    assert read(NATIVE, model=letters("U-U-M-N-C-A-N-N")) == by_file
    assert read(NATIVE, model=Source("typed", b"u-u-m-n-c-a-n-n\n")) == by_file


def test_the_command_line_takes_letters_and_keeps_their_routing(tmp_path, capsys):
    network, out = str(SAMPLES / "network.txt"), str(tmp_path / "out.json")
    assert main(["convert", network, out, "--model", "D-B-M-N-S-A-N-P"]) == 0
    assert "--restoration dedicated --routing single-path" in capsys.readouterr().err
    assert load_instance(out).instance.directed


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("U-U-M-N-C-A-N", "has 8 letters, as in U-U-M-N-C-A-N-N, not 7"),
        ("U-U-X-N-C-A-N-N", 'letter 3: LINK_CAPACITY_MODEL has no "X", only M (MODULAR'),
        ("U-B-M-N-C-A-N-N", "LINK_MODEL = BIDIRECTED needs DEMAND_MODEL = DIRECTED"),
    ],
)
def test_wrong_letters_are_named(name, message):
    assert message in refused(NATIVE, model=letters(name))


@pytest.mark.parametrize(
    ("start", "directed", "one_way"),
    [("U-U", False, False), ("D-U", False, False), ("D-B", True, False), ("D-D", True, True)],
)
def test_the_first_two_letters_give_the_directions(start, directed, one_way):
    imported = read(RING, model=letters(f"{start}-M-N-C-A-N-N"))
    assert imported.instance.directed is directed
    assert {link.one_way for link in imported.instance.links} == {one_way}
    assert [demand.value for demand in imported.instance.demands] == [4 * 2, 3]
    assert warned(imported, "both directions add up") is not directed
    assert warned(imported, "count as undirected") is (start == "D-U")


def test_a_directed_model_cannot_have_its_demands_merged():
    message = refused(RING, model=letters("D-B-M-N-C-A-N-N"), directions=Directions.SUM)
    assert "the model is directed" in message


def test_linear_capacity_costs_the_least_that_a_module_does_for_each_unit():
    imported = read(NATIVE, model=letters("U-U-L-N-C-A-N-N"))
    assert [link.capacity_cost for link in imported.instance.links] == [30 / 40, 20 / 10, None]
    assert not any(link.modules or link.designs for link in imported.instance.links)
    assert not warned(imported, "offers no equipment")


@pytest.mark.parametrize(
    ("letter", "routing"), [("C", "split"), ("I", "integer"), ("S", "single-path")]
)
def test_the_fifth_letter_gives_the_routing(letter, routing):
    imported = read(NATIVE, model=letters(f"U-U-M-N-{letter}-A-N-U"))
    assert imported.scenario == Scenario(Restoration.RESERVATION, routing=Routing(routing))


@pytest.mark.parametrize("text", [NATIVE, XML], ids=["native", "xml"])
def test_listed_paths_bind_their_demand_and_run_from_its_source(text):
    imported = read(text, model=letters("U-U-M-N-C-E-N-N"))
    listed = AdmissiblePath(("ML",), "P_0"), AdmissiblePath(("YM", "LY"), "P_1")
    assert [demand.admissible_paths for demand in imported.instance.demands] == [listed, ()]
    assert warned(imported, 'allowed to 1 demand with no admissible paths: "D2"')


@pytest.mark.parametrize(
    ("start", "old", "new", "message"),
    [
        ("U-U", "( LY YM )", "( LY )", 'line 29: this path of demand "D1" does not lead from'),
        ("U-U", "( LY YM )", "( LY XY )", 'line 29: there is no link "XY"'),
        ("U-U", "  D1 (\n", "  D9 (\n", 'line 28: there is no demand "D9"'),
        ("U-U", "( Lund Ystad", "( Lunt Ystad", 'line 17: there is no node "Lunt"'),
        ("D-D", "", "", '"Malmö" to "Lund" along its one-way links'),
    ],
)
def test_a_wrong_listed_path_is_named(start, old, new, message):
    assert message in refused(NATIVE.replace(old, new), model=letters(f"{start}-M-N-C-E-N-N"))


@pytest.mark.parametrize(
    ("differing", "alike", "words"),
    [
        ("U-U-M-Y-C-A-N-N", "U-U-M-N-C-A-N-N", "always charges the set-up"),
        ("U-U-M-N-C-A-Y-S", "U-U-M-N-C-A-Y-N", "hop limits bind the working paths only"),
        ("U-U-M-N-C-A-N-P", "U-U-M-N-S-A-N-P", "only with SINGLE_PATH"),
    ],
)
def test_a_rule_that_differs_from_sndlibs_is_named_where_it_matters(differing, alike, words):
    text = NATIVE.replace("100.00 0.00 0.00", "100.00 0.00 9.00")
    assert warned(read(text, model=letters(differing)), words)
    assert not warned(read(text, model=letters(alike)), words)


@pytest.mark.parametrize("suffix", [".txt", ".xml"])
def test_a_network_comes_back_under_every_kind_of_model(tmp_path, suffix):
    names = list(model_names())
    assert len(names) == 3 * 4 * 2 * 2 * 2 * (3 * 3 + 1)
    network, model_file = tmp_path / f"network{suffix}", tmp_path / f"model{suffix}"
    for name in names[::23]:
        first = read(RING, model=letters(name))
        save(network, first.instance)
        save_model(model_file, first.instance, first.scenario.restoration, first.scenario.routing)
        again = load_instance(network, ImportOptions(model=read_source(model_file)))
        assert (again.instance, again.scenario) == (first.instance, first.scenario), name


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


@pytest.mark.parametrize(
    ("change", "message"),
    [({"one_way": True}, "one-way or two-way"), ({"capacity_cost": 2}, "modules or linear")],
)
def test_links_of_two_models_cannot_be_written(tmp_path, change, message):
    instance = read(RING).instance
    links = (replace(instance.links[0], **change), *instance.links[1:])
    with pytest.raises(InvalidInputError, match=message):
        save(tmp_path / "out.txt", replace(instance, links=links, directed=True))


def test_the_carriers_fields_that_sndlib_lacks_are_listed(tmp_path):
    instance = read(RING).instance
    demand = replace(instance.demands[0], max_delay_ms=5, dedicated=True, routing_unit=2.5)
    links = tuple(replace(link, delay_ms=1, metric=2) for link in instance.links)
    unit, lost = save(tmp_path / "out.txt", replace(instance, links=links, demands=(demand,)))
    assert 'whole routing units, unlike those of "x"' in unit
    assert "delays, delay limits, 1+1 for single demands, metrics" in lost
