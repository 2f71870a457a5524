"""`meshwright report`: what it takes, and what it refuses to put before a manager."""

from dataclasses import replace

import pytest

from meshwright.cli.main import main
from meshwright.formats.documents import dump_document
from meshwright.model.evaluation import Evaluation
from tests.report.pages import Page
from tests.report.square import BROKEN, DESIGN, INFEASIBLE, INSTANCE, SCHEDULE, STUDY

BARE = replace(DESIGN, scenario=None, bill_of_materials=(), cost_breakdown=None)
STATED = "--restoration path --failures links,nodes"


@pytest.fixture
def report(tmp_path, capsys):
    """Return the page's text, or the message with which the command refused."""

    def run(result, flags="", encoding="utf-8", output="page.html"):
        files = tmp_path / "network.json", tmp_path / "result.json"
        files[0].write_text(dump_document(INSTANCE))
        files[1].write_text(result if isinstance(result, str) else dump_document(result), encoding)
        page = tmp_path / output
        status = main(["report", *map(str, files), "--output", str(page), *flags.split()])
        assert (status, page.exists()) in [(0, True), (2, False)]
        if status:
            return f"refused: {capsys.readouterr().err}"
        return Page(page.read_text(encoding="utf-8")).text

    return run


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (DESIGN, "The best design found"),
        (f'{{"design": {dump_document(DESIGN)}}}', "The best design found"),
        (INFEASIBLE, "No design can do this"),
        (BROKEN, "This network does not survive"),
        (STUDY, "Concept study"),
        (SCHEDULE, "The best schedule found"),
    ],
    ids=["design", "response", "infeasible", "evaluation", "study", "schedule"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_result_is_known_by_its_content(report, result, words, encoding):
    assert words in report(result, encoding=encoding)


def test_a_stated_scenario_is_marked_as_such_and_the_bill_is_worked_out(report):
    text = report(BARE, STATED)
    assert "it was stated for this page" in text
    assert "Bill of materials" in text


def test_flags_that_agree_with_the_file_are_welcome(report):
    assert "The best design found" in report(DESIGN, STATED)


@pytest.mark.parametrize(
    ("result", "flags", "words"),
    [
        (BARE, "", "Give --restoration and --failures"),
        (BARE, "--restoration path", "Give --restoration and --failures"),
        (BARE, "--restoration link --failures links,nodes", "not a valid design"),
        (BARE, "--restoration path --failures links", "not a valid design"),
        (BARE, f"{STATED} --scale 0.5", "not a valid design"),
        (DESIGN, "--restoration link", "records its own scenario"),
        (STUDY, "--scale 2", "records its own scenario"),
        (replace(DESIGN, cost=600), "", "not a valid design"),
        (Evaluation(True, replace(DESIGN, failures=())), "", "does not hold for this instance"),
        (replace(SCHEDULE, cost=500), "", "does not hold for this instance"),
        (replace(SCHEDULE, plan=None), "", "plan.periods"),
        (Evaluation(), "", "design: is missing"),
        (INSTANCE, "", "is an instance"),
        ('{"cells": [{"statis": 1}]}', "", "statis"),
    ],
)
def test_refusals(report, result, flags, words):
    message = report(result, flags)
    assert message.startswith("refused: ")
    assert words in message


def test_a_slip_in_the_output_cannot_overwrite_an_input(report):
    assert "must end in .html" in report(DESIGN, output="design.json")
