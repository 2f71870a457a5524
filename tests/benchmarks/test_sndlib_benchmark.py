"""The benchmark on SNDlib, run on an invented folder."""

import csv
import shutil

import pytest

from benchmarks.sndlib.__main__ import main
from benchmarks.sndlib.library import Problem
from benchmarks.sndlib.records import RECORDS, Record, verdict
from benchmarks.sndlib.results import Result, summary
from tests.formats.helpers import SAMPLES, sample

MODEL = "U-U-M-N-C-A-N-N"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "skane").mkdir()
    shutil.copy(SAMPLES / "network.xml", tmp_path / "skane" / "skane.xml")
    shutil.copy(SAMPLES / "model.txt", tmp_path)
    tolled = sample("network.txt").replace("100.00 0.00", "100.00 1.50")
    (tmp_path / "tolled.txt").write_text(tolled, encoding="utf-8")
    return tmp_path


@pytest.fixture
def listed(folder, capsys):
    def run(*flags):
        assert main([str(folder), "--list", *map(str, flags)]) == 0
        return capsys.readouterr().out.replace("\t", " ").splitlines()

    return run


def test_patterns_and_filters_choose_the_problems(listed):
    assert listed("--model", "?-?-M-N-C-A-N-[NP]", "--no-routing-cost") == [
        f"skane {start}-M-N-C-A-N-N" for start in ("D-B", "D-D", "U-U")
    ]
    assert listed("--model", MODEL, "--network", "tol*,nowhere") == [f"tolled {MODEL}"]


def test_a_sample_of_a_list_is_seeded(listed, folder):
    problems = listed("--model", "U-U-*")
    (folder / "list.tsv").write_text("\n".join([*problems, f"elsewhere\t{MODEL}"]))
    samples = [listed("--problems", folder / "list.tsv", "--sample", 5, "--seed", s) for s in "112"]
    assert samples[0] == samples[1] != samples[2]
    assert len(samples[0]) == 5
    assert set(samples[0]) < set(problems)


def test_a_run_gives_sndlibs_total_resumes_and_fails_on_a_record_below_its_bound(
    folder, capsys, monkeypatch
):
    output = folder / "results.tsv"
    command = [str(folder), "--network", "skane", "--model", MODEL, "--output", str(output)]
    command += ["--threads", "1", "--baseline", "--resume"]
    assert main(command) == 0
    assert "Behind the baseline on 0 of 1" in capsys.readouterr().out
    # Malmö sends 22, of which 8 fit on YM. Two modules of 10 on ML cost 24; 150 is installed.
    rows = list(csv.DictReader(output.read_text().splitlines(), dialect="excel-tab"))
    assert [row["status"] for row in rows] == ["optimal"] * 2
    assert [float(row["total"]) for row in rows] == pytest.approx([24 + 150] * 2)

    monkeypatch.setitem(RECORDS, Problem("skane", MODEL), Record(170, None, "invented"))
    assert main(command) == 1
    printed = capsys.readouterr()
    assert printed.out.count("(from the file)") == 2
    assert "the record of 170 lies below our bound of 174" in printed.err


def test_a_file_of_something_else_is_not_written_to(folder, capsys):
    assert main([str(folder), "--output", str(folder / "model.txt")]) == 2
    assert "holds no results" in capsys.readouterr().err
    assert (folder / "model.txt").read_text() == sample("model.txt")


def result(status, total=None, bound=None, gap=None):
    return Result("net", MODEL, "meshwright", "", status, total, bound, gap)


@pytest.mark.parametrize(
    ("ours", "words"),
    [
        (result("optimal", 100, 100), "equal, proven"),
        (result("feasible", 101, 80), "1.000% above"),
        (result("feasible", 95, 80), "BEATEN by 5.000%"),
        (result("feasible", 85, 80), "CONTRADICTED"),
        (result("no-design-found", None, 101), "CONTRADICTED"),
        (result("infeasible"), "CONTRADICTED"),
    ],
)
def test_a_result_against_a_record_of_100_with_a_bound_of_90(ours, words):
    assert words in verdict(ours, Record(100, 90, "invented"))


def test_a_problem_with_no_answer_counts_as_wholly_open():
    statuses = [result("infeasible"), result("failed"), result("no-compact-model")]
    text = summary([result("optimal", 9, 9, 0), result("feasible", 10, 8, 0.2), *statuses])
    assert text.startswith("2 of 4 proven (1 infeasible), 0 with no design, 1 failed")
    assert "mean gap 30.00%, worst 100.00%" in text
