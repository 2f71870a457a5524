"""Every design that a heuristic offers works, not only the last and best."""

import math
from itertools import islice

import pytest

from meshwright.audit import audit
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Restoration
from meshwright.planning.delivery import Delivery
from meshwright.search.heuristics.construction import Construction
from meshwright.search.heuristics.local_search import LocalSearch
from meshwright.search.heuristics.margin_search import MarginSearch
from meshwright.search.heuristics.options import Menu
from meshwright.search.heuristics.scheduler import repeated
from meshwright.search.means import Means
from meshwright.search.state import SearchState
from tests.oracle.comparison import at_most
from tests.search.solving import CARRIER, EVERYTHING, PLAIN, case, feasible, new_state, reference

STEPS = 10


def construction(state: SearchState):
    return Construction(state, Menu(state)).improve()


def local_search(state: SearchState):
    return repeated(LocalSearch(Means.new(state, 0, EVERYTHING), Menu(state), 0).search)


def margin_search(state: SearchState):
    Construction(state, Menu(state)).run_pass()
    return MarginSearch(Means.new(state, 0, EVERYTHING), Menu(state), 0).steps()


@pytest.mark.parametrize("heuristic", [construction, local_search, margin_search])
def test_offers_pass_the_audit_and_never_undercut_the_optimum(heuristic, monkeypatch):
    offers, offer, concepts = {}, SearchState.offer, set()

    def recording_offer(state, finder, units, routing, fitting=None):
        offers[units.tobytes()] = units.copy(), routing
        return offer(state, finder, units, routing, fitting)

    monkeypatch.setattr(SearchState, "offer", recording_offer)
    for seed in feasible(PLAIN + CARRIER):
        state = new_state(*case(seed))
        assert min(islice(heuristic(state), STEPS), default=1) > 0
        while offers:
            _, (units, routing) = offers.popitem()
            results = []
            delivery = Delivery(state.clock, Monitor(), results.append)
            alone = SearchState(state.horizon, state.clock, 0.0, delivery.on_change)
            if offer(alone, "test", units, routing) == math.inf:
                continue
            (design,) = results[0].designs
            assert audit(*case(seed), design) == [], seed
            assert at_most(reference(seed).cost, design.cost), seed
            concepts.add(design.scenario.restoration)
    assert concepts == set(Restoration)
