"""Better designs for networks on which a routing LP takes seconds.

Cutsets alone say nearly what can be routed. So the links are annealed until they cover the cutsets
with a margin, and the traffic is then balanced onto them. Where it does not fit, its pressure says
which links to enlarge. The margin shrinks while that succeeds.
"""

from collections.abc import Generator, Iterator

import numpy as np

from meshwright.search.heuristics.balancing import Balancing
from meshwright.search.heuristics.margin_cover import MarginCover
from meshwright.search.heuristics.neighbourhoods import remoteness
from meshwright.search.heuristics.options import Menu
from meshwright.search.heuristics.routing_draft import RoutingDraft, pass_work
from meshwright.search.means import Means
from meshwright_pricing.support.arrays import Ints

MARGIN_SEARCH = "margin search"
"""Its name in the statistics."""
_FEWEST_FREE, _MOST_FREE, _MOVES = 40, 110, 1000
"""So many links around a node may be lowered at a time."""
FIRST_PASSES = 25
"""About what it takes before its first design, in passes over all paths."""
_MOST_REPAIRS, _IDLE_WORK = 8, 10_000
_AFTER_FIT, _AFTER_REPAIR, _AFTER_FAILURE = 0.75, 0.85, 1.05
"""What the margin is multiplied by. It falls too when nothing cheaper covers it."""


class MarginSearch:
    """A search that belongs to one thread."""

    def __init__(self, means: Means, menu: Menu, seed: int) -> None:
        self._means, self._state, self._menu = means, means.state, menu
        self._random = np.random.default_rng(seed)
        self._balancing_work = FIRST_PASSES * pass_work(means.state.horizon.problems[0]) // 4

    def steps(self) -> Iterator[int]:
        """Yield the work of step after step."""
        searches = self._searches()
        while True:
            with self._state.clock.phase(MARGIN_SEARCH):
                spent = next(searches)
            yield spent

    def _searches(self) -> Iterator[int]:
        state, menu = self._state, self._menu
        cover, draft = (
            MarginCover(self._means, menu, self._random),
            RoutingDraft(state, self._random),
        )
        while True:
            if (incumbent := state.incumbent) is None:
                yield _IDLE_WORK
                continue
            chosen = menu.options_of(incumbent.units)
            cover.base = menu.options.capacity[chosen]
            if (yield from self._lower(cover, chosen)):
                draft = (yield from self._fit(cover, chosen, draft.copy())) or draft
            else:
                cover.margin *= _AFTER_FIT

    def _lower(self, cover: MarginCover, chosen: Ints) -> Generator[int, None, bool]:
        """Anneal region after region, for about as long as balancing takes; and then all."""
        cost, before = self._menu.cost_to_beat(), cover.work
        began_at, links, is_last = cost, len(chosen), False
        while not is_last:
            is_last = cover.work - before > self._balancing_work
            rank = remoteness(self._state.horizon.problems[0], self._random).argsort().argsort()
            free = links if is_last else self._random.integers(_FEWEST_FREE, _MOST_FREE)
            trial = chosen.copy()
            found = yield from cover.improve(trial, rank >= free, 0 if is_last else _MOVES, cost)
            if found < cost:
                chosen[:], cost = trial, found * (1 - 1e-9)
        return cost < began_at

    def _fit(
        self, cover: MarginCover, chosen: Ints, draft: RoutingDraft
    ) -> Generator[int, None, RoutingDraft | None]:
        """Balance and repair in turn; return the draft once it has given a design."""
        menu, none_held = self._menu, np.zeros(len(chosen), np.bool_)
        for repairs in range(_MOST_REPAIRS + 1):
            balancing = Balancing(draft, menu, menu.options.capacity[chosen], self._random)
            fits = yield from balancing.run(is_near=repairs > 0)
            self._balancing_work = self._balancing_work if repairs else balancing.work
            if fits:
                menu.offer_covering(MARGIN_SEARCH, draft.routing()[0])
                cover.margin *= _AFTER_REPAIR if repairs else _AFTER_FIT
                return draft
            if (lesson := balancing.lesson()) is None:
                break
            cover.learn(lesson)
            if (yield from cover.improve(chosen, none_held, 0, menu.cost_to_beat())) == np.inf:
                break
        cover.margin *= _AFTER_FAILURE
        return None
