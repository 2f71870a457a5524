"""Follow docs/tutorial.md: type its tables into the template, and run its commands."""

import re
import shlex
from pathlib import Path

import openpyxl

from meshwright.cli.main import main
from tests.report.pages import Page

TUTORIAL = (Path(__file__).parents[2] / "docs/tutorial.md").read_text(encoding="utf-8")
STEP = re.compile(
    r"Sheet \*\*(?P<sheet>[^*]+)\*\*[^|]*(?P<table>(?:^\|.*\n)+)"
    r"|```console\n\$ meshwright (?P<command>.*)\n(?P<shown>[^`]*)```",
    re.MULTILINE,
)


def type_in(title, table):
    header, _, *rows = (line.strip("|").split("|") for line in table.splitlines())
    book = openpyxl.load_workbook("plan.xlsx")
    book.remove(book[title])
    sheet = book.create_sheet(title)
    for row in header, *rows:
        sheet.append([as_typed(cell.strip()) for cell in row])
    book.save("plan.xlsx")


def as_typed(text):
    return float(text) if re.fullmatch(r"-?[\d.]+", text) else text or None


def words(text):
    return " ".join(re.sub(r"\([\d.]+ s\)", "", text).split())


def test_the_tutorial_gives_what_it_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    steps = list(STEP.finditer(TUTORIAL))
    assert len(steps) == TUTORIAL.count("Sheet **") + TUTORIAL.count("$ meshwright")
    for step in steps:
        if step["sheet"]:
            type_in(step["sheet"], step["table"])
            continue
        status = main(shlex.split(step["command"]))
        output, errors = capsys.readouterr()
        assert (status, errors) == (3 if "Does not survive" in step["shown"] else 0, "")
        passages = (re.escape(words(passage)) for passage in step["shown"].split("...\n"))
        assert re.fullmatch(".*".join(passages), words(output)), output
    # By hand: 20,000 + 22,000 + 35 * 195 at first, and then 3 * 9,000 + 15 * (135 + 70 + 320).
    years = Page(Path("growth.html").read_text(encoding="utf-8")).rows["years"]
    assert [row[3] for row in years[1:4]] == ["48,825", "0", "34,875"]
