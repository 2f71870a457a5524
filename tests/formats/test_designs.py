"""Designs as SNDlib solutions and as tables; evaluations and studies as tables."""

import csv
from dataclasses import replace

import openpyxl
import pytest

from meshwright.formats.loading import load_design, load_instance
from meshwright.formats.saving import save
from meshwright.model.design import BillItem, ItemKind, Status
from meshwright.model.equipment import LinkChoice
from meshwright.model.errors import InvalidInputError
from meshwright.model.evaluation import Breakage, Evaluation, LinkLoad, LostTraffic
from meshwright.model.instance import Demand
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath
from meshwright.model.scenario import FailureKind, Restoration, Scenario
from meshwright.model.study import Cell, Study
from tests.formats.helpers import SAMPLES, read, sample

INSTANCE = read(sample("network.txt")).instance


@pytest.fixture
def design():
    return load_design(SAMPLES / "solution.txt", INSTANCE)


def rows(path, sheet):
    return list(openpyxl.load_workbook(path)[sheet].values)[1:]


def test_a_solution_gives_equipment_cost_and_paths(design):
    assert design.links == (
        LinkChoice("ML", modules={"c10": 2}, capacity=20),
        LinkChoice("LY", modules={"c10": 1}, capacity=15),
        LinkChoice("YM", capacity=8),
    )
    assert design.cost == 2 * 12 + 7 + 20  # and not the 150 of the installed capacity
    assert (design.status, design.lower_bound) == (Status.FEASIBLE, None)
    assert design.working[2] == WorkingPath("D2", ("ML", "LY"), 1)  # listed backwards
    detour = RestorationPath("Malmö", "Ystad", ("ML", "LY"), 8, "D2")
    assert design.failures == (FailureRouting(("YM",), (), (detour,), 'link "YM"'),)
    assert load_design(SAMPLES / "solution.xml", INSTANCE) == design


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10.00 2.00", "11 2", 'line 4: link "ML" is offered nothing of capacity 11'),
        ("10.00 2.00", "10 1.5", "line 4: a module's count must be a whole number"),
        ("LY ( 10", "XY ( 10", 'line 5: the instance has no link "XY"'),
        ("( LY ML )", "( LY )", 'line 15: this path of demand "D2" does not lead from'),
    ],
)
def test_a_solution_for_another_network_is_refused(tmp_path, old, new, message):
    (tmp_path / "other").write_text(sample("solution.txt").replace(old, new))
    with pytest.raises(InvalidInputError, match=message):
        load_design(tmp_path / "other", INSTANCE)


@pytest.mark.parametrize("name", ["out.txt", "out.xml", "out.json"])
def test_a_design_comes_back_as_it_was_written(tmp_path, design, name):
    assert save(tmp_path / name, design, INSTANCE) == ()
    assert load_design(tmp_path / name, INSTANCE) == design


def test_link_restoration_does_not_fit_a_solution_and_that_is_said(tmp_path, design):
    local = replace(design, scenario=Scenario(Restoration.LINK))
    (warning,) = save(tmp_path / "out.txt", local, INSTANCE)
    assert "routings of 1 failure" in warning
    assert load_design(tmp_path / "out.txt", INSTANCE).failures == ()


def test_a_path_for_several_demands_is_shared_out_under_reservation(tmp_path, design):
    instance = replace(INSTANCE, demands=(*INSTANCE.demands, Demand("D3", "Ystad", "Malmö", 3)))
    failure = FailureRouting(("YM",), (), (RestorationPath("Malmö", "Ystad", ("ML", "LY"), 12),))
    shared = replace(design, failures=(failure,), scenario=Scenario(Restoration.RESERVATION))
    save(tmp_path / "out.txt", shared, instance)
    paths = load_design(tmp_path / "out.txt", instance).failures[0].paths
    assert [(path.demand, path.flow, path.links) for path in paths] == [
        ("D2", 9 - 1, ("ML", "LY")),  # 1 is on that path in normal operation too
        ("D3", 3, ("LY", "ML")),
    ]


def test_a_design_as_a_workbook(tmp_path, design):
    path = tmp_path / "design.xlsx"
    bill = (BillItem(ItemKind.LINK_MODULE, "c10", 3, 44),)
    save(path, replace(design, bill_of_materials=bill), INSTANCE)
    assert ("cost", 51) in rows(path, "Summary")
    assert rows(path, "Bill of materials") == [
        ("link-module", "c10", 3, 0, 44),
        ("Total", None, None, None, 44),
    ]
    assert rows(path, "Links")[1][5:] == ("c10: 1", 15, 1, 9, 0.6, 'link "YM"')
    assert rows(path, "Paths")[2][:5] == ("D2", 1, 2, "Malmö > Lund > Ystad", "ML; LY")
    assert rows(path, "Failures")[0][:5] == ('link "YM"', "D2", "Malmö", "Ystad", 8)


def test_a_lone_csv_file_gives_the_equipment_back(tmp_path, design):
    save(tmp_path / "design.csv", design, INSTANCE)
    bare = replace(design, working=(), failures=())
    assert load_design(tmp_path / "design.csv", INSTANCE) == bare


def test_a_design_can_share_the_folder_of_its_instance(tmp_path, design):
    save(tmp_path, INSTANCE)
    save(tmp_path, design, INSTANCE)
    assert load_instance(tmp_path).instance == INSTANCE
    assert load_design(tmp_path, INSTANCE).links == design.links


def test_an_evaluation_as_a_workbook(tmp_path, design):
    evaluation = Evaluation(
        design=design,
        link_loads=(LinkLoad("ML", 20, 14, 20, 'link "YM"'),),
        breakages=(Breakage('link "YM"', ("YM",), (), 2, (LostTraffic("D2", 2),), ("ML",)),),
    )
    save(tmp_path / "out.xlsx", evaluation, INSTANCE)
    assert ("survives", "no") in rows(tmp_path / "out.xlsx", "Summary")
    assert rows(tmp_path / "out.xlsx", "Breakages") == [('link "YM"', 2, "D2: 2", "ML")]


def test_a_study_as_csv_has_one_row_a_cell_and_no_cost_where_there_is_none(tmp_path):
    both = Scenario(Restoration.LINK, (FailureKind.LINKS, FailureKind.NODES), 0.5)
    cells = (
        Cell(both, Status.FEASIBLE, 30, 27, 150, 135, 150),
        Cell(Scenario(), Status.INFEASIBLE),
    )
    assert save(tmp_path / "study.csv", Study(cells)) == ()
    with (tmp_path / "study.csv").open(encoding="utf-8-sig", newline="") as file:
        first, second = csv.DictReader(file)
    assert list(first.values()) == [
        *("link", "links,nodes", "0.5", "joint", "feasible"),
        *("30", "27", "150", "135", "150", ""),
    ]
    assert (second["status"], second["cost"], second["relative_cost"]) == ("infeasible", "", "")
