"""Design workbooks that are read back whole, and the workbook of a schedule."""

import json
from dataclasses import replace

import openpyxl
import pytest

from meshwright.audit import audit
from meshwright.formats.documents import dump_document
from meshwright.formats.loading import load_design
from meshwright.formats.saving import save
from meshwright.model.design import Design, Reason, Status, Unprotected
from meshwright.model.equipment import LinkChoice
from meshwright.model.errors import InvalidInputError
from meshwright.model.growth import GrowthPlan, Period, Schedule
from meshwright.model.instance import Catalog, Demand, Instance, Link, LinkEquipment, Node
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath
from meshwright.model.scenario import Restoration, Scenario
from meshwright.planning.bill import itemise
from tests.oracle.families import FAMILIES
from tests.oracle.oracle import optimum

PAIR = Instance(
    "pair",
    Catalog(link_modules=(LinkEquipment("m", 10, 5, 0.1),)),
    (Node("a"), Node("b")),
    (Link("x; y", "a", "b", 100, setup_cost=7), Link("z", "a", "b", 400, delay_ms=3)),
    (Demand("d", "a", "b", 30),),
    traffic_unit="Gbps",
)


def design_of(first: int, second: int, scenario: Scenario, **paths) -> Design:
    counts = {"x; y": first, "z": second}
    links = tuple(LinkChoice(e, "", {"m": n} if n else {}, 10 * n) for e, n in counts.items())
    design = itemise(PAIR, Design(Status.OPTIMAL, links=links, scenario=scenario, **paths))
    return replace(design, cost=sum(item.cost for item in design.bill_of_materials))


PROTECTED = design_of(
    3,
    3,
    Scenario(Restoration.DEDICATED),
    working=(WorkingPath("d", ("x; y",), 29.99999999999986, ("z",)),),
)


def rows(path, sheet):
    return list(openpyxl.load_workbook(path)[sheet].values)


def essence(design: Design):
    """Return the document, with numbers to 9 digits and without places that have nothing."""

    def tidied(record):
        for counts in record.keys() & {"cards", "modules"}:
            if isinstance(record[counts], dict):
                record[counts] = {item: n for item, n in record[counts].items() if n}
        for key in ("nodes", "links"):
            if "status" in record or record.keys() <= {"nodes", "links"}:
                bought = {"design", "cards", "modules"}
                record[key] = [
                    {name: value for name, value in one.items() if name != "capacity"}
                    for one in record.get(key, ())
                    if bought & one.keys() or one.get("linear_capacity")
                ]
        return record

    return json.loads(
        dump_document(design),
        parse_float=lambda text: float(f"{float(text):.9g}"),
        object_hook=tidied,
    )


@pytest.mark.parametrize("family", ["plain", "carrier", "whole", "ecmp"])
def test_the_oracles_designs_come_back_whole(tmp_path, family):
    found = 0
    for seed in range(6):
        case = FAMILIES[family](seed)
        design = itemise(case.instance, optimum(case.stand_in or case.instance, case.scenario))
        path = tmp_path / ("design.zip" if seed else "design.xlsx")
        save(path, design, case.instance)
        warnings = []
        back = load_design(path, case.instance, warnings.append)
        if case.scenario.restoration is Restoration.NONE:
            back = replace(back, scenario=replace(back.scenario, failures=case.scenario.failures))
        assert (warnings, essence(back)) == ([], essence(design))
        assert audit(case.instance, case.scenario, back) == []
        found += design.found
    assert found


def test_paths_have_their_backups_lengths_and_delays_and_no_noise(tmp_path):
    save(tmp_path / "out.xlsx", PROTECTED, PAIR)
    header, path = rows(tmp_path / "out.xlsx", "Paths")
    assert dict(zip(header, path, strict=True)) == {
        **{"demand": "d", "flow": 30, "hops": 1, "route": "a > b", "links": '"x; y"'},
        **{"km": 100, "ms": 0.5, "backup_route": "a > b", "backup_links": "z"},
        **{"backup_km": 400, "backup_ms": 3},
    }
    assert rows(tmp_path / "out.xlsx", "Bill of materials")[-1][::4] == (
        "Total",
        3 * 15 + 3 * 45 + 7,
    )
    assert ("traffic_unit", "Gbps") in rows(tmp_path / "out.xlsx", "Summary")


def test_reasons_and_gaps_in_the_protection_come_back(tmp_path):
    reason = Reason("too small", ('link "x; y"',), ("d",), ("x; y", "z"), ("a",), 2.5)
    lost = (Unprotected("d", ('link "x; y"', 'link "z"')),)
    for design in (
        Design(Status.INFEASIBLE, scenario=Scenario(), reasons=(reason,)),
        replace(PROTECTED, unprotected=lost, warnings=("rounded",)),
    ):
        save(tmp_path / "out.zip", design, PAIR)
        assert essence(load_design(tmp_path / "out.zip", PAIR)) == essence(design)


def test_equipment_that_was_edited_no_longer_has_the_cost_or_the_paths(tmp_path):
    save(tmp_path / "out.xlsx", PROTECTED, PAIR)
    edited = openpyxl.load_workbook(tmp_path / "out.xlsx")
    edited["Equipment"]["D2"], edited["Equipment"]["D3"] = 4, 2
    edited.save(tmp_path / "out.xlsx")
    warnings = []
    back = load_design(tmp_path / "out.xlsx", PAIR, warnings.append)
    assert (back.status, back.cost, back.working) == (Status.FEASIBLE, 4 * 15 + 2 * 45 + 7, ())
    assert "no longer agrees" in warnings[0]


def test_last_years_workbook_gives_its_equipment_to_other_demands(tmp_path):
    save(tmp_path / "out.zip", PROTECTED, PAIR)
    later = replace(PAIR, demands=(Demand("new", "a", "b", 50),))
    assert load_design(tmp_path / "out.zip", later).links == PROTECTED.links


def test_the_first_releases_tables_give_the_existing_network_and_the_failed_links(tmp_path):
    tables = {
        "summary": "figure,value\nstatus,optimal\ncost,45\nrestoration,path\nfailures,links\n"
        'unprotected,"d: link ""z"""',
        "bill-of-materials": "kind,id,count,reused,cost\nlink-module,m,6,5,45",
        "equipment": "kind,place,id,count\nlink-module,x; y,m,3\nlink-module,z,m,3",
        "links": "id,source,capacity\nz,a,30",
        "paths": "demand,flow,links\nd,30,z",
        "failures": 'failure,demand,source,target,flow,links\n"link ""z""",,a,b,30,x; y',
        "changes": "kind,place,id,before,after,cost\nlink-module,z,m,2,3,45",
    }
    for name, text in tables.items():
        (tmp_path / f"design-{name}.csv").write_text(text)
    design = load_design(tmp_path, PAIR)
    assert [link.modules for link in design.scenario.existing.links] == [{"m": 3}, {"m": 2}]
    detour = RestorationPath("a", "b", ("x; y",), 30)
    assert design.failures == (FailureRouting(("z",), (), (detour,), 'link "z"'),)
    assert design.unprotected == (Unprotected("d", ('link "z"',)),)


def test_a_schedule_says_what_to_buy_where_and_when(tmp_path):
    first = design_of(3, 1, Scenario(Restoration.NONE))
    second = design_of(5, 0, Scenario(Restoration.NONE, existing=first.equipment))
    plan = GrowthPlan((Period(), Period(1.5)), 0.25)
    schedule = Schedule(Status.OPTIMAL, 121, 121, 0, (first, second), plan)
    for name in ("plan.xlsx", "plan.csv", "plan.json"):
        save(tmp_path / name, schedule, PAIR)
        with pytest.raises(InvalidInputError, match="a schedule"):
            load_design(tmp_path / name, PAIR)
    assert rows(tmp_path / "plan.xlsx", "Purchases")[1:] == [
        (1, "link-module", "x; y", "m", 3, 45, 45),
        (1, "setup", "x; y", None, 1, 7, 7),
        (1, "link-module", "z", "m", 1, 45, 45),
        (2, "link-module", "x; y", "m", 2, 30, 24),
        ("Total", None, None, None, None, 127, 121),
    ]
    assert rows(tmp_path / "plan.xlsx", "Removals")[1:] == [(2, "link-module", "z", "m", 1)]
    assert rows(tmp_path / "plan.xlsx", "Links")[1][-2:] == (30, 50)
