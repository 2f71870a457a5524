"""The decisions of the job machinery that need no process."""

import argparse
from pathlib import Path

import pytest
from google.rpc import code_pb2, error_details_pb2

from meshwright.cli.service_flags import add_settings, settings_from
from meshwright.jobs.durable.leases import Stillness
from meshwright.jobs.salvage import best_known
from meshwright.jobs.settings import JobSettings
from meshwright.jobs.status import ErrorReason, StatusError, invalid_argument
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.v1.design_pb2 import STATUS_FEASIBLE, STATUS_NO_DESIGN_FOUND, STATUS_OPTIMAL, Design


def test_the_cheapest_design_gets_the_highest_bound():
    dear = Design(status=STATUS_FEASIBLE, cost=120, lower_bound=80)
    cheap = Design(status=STATUS_FEASIBLE, cost=100, lower_bound=50)
    best = best_known(Design, dear, cheap, lower_bound=75)
    assert (best.status, best.cost, best.lower_bound, best.gap) == (STATUS_FEASIBLE, 100, 80, 0.2)
    assert best_known(Design, cheap, lower_bound=100).status == STATUS_OPTIMAL


def test_a_bound_above_a_design_is_a_fault():
    with pytest.raises(StatusError, match="contradicts the bound 101"):
        best_known(Design, Design(status=STATUS_FEASIBLE, cost=100), lower_bound=101)


def test_a_bound_alone_is_no_design():
    nothing = Design(status=STATUS_NO_DESIGN_FOUND, lower_bound=7)
    assert best_known(Design, lower_bound=7) == nothing


def test_a_worker_is_silent_only_while_its_beat_stands_still():
    silence = Stillness(10)
    assert silence.look([("a", 1), ("b", 1)], now=0) == []
    assert silence.look([("a", 1), ("b", 2)], now=10) == [("a", 1)]
    assert silence.look([("a", 2), ("b", 2)], now=19) == []


def test_a_thousand_long_problems_fit_in_a_trailer_and_none_goes_uncounted():
    problems = [Problem(f"links[{index}].id", "ü" * 5000) for index in range(1000)]
    status = invalid_argument(*problems).status()
    details = error_details_pb2.BadRequest.FromString(status.details[0].value)
    *listed, rest = details.field_violations
    assert status.ByteSize() < 4600
    assert rest.description.startswith(f"and {1000 - len(listed)} more")


def test_every_reason_has_a_code_and_stands_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs/api.md").read_text()
    for reason in ErrorReason:
        status = StatusError(reason, "").status()
        assert error_details_pb2.ErrorInfo.FromString(status.details[0].value).reason == reason.name
        assert f"| `{code_pb2.Code.Name(status.code)}` | `{reason.name}` |" in manual


def job_settings(*words: str) -> JobSettings:
    parser = argparse.ArgumentParser()
    add_settings(parser, "jobs", JobSettings)
    return settings_from(parser.parse_args(words), JobSettings)


def test_a_flag_overrides_its_variable(monkeypatch):
    monkeypatch.setenv("MESHWRIGHT_JOB_SOLVERS", "7")
    monkeypatch.setenv("MESHWRIGHT_KEEP_DAYS", "2")
    monkeypatch.setenv("MESHWRIGHT_PUBLIC_METRICS", "false")
    settings = job_settings("--keep-days", "0.5")
    assert (settings.job_solvers, settings.keep_days, settings.public_metrics) == (7, 0.5, False)


def test_every_bad_setting_is_named_as_it_was_given(monkeypatch):
    monkeypatch.setenv("MESHWRIGHT_PUBLIC_METRICS", "maybe")
    with pytest.raises(InvalidInputError) as refused:
        job_settings("--job-solvers", "-1", "--max-job-seconds", "nan")
    fields = [problem.field for problem in refused.value.problems]
    assert fields == ["--job-solvers", "--max-job-seconds", "MESHWRIGHT_PUBLIC_METRICS"]
