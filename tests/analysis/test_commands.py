"""`meshwright evaluate` and `meshwright compare`, from files to exit status."""

import csv
import json

import pytest

from meshwright.cli.main import main
from meshwright.formats.saving import save
from tests.analysis.references import LINES
from tests.model.sketches import sketch, traffic


@pytest.fixture
def network(tmp_path):
    save(tmp_path / "network.json", sketch("AB BC CA", traffic("AB", 12), catalog=LINES))
    return str(tmp_path / "network.json")


def equipment(tmp_path, size, **more):
    links = [{"id": link, "design": str(size), **more} for link in ("AB", "BC", "CA")]
    (tmp_path / "design.json").write_text(json.dumps({"links": links}))
    return str(tmp_path / "design.json")


@pytest.mark.parametrize(
    ("size", "status", "words"),
    [(15, 0, "Growth factor 1.2500"), (9, 3, "Does not survive: traffic is lost in")],
)
def test_evaluate_writes_and_tells_its_verdict(network, tmp_path, capsys, size, status, words):
    output = tmp_path / "result.json"
    assert main(["evaluate", network, equipment(tmp_path, size), "-o", str(output)]) == status
    assert words in capsys.readouterr().out
    assert json.loads(output.read_text())["survives"] == (status == 0)


def test_evaluate_warns_of_capacities_that_the_equipment_does_not_give(network, tmp_path, capsys):
    assert main(["evaluate", network, equipment(tmp_path, 9, capacity=20)]) == 3
    assert "stated capacity" in capsys.readouterr().err


def test_evaluate_names_the_limit_and_the_next_step(network, tmp_path, capsys):
    links = [
        {"id": link, "design": size} for link, size in [("AB", "20"), ("BC", "15"), ("CA", "20")]
    ]
    (tmp_path / "design.json").write_text(json.dumps({"links": links}))
    assert main(["evaluate", network, str(tmp_path / "design.json")]) == 0
    text = capsys.readouterr().out
    assert 'What runs out first: link BC, on the failure of link "AB".' in text
    assert "The cheapest next step to carry 126.25% of this traffic costs 16" in text


def test_evaluate_takes_the_designs_scenario_only_when_asked(network, tmp_path, capsys):
    design = str(tmp_path / "solved.json")
    assert main(["solve", network, "--restoration", "none", "-o", design]) == 0
    assert main(["evaluate", network, design]) == 3
    assert "--as-designed" in capsys.readouterr().err
    assert main(["evaluate", network, design, "--as-designed"]) == 0
    assert main(["evaluate", network, design, "--as-designed", "--scale", "2"]) == 3
    assert main(["evaluate", network, equipment(tmp_path, 15), "--as-designed"]) == 2
    assert "records no scenario" in capsys.readouterr().err


def test_evaluate_without_time_gives_no_verdict(network, tmp_path, capsys):
    assert main(["evaluate", network, equipment(tmp_path, 15), "--time-limit", "1e-9"]) == 4
    assert "No verdict" in capsys.readouterr().err


def test_evaluate_does_not_write_over_the_design(network, tmp_path, capsys):
    design = equipment(tmp_path, 15)
    assert main(["evaluate", network, design, "--output", design]) == 2
    assert "is an input" in capsys.readouterr().err


def test_compare_prints_both_tables_and_writes_json_and_csv(network, tmp_path, capsys):
    outputs = ["-o", str(tmp_path / "study.json"), "-o", str(tmp_path / "study.csv")]
    axes = "--restoration path,meta-mesh --failures links --scale 1,2 --working-paths joint,hops"
    assert main(["compare", network, *axes.split(), *outputs]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["links", "meta-mesh", "300.0", "infeasible"] in rows
    assert ["links", "path", "1", "+0.0%"] in rows
    assert len(json.loads((tmp_path / "study.json").read_text())["cells"]) == 8
    with (tmp_path / "study.csv").open(encoding="utf-8-sig") as table:
        assert [row["status"] for row in csv.DictReader(table)] == ["optimal", "infeasible"] * 4


def test_compare_exits_with_3_if_every_cell_is_infeasible(network):
    assert main(["compare", network, "--failures", "links", "--scale", "2"]) == 3


def test_compare_refuses_a_repeated_scale(network, capsys):
    assert main(["compare", network, "--scale", "1,1"]) == 2
    assert "repeats" in capsys.readouterr().err
