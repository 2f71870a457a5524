"""From flags to scenarios and files, without a solve."""

import argparse
from dataclasses import replace

import pytest

from meshwright.cli import compare, options
from meshwright.cli.outputs import write_outputs
from meshwright.cli.progress import watched
from meshwright.formats.loading import Imported, load_design
from meshwright.model.errors import InvalidInputError
from meshwright.model.scenario import FailureKind, Restoration, Routing, Scenario
from tests.report.square import DESIGN, INSTANCE


def parsed(add_arguments, flags):
    parser = argparse.ArgumentParser()
    add_arguments(parser)
    return parser.parse_args(flags.split())


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", Scenario()),
        ("--routing ecmp", Scenario(Restoration.RESERVATION, routing=Routing.ECMP)),
        ("--routing ecmp --restoration none", Scenario(Restoration.NONE, routing=Routing.ECMP)),
        (
            "--routing single-path --restoration dedicated",
            Scenario(Restoration.DEDICATED, routing=Routing.SINGLE_PATH),
        ),
        ("--failures link-pairs", Scenario(failures=(FailureKind.LINK_PAIRS,))),
    ],
)
def test_scenario_flags(flags, expected):
    arguments = parsed(options.add_scenario_arguments, flags)
    assert options.scenario_from(arguments, Imported(INSTANCE)) == expected


def test_a_study_of_ecmp_has_the_routers_concept_alone():
    plan = compare.plan_from(
        parsed(compare.add_plan_arguments, "--routing ecmp"), Imported(INSTANCE)
    )
    assert (plan.restorations, plan.base.routing) == ((Restoration.RESERVATION,), Routing.ECMP)


def test_every_output_is_written_in_the_format_of_its_name(tmp_path):
    page, book, document = (tmp_path / name for name in ("a.HTML", "a.xlsx", "a.json"))
    write_outputs([str(page), str(book), str(document)], DESIGN, INSTANCE)
    assert "The best design found" in page.read_text(encoding="utf-8")
    assert book.read_bytes().startswith(b"PK")
    assert load_design(document, INSTANCE) == DESIGN


def test_one_output_that_fails_costs_neither_the_others_nor_the_result(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    names = [str(tmp_path / "gone" / "a.html"), str(tmp_path / "a.xlsx")]
    with pytest.raises(InvalidInputError, match="there is no folder"):
        write_outputs(names, replace(DESIGN, cost=7), INSTANCE)
    assert (tmp_path / "a.xlsx").exists()
    assert load_design(next(tmp_path.glob("*/design.json")), INSTANCE).cost == 7


def test_a_fault_in_a_writer_does_not_cost_the_result(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("meshwright.report.page.render_page", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        write_outputs([str(tmp_path / "a.html")], DESIGN, INSTANCE)
    assert load_design(next(tmp_path.glob("*/design.json")), INSTANCE) == DESIGN


def test_the_log_goes_to_standard_error(capsys):
    watched(lambda monitor: monitor.on_log("nodes 3"), verbose=True)
    assert capsys.readouterr() == ("", "nodes 3\n")


def test_a_first_compilation_shows_its_progress_also_without_a_terminal(capsys):
    watched(lambda monitor: [monitor.on_compiling(done, 10) for done in range(11)])
    shown = [line.split(": ")[1] for line in capsys.readouterr().err.splitlines()]
    assert shown == [f"{done} of 10 parts" for done in (0, 3, 5, 8, 10)]
