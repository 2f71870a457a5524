"""Better designs where the topology decides the routing: flip links, simulate, and equip."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from meshwright.accounting import work
from meshwright.master.pool import RowPool
from meshwright.routing.protocol import GLANCE, CapacityRow, Routing
from meshwright.search.heuristics.options import Menu
from meshwright.search.means import Means
from meshwright.search.scip.tree import search_between
from meshwright_pricing.heuristics.annealing import Cooling, anneal
from meshwright_pricing.support.arrays import Flags
from meshwright_pricing.support.tolerances import EXACT_FIT
from meshwright_pricing.support.work import OPERATIONS_IN_A_UNIT

TOPOLOGIES = "topology search"
"""Its name in the statistics."""
_MOST_KICKS, _FROM_LP = 5, 0.15
_LEAST_SHARE = 0.2
"""From the LP, links count as built above a random share of the mean capacity, up to this."""
_IDLE_SEARCHES = 200
"""It ends after so many searches in a row that met no new topology."""
_MOVES_PER_LINK, _MOST_WORK = 6, 20_000
"""Of the annealing that fits a local optimum's equipment to its nodes."""
_WORTH_FITTING = 1.1
"""Only topologies whose estimate is within this factor of the best one get that."""


class _Trial(NamedTuple):
    """Less overload is better, and then a lower estimate of the cost."""

    overload: float
    estimate: float
    routing: Routing

    def beats(self, other: "_Trial") -> bool:
        return (self.overload, self.estimate) < (other.overload, other.estimate * (1 - EXACT_FIT))


class TopologySearch:
    """Iterated local search. It belongs to one thread."""

    def __init__(self, means: Means, menu: Menu, seed: int) -> None:
        self._means, self._state, self._menu = means, means.state, menu
        self._costs, self._random = menu.costs(), np.random.default_rng(seed)
        links, options = self._state.links, menu.options
        self._top = options.capacity[options.first[1:] - 1]
        self._is_forced = (links.installed > 0) | (links.must_buy & (self._top > 0))
        self._free = np.flatnonzero((self._top > 0) & ~self._is_forced)
        self._rate = links.routing_rate
        self._met, self._fitted = set[int](), set[bytes]()
        self._waiting, self._exact_work = list[_Trial](), 0
        """Local optima that await a MIP, and what those have taken: no more than the flips."""
        self._least_estimate, self._charged = np.inf, self._work()

    def steps(self) -> Iterator[int]:
        """Yield the work of each step: from all links, from what exists, then from kicks."""
        links, idle = self._state.links, 0
        starts = [self._top > 0]
        if links.owned.any():
            starts.insert(0, links.exact_capacity(links.owned) > 0)
        for start in starts:
            yield from self._descent(start | self._is_forced)
        while len(self._free) and idle < _IDLE_SEARCHES:
            if self._waiting and self._exact_work <= self._charged:
                yield self._equip_exactly()
            known = len(self._met)
            yield from self._descent(self._kicked())
            idle = idle + 1 if len(self._met) == known else 0

    def _kicked(self) -> Flags:
        state, random = self._state, self._random
        best, relaxed = state.incumbent, state.relaxed
        if relaxed is not None and random.random() < _FROM_LP:
            capacity = state.links.capacity(relaxed)
            least = _LEAST_SHARE * random.random() * capacity.mean()
            return np.array((capacity > least) | self._is_forced)
        up = state.links.exact_capacity(best.units) > 0 if best else self._top > 0
        kicks = (
            random.integers(1, _MOST_KICKS + 1) if best else random.integers(len(self._free)) + 1
        )
        up[random.permutation(self._free)[:kicks]] ^= True
        return up | self._is_forced

    def _descent(self, up: Flags) -> Iterator[int]:
        """Flip one link after the other, until no flip helps."""
        order = self._random.permutation(self._free)
        unbuilt = order[~up[order]].tolist()
        while (best := self._tried(up)) is None:
            yield self._spent()
            if not unbuilt or self._state.clock.stopped:
                return
            up = _flipped(up, unbuilt.pop())
        self._offer(best)
        yield self._spent()
        place = failures = 0
        while failures < len(order):
            other, place = _flipped(up, order[place % len(order)]), place + 1
            trial, failures = self._tried(other), failures + 1
            if trial and trial.beats(best):
                up, best, failures = other, trial, 1
                self._offer(best)
            yield self._spent()
        self._fit_to_nodes(up, best)
        yield self._spent()

    def _tried(self, up: Flags) -> _Trial | None:
        """Return None if traffic is stranded. The estimate knows node costs only roughly."""
        self._met.add(hash(up.tobytes()))
        with self._state.clock.phase(TOPOLOGIES):
            routing = self._means.router.route(np.where(up, np.inf, 0.0), GLANCE).routing
        if routing is None:
            return None
        equipment = self._menu.options.full_cost[self._menu.covering(routing.peak)] @ up
        overload = (routing.peak * (1 - EXACT_FIT) - self._top).clip(min=0.0).sum()
        return _Trial(float(overload), float(equipment + self._rate @ routing.peak), routing)

    def _offer(self, trial: _Trial) -> None:
        is_promising = trial.estimate <= self._least_estimate * _WORTH_FITTING
        if is_promising and self._menu.offer_covering(TOPOLOGIES, trial.routing) < np.inf:
            self._least_estimate = min(self._least_estimate, trial.estimate)

    def _fit_to_nodes(self, up: Flags, trial: _Trial) -> None:
        """Other options with the same capacity may spare a card or a chassis, or fit at all."""
        peak, clock = trial.routing.peak, self._state.clock
        is_promising = trial.estimate <= self._least_estimate * _WORTH_FITTING
        is_new = up.tobytes() not in self._fitted
        if trial.overload or not (self._state.nodes.equipped and is_promising and is_new):
            return
        self._fitted.add(up.tobytes())
        self._waiting.append(trial)
        chosen = self._menu.covering(peak)
        weight = np.ascontiguousarray(np.eye(len(up))[:, peak > 0] / peak[peak > 0])
        heat = 0.1 * self._menu.options.cost[chosen].mean()
        seed = int(self._random.integers(2**31))
        with clock.phase(TOPOLOGIES):
            cooling = Cooling(_MOVES_PER_LINK * len(up), heat, _MOST_WORK, seed, clock.flag)
            cost = anneal(self._costs, weight, chosen, cooling)
        if cost < self._costs.misfit:
            self._menu.offer_options(TOPOLOGIES, chosen, trial.routing)

    def _equip_exactly(self) -> int:
        """Let SCIP equip the best topology that waits, with mixes that the options leave out."""
        trial = min(self._waiting, key=lambda each: each.estimate)
        self._waiting = [each for each in self._waiting if each is not trial]
        state, links, peak = self._state, self._state.links, trial.routing.peak
        unit_rows = np.eye(len(peak))[peak > 0]
        # These rows hold in this topology alone, so they go to a pool that nobody shares.
        rows = list(map(CapacityRow, unit_rows, peak[peak > 0].tolist()))
        means = replace(self._means, pool=RowPool(state.horizon, links, rows, 0, False))
        lower, upper = np.zeros(len(links.most)), links.most.copy()
        lower[links.up] = upper[links.up] = trial.routing.topology
        with state.clock.phase(TOPOLOGIES):
            spent = work.SCIP_START + search_between(means, TOPOLOGIES, lower, upper).work
        self._exact_work += spent
        return spent + means.pool.work

    def _work(self) -> int:
        return self._means.router.work + int(self._costs.operations[0]) // OPERATIONS_IN_A_UNIT

    def _spent(self) -> int:
        before, self._charged = self._charged, self._work()
        return work.CALL + self._charged - before


def _flipped(up: Flags, link: int) -> Flags:
    other = up.copy()
    other[link] ^= True
    return other
