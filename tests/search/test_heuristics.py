"""Every design that a heuristic offers works, not only the last and best."""

import math
from collections import Counter

import pytest

from meshwright.audit import audit
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Restoration
from meshwright.planning.delivery import Delivery
from meshwright.search.heuristics.construction import CONSTRUCTION
from meshwright.search.heuristics.local_search import LOCAL_SEARCH
from meshwright.search.state import SearchState
from meshwright.search.tuning import Tuning
from tests.oracle.comparison import at_most, proven_cost
from tests.search.solving import CARRIER, PLAIN, Seed, case, reference, solve

DESIGNS_OF_A_CONCEPT = 3


@pytest.mark.parametrize(
    ("heuristic", "tuning"),
    [(CONSTRUCTION, Tuning(local_search=False)), (LOCAL_SEARCH, Tuning(construction=False))],
    ids=[CONSTRUCTION, LOCAL_SEARCH],
)
def test_offers_pass_the_audit_and_never_undercut_the_optimum(heuristic, tuning, monkeypatch):
    offers, offer, concepts = {}, SearchState.offer, Counter()

    def recording_offer(state, finder, units, routing, fitting=None):
        if finder == heuristic:
            offers[units.tobytes()] = state, units.copy(), routing
        return offer(state, finder, units, routing, fitting)

    monkeypatch.setattr(SearchState, "offer", recording_offer)
    for seed in [*CARRIER[:8], *PLAIN, *(Seed("carrier", number) for number in range(8, 60))]:
        if concepts[case(seed)[1].restoration] >= DESIGNS_OF_A_CONCEPT:
            continue
        solve(seed, tuning)
        while offers:
            _, (solved, units, routing) = offers.popitem()
            results = []
            delivery = Delivery(solved.clock, Monitor(), results.append)
            alone = SearchState(solved.horizon, solved.clock, 0.0, delivery.on_change)
            if offer(alone, heuristic, units, routing) == math.inf:
                continue
            (design,) = results[0].designs
            assert audit(*case(seed), design) == [], seed
            assert at_most(proven_cost(reference(seed)), design.cost), seed
            concepts[design.scenario.restoration] += 1
    assert concepts.keys() == set(Restoration)
