"""`convert` and `template`, the options that supply what a file lacks, and safe writing."""

import os

import pytest

from meshwright.audit.equipment import equipment_faults
from meshwright.formats.catalogs import UNITS
from meshwright.formats.importing import Coordinates
from meshwright.formats.loading import Source, load_design, load_instance
from meshwright.formats.saving import check_writable, save
from meshwright.formats.template import template_instance
from meshwright.model.design import BillItem, ItemKind
from meshwright.model.errors import InvalidInputError
from meshwright.model.instance import Demand
from meshwright.model.study import Study
from meshwright.model.validation import instance_problems
from tests.formats.helpers import RING, SAMPLES, read, refused, run, sample, warned


@pytest.mark.parametrize("catalog", UNITS)
def test_the_template_is_valid_under_each_catalogue(tmp_path, catalog):
    assert run("template", tmp_path / "plan.xlsx", "--catalog", catalog) == 0
    imported = load_instance(tmp_path / "plan.xlsx")
    assert (instance_problems(imported.instance), imported.warnings) == ([], ())
    assert equipment_faults(imported.instance, imported.existing) == []
    assert load_design(tmp_path / "plan.xlsx", imported.instance).equipment == imported.existing


def test_the_template_never_replaces_work(tmp_path, capsys):
    assert run("template", tmp_path / "plan") == 0
    (tmp_path / "plan/nodes.csv").write_text("id\nmine")
    assert run("template", tmp_path / "plan") == 2
    assert "exists already" in capsys.readouterr().err
    assert (tmp_path / "plan/nodes.csv").read_text() == "id\nmine"


def test_a_topology_takes_a_catalogue_and_demands(tmp_path, capsys):
    traffic, out = tmp_path / "traffic.csv", tmp_path / "out.json"
    traffic.write_text("From;To;Traffic\nNørd;São João;2,5", encoding="utf-8")
    assert run("convert", SAMPLES / "zoo.gml", out, "--catalog", "wdm", "--demands", traffic) == 0
    instance = load_instance(out).instance
    assert instance.demands == (Demand("Nørd-São João", "Nørd", "São João", 2.5),)
    assert instance.catalog.link_designs[0].id == "40 channels"
    told = capsys.readouterr().err
    assert "illustrative" in told
    assert "a solve needs the length of 2 links" in told


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (sample("matrix.csv"), [1300, 9.5, 4]),
        (sample("network.xml"), [13, 9]),
        ('[{"source": "Lund", "target": "Ystad", "value": 3}]', [3]),
    ],
    ids=["matrix", "network", "json"],
)
def test_demands_come_from_any_format(text, values):
    imported = read(sample("network.txt"), demands=Source("traffic", text.encode()))
    assert [demand.value for demand in imported.instance.demands] == values
    assert warned(imported, "replace its own 2 demands")


def test_demands_for_another_network_are_refused():
    traffic = Source("traffic", sample("net2plan.n2p").encode())
    assert 'there is no node "Süd"' in refused(sample("network.txt"), demands=traffic)


def test_a_catalogue_that_the_links_do_not_take_is_pointed_out():
    catalog = Source("prices", sample("tables/catalog.csv").encode())
    assert warned(read(sample("network.txt"), catalog=catalog), "not offered on 2 links")


def test_a_solution_is_converted_with_its_bill(tmp_path):
    network, out = SAMPLES / "network.txt", tmp_path / "design.json"
    assert run("convert", SAMPLES / "solution.xml", out, "--instance", network) == 0
    bill = load_design(out, load_instance(network).instance).bill_of_materials
    assert BillItem(ItemKind.LINK_MODULE, "c10", 3, 2 * 12 + 20) in bill


def test_a_broken_instance_is_not_converted(tmp_path, capsys):
    (tmp_path / "in.json").write_text('{"nodes": [{"id": "a"}, {"id": "a"}]}')
    assert run("convert", tmp_path / "in.json", tmp_path / "out.xlsx") == 2
    assert "nodes[1]" in capsys.readouterr().err
    assert not (tmp_path / "out.xlsx").exists()


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent/study.json", "there is no folder"), ("study.xml", "cannot be written as .xml")],
)
def test_an_unfit_output_is_refused_beforehand(tmp_path, name, message):
    with pytest.raises(InvalidInputError, match=message):
        check_writable(tmp_path / name, Study)


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(_descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "out.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InvalidInputError, match="No space left"):
        save(tmp_path / "out.json", template_instance("sdh"))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_saving_keeps_a_link_and_the_permissions(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(0o600)
    link.symlink_to(real)
    save(link, template_instance("sdh"))
    assert load_instance(real).instance == template_instance("sdh")
    assert real.stat().st_mode & 0o777 == 0o600


def test_every_output_is_written(tmp_path):
    plan, other = tmp_path / "plan.xlsx", tmp_path / "plan.json"
    assert run("template", "-o", plan, "-o", other) == 0
    assert (
        run("convert", plan, "--encoding", "", tmp_path / "a.zip", "-o", tmp_path / "b.json") == 0
    )
    assert run("validate", plan, "-o", tmp_path / "c.geojson") == 0
    for name in ("plan.json", "a.zip", "b.json", "c.geojson"):
        assert load_instance(tmp_path / name).instance == template_instance("sdh")
    assert load_instance(tmp_path / "a.zip").existing == load_instance(plan).existing is not None
    assert run("convert", plan) == 2


def test_validate_shows_what_was_taken_from_where(tmp_path, capsys):
    (tmp_path / "ring.csv").write_text("Our ring\n" + RING.replace("km", "Span (miles)"))
    assert run("validate", tmp_path / "ring.csv", "--column", "Span=length_km") == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert 'line 1: "Our ring" is a title' in shown
    assert "ring.csv: lines 3-5" in shown
    assert 'length_km from column 3 "Span (miles)", in "miles", converted to km' in shown


@pytest.mark.parametrize(
    ("option", "flag"),
    [
        ({"layer": "IP"}, "--layer"),
        ({"encoding": "cp1250"}, "--encoding"),
        ({"decimal_mark": "comma"}, "--decimal-mark"),
        ({"coordinates": "degrees"}, "--coordinates"),
        ({"directions": "sum"}, "--directions"),
        ({"columns": {"Span": "length_km"}}, '--column "Span"'),
        ({"sheets": {"Routes": "links"}}, '--sheet "Routes"'),
    ],
)
def test_an_option_without_effect_is_named(option, flag):
    assert warned(read('{"nodes": [{"id": "a"}]}', **option), f"{flag} is ignored")


def test_pixels_take_the_locations_out_of_json_too():
    text = '{"nodes": [{"id": "a", "location": {"longitude": 1, "latitude": 2}}]}'
    imported = read(text, coordinates=Coordinates.PIXELS)
    assert (imported.instance.nodes[0].location, imported.warnings) == (None, ())


def test_a_column_or_table_that_there_is_not_is_refused():
    assert '"lenght" is none of' in refused(RING, columns={"km": "lenght"})
    assert '"routes" is none of' in refused(RING, sheets={"network": "routes"})


def test_the_templates_live_network_is_evaluated_upgraded_and_reported(tmp_path, capsys):
    plan, design = tmp_path / "plan.xlsx", tmp_path / "design.xlsx"
    assert run("template", plan) == 0
    # 19 VC-4 cross between the Netherlands and the rest, on two links of 12.
    assert run("evaluate", plan, "--restoration", "none") == 0
    assert run("evaluate", plan, "--restoration", "path", plan) == 3
    assert run("solve", plan, "--existing", plan, "--threads", 1, "-o", design) == 0
    assert run("report", plan, design, "--output", tmp_path / "plan.html") == 0
    assert "warning" not in capsys.readouterr().err
