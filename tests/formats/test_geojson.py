"""GeoJSON as a GIS writes it, and as it gets it."""

import json

import pytest

from meshwright.formats.loading import load_design, load_instance
from meshwright.formats.saving import save
from meshwright.formats.tables.archive import pack
from meshwright.model.instance import Instance, Link, Location, Node
from tests.formats.helpers import DEGREE_KM, SAMPLES, read, refused, warned


def feature(shape, coordinates, **properties):
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **members) -> str:
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


POINTS = [feature("Point", [5, 1, 80], Name="Arlo"), feature("MultiPoint", [[5, 2]], Name="Brek")]
LINES = [
    feature("LineString", [[5, 1], [5, 3], [5, 2.001]], capacity="10G"),
    feature("MultiLineString", [[[0, 0], [1, 1]]], From="Brek", To="Arlo", miles=100),
]


@pytest.mark.parametrize(
    "content",
    [
        collection(*POINTS, *LINES, feature("Polygon", [])),
        pack({"a.geojson": collection(*POINTS).encode(), "b.json": collection(*LINES).encode()}),
    ],
    ids=["file", "layers"],
)
def test_lines_find_their_ends_and_their_length(content):
    instance = read(content).instance
    assert instance.nodes == (Node("Arlo", Location(5, 1)), Node("Brek", Location(5, 2)))
    assert [(e.id, e.installed_capacity) for e in instance.links] == [
        ("Arlo-Brek", 10),
        ("Brek-Arlo", 0),
    ]
    lengths = [link.length_km for link in instance.links]
    assert lengths == pytest.approx([2.999 * DEGREE_KM, 160.9344], abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (collection(*POINTS, feature("LineString", [[5, 1], [5, 4]])), "feature 3: no point lies"),
        (collection(*POINTS, feature("Point", [5, 1], Name="Twin"), *LINES), 'or "Twin"'),
        (collection(feature("Point", [500_000, 5_800_000])), "is not in degrees"),
        (collection(*LINES, crs={"properties": {"name": "EPSG:3857"}}), "is not in degrees"),
        (collection(feature("Point", "here")), "is not a type with coordinates"),
        (collection(*POINTS), "has no lines"),
    ],
    ids=range(6),
)
def test_a_mistake_is_named(text, message):
    assert message in refused(text)


def test_what_is_not_used_is_named():
    line = feature("LineString", [[5, 1], [5, 2]], owner="us")
    imported = read(collection(*POINTS, line, feature("Polygon", [])))
    assert warned(imported, 'columns not used: "owner"')
    assert warned(imported, '1 "Polygon"')


def test_a_line_is_cut_at_the_date_line_and_a_node_may_lack_a_place(tmp_path):
    nodes = (Node("a", Location(170, 0)), Node("b", Location(-170, 10)), Node("c"))
    instance = Instance(
        "sea", nodes=nodes, links=(Link("ab", "a", "b", 2500), Link("bc", "b", "c"))
    )
    (warning,) = save(tmp_path / "sea.geojson", instance)
    assert '"c"' in warning
    features = json.loads((tmp_path / "sea.geojson").read_text())["features"]
    assert features[3]["geometry"]["coordinates"] == [[[170, 0], [180, 5]], [[-180, 5], [-170, 10]]]
    assert load_instance(tmp_path / "sea.geojson").instance == instance


def test_a_design_has_its_equipment_and_loads_as_properties(tmp_path):
    instance = load_instance(SAMPLES / "network.txt").instance
    save(tmp_path / "out.geojson", load_design(SAMPLES / "solution.txt", instance), instance)
    features = json.loads((tmp_path / "out.geojson").read_text(encoding="utf-8"))["features"]
    (link,) = (one["properties"] for one in features if one["properties"]["id"] == "LY")
    assert (link["modules"], link["capacity"], link["worst_load"]) == ("c10: 1", 15, 9)
