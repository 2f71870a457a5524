"""The report of what the product itself writes, on seeded random cases."""

import pytest

from meshwright.analysis.evaluation import evaluate
from meshwright.cli.main import main
from meshwright.formats.saving import save
from meshwright.model.scenario import Limits, Restoration, Scenario
from meshwright.planning.bill import itemise
from meshwright.planning.plan import plan
from meshwright.report import render_report
from meshwright.report.names import Names
from meshwright.report.network_page import network_context
from tests.oracle.families import FAMILIES
from tests.oracle.oracle import optimum
from tests.oracle.random_cases import random_case


@pytest.mark.parametrize("seed", range(6))
def test_every_result_has_a_page(seed, tmp_path):
    instance, scenario = random_case(seed)
    design = plan(instance, scenario, Limits(gap=0.5, threads=1))
    harder = Scenario(Restoration.LINK, demand_scale=2 * scenario.demand_scale)
    network, file, page = (str(tmp_path / name) for name in ("in.json", "out.json", "page.html"))
    save(network, instance)
    for result in design, evaluate(instance, design, harder):
        save(file, result)
        assert main(["report", network, file, "--output", page]) == 0


@pytest.mark.parametrize("family", ["plain", "carrier", "whole"])
@pytest.mark.parametrize("seed", range(8))
def test_a_pages_figures_agree_with_the_paths_and_the_cost_of_the_oracle(family, seed):
    instance, scenario, *_ = FAMILIES[family](seed)
    design = itemise(instance, optimum(instance, scenario))
    assert "Written by Meshwright" in render_report(instance, design)
    if not design.found:
        return
    page = network_context(instance, design, Names(instance))
    assert sum(row.cost for row in page["links"] + page["sites"]) == pytest.approx(design.cost)
    if scenario.restoration not in (
        Restoration.LINK,
        Restoration.META_MESH,
        Restoration.RESERVATION,
    ):
        for outage in (each for case in page["cases"] for each in case.outages(page["states"])):
            carried = sum(path.flow for path in outage.paths)
            assert outage.restored == pytest.approx(carried, rel=1e-4)
