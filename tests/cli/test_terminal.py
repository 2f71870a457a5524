"""What reaches the terminal is readable, honest, and never a command to it."""

import threading
from dataclasses import replace

import pytest

from meshwright.cli.compare_summary import summarise_study
from meshwright.cli.sections import MOST_ROWS
from meshwright.cli.summary import summarise, verdict
from meshwright.cli.terminal import figure, percent, printable, say, table
from meshwright.interruption import run_interruptibly
from meshwright.model.design import Design, Reason, Status
from meshwright.model.equipment import Equipment, LinkChoice
from meshwright.model.scenario import Scenario, WorkingPaths
from meshwright.model.study import Cell, Study
from meshwright.planning.bill import itemise
from tests.model.sketches import sketch, traffic
from tests.oracle.oracle import optimum
from tests.report import carrier


def test_control_characters_are_spelt_out_and_other_scripts_kept():
    assert printable("a\x1b[2J\n\x9b\u202eb") == r"a\x1b[2J\n\x9b\u202eb"
    assert printable("Málaga\u00a0東京 می\u200cشود") == "Málaga\u00a0東京 می\u200cشود"


def test_figures_keep_whole_digits_and_gaps_round_up():
    values = 107949, 1234567.8, 12.5, 0.001, 0, 100, 2e-7
    assert list(map(figure, values)) == [
        "107,949",
        "1,234,568",
        "12.5",
        "0.001",
        "0",
        "100",
        "2e-07",
    ]
    assert list(map(percent, (0, 2e-6, 0.07))) == ["0.00%", "0.01%", "7.00%"]


def test_columns_line_up_with_wide_characters():
    assert table([("東京", "1"), ("Rome", "10")], "<>") == ["  東京   1", "  Rome  10"]


@pytest.mark.parametrize(
    ("design", "expected"),
    [
        (Design(Status.OPTIMAL, 50, 50), "Optimal: cost 50, proven to be the least."),
        (
            Design(Status.FEASIBLE, 50, 40, 0.2),
            "Feasible: cost 50. No design costs less than 40, a gap of 20.00%.",
        ),
        (
            Design(Status.FEASIBLE, 50),
            "Feasible: cost 50. How far that is from the least is not known.",
        ),
        (Design(), "No design was found in the time given, but one may exist."),
    ],
)
def test_the_verdict_claims_only_what_is_proven(design, expected):
    assert verdict(design) == expected


def test_the_summary_of_an_upgrade_has_links_bill_changes_and_what_is_unprotected():
    instance = sketch("AB BC CA CD", traffic("AD", 2))
    owned = Equipment(links=(LinkChoice("CD", "", {"unit": 1}),))
    design = itemise(instance, optimum(instance, Scenario(existing=owned, allow_unprotected=True)))
    lines = [" ".join(line.split()) for line in summarise(instance, design)]
    assert lines[0] == "sketch: 4 nodes, 4 candidate links, 1 demand"
    # Restoring the hit flow from end to end takes the link CD a second time.
    assert '- link "CD": traffic of 2 in 1 demand (AD)' in lines
    assert "link module unit 8 1 8" in lines
    assert "CD add 2 x unit 2" in lines


def test_the_summary_of_a_carriers_design():
    design = replace(carrier.DESIGN, warnings=("it is rounded",))
    lines = [" ".join(line.split()) for line in summarise(carrier.INSTANCE, design)]
    assert lines[0].endswith("2 one-way demands, 2 traffic matrices; traffic in Gbps, costs in EUR")
    assert {
        "Optimal: cost 78 EUR, proven to be the least.",
        "- it is rounded",
        "L1 (A - B) 1 x line 10 80% 80%",
        "L3 (A - C) 8 by the unit 8 100% 100%",
        "backup or restoration there 2 600 3",
        "capacity by the unit 8 24",
        "routing of peak load 8 4",
    } <= set(lines)


def test_no_line_runs_on_whatever_the_names(capsys):
    names = [f"demand {number}" for number in range(300)]
    say([f"  - {', '.join(names)}", *table([("x" * 2000, "1")], "<>")])
    output = capsys.readouterr().out
    assert max(map(len, output.splitlines())) <= 100
    assert ", ".join(names) in " ".join(output.split())


def test_a_long_list_says_how_much_is_left_out():
    design = replace(Design(Status.INFEASIBLE), reasons=(Reason("why"),) * (MOST_ROWS + 3))
    assert summarise(sketch("AB"), design)[-1] == "  ... and 3 more, which --output writes"


def test_ctrl_c_asks_the_work_to_stop_and_returns_its_result():
    stop = threading.Event()

    def press_ctrl_c_once():
        if not stop.is_set():
            raise KeyboardInterrupt

    assert run_interruptibly(lambda: stop.wait(30) and "best", stop, press_ctrl_c_once) == "best"


def test_an_error_of_the_work_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        run_interruptibly(lambda: 1 / 0, threading.Event())


def test_a_study_of_an_upgrade_shows_the_extra_cost_of_fixed_paths():
    owned = Equipment(links=(LinkChoice("AB", modules={"unit": 1}),))
    joint = Cell(Scenario(existing=owned), Status.OPTIMAL, 40, 40)
    fixed = Cell(replace(joint.scenario, working_paths=WorkingPaths.HOPS), Status.OPTIMAL, 50, 50)
    lines = summarise_study(sketch("AB"), Study((joint, fixed)))
    assert lines[-1].split() == ["links", "path", "1", "+25.0%"]
