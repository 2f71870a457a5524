"""The routing check: capacities in, a routing or a violated inequality out."""

import numpy as np

from meshwright.model.errors import SolverFaultError
from meshwright.routing.clock import Clock
from meshwright.routing.decomposition import Decomposition, NumericalTroubleError
from meshwright.routing.mixed_sizes import CAREFUL_CHECKS
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.verdict import Verdict
from meshwright_pricing.arrays import Floats
from meshwright_pricing.flows import Flows, new_flows
from meshwright_pricing.state_flow import Scaling

_HOP_COST = 1e-5
"""Far below the cost of overload, far above the simplex method's tolerance."""


class RoutingCheck:
    """Checks capacities, in the problem's units, one vector after the other. Not thread-safe."""

    def __init__(self, problem: RoutingProblem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self._even = Scaling(np.ones(len(problem.instance.links)), False, 0.0)
        self._decomposition: Decomposition | None = None
        self._accepted: list[tuple[Floats, Flows]] = []
        self.work = 0
        """Grows with the effort spent, and does not depend on the machine."""

    def decide(self, capacity: Floats) -> Verdict:
        """Return a routing or violated rows. Only a stopped clock leaves the verdict empty."""
        try:
            return self._check(capacity, None)
        except NumericalTroubleError as error:
            trouble = error
        for careful_check in CAREFUL_CHECKS:
            try:
                return careful_check(self._problem, self._capped(capacity), self._clock)
            except NumericalTroubleError as error:
                trouble = error
        raise SolverFaultError(
            f"the routing check could neither route nor refute a design: {trouble}"
        )

    def attempt(self, capacity: Floats, rounds: int) -> Verdict:
        """Like `decide`, but give up after so many rounds, or where the answer is hard to get."""
        try:
            return self._check(capacity, rounds)
        except NumericalTroubleError:
            return Verdict()

    def shortest_routing(self, capacity: Floats, rounds: int) -> Flows | None:
        """Return the routing with the least flow times links, a vertex and so with few splits.

        Working paths come first, then each state's restoration. None if so many rounds fall short.
        """
        if not self._problem.commodities:
            return None
        scaling = self._even._replace(hop_cost=_HOP_COST)
        try:
            return (
                Decomposition(self._problem, scaling, self._clock)
                .run(self._capped(capacity), rounds)
                .flows
            )
        except NumericalTroubleError:
            return None

    def _check(self, capacity: Floats, rounds: int | None) -> Verdict:
        if not self._problem.commodities:
            return Verdict(new_flows(0, 0))
        for known, flows in self._accepted:
            if (capacity >= known).all():
                return Verdict(flows)
        decomposition = self._decomposition or Decomposition(self._problem, self._even, self._clock)
        # One that fails is not kept.
        self._decomposition, before = None, decomposition.work
        verdict = decomposition.run(self._capped(capacity), rounds)
        self._decomposition = decomposition
        self.work += decomposition.work - before
        if verdict.flows is not None:
            self._accepted = [(capacity.copy(), verdict.flows), *self._accepted[:7]]
        return verdict

    def _capped(self, capacity: Floats) -> Floats:
        return np.minimum(capacity, 2 * self._problem.most_load)
