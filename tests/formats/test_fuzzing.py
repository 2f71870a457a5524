"""Damaged files give a value or a clear error, and nothing else.

FUZZ_ROUNDS sets how many mutants each sample gets.
"""

import io
import os
import random
import re
import zipfile
from dataclasses import replace

import pytest

from meshwright.formats.documents import dump_document
from meshwright.formats.loading import Source, load_design
from meshwright.formats.saving import save
from meshwright.formats.tables.archive import pack
from meshwright.formats.template import template_instance
from meshwright.model.errors import InvalidInputError
from meshwright.model.scenario import Scenario
from tests.formats.helpers import SAMPLES, folder, read, sample
from tests.formats.test_net2plan import LAYERS, OLD

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "250"))
_PIECE = re.compile(rb"[\w.\x80-\xff]+|.", re.DOTALL)
_SURPRISES = [
    *(bytes([letter]) for letter in b"()[]{}<>\"'#;,:=&\t\n\r\0\xff -0"),
    *b'nan 1e999 1e308 -1 1,234 1.5 null true [] {} "" \\ud800 &#0; META id \xc2\xb2'.split(),
    b"9" * 5000,
    b"",
]


def mutant(content: bytes, chance: random.Random) -> bytes:
    """Replace, repeat, drop or cut off a few words or lines."""
    pieces = content.splitlines(True) if chance.random() < 0.25 else _PIECE.findall(content)
    for _ in range(chance.randint(1, 3)):
        at, other = chance.randrange(len(pieces)), chance.choice(pieces)
        surprise = chance.choice(_SURPRISES)
        pieces[at] = chance.choice([surprise, surprise, surprise + pieces[at], other, b""])
    return b"".join(pieces[: chance.randrange(len(pieces))] if chance.random() < 0.05 else pieces)


def fuzz(content: bytes, use, rounds: int = ROUNDS) -> None:
    chance = random.Random(len(content))
    refusals = 0
    for _ in range(rounds):
        damaged = mutant(content, chance)
        try:
            dump_document(use(damaged)).encode()
        except InvalidInputError as error:
            refusals += 1
            assert error.problems[0].field, damaged
            assert all(problem.description for problem in error.problems), damaged
        except Exception as error:
            raise AssertionError(damaged) from error
    assert refusals > 0


@pytest.mark.parametrize(
    "name",
    [
        *("network.txt", "network.xml", "zoo.gml", "zoo.graphml"),
        *("node-link.json", "net2plan.n2p", "pyntm.csv"),
    ],
)
def test_networks(name):
    fuzz((SAMPLES / name).read_bytes(), lambda damaged: read(damaged).instance)


@pytest.mark.parametrize("file", sorted((SAMPLES / "tables").iterdir()), ids=lambda file: file.stem)
def test_tables(file):
    fuzz(file.read_bytes(), lambda damaged: read(folder(**{file.stem: damaged})).instance)


@pytest.mark.parametrize(
    ("option", "name"),
    [
        ("model", "model.txt"),
        ("demands", "matrix.csv"),
        ("demands", "network.txt"),
        ("catalog", "tables/catalog.csv"),
    ],
)
def test_supplements(option, name):
    def use(damaged):
        return read(sample("network.txt"), **{option: Source(name, damaged)}).instance

    fuzz((SAMPLES / name).read_bytes(), use)


def test_a_sheet_with_every_habit():
    text = (
        "Lengths in miles\nSite;Lat (S);Long\nArlo;52°31'N;13,4 W\nBrek;1;2\nCusk\n\n"
        "From Site;To Site;Length;Capacity;Setup cost (k€);Latency\n;;;Mbps;;ms\n"
        "Arlo;Brek;29 km;2x10G;€5k;3 us\nBrek;Cusk;4;1;2;\nTotal;;33\n* leased\n\n"
        "From;To;Traffic (Gbps);Traffic 2030;Restored share (%)\nArlo;Cusk;4;5;50\n\n"
        "Modules\nName;Capacity;Price;Cost ($/mile)\nwave;100G;5;1"
    )
    assert len(read(text).instance.matrices) == 1
    fuzz(text.encode(), lambda damaged: read(damaged).instance)


def test_json():
    content = dump_document(template_instance("leased")).encode()
    fuzz(content, lambda damaged: read(damaged).instance)


@pytest.mark.parametrize("name", ["solution.txt", "solution.xml", "equipment.csv"])
def test_designs(tmp_path, name):
    instance = read(sample("network.txt")).instance

    def use(damaged):
        (tmp_path / name).write_bytes(damaged)
        return load_design(tmp_path / name, instance)

    fuzz((SAMPLES / name).read_bytes(), use)


def test_geojson(tmp_path):
    save(tmp_path / "map.geojson", template_instance("leased"))
    fuzz(
        (tmp_path / "map.geojson").read_bytes(), lambda damaged: read(damaged).instance, ROUNDS // 2
    )


@pytest.mark.parametrize("text", [OLD, LAYERS], ids=["old", "layers"])
def test_other_files_of_net2plan(text):
    fuzz(text.encode(), lambda damaged: read(damaged).instance)


@pytest.mark.parametrize("table", ["summary", "equipment", "paths", "failures"])
def test_the_tables_of_a_design(tmp_path, table):
    instance = read(sample("network.txt")).instance
    design = replace(load_design(SAMPLES / "solution.txt", instance), scenario=Scenario())
    save(tmp_path, design, instance)
    file = tmp_path / f"design-{table}.csv"

    def use(damaged):
        file.write_bytes(damaged)
        return load_design(tmp_path, instance)

    fuzz(file.read_bytes(), use, ROUNDS // 5)


def test_workbooks(tmp_path):
    save(tmp_path / "book.xlsx", template_instance("sdh"))
    with zipfile.ZipFile(io.BytesIO((tmp_path / "book.xlsx").read_bytes())) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    del parts["docProps/core.xml"]  # holds the time of day
    fuzz(pack(parts), lambda damaged: read(damaged).instance, ROUNDS // 5)
    for name in ("xl/worksheets/sheet3.xml", "xl/workbook.xml"):

        def use(damaged, name=name):
            return read(pack(parts | {name: damaged})).instance

        fuzz(parts[name], use, ROUNDS // 5)
