"""Workbooks, and instances that go to tables and come back."""

import csv
import datetime
import io
import re
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from meshwright.formats.loading import load_instance
from meshwright.formats.saving import save
from meshwright.formats.tables.archive import pack
from meshwright.formats.template import template_instance
from meshwright.model.instance import Card, Demand, Instance, Link, LinkEquipment, Node, RiskGroup
from tests.formats.helpers import read, refused

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.json"))
AWKWARD = ("=1+1", "'=1+1", "+49", "-", "@a", "#N/A", "007", "<script>", 'a;b, "c"', "Αθήνα\n東京")


def workbook(*rows) -> bytes:
    book = openpyxl.Workbook()
    for row in (("Our links",), (), ("Source", "Target", "Length"), *rows):
        book.active.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def edited(content: bytes, old: bytes, new: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    assert old in parts[sheet]
    return pack(parts | {sheet: parts[sheet].replace(old, new)})


def awkward_instance() -> Instance:
    interfaces = dict.fromkeys(AWKWARD, 1)
    offers = tuple(LinkEquipment(name, 1.234, 0.1, interfaces=interfaces) for name in AWKWARD)
    return Instance(
        "=name",
        nodes=(
            Node("hub", cards=(Card("=card", 1, 2, interfaces),), ignore_catalog=True),
            *map(Node, AWKWARD),
        ),
        links=tuple(Link(name, "hub", name, designs=offers, required=True) for name in AWKWARD),
        demands=tuple(Demand(name, name, "hub", 1e-7, 3, 0.0) for name in AWKWARD),
        risk_groups=(RiskGroup("=all", AWKWARD, AWKWARD),),
    )


@pytest.mark.parametrize("name", ["out.xlsx", "out", "out.zip"])
def test_instances_come_back_as_they_were_written(tmp_path, name):
    examples = [load_instance(path).instance for path in EXAMPLES]
    for instance in (template_instance("sdh"), awkward_instance(), *examples):
        assert save(tmp_path / name, instance) == ()
        assert load_instance(tmp_path / name).instance == instance


def test_text_never_becomes_a_formula(tmp_path):
    save(tmp_path / "out.xlsx", awkward_instance())
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if isinstance(cell.value, str)} == {"s"}
    assert book["Nodes"]["A3"].value == "=1+1"
    save(tmp_path / "out", awkward_instance())
    with (tmp_path / "out/nodes.csv").open(encoding="utf-8-sig", newline="") as file:
        names = [row["id"] for row in csv.DictReader(file)]
    assert names[1:6] == ["'=1+1", "''=1+1", "'+49", "'-", "'@a"]


def test_text_that_no_cell_can_hold_is_altered_with_a_warning(tmp_path):
    (warning,) = save(tmp_path / "out.xlsx", replace(template_instance("wdm"), name="bell\a"))
    assert '"Network"' in warning
    assert load_instance(tmp_path / "out.xlsx").instance.name == "bell\ufffd"


def test_numbers_as_names_and_names_as_numbers():
    links = read(workbook((1, 2.0, "12,5"), ("2", 3, 7))).instance.links
    assert links == (Link("1-2", "1", "2", 12.5), Link("2-3", "2", "3", 7))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("=1+1", "is a formula without a value"),
        ("#REF!", 'holds the error "#REF!"'),
        (datetime.date(2031, 5, 1), "holds the date"),
        (True, "expected a number"),
    ],
)
def test_a_cell_without_a_number_is_named(cell, cause):
    assert f'sheet "Sheet", cell C4 (length_km): {cause}' in refused(workbook(("a", "b", cell)))


def test_a_formula_gives_the_value_that_was_saved_with_it():
    saved = edited(workbook(("a", "b", "=1+1")), b"<v />", b"<v>2</v>")
    assert read(saved).instance.links[0].length_km == 2


def test_rows_beyond_the_stated_range_are_read():
    understated = edited(workbook(("a", "b", 1), ("b", "c", 2)), b'"A1:C5"', b'"A1:C4"')
    assert len(read(understated).instance.links) == 2


def test_entities_in_a_workbook_are_refused():
    declared = edited(workbook(), b"<worksheet", b'<!DOCTYPE w [<!ENTITY e "text">]><worksheet')
    assert "entities are never expanded" in refused(declared)


@pytest.mark.parametrize(
    "cell",
    [
        '<c t="inlineStr" r=\'A4\'><is><t xml:space="preserve"> A &amp; B </t></is></c>',
        '<c t="inlineStr">\n <is><r><rPr><b/></rPr><t>A &#38;</t></r>\n <r><t> B</t></r></is></c >',
        '<c r="A4" t="inlineStr"><is><t/><t>A &amp; B</t><rPh><t>ei</t></rPh></is></c>',
        '<c r="A4" t="str"><f>"A"&amp;X1</f><!-- <v>no</v> --><v><![CDATA[A & B]]></v></c>',
        '<x:c xmlns:x="http://example.org/x" r="A4" t="str"><x:v>A &amp; B_x000D_</x:v></x:c>',
    ],
    ids=range(5),
)
def test_a_cell_as_other_programs_write_it(cell):
    plain = workbook(("a", "b", 1))
    with zipfile.ZipFile(io.BytesIO(plain)) as archive:
        (old,) = re.findall(rb'<c r="A4".*?</c>', archive.read("xl/worksheets/sheet1.xml"))
    assert read(edited(plain, old, cell.encode())).instance.links[0].source == "A & B"
