"""CSV files as people save them."""

from dataclasses import replace

import pytest

from meshwright.formats.importing import DecimalMark, Directions
from meshwright.formats.loading import load_instance
from meshwright.formats.tables.archive import pack
from meshwright.model.instance import (
    Card,
    Catalog,
    Demand,
    Instance,
    Link,
    LinkEquipment,
    Location,
    Node,
    NodeDesign,
    RiskGroup,
)
from tests.formats.helpers import DEGREE_KM, SAMPLES, folder, read, refused, sample, warned

EXPECTED = Instance(
    "network",
    Catalog(
        node_designs=(NodeDesign("box", 8000, 4, 5000, {"line card": 3}),),
        cards=(Card("line card", 1, 700, {"GE": 2}),),
        link_modules=(LinkEquipment("1G", 1000, 1500, 2.5, {"GE": 1}),),
    ),
    (
        Node("Malmö", Location(13, 55.6), required=True),
        Node("Lund", Location(13.19, 55.7)),
        Node("Ystad", Location(13.82, 55.43)),
    ),
    (
        Link("ML", "Malmö", "Lund", 18.5, setup_cost=1200),
        Link("LY", "Lund", "Ystad", 55),
        Link("YM", "Ystad", "Malmö", 60.25, setup_cost=12500.5),
    ),
    (Demand("D1", "Malmö", "Lund", 1300), Demand("D2", "Malmö", "Ystad", 9.5, 2, 0.5)),
    (RiskGroup("coast", ("ML", "YM"), ("Lund",)),),
)
LINKS = sample("tables/links.csv")
GERMAN = LINKS.replace(",", ";").replace(".", ",")


def traffic(*cells: str, delimiter: str = ";") -> bytes:
    """Return the sample with a demand for each cell."""
    rows = [("source", "target", "value"), *(("Lund", "Ystad", cell) for cell in cells)]
    return folder(demands="\n".join(map(delimiter.join, rows)))


def test_a_folder_gives_every_field_without_warnings():
    imported = load_instance(SAMPLES / "tables")
    assert (imported.instance, imported.warnings) == (replace(EXPECTED, name="tables"), ())


@pytest.mark.parametrize(
    "links",
    [
        GERMAN,
        GERMAN.replace("12500", "12.500").replace("1200", "1.200"),
        GERMAN.replace("12500", "12\u202f500").replace("1200", "1 200 €"),
        LINKS.replace("12500.5", '"12,500.5"').replace("1200", '"1,200"'),
        LINKS.replace("12500", "12'500"),
        LINKS.replace(",", "\t"),
        LINKS.replace(",", " , ").replace("Lund", '"Lund"'),
        "sep=;\n" + GERMAN,
        "Links, 2031, second draft, by region, final\n\n" + GERMAN,
        LINKS.replace("\n", ",,\n,,,,,,\n\n"),
        LINKS.replace("\nYM", "\nid,source,target,length_km,setup_cost\nYM"),
        " Link ID ,FROM,To,Length (km),setupCost\n" + LINKS.partition("\n")[2],
        LINKS.replace("ö", "o\u0308"),
        LINKS.replace("ML", '="ML"'),
    ],
    ids=range(14),
)
def test_a_table_saved_another_way_gives_the_same_instance(links):
    assert read(folder(links=links)).instance == EXPECTED


def test_tables_are_known_by_their_headers_where_their_names_say_nothing():
    files = sorted((SAMPLES / "tables").iterdir())
    renamed = {f"export{number}.csv": file.read_bytes() for number, file in enumerate(files)}
    assert read(pack(renamed)).instance == EXPECTED


@pytest.mark.parametrize(
    ("cells", "delimiter", "values"),
    [
        (("1.234", "2,5"), ";", [1234, 2.5]),
        (("1.234", "2.5"), ";", [1.234, 2.5]),
        (("1,234", "1,234,567"), ";", [1234, 1234567]),
        (("0,125", "1e3", "1,00,000.5"), ";", [0.125, 1000, 100000.5]),
        (("1.234",), ",", [1.234]),
    ],
)
def test_plain_numbers_settle_the_doubtful_ones(cells, delimiter, values):
    demands = read(traffic(*cells, delimiter=delimiter)).instance.demands
    assert [demand.value for demand in demands] == values


def test_a_number_that_stays_doubtful_is_refused_until_the_user_settles_it():
    assert refused(traffic("1.234")) == (
        'network/demands.csv, line 2, column 3 (value): "1.234" may be 1.234 or 1234. '
        "Say --decimal-mark point or --decimal-mark comma"
    )
    assert read(traffic("1.234"), decimal_mark=DecimalMark.COMMA).instance.demands[0].value == 1234
    assert "may be 1.234 or 1234" in refused(traffic('"1,234"', delimiter=","))


def test_a_coordinate_has_no_thousands():
    nodes = "id;lon;lat\nMalmö;13,000;55,600\nLund;13,190;55,700\nYstad;13,820;55,430"
    assert read(folder(nodes=nodes)).instance.nodes[1].location == Location(13.19, 55.7)


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("links", "18.5", "18,5", 'line 2, column 6: "1200" is under no heading'),
        ("links", "length_km", "length (leagues)", "line 1, column 4: lengths must be in km"),
        ("links", "setup_cost", "setup_cots", 'is not a known column. Is it "setup_cost"?'),
        ("links", "setup_cost", "Length km", 'there are two columns "Length km"'),
        ("links", "target", "other", 'line 1: expected a header with "target"'),
        ("links", "LY,Lund", 'LY,"Lund', "line 3: cannot be read as a table"),
        ("links", "LY,Lund", "LY,Ystad", 'line 3: both ends of the link are "Ystad"'),
        ("nodes", "55.7", "", "line 3, column 3 (latitude): is empty"),
        ("nodes", "yes", "perhaps", 'expected yes or no, but found "perhaps"'),
        ("demands", "1300", "", 'line 2, column 4 (value): expected a number, but found ""'),
        ("demands", "0.5", "50", "(restored_share): can be at most 1, but is 50"),
        ("demands", ",2,", ",2.5,", "(hop_limit): expected a whole number"),
        ("catalog", "GE: 2", "GE", 'line 3, column 8 (interfaces): expected distinct "name:'),
        ("catalog", "700,,,", "700,,5,", "a card has no capacity"),
        ("catalog", "5000", "", "line 2, column 3 (cost): is empty"),
        ("catalog", "link module", "cable", "line 4, column 1 (kind): expected node-design, card"),
        (
            "risk-groups",
            "coast,,",
            "Coast,,",
            'line 3, column 1 (id): is "Coast" the group "coast"?',
        ),
        ("risk-groups", "coast,,Lund", "hills,,", 'line 3: risk group "hills" has no link or node'),
        ("risk-groups", "YM", "XY", 'line 2, column 2 (links): there is no link "XY"'),
    ],
)
def test_a_mistake_is_named_with_its_cell(table, old, new, message):
    text = sample(f"tables/{table}.csv").replace(old, new)
    assert message in refused(folder(**{table: text}))


def test_all_mistakes_are_listed_at_once():
    assert len(refused(traffic("many", "-1", "1e999")).splitlines()) == 3
    assert "is not in €" in refused(traffic("€5", "$5"))


def test_what_is_not_used_or_is_converted_is_reported():
    imported = read(
        folder(
            links=LINKS.replace("setup_cost", "owner"),
            demands=sample("tables/demands.csv").replace("value", "value (Mbit/s)"),
            catalog=sample("tables/catalog.csv").replace(",capacity", ",capacity (Gbit/s)"),
            budget="year,amount\n2031,5",
        )
    )
    assert warned(imported, 'columns not used: "owner"')
    assert warned(imported, 'tables not used: "budget"')
    assert warned(imported, 'traffic in "Gbps" is converted to "Mbps"')


@pytest.mark.parametrize(
    "matrix",
    [
        sample("matrix.csv"),
        sample("matrix.csv").upper(),
        "Busy hour\n\nfrom/to;Malmö;Lund;Ystad;Total\nMalmö;x;1.300;9,5;1\n"
        "Lund;;x;4;1\nTotal;1;1;1;1",
        ",,Lund,Ystad\n,Malmö,1300,9.5\n,Lund,-,4",
    ],
    ids=["full", "capitals", "triangle with totals", "indented"],
)
def test_a_matrix_gives_one_demand_a_pair(matrix):
    demands = read(folder(demands=matrix)).instance.demands
    assert {frozenset((demand.source, demand.target)): demand.value for demand in demands} == {
        frozenset(("Malmö", "Lund")): 1300,
        frozenset(("Malmö", "Ystad")): 9.5,
        frozenset(("Lund", "Ystad")): 4,
    }


def test_a_misspelt_node_in_a_matrix_is_named():
    matrix = sample("matrix.csv").replace(",Malmö", ",Malmo")
    assert 'line 1, column 2: there is no node "Malmo"' in refused(folder(demands=matrix))


def test_a_list_is_merged_by_direction_only_on_request():
    files = folder(demands="source,target,value\nLund,Ystad,3\nYstad,Lund,5")
    assert [demand.value for demand in read(files).instance.demands] == [3, 5]
    assert [d.value for d in read(files, directions=Directions.LARGER).instance.demands] == [5]


def test_a_lone_list_of_links_is_a_network():
    instance = read("from;to\na;b\nb;c\n").instance
    assert instance.nodes == (Node("a"), Node("b"), Node("c"))
    assert instance.links == (Link("a-b", "a", "b"), Link("b-c", "b", "c"))


def test_an_empty_length_is_the_great_circle_or_unknown_but_never_zero():
    nodes = b"id,lon,lat\na,5,1\nb,5,2\nc,,\nd,0,0"
    links = b"source,target,length\na,b,\na,b,unknown\na,c,\na,d,"
    instance = read(pack({"nodes.csv": nodes, "links.csv": links})).instance
    assert [link.length_km for link in instance.links] == [DEGREE_KM, None, None, None]
