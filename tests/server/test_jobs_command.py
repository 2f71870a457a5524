"""`meshwright jobs`, against a real server."""

import json
from dataclasses import replace

import pytest

from meshwright.cli.main import main
from meshwright.formats.documents import dump_document
from tests.server.calling import stored_cost
from tests.server.networks import endless, triangle


@pytest.fixture
def run(server, jobs, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("MESHWRIGHT_SERVER", server.address)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "triangle.json").write_text(dump_document(replace(triangle(), name="\x1b[2J")))
    (tmp_path / "endless.json").write_text(dump_document(endless()))

    def run_jobs(words: str, status: int = 0) -> str:
        assert main(["jobs", *words.split()]) == status
        return "".join(capsys.readouterr()).strip()

    return run_jobs


def test_submit_watch_list_fetch_and_delete(run, tmp_path):
    name = run("submit triangle.json --scale 2 --request-id 7")
    assert run("submit triangle.json --scale 2 --request-id 7") == name
    assert "Optimal: cost 600" in run(f"watch {name}")
    row = run("list").splitlines()[1]
    assert all(part in row for part in (name, r"\x1b[2J", "done", "cost 600"))
    run(f"fetch {name.removeprefix('operations/')} --output design.json")
    assert json.loads((tmp_path / "design.json").read_text())["cost"] == 600
    run(f"delete {name}")
    assert "there is no" in run(f"fetch {name}", status=2)
    assert run("list") == "No jobs."


def test_cancel_keeps_the_best_design(run, jobs):
    name = run("submit endless.json")
    stored_cost(jobs, name)
    assert "Pass --wait" in run(f"fetch {name}", status=4)
    assert run(f"cancel {name}").startswith("cancelled   cost")
    assert run(f"fetch {name}").startswith("Feasible")


def test_a_study(run, tmp_path):
    name = run("submit-study triangle.json --restoration path --failures links --scale 1,2")
    run(f"fetch {name} --wait --output study.json")
    cells = json.loads((tmp_path / "study.json").read_text())["cells"]
    assert [cell["cost"] for cell in cells] == [300, 600]
    assert run(f"cells {name}").splitlines()[-1].split()[:3] == ["1", "optimal", "600"]
    assert "cost 100" in run(f"fetch {name} --cell reference")
    run(f"fetch {name} --cell 1 --output design.json")
    assert (
        sum(p["flow"] for p in json.loads((tmp_path / "design.json").read_text())["working"]) == 20
    )


def test_growth_as_a_job_and_as_a_call(run, server, tmp_path):
    words = "triangle.json --scales 1,2 --discount 0.25"
    name = run(f"submit-grow {words}")
    assert "cost 540" in run(
        f"fetch {name} --wait -o job.json -o job.html --instance triangle.json"
    )
    assert main(["grow", *words.split(), "--server", server.address, "-o", "call.json"]) == 0
    for file in "job.json", "call.json":
        periods = json.loads((tmp_path / file).read_text())["periods"]
        assert [period["cost"] for period in periods] == [300, 300]
