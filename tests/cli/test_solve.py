"""`meshwright solve` and `validate`, from arguments to exit status and output."""

import json
import os
import pty
import select
import signal
import subprocess
import sys
from dataclasses import replace
from importlib.metadata import version

import pytest

from benchmarks.networks import generated
from meshwright.cli.main import main
from meshwright.formats.saving import save
from tests.model.sketches import sketch, traffic

# Surviving any one link takes 4 on the direct link and 4 on both links of the way round.
TRIANGLE = sketch("AB BC CA", traffic("AB", 4))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command on an instance in an empty folder; give its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run_command(command: str, instance=TRIANGLE) -> tuple[int, str, str]:
        save("network.json", instance)
        name, *flags = command.split()
        return main([name, "network.json", *flags]), *capsys.readouterr()

    return run_command


def test_a_solve_writes_the_design_and_summarises_it(run, tmp_path):
    status, output, errors = run("solve --output design.json")
    assert (status, errors) == (0, "")
    assert "Optimal: cost 12," in output
    assert "Bill of materials" in output
    design = json.loads((tmp_path / "design.json").read_text())
    assert (design["status"], design["cost"]) == ("STATUS_OPTIMAL", 12)


@pytest.mark.parametrize(
    ("flags", "cost"),
    [
        ("--restoration none --failures groups", 4),
        ("--failures nodes", 4),
        ("--restoration stub-release --failures links,nodes --scale 0.5 --threads 1", 6),
        ("--max-utilisation 0.5 --working-paths hops --time-limit 60", 24),
    ],
)
def test_flags_reach_the_solver(run, flags, cost):
    assert f"Optimal: cost {cost}," in run(f"solve {flags}")[1]


def test_an_earlier_design_serves_as_start_as_existing_equipment_and_as_paths(run, tmp_path):
    run("solve --restoration none --output old.json")
    assert "cost 12," in run("solve --start old.json")[1]
    output = run("solve --existing old.json")[1]
    assert "cost 8," in output
    assert "Changes" in output
    (tmp_path / "paths.json").write_text('{"working": [{"demand": "AB", "links": ["CA", "BC"]}]}')
    assert "cost 8," in run("solve --restoration none --given-paths paths.json")[1]


def test_infeasible_is_a_result_with_a_reason_and_a_way_out(run, tmp_path):
    spur = sketch("AB BC CA CD", traffic("CD"))
    status, output, _ = run("solve --output design.json", spur)
    assert status == 3
    assert 'link "CD" is the only way' in output
    assert json.loads((tmp_path / "design.json").read_text())["status"] == "STATUS_INFEASIBLE"
    status, output, _ = run("solve --allow-unprotected", spur)
    assert status == 0
    assert "Not protected" in output


def test_bad_input_lists_every_problem_and_leaves_the_old_output(run, tmp_path):
    (tmp_path / "design.json").write_text("old")
    status, output, errors = run("solve --scale -1 --gap 5 --output design.json")
    assert (status, output) == (2, "")
    assert [line.split(":")[0] for line in errors.splitlines()] == [
        "scenario.demand_scale (--scale)",
        "limits.gap (--gap)",
    ]
    assert (tmp_path / "design.json").read_text() == "old"


@pytest.mark.parametrize("output", ["missing/design.json", "network.json"])
def test_an_output_that_must_not_be_written_is_refused_before_solving(run, output):
    status, printed, errors = run(f"solve --output {output}")
    assert (status, printed) == (2, "")
    assert errors.startswith(output)


@pytest.mark.parametrize("flags", ["--failures link", "--restoration ring", "--time 5"])
def test_bad_usage(run, flags):
    with pytest.raises(SystemExit, match="2"):
        run(f"solve {flags}")


def test_names_cannot_command_the_terminal(run):
    hostile = "\x1b[2J\x07"
    links = (replace(TRIANGLE.links[0], id=hostile), *TRIANGLE.links[1:])
    _, output, _ = run("solve", replace(TRIANGLE, name=hostile, links=links))
    _, _, errors = run("validate", replace(TRIANGLE, demands=(traffic("A\x1b"),)))
    assert r"\x1b[2J\x07" in output
    assert r"\x1b" in errors
    assert not set(hostile[0] + hostile[-1]) & set(output + errors)


def test_validate(run):
    assert run("validate") == (
        0,
        "sketch: 3 nodes, 3 candidate links, 1 demand\nThe instance is valid.\n",
        "",
    )
    status, _, errors = run("validate", replace(TRIANGLE, demands=(traffic("AZ", -1),)))
    assert status == 2
    assert "demands[0].target" in errors
    assert "demands[0].value" in errors


def test_version_and_help_load_no_solver():
    script = (
        "import sys\nfrom meshwright.cli.main import main\n"
        "try: main(['--version'])\n"
        "finally: print({'numpy', 'google', 'meshwright.api'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines() == [f"meshwright {version('meshwright')}", "set()"]


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_design(tmp_path):
    save(tmp_path / "network.json", generated(40, 80, 300))
    terminal, device = pty.openpty()
    command = "-m meshwright solve network.json --time-limit 300 --output design.json"
    with subprocess.Popen(
        [sys.executable, *command.split()],
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
        stdout=subprocess.PIPE,
        stderr=device,
    ) as process:
        os.close(device)
        try:
            shown = b""
            while b"gap" not in shown and select.select([terminal], [], [], 300)[0]:
                shown += os.read(terminal, 4096)
            process.send_signal(signal.SIGINT)
            output, _ = process.communicate(timeout=120)
        finally:
            process.kill()
            os.close(terminal)
    assert b"cost" in shown
    assert process.returncode == 0
    assert b"Feasible: cost" in output
    assert json.loads((tmp_path / "design.json").read_text())["status"] == "STATUS_FEASIBLE"
