"""`solve --verbose` shows the search as MIP solvers do."""

import json
import re

import pytest

from meshwright.cli.main import main
from meshwright.model.progress import Monitor
from tests.search.solving import PLAIN, reference, solve

PROGRESS = re.compile(r"^ *([\d.]+)s +(\d+) +(\S+) +(\S+) +(\S+)(?:  (.+))?$", re.MULTILINE)
TALLY = re.compile(r"^(\S.{19}) +(\d+) +([\d.]+) +(\d+)$", re.MULTILINE)
SEPARATORS = {"cutset search", "routing check", "cuts"}
FINDERS = {"given start", "construction", "largest equipment", "local search", "neighbourhoods"}
FINDERS |= {"SCIP", "compiled tree"}


@pytest.fixture
def solved(tmp_path, capsys, pytestconfig):
    def run(*flags: str) -> tuple[float, str]:
        example, output = pytestconfig.rootpath / "examples" / "ring.json", tmp_path / "design.json"
        assert main(["solve", str(example), "--threads", "1", "-o", str(output), *flags]) == 0
        printed = capsys.readouterr()
        return json.loads(output.read_text())["cost"], printed.out + printed.err

    return run


def test_the_log_follows_the_search_and_ends_with_each_parts_share(solved):
    cost, log = solved("--verbose")
    assert re.search(r"time +nodes +incumbent +bound +gap +found by", log)
    lines = PROGRESS.findall(log)
    seconds, nodes, costs, bounds, gaps, finders = map(list, zip(*lines, strict=True))
    for rising in seconds, nodes, bounds:
        assert rising == sorted(rising, key=float)
    found = [float(each) for each, finder in zip(costs, finders, strict=True) if finder]
    assert found == sorted(set(found), reverse=True)
    assert found[-1] == float(bounds[-1]) == pytest.approx(cost)
    assert gaps[-1] == "0.00%"

    tallies = {
        name.strip(): (int(calls), int(count)) for name, calls, _, count in TALLY.findall(log)
    }
    assert tallies.keys() >= SEPARATORS | FINDERS | set(filter(None, finders))
    for name in tallies.keys() - SEPARATORS:
        assert tallies[name][1] == finders.count(name), name
    assert min(tallies["cutset search"]) > 0
    families = re.findall(r"^  (?:plain|band|GUB cover|rounding) +(\d+)$", log, re.MULTILINE)
    assert len(families) == 4
    assert sum(map(int, families)) == tallies["cuts"][1]


def test_there_is_no_log_unless_it_is_asked_for(solved):
    assert "found by" not in solved()[1]


def test_the_log_of_an_infeasible_case_says_so():
    lines, seed = [], next(seed for seed in PLAIN if not reference(seed).found)
    solve(seed, monitor=Monitor(on_log=lines.append))
    assert PROGRESS.findall("\n".join(lines))[-1][2:5] == ("-", "infeasible", "-")
