"""Every design that a heuristic offers works, not only the last and best."""

import pytest

from meshwright.audit import audit
from meshwright.model.design import Design, Status
from meshwright.routing.paths import named_paths, unprotected_demands
from meshwright.solver.board import Board
from meshwright.search.tuning import Tuning
from tests.oracle.comparison import at_most, proven_cost
from tests.solver.solving import SEEDS, reference, solve


@pytest.mark.parametrize(
    "tuning",
    [Tuning(local_search=False), Tuning(construction=False)],
    ids=["construction", "local search"],
)
def test_offers_pass_the_audit_and_never_undercut_the_optimum(tuning, monkeypatch):
    offers, offer, concepts = [], Board.offer, set()

    def recording_offer(board, units, flows, fitting=None):
        if fitting is None:  # only the tree brings node equipment of its own
            offers.append((board, units.copy(), flows))
        return offer(board, units, flows, fitting)

    monkeypatch.setattr(Board, "offer", recording_offer)
    for seed in SEEDS:
        solve(seed, tuning)
        while offers:
            board, units, flows = offers.pop()
            problem, fitting = board.problem, board.nodes.fit(units)
            if fitting is None or not board.links.meets_requirements(units):
                continue
            working, failures = named_paths(problem, flows)
            design = Design(
                Status.FEASIBLE,
                board.links.cost(units) + board.nodes.cost(fitting),
                nodes=board.nodes.choices(fitting),
                links=board.links.choices(units),
                working=working,
                failures=failures,
                unprotected=unprotected_demands(problem),
            )
            assert audit(problem.instance, problem.scenario, design) == [], seed
            assert at_most(proven_cost(reference(seed)), design.cost), seed
            concepts.add(problem.scenario.restoration)
    assert len(concepts) == 6
