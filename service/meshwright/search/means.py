"""What one thread searches with."""

from dataclasses import dataclass, replace
from typing import Self

from meshwright.master.continuous import tariff_for
from meshwright.master.node_offers import Fitting
from meshwright.master.pool import RowPool
from meshwright.routing.protocol import Router, Verdict
from meshwright.routing.routers import router_for_periods
from meshwright.search.state import SearchState
from meshwright.search.tuning import Tuning
from meshwright_pricing.support.arrays import Floats, Ints

ROUTING_CHECK, CUTSETS = "routing check", "cutset search"
"""Names in the statistics."""


@dataclass(frozen=True, slots=True)
class Means:
    """The shared state, and a pool and a router of the thread's own."""

    state: SearchState
    pool: RowPool
    router: Router
    tuning: Tuning

    @classmethod
    def new(cls, state: SearchState, seed: int, tuning: Tuning) -> Self:
        """Start with no rows of its own."""
        pool = RowPool(state.horizon, state.links, state.rows, seed, tuning.surviving_cuts)
        return cls(state, pool, router_for_periods(state.horizon.problems, state.clock), tuning)

    def with_new_router(self) -> Self:
        """Return the same, with a router that is warm for other points."""
        return replace(
            self, router=router_for_periods(self.state.horizon.problems, self.state.clock)
        )

    @property
    def work(self) -> int:
        """What the pool and the router have done so far."""
        return self.pool.work + self.router.work

    def find_cutsets(
        self, point: Floats, coverage: float, rounds: int = 1, seeds: Ints | None = None
    ) -> Ints:
        """Add the rows of cutsets that the point covers less than so many times; return them."""
        with self.state.clock.phase(CUTSETS):
            found = self.pool.search(point, coverage, rounds, seeds)
        self.state.clock.statistics.count(CUTSETS, len(found))
        return found

    def route(self, units: Floats, effort: float, fitting: Fitting | None = None) -> Verdict:
        """Route on the whole pieces of the units, as cheaply as continuous capacity allows.

        A fitting limits the linear capacity at its nodes.
        """
        state, links = self.state, self.state.links
        with state.clock.phase(ROUTING_CHECK):
            if links.has_continuous:
                tariff = tariff_for(state.horizon, links, units)
                if fitting:
                    tariff = replace(
                        tariff, node_room=state.nodes.room(units * ~links.is_continuous, fitting)
                    )
                verdict = self.router.route_cheaply(tariff, effort)
            else:
                verdict = self.router.route(links.exact_capacity(units), effort)
        state.clock.statistics.count(ROUTING_CHECK, len(verdict.rows))
        return verdict
