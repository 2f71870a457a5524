"""SNDlib solutions under every model. The figures are worked out by hand on one small network."""

import re
from dataclasses import replace

import pytest

from meshwright.audit import audit
from meshwright.formats.loading import Source, load_design
from meshwright.formats.saving import save
from meshwright.model.design import Design, Status
from meshwright.model.equipment import LinkChoice
from meshwright.model.errors import InvalidInputError
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath
from meshwright.model.scenario import Restoration, Scenario
from tests.formats.helpers import read

# A triangle, with a spare link. Demand x is 3 units of 2 from a to c; y is 4 from b to c.
NETWORK = """NODES (\n a\n b\n c\n)
LINKS (
 ab ( a b ) 0 0 1 0 ( 10 5 2 3 )
 bc ( b c ) 0 0 0 0 ( 10 6 )
 ac ( a c ) 10 99 0 0 ( 4 7 )
 ac2 ( a c ) 0 0 0 0 ( )
)
DEMANDS (\n x ( a c ) 2 3 UNLIMITED\n y ( b c ) 1 4 UNLIMITED\n)"""
EQUIPMENT = "ab ( 10 1 ) bc ( 10 1 ) ac ( 10 1 )"
DIRECT = "ROUTINGS NOS ( x ( 3 ( ac ) ) y ( 4 ( bc ) ) )"
BACKUPS = "ROUTINGS DEFAULT_BACKUP ( x ( 3 ( ab bc ) ) y ( 4 ( ab ac ) ) )"
SPLIT = """ROUTINGS NOS ( x ( 2 ( ac ) 1 ( ab bc ) ) y ( 4 ( bc ) ) )
ROUTINGS ac ( x ( 3 ( ab bc ) ) )
ROUTINGS ab ( x ( 3 ( ac ) ) )
ROUTINGS bc ( x ( 3 ( ac ) ) y ( 4 ( ab ac ) ) )"""
# When the parallel link ac2 fails, x leaves ac, although it is not hit.
REROUTED = f"""{DIRECT}
ROUTINGS ac ( x ( 3 ( ab bc ) ) )
ROUTINGS bc ( y ( 4 ( ab ac ) ) )
ROUTINGS ac2 ( x ( 3 ( ab bc ) ) )"""


def network(model="U-U-M-N-C-A-N-N", text=NETWORK):
    return read(text, model=Source(model, b"")).instance


@pytest.fixture
def solution(tmp_path):
    def load(routings="", equipment=EQUIPMENT, instance=None, warnings=None):
        (tmp_path / "in").write_text(f"LINK-CONFIGURATIONS ( {equipment} )\n{routings}")
        warn = warnings.append if warnings is not None else None
        return load_design(tmp_path / "in", instance or network(), warn)

    return load


@pytest.fixture
def written(tmp_path):
    def write(design, instance=None):
        warnings = save(tmp_path / "out.txt", design, instance or network())
        return re.sub(r"\s+", " ", (tmp_path / "out.txt").read_text()), " ".join(warnings)

    return write


def restored(design):
    return {
        failure.failed_links[0]: {(path.demand, path.links): path.flow for path in failure.paths}
        for failure in design.failures
    }


def test_flows_count_routing_units_and_installed_capacity_is_not_bought(solution):
    design = solution(DIRECT)
    assert design.working == (WorkingPath("x", ("ac",), 6), WorkingPath("y", ("bc",), 4))
    assert design.links[2] == LinkChoice("ac", capacity=10)
    assert design.cost == 5 + 6


def test_flows_that_add_up_to_the_traffic_are_traffic(solution):
    warnings = []
    design = solution(DIRECT.replace("3 (", "6 ("), warnings=warnings)
    assert design.working[0].flow == 6
    assert "taken as traffic" in warnings[0]


@pytest.mark.parametrize(
    ("listed", "flow", "bought", "taken"),
    [("10 1", 3, 0, "that"), ("10 2", 3, 1, "that"), ("10 1", 8, 1, "bought"), ("", 3, 0, "")],
    ids=["as in SNDlib", "and one more", "only purchases, by the load", "not listed"],
)
def test_a_module_as_large_as_the_installed_capacity(solution, listed, flow, bought, taken):
    instance, warnings = network(text=NETWORK.replace("( 4 7 )", "( 10 7 )")), []
    design = solution(
        f"ROUTINGS NOS ( x ( {flow} ( ac ) ) )", f"ac ( {listed} )", instance, warnings
    )
    assert (design.cost, design.links[2].capacity) == (7 * bought, 10 + 10 * bought)
    assert "".join(re.findall(r"is taken to be (\w+)", " ".join(warnings))) == taken


def test_under_explicit_capacities_one_design_adds_to_the_installed_capacity(solution):
    instance = network("U-U-E-N-C-A-N-N")
    assert solution("", "ac ( 10 1 4 1 )", instance).links[2] == LinkChoice("ac", "c4", {}, 14)
    with pytest.raises(InvalidInputError, match='"ac" can have at most 1'):
        solution("", "ac ( 10 1 4 2 )", instance)


def test_fractions_of_modules_are_linear_capacity(solution, written):
    instance = network("U-U-L-N-C-A-N-N")
    design = solution(DIRECT, "bc ( 10 0.4 ) ac ( 10 1 4 0.5 )", instance)
    assert [(link.linear_capacity, link.capacity) for link in design.links[:3]] == [
        (0, 0),
        (4, 4),
        (2, 12),
    ]
    assert design.cost == pytest.approx(0.4 * 6 + 0.5 * 7)
    text, warnings = written(design, instance)
    assert "bc ( 1 4 ) ac ( 10 1 1 2 )" in text
    assert "modules of capacity 1" in warnings


def test_a_state_lists_all_of_a_demands_flow_and_the_design_what_is_restored(solution):
    design = solution(SPLIT)
    assert restored(design) == {
        "ac": {("x", ("ab", "bc")): 4},
        "ab": {("x", ("ac",)): 2},
        "bc": {("x", ("ac",)): 2, ("y", ("ab", "ac")): 4},
    }
    # Link ab charges for its peak of 6, when ac fails.
    assert (design.cost, design.scenario) == (5 + 6 + 6, Scenario(Restoration.STUB_RELEASE))


def test_moving_flow_that_is_not_hit_makes_it_reservation(solution):
    design = solution(REROUTED)
    assert design.scenario == Scenario(Restoration.RESERVATION)
    assert restored(design)["bc"] == {("x", ("ac",)): 6, ("y", ("ab", "ac")): 4}
    assert restored(design)["ab"] == {("x", ("ac",)): 6, ("y", ("bc",)): 4}


@pytest.mark.parametrize(
    ("model", "modules", "concept", "cost"),
    [
        ("U-U", "10 1", Restoration.DEDICATED, 5 + 6 + (6 + 4)),
        ("U-U", "2 3", Restoration.SHARED_BACKUP, 3 * 3 + 6 + 6),
        ("D-B", "2 3", Restoration.DEDICATED, 3 * 3 + 6 + 6),
    ],
)
def test_default_backups_are_1_plus_1_if_there_is_room(solution, model, modules, concept, cost):
    instance = network(f"{model}-M-N-S-A-N-P")
    design = solution(f"{DIRECT} {BACKUPS}", f"ab ( {modules} ) bc ( 10 1 ) ac ( 10 1 )", instance)
    assert [path.backup_links for path in design.working] == [("ab", "bc"), ("ab", "ac")]
    assert (design.scenario.restoration, design.cost, design.failures) == (concept, cost, ())


def test_a_default_backup_fills_in_the_states_that_do_not_list_its_demand(solution):
    design = solution(f"{DIRECT} {BACKUPS} ROUTINGS bc ( y ( 4 ( ab ac ) ) )")
    assert restored(design) == {"bc": {("y", ("ab", "ac")): 4}, "ac": {("x", ("ab", "bc")): 6}}
    assert not any(path.backup_links for path in design.working)


def test_a_path_cannot_run_against_a_one_way_link(solution):
    with pytest.raises(InvalidInputError, match=r'"y" does not lead .* along its one-way links'):
        solution(f"{DIRECT} {BACKUPS}", instance=network("D-D-M-N-S-A-N-P"))


@pytest.mark.parametrize("name", ["out.txt", "out.xml"])
@pytest.mark.parametrize("routings", [SPLIT, REROUTED, f"{DIRECT} {BACKUPS}"], ids="SUP")
def test_a_solution_passes_the_audit_and_comes_back(solution, tmp_path, routings, name):
    design = solution(routings)
    assert not audit(network(), design.scenario, design)
    assert save(tmp_path / name, design, network()) == ()
    assert load_design(tmp_path / name, network()) == design


def test_what_is_written_follows_sndlibs_rules(solution, written):
    assert f"( {EQUIPMENT} ) {DIRECT} {BACKUPS}" in written(solution(f"{DIRECT} {BACKUPS}"))[0]
    assert "ROUTINGS bc ( x ( 3 ( ac ) ) y ( 4 ( ab ac ) ) )" in written(solution(SPLIT))[0]


def test_a_path_for_several_demands_is_shared_out_by_their_hit_flow(written):
    instance = network(text=NETWORK.replace("y ( b c )", "y ( c a )"))
    working = WorkingPath("x", ("ac",), 6), WorkingPath("y", ("ac",), 1)
    detour = RestorationPath("a", "c", ("ab", "bc"), 7)
    design = Design(
        Status.FEASIBLE,
        working=(*working, WorkingPath("y", ("bc", "ab"), 3)),
        failures=(FailureRouting(("ac",), (), (detour,)),),
        scenario=Scenario(Restoration.STUB_RELEASE),
    )
    text, warnings = written(design, instance)
    assert "ROUTINGS ac ( x ( 3 ( ab bc ) ) y ( 4 ( bc ab ) ) )" in text
    assert not warnings


def test_the_backups_of_a_split_demand_are_written_failure_by_failure(solution, written):
    one, other = ("ac",), ("ab", "bc")
    pairs = WorkingPath("x", one, 4, other), WorkingPath("x", other, 2, one)
    design = replace(solution(), working=pairs, scenario=Scenario(Restoration.DEDICATED))
    text, warnings = written(design)
    assert "ROUTINGS ac ( x ( 3 ( ab bc ) ) ) ROUTINGS ab ( x ( 3 ( ac ) ) )" in text
    assert 'read back as restoration: "x"' in warnings
