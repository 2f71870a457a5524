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
        carried = terms.sum() - (terms.max() if kind == SURVIVING else 0)
        assert carried >= rows.need[number] * SLACK, (seed, kind)


def test_no_cut_of_a_solve_removes_the_optimum(monkeypatch):
    separated, pools, seen = [], [], Counter()
    separate, start_pool = separation.separate, RowPool.__init__

    def recording_separate(rows, chosen, layout, *arguments):
        cuts = separate(rows, chosen, layout, *arguments)
        is_cut = cuts.efficacy > 0
        is_mixed = is_cut & cuts.coefficients[:, layout.grain < 1].any(axis=1)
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
        for tuning in EVERYTHING, scip_alone if seed.number % 3 else COVERS_ALONE:
            solve(seed, tuning)
        while separated:
            assert separated.pop() @ units >= SLACK, seed
        while pools:
            pool = pools.pop()
            seen["metric"] += (pool.rows.weight % 1 > 0).any()
            assert_rows_hold(pool, capacity, seed)
    assert all(seen["family", family] for family in (PLAIN, BAND, GUB_COVER, ROUNDING)), seen
    assert all(seen["mixed", family] for family in (PLAIN, BAND, ROUNDING)), seen
    assert all(seen["kind", kind] for kind in (ORDINARY, SURVIVING)), seen
    assert seen["metric"]


def test_rows_found_at_an_empty_network_hold_at_the_optimum():
    for seed in feasible(solving.PLAIN + solving.CARRIER):
        state = solving.new_state(*case(seed))
        pool = Means.new(state, 0, EVERYTHING).pool
        pool.search(np.zeros(len(state.links.most)), 100.0, 5)
        assert len(pool)
        assert_rows_hold(pool, optimal_point(state, seed)[1], seed)
