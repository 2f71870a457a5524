"""No row of the pool and no cut of a whole solve removes the oracle's optimum."""

from collections import Counter
from dataclasses import replace

import numpy as np

from meshwright.master.pool import RowPool
from meshwright.model.loads import peak_loads
from meshwright.search import separation
from meshwright.search.means import Means
from meshwright.search.state import SearchState
from meshwright_pricing.cuts.capacity_rows import ORDINARY, SURVIVING
from meshwright_pricing.cuts.separation import BAND, GUB_COVER, PLAIN, ROUNDING
from meshwright_pricing.graph.network import DEDICATED
from tests.search import solving
from tests.search.solving import EVERYTHING, NO_HEURISTICS, Seed, case, feasible, reference, solve

SLACK = 1 - 1e-7
COVERS_ALONE = replace(NO_HEURISTICS, bands=False, rounding=False)
"""A cover seldom beats the band that it comes from."""


def optimal_point(state: SearchState, seed: Seed):
    """Return the oracle's optimum as the master's link variables, and as capacities by slot."""
    (instance, scenario), design = case(seed), reference(seed)
    links, unit = state.links, state.horizon.unit
    loads = peak_loads(instance, design)
    peaks = [loads[link.id] for link in instance.links if link.routing_cost]
    units = links.units_for([design.links])
    units[links.peak[links.peak >= 0]] = np.array(peaks) / scenario.max_utilisation / unit
    return units, links.by_slot(np.array([link.capacity for link in design.links]) / unit, units)


def assert_rows_hold(pool: RowPool, capacity, seed: Seed) -> None:
    """Check each row in the full sense of its kind."""
    rows = pool.rows
    for number, kind in enumerate(rows.kind[: len(pool)]):
        entries = slice(*rows.start[number : number + 2])
        terms = rows.weight[entries] * capacity[rows.link[entries]]
        capped = np.minimum(terms, rows.cap[number])
        carried = terms.sum() - terms.max() if kind == SURVIVING else capped.sum()
        assert carried >= rows.need[number] * SLACK, (seed, kind)


def test_no_cut_of_a_solve_removes_the_optimum(monkeypatch):
    separated, pools, seen = [], [], Counter()
    separate, start_pool = separation.separate, RowPool.__init__

    def recording_separate(rows, chosen, layout, *arguments):
        cuts = separate(rows, chosen, layout, *arguments)
        is_cut = cuts.efficacy > 0
        is_mixed = is_cut & cuts.coefficients[:, layout.grain < 1].any(axis=1)
        seen["switch"] += cuts.coefficients[is_cut][:, layout.switch[layout.switch >= 0]].any()
        separated.extend(cuts.coefficients[is_cut])
        seen.update(("family", family) for family in cuts.family[is_cut].tolist())
        seen.update(("mixed", family) for family in cuts.family[is_mixed].tolist())
        seen.update(("kind", kind) for kind in rows.kind[chosen[is_cut]].tolist())
        return cuts

    def recording_start(pool, *arguments):
        start_pool(pool, *arguments)
        pools.append(pool)

    monkeypatch.setattr(separation, "separate", recording_separate)
    monkeypatch.setattr(RowPool, "__init__", recording_start)
    scip_alone = replace(NO_HEURISTICS, compiled_tree=False)
    for seed in feasible(solving.PLAIN + solving.CARRIER):
        units, capacity = optimal_point(solving.new_state(*case(seed)), seed)
        solve(seed, EVERYTHING if seed.number % 4 == 1 else scip_alone)
        if seed.family == "plain" and seed.number % 3 == 0:
            solve(seed, COVERS_ALONE)
        while separated:
            assert separated.pop() @ units >= SLACK, seed
        while pools:
            pool = pools.pop()
            seen["metric"] += (pool.rows.weight % 1 > 0).any()
            assert_rows_hold(pool, capacity, seed)
    assert all(seen["family", family] for family in (PLAIN, BAND, GUB_COVER, ROUNDING)), seen
    assert all(seen["mixed", family] for family in (PLAIN, ROUNDING)), seen
    assert all(seen["kind", kind] for kind in (ORDINARY, SURVIVING)), seen
    assert seen["metric"]
    assert seen["switch"]


def test_rows_found_at_an_empty_or_a_thin_network_hold_at_the_optimum():
    capped = Counter()
    for seed in feasible(solving.PLAIN + solving.CARRIER):
        state = solving.new_state(*case(seed))
        pool = Means.new(state, 0, EVERYTHING).pool
        for share in 0.0, 0.01, 0.2:
            pool.search(np.full(len(state.links.most), share), 100.0, 5)
        assert len(pool)
        assert_rows_hold(pool, optimal_point(state, seed)[1], seed)
        has_backups = (state.horizon.problems[0].network.traffic.protection == DEDICATED).any()
        capped["1+1" if has_backups else "partition"] += (pool.rows.cap < pool.rows.need).any()
    assert capped["1+1"]
    assert capped["partition"]
