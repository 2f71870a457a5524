"""The report of what the product itself writes, on seeded random cases."""

from collections import Counter

import pytest

from meshwright.analysis.evaluation import evaluate
from meshwright.cli.main import main
from meshwright.formats.saving import save
from meshwright.model.scenario import Limits, Restoration, Scenario
from meshwright.planning.plan import plan
from meshwright.report.outages import name_failures, outages
from tests.oracle.random_cases import random_case


@pytest.mark.parametrize("seed", range(12))
def test_every_result_has_a_page_that_agrees_with_its_restoration_paths(seed, tmp_path):
    instance, scenario = random_case(seed)
    design = plan(instance, scenario, Limits(gap=0.5, threads=1))
    harder = Scenario(Restoration.LINK, demand_scale=2 * scenario.demand_scale)
    network, file, page = (str(tmp_path / name) for name in ("in.json", "out.json", "page.html"))
    save(network, instance)
    for result in design, evaluate(instance, design, harder):
        save(file, result)
        assert main(["report", network, file, "--output", page]) == 0

    if not design.found or scenario.restoration is Restoration.RESERVATION:
        return
    for outage in outages(instance, scenario, name_failures(instance, scenario, design), ()):
        flows = Counter()
        for path in outage.paths:
            flows[frozenset((path.source, path.target))] += path.flow
        assert set(flows) == {frozenset(ends) for hit in outage.hits.values() for ends in hit.ends}
        if scenario.restoration in (Restoration.PATH, Restoration.STUB_RELEASE):
            assert outage.restored == pytest.approx(flows.total(), rel=1e-4)
