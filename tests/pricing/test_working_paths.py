"""Prices of working paths, alone and with backups, against a list of all simple paths."""

import pytest

from meshwright.model.scenario import Restoration
from tests.pricing.all_routes import ALL, AMPLE, SINGLE, cases


@pytest.mark.parametrize("with_features", [False, True])
@pytest.mark.parametrize("concept", [each.value for each in Restoration])
def test_the_exact_search_finds_and_proves_the_least_price(concept, with_features):
    for case in cases(concept, ALL, with_features):
        found, proven = case.priced(AMPLE)
        assert found == pytest.approx(case.least, rel=1e-11)
        assert proven == pytest.approx(case.least, rel=1e-11)


@pytest.mark.parametrize("concept", ["path", "link", "meta-mesh", "reservation"])
def test_single_failures_take_no_search_but_for_stub_release(concept):
    for case in cases(concept, SINGLE, False):
        found, proven = case.priced(steps=0)
        assert found == pytest.approx(case.least, rel=1e-11)
        assert proven == pytest.approx(case.least, rel=1e-11)


def test_single_failures_take_no_search_for_a_full_backup_without_limits():
    settled = 0
    for case in cases("dedicated", SINGLE, False):
        traffic, nodes = case.problem.network.traffic, len(case.problem.instance.nodes)
        is_plain = (traffic.share == 1) & (traffic.hops == nodes - 1)
        for prices in case.priced(steps=0):
            assert prices[is_plain] == pytest.approx(case.least[is_plain], rel=1e-11)
        settled += is_plain.sum()
    assert settled > 10


@pytest.mark.parametrize(
    ("steps", "is_stopped"), [(0, False), (1, False), (6, False), (AMPLE, True)]
)
@pytest.mark.parametrize(
    "concept", ["path", "link", "meta-mesh", "stub-release", "dedicated", "shared-backup"]
)
def test_a_search_cut_short_still_gives_a_true_bound(concept, steps, is_stopped):
    unfinished = 0
    for case in cases(concept, ALL, False) + cases(concept, ALL, True):
        _, proven = case.priced(steps, is_stopped)
        assert (proven <= case.least * (1 + 1e-12)).all()
        unfinished += (proven < case.least * (1 - 1e-6)).sum()
    assert unfinished


@pytest.mark.parametrize(
    ("concept", "failures"), [("stub-release", SINGLE), ("path", ALL), ("shared-backup", ALL)]
)
def test_the_exact_search_finds_paths_that_the_heuristics_miss(concept, failures):
    misled = [
        case
        for case in cases(concept, failures, False)
        if (case.priced(steps=0)[0] > case.least * 1.001).any()
    ]
    assert misled
    for case in misled:
        assert case.priced(AMPLE)[0] == pytest.approx(case.least, rel=1e-11)
