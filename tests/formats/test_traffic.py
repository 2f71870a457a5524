"""Directions that are kept, several matrices, and the carriers' columns."""

from dataclasses import replace

import pytest

from meshwright.formats.importing import Directions
from meshwright.formats.loading import load_instance
from meshwright.formats.saving import save
from meshwright.formats.schema import fields_of
from meshwright.formats.template import template_instance
from meshwright.model.instance import AdmissiblePath, Demand, Link, TrafficMatrix
from meshwright.model.scenario import Scenario
from meshwright.model.traffic import traffic_matrices
from tests.formats.helpers import RING, book, files, read, refused, run, sample, source, warned

DAY = "From,To,Traffic\nArlo,Cusk,40\nBrek,Cusk,5"
NIGHT = "From,To,Traffic\nCusk,Arlo,10\nArlo,Brek,7"
DAY_AND_NIGHT = [
    {"Arlo-Cusk": 40, "Brek-Cusk": 5, "Arlo-Brek": 0},
    {"Arlo-Cusk": 10, "Brek-Cusk": 0, "Arlo-Brek": 7},
]


def traffic(instance) -> list[dict[str, float]]:
    return list(traffic_matrices(instance, Scenario()).values())


@pytest.mark.parametrize("name", ["out.xlsx", "out/", "out.geojson", "out.json"])
def test_every_field_comes_back(tmp_path, name):
    plain = template_instance("sdh")
    link = Link("a;b", "Köln", "Liège", 9, (), (), 1, 2, True, True, True, 0.5, 0.0, 0.0, 7, 1)
    paths = (AdmissiblePath(("a;b",), "direct"), AdmissiblePath(("LGG-CGN",)))
    demand = Demand("d", "Köln", "Liège", 3, 2, 0.0, 4.5, 0.0, True, 0.25, paths)
    for item in (link, demand):
        unset = [f.name for f in fields_of(type(item)) if getattr(item, f.name) == f.default]
        assert set(unset) <= {"designs", "modules"}
    matrices = (TrafficMatrix("night (low)", {"d": 0}), TrafficMatrix("2030"))
    instance = replace(
        plain,
        links=(*plain.links, link),
        demands=(*plain.demands, demand),
        directed=True,
        matrices=matrices,
        traffic_unit="widgets",
    )
    save(f"{tmp_path}/{name}", instance)
    assert load_instance(tmp_path / name).instance == instance


def test_each_file_is_a_whole_matrix(tmp_path):
    for name, text in {"ring": RING, "day": DAY, "night": NIGHT}.items():
        (tmp_path / f"{name}.csv").write_text(text)
    flags = ("--demands", tmp_path / "day.csv", "--demands", tmp_path / "night.csv")
    assert run("convert", tmp_path / "ring.csv", tmp_path / "out.json", *flags) == 0
    instance = load_instance(tmp_path / "out.json").instance
    assert (traffic(instance), instance.matrices[0].id) == (DAY_AND_NIGHT, "night")


def test_a_sheet_for_each_matrix():
    own = read(book(Links=RING, Traffic_day=DAY, Traffic_night=NIGHT, Traffic_old=DAY))
    apart = read(RING, demands=source(book(Day=DAY, Night=NIGHT)))
    added = read(book(Links=RING, Demands=DAY), matrices=(source(NIGHT),))
    for imported in (own, apart, added):
        assert traffic(imported.instance) == DAY_AND_NIGHT
    assert warned(own, '"Traffic day", "Traffic night" are traffic matrices')
    assert warned(own, 'tables not used: "Traffic old"')


@pytest.mark.parametrize(
    ("headings", "name"),
    [
        ("Traffic,matrix: backup window", "backup window"),
        ("Traffic,Traffic 2030", "2030"),
        ("Traffic (day),Traffic (night)", "night"),
        ("2029,2030", "2030"),
        ("Day,Night", "Night"),
        ("value,value_night", "night"),
    ],
)
def test_a_column_for_each_matrix(headings, name):
    demands = f"From,To,{headings}\nArlo,Cusk,40,10\nBrek,Cusk,5,\nArlo,Brek,,7"
    instance = read(book(Links=RING, Demands=demands)).instance
    assert [demand.value for demand in instance.demands] == [40, 5, 0]
    assert instance.matrices == (TrafficMatrix(name, {"Arlo-Cusk": 10, "Arlo-Brek": 7}),)


def test_other_columns_are_matrices_only_if_the_user_says_so():
    content = files(
        links=RING, demands="From,To,Traffic,Traffic growth 2030,Plan B\nArlo,Cusk,4,2,9"
    )
    assert read(content).instance.matrices == ()
    chosen = read(content, columns={"Plan B": "matrix"}).instance
    assert chosen.matrices == (TrafficMatrix("Plan B", {"Arlo-Cusk": 9}),)


def test_matrices_are_converted_and_merged_each_by_itself():
    demands = "From,To,Traffic (Gbps),Traffic 2030 (Mbps)\nArlo,Cusk,4,500\nCusk,Arlo,3,9000"
    instance = read(RING, demands=source(demands), directions=Directions.LARGER).instance
    assert traffic(instance) == [{"Arlo-Cusk": 4}, {"Arlo-Cusk": 9}]


def test_demands_with_other_terms_are_not_taken_for_each_other():
    gold = "From,To,Traffic,Dedicated\nArlo,Cusk,1,no\nArlo,Cusk,2,yes"
    other = "From,To,Traffic,Dedicated,Max hops\nArlo,Cusk,20,yes,\nArlo,Cusk,30,no,1"
    instance = read(RING, demands=source(gold), matrices=(source(other),)).instance
    assert [list(values.values()) for values in traffic(instance)] == [[1, 2, 0], [0, 20, 30]]


def test_a_folder_of_sndlib_matrices(tmp_path):
    (tmp_path / "hours").mkdir()
    for hour in range(8):
        text = sample("network.txt").replace("13.00", f"{hour + 1}.00")
        (tmp_path / f"hours/{hour:02}00.txt").write_text(text, encoding="utf-8")
    (tmp_path / "hours/README.txt").write_text("Hourly traffic")
    (tmp_path / "net.xml").write_text(sample("network.xml"), encoding="utf-8")
    flags = ("--demands", tmp_path / "hours")
    assert run("convert", tmp_path / "net.xml", tmp_path / "out.json", *flags) == 0
    instance = load_instance(tmp_path / "out.json").instance
    assert [values["D1"] for values in traffic(instance)] == [1, 2, 3, 4, 5, 6, 7, 8]
    assert instance.matrices[-1].id == "0700"


def test_directions_are_kept_on_request_and_the_warning_says_so():
    matrix = source(",Arlo,Cusk\nArlo,,4\nCusk,3,")
    assert warned(read(RING, demands=matrix), "--directions keep")
    instance = read(RING, demands=matrix, directions=Directions.KEEP).instance
    assert instance.directed
    assert traffic(instance) == [{"Arlo-Cusk": 4, "Cusk-Arlo": 3}]
    directed = files(network="directed\nyes", links=RING)
    assert read(directed, demands=matrix).instance.demands == instance.demands


def test_kept_directions_leave_a_lone_link_one_way():
    instance = read(sample("net2plan.n2p"), directions=Directions.KEEP).instance
    assert [link.one_way for link in instance.links] == [False, False, True]
    assert (len(instance.demands), sum(d.value for d in instance.demands)) == (3, 10)


def test_a_metric_is_a_positive_whole_number():
    assert "(metric): must be 1 or more" in refused("From,To,IGP cost\na,b,0")
    assert "expected a whole number" in refused("From,To,Metric\na,b,1.5")
