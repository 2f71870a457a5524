"""Programs, commands and files of the release, on today's code."""

import json
import re
import runpy
import shutil
from pathlib import Path

import pytest

import meshwright
from meshwright.cli.main import main
from tests.compatibility import surface
from tests.compatibility.programs import library
from tests.compatibility.stores import STORED

RELEASED = json.loads((STORED / "surface.json").read_text())


def test_the_program_uses_every_export_and_still_runs(tmp_path, monkeypatch):
    used = re.findall(r"\bm\.(\w+)", Path(library.__file__).read_text())
    assert set(used) == set(RELEASED["exports"])
    monkeypatch.chdir(tmp_path)
    runpy.run_path(library.__file__, run_name="__main__")


def test_arguments_keep_their_names_order_and_defaults():
    today = surface.exports()
    for name, released in RELEASED["exports"].items():
        assert set(released) <= set(today[name]), name
        if not released[0][0].isupper():  # the members of an enum have no order to keep
            by_position = [argument for argument in released if not argument.startswith("*")]
            assert today[name][: len(by_position)] == by_position, name
            assert all("=" in new for new in set(today[name]) - set(released)), name


def test_commands_keep_their_flags():
    today = surface.flags()
    for command, released in RELEASED["flags"].items():
        assert set(released) <= set(today[command]), command


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_stored_instances_and_designs_open_whole(suffix):
    instance = meshwright.load(STORED / f"instance.{suffix}")
    assert instance == library.NETWORK
    design = meshwright.load_design(STORED / f"design.{suffix}", instance)
    assert [link.modules for link in design.links] == [{"ten": 1}] * 3
    assert [(node.design, node.cards) for node in design.nodes] == [("rack", {"line": 2})] * 3
    assert meshwright.evaluate(instance, design).survives
    if suffix == "json":
        assert (design.cost, design.scenario) == (333, library.PROTECTED)
        assert sum(path.flow for path in design.working) == 10


@pytest.mark.parametrize(
    ("words", "status", "cost"),
    [
        ("solve instance.json -o out.json", 0, 333),
        ("solve instance.xlsx --restoration none --scale 2 --output out.json", 0, 222),
        ("solve instance.json --existing bare.json --given-paths bare.json -o out.json", 0, 215),
        ("solve instance.json --start design.json --time-limit 60 --gap 0 --threads 1", 0, None),
        ("solve instance.json --failures links,nodes,groups --working-paths hops", 0, None),
        ("solve instance.json --scale 3", 3, None),  # six cards, in a chassis of four slots
        ("solve instance.json --max-utilisation 2", 2, None),
        ("solve missing.json", 2, None),
        ("evaluate instance.json design.xlsx", 0, None),
        ("evaluate instance.json bare.json", 3, None),
        ("compare instance.json --restoration path --failures links --scale 1,2", 0, None),
        ("validate instance.xlsx", 0, None),
        ("convert instance.json out.xlsx", 0, None),
        ("report instance.json design.json --output out.html", 0, None),
        ("report instance.json study.json --output out.html", 0, None),
        ("report instance.json evaluation.json --output out.html", 0, None),
        ("template out.xlsx", 0, None),
    ],
)
def test_commands_keep_their_results_and_exit_statuses(words, status, cost, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))
    assert main(words.split()) == status
    if cost is not None:
        assert json.loads(Path("out.json").read_text())["cost"] == cost
