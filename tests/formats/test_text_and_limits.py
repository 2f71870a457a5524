"""Encodings and line ends in every format, and the limits on size and depth."""

import json

import pytest

from meshwright.formats.documents import dump_document
from meshwright.formats.limits import MAX_CELLS, MAX_DEPTH, MAX_FILE_BYTES, MAX_MEMBERS
from meshwright.formats.loading import load_instance
from meshwright.formats.tables import archive
from meshwright.formats.template import template_instance
from meshwright.model.errors import InvalidInputError
from tests.formats.helpers import folder, read, refused, sample, warned

NAMES = ("network.txt", "network.xml", "zoo.gml", "zoo.graphml", "node-link.json", "net2plan.n2p")
TEXTS = {name: sample(name) for name in (*NAMES, "pyntm.csv", "tables/links.csv")}
TEXTS["instance.json"] = dump_document(template_instance("sdh"))


@pytest.mark.parametrize("name", TEXTS)
def test_encodings_and_line_ends_make_no_difference(name):
    clean = read(TEXTS[name]).instance
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
        for line_end in ("\r\n", "\r"):
            saved = f"\n{TEXTS[name]}".replace("\n", line_end).encode(encoding)
            assert read(saved).instance == clean, (encoding, line_end)


def test_a_guessed_code_page_is_shown_and_can_be_corrected():
    polish = "source,target\nŁódź,Kraków".encode("cp1250")
    assert warned(read(polish), 'line 2 has "£ódŸ,Kraków"')
    assert read(polish, encoding="cp1250").instance.nodes[0].id == "Łódź"


def test_another_script_is_not_guessed_to_be_western():
    russian = "source,target\nМосква,Тверь".encode("cp1251")
    assert "line 2: is neither UTF-8 nor Windows-1252" in refused(russian)
    assert read(russian, encoding="cp1251").instance.nodes[1].id == "Тверь"
    assert '"klingon" is not a known encoding' in refused(russian, encoding="klingon")


def test_xml_may_declare_its_code_page():
    text = TEXTS["network.xml"].replace("UTF-8", "ISO-8859-2").replace("Lund", "Łódź")
    assert read(text.encode("iso-8859-2")).instance.nodes[1].id == "Łódź"


def test_json_keys_may_be_in_camel_case():
    text = TEXTS["instance.json"].replace("length_km", "lengthKm").replace("risk_g", "riskG")
    assert read(text).instance == template_instance("sdh")


@pytest.mark.parametrize("entity", ['"Lund"', 'SYSTEM "name.txt"'])
def test_xml_entities_are_refused(entity):
    text = TEXTS["network.xml"].replace(
        "<network ", f"<!DOCTYPE n [<!ENTITY e {entity}>]><network "
    )
    assert "line 2: XML entities are never expanded" in refused(text.replace("Lund", "&e;"))


@pytest.mark.parametrize("opening", ["<network>", '{"a":', "graph [ "])
def test_nesting_has_a_limit(opening):
    assert f"more than {MAX_DEPTH} levels" in refused(opening * (MAX_DEPTH + 1))
    assert "levels" not in refused(opening * MAX_DEPTH)


def test_brackets_in_json_text_are_no_nesting():
    name = '"[' * 200
    assert read(json.dumps({"name": name})).instance.name == name


def test_size_has_limits(tmp_path, monkeypatch):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InvalidInputError, match="larger than the limit of 100 MB"):
        load_instance(tmp_path / "large")
    assert "more cells than the limit" in refused("source,target\n" + "a,b\n" * (MAX_CELLS // 2))
    assert "1000 files" in refused(archive.pack({f"{n}": b"" for n in range(MAX_MEMBERS + 1)}))
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 10_000)
    assert "unpacks to more than the limit" in refused(folder(links="\n" * 10_000))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "is empty"),
        (b"Dear colleague,\nhere is our network.", "is in no format that Meshwright reads"),
        (bytes(range(256)), "is neither text nor"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "is an .xls workbook"),
        (b"PK\x03\x04 cut short", "is a damaged workbook"),
        (b"<?xml version='1.0'?><svg/>", 'the root is "svg"'),
        (b'{"status": "STATUS_OPTIMAL"}', "is a result, but a network is expected"),
        (sample("model.txt"), "is an SNDlib model file, but a network is expected"),
    ],
    ids=range(8),
)
def test_a_file_of_another_kind_is_called_what_it_is(content, message):
    assert message in refused(content)


def test_a_message_holds_no_terminal_codes():
    message = refused(TEXTS["network.txt"].replace("( Lund Ystad", "( \x1b[2J Ystad"))
    assert r'there is no node "\x1b[2J"' in message
