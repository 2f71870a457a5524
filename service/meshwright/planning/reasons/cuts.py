"""Links and cuts that are too small for their traffic even with the largest equipment."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from meshwright.accounting.clock import Clock
from meshwright.model.design import Reason
from meshwright.model.failures import FailureState
from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.instance import Demand
from meshwright.planning.reasons.ceilings import Ceilings, larger_equipment
from meshwright.planning.reasons.question import Question, largest_first
from meshwright.planning.reasons.wording import amount, at_ceiling, named, when
from meshwright_pricing.support.arrays import Flags, Floats

CLEAR_SHORTFALL = 1e-8
"""Relative. Less than this may be rounding, and is blamed on nothing."""

_ALL_CUTS_UP_TO = 13
"""Nodes."""
_EFFORT = 5 * 10**7
"""Bounds the number of cuts that are tried, times the square of the number of nodes."""


def overloaded_links(question: Question, ceilings: Ceilings) -> Iterator[Reason]:
    """Yield the links that fixed working paths overload in normal operation."""
    instance, utilisation = question.instance, question.scenario.max_utilisation
    for matrix, traffic in question.traffic.items() if question.fixed else ():
        fixed = fixed_paths(instance, question.scenario, traffic)
        flows: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for demand in question.demands:
            for path in fixed.get(demand.id, ()):
                tails = question.topology.nodes_along(demand.source, path.links)
                for link, tail in zip(path.links, tails, strict=False):
                    flows[link, tail if instance.directed else ""][demand.id] += path.flow
        for (link, tail), by_demand in flows.items():
            load, most = sum(by_demand.values()), ceilings.links[link] * utilisation
            if most < load * (1 - CLEAR_SHORTFALL):
                demands = largest_first(question.demands, by_demand)
                direction = f' from "{tail}"' * bool(tail)
                yield Reason(
                    f'Fixed working paths put {amount(load)} on link "{link}"{direction} '
                    f"({named('demand', demands)}{question.of_traffic(matrix)}), which can carry "
                    f"at most {amount(most)}{at_ceiling(utilisation)}: {amount(load - most)} "
                    f"short. {larger_equipment(ceilings, [link])}, or let the working paths be "
                    "optimised.",
                    demands=demands,
                    links=(link,),
                    shortfall=load - most,
                )


class Cuts:
    """Sets of nodes, and what the links that leave each can carry at most.

    In a large network only the balls around its nodes are tried, measured by the links' `length`.
    """

    def __init__(self, question: Question, ceilings: Ceilings, length: Floats | None = None):
        self._question, self._ceilings, instance = question, ceilings, question.instance
        node = {node.id: index for index, node in enumerate(instance.nodes)}
        ends = np.array([(node[e.source], node[e.target]) for e in instance.links]).reshape(-1, 2)
        self._source = np.array([node[demand.source] for demand in question.demands], np.intp)
        self._target = np.array([node[demand.target] for demand in question.demands], np.intp)
        sides = _candidates(len(node), ends, np.ones(len(ends)) if length is None else length)
        self._sides = np.concatenate([sides, ~sides]) if instance.directed else sides
        first, second = self._sides[:, ends[:, 0]], self._sides[:, ends[:, 1]]
        two_way = np.array([not link.one_way for link in instance.links], np.bool_)
        self._leaving = (first & ~second) | (second & ~first & two_way)
        self._usable = useful_ceilings(question, ceilings) * question.scenario.max_utilisation

    def short(
        self, matrices: Sequence[str], states: Sequence[FailureState | None], clock: Clock
    ) -> Iterator[Reason]:
        """Yield the cut that lacks the most in each state; None stands for normal operation."""
        question = self._question
        for state in states:
            found = []
            for matrix in matrices:
                if clock.stopped:
                    break
                needs = (
                    question.failure_needs(matrix, state)
                    if state
                    else question.normal_needs(matrix)
                )
                found += self._shortest(matrix, state, needs)
            if found:
                yield max(found, key=lambda reason: reason.shortfall or 0.0)

    def _shortest(
        self, matrix: str, state: FailureState | None, needs: Mapping[str, float]
    ) -> list[Reason]:
        question, sides = self._question, self._sides
        between = np.zeros((sides.shape[1],) * 2)
        np.add.at(between, (self._source, self._target), [needs[d.id] for d in question.demands])
        if not question.instance.directed:
            between = between + between.T
        dead = set(state.links if state else ())
        is_live = np.array([link.id not in dead for link in question.instance.links], np.bool_)
        need = ((sides @ between) * ~sides).sum(axis=1)
        have = self._leaving @ (self._usable * is_live)
        shortfall = np.where(have < need * (1 - CLEAR_SHORTFALL), need - have, 0.0)
        if not shortfall.any():
            return []
        # Candidates come smallest side first, which is the easiest to name.
        cut = int(np.argmax(shortfall >= shortfall.max() * (1 - 1e-12)))
        links = [
            question.instance.links[at].id for at in np.flatnonzero(self._leaving[cut] & is_live)
        ]
        figures = float(need[cut]), float(have[cut])
        return [self._reason(matrix, state, needs, sides[cut], links, *figures)]

    def _crossing(self, side: Flags) -> list[Demand]:
        starts, ends = side[self._source], side[self._target]
        crosses = starts & ~ends if self._question.instance.directed else starts != ends
        return [self._question.demands[at] for at in np.flatnonzero(crosses)]

    def _reason(
        self,
        matrix: str,
        state: FailureState | None,
        needs: Mapping[str, float],
        side: Flags,
        links: Sequence[str],
        need: float,
        have: float,
    ) -> Reason:
        question, instance = self._question, self._question.instance
        is_small = 2 * side.sum() <= len(side)
        nodes = tuple(instance.nodes[at].id for at in np.flatnonzero(side if is_small else ~side))
        ends = [named("node", nodes), "the rest of the network"]
        way = "between {} and {}".format(*ends)
        if instance.directed:
            way = "from {} to {}".format(*(ends if is_small else ends[::-1]))
        demands = largest_first(self._crossing(side), needs)
        has_backups = not state and any(needs[d] > question.traffic[matrix][d] for d in demands)
        occasion = when(state) if state else "in normal operation"
        return Reason(
            f"{occasion[0].upper()}{occasion[1:]}, {amount(need)} must pass {way} "
            f"({named('demand', demands)}{question.of_traffic(matrix)}"
            f"{', with 1+1 backups' * has_backups}), but {named('link', links)} can carry at most "
            f"{amount(have)}{at_ceiling(question.scenario.max_utilisation)}: "
            f"{amount(need - have)} short. {larger_equipment(self._ceilings, links)}, add a link "
            "across, or lower the traffic.",
            (state.name,) if state else (),
            demands,
            tuple(links),
            nodes,
            need - have,
        )


def useful_ceilings(question: Question, ceilings: Ceilings) -> Floats:
    """Return the links' ceilings, each cut down to more than any routing could put on it."""
    most_traffic = max(sum(traffic.values()) for traffic in question.traffic.values())
    enough = most_traffic * (1 + len(question.instance.nodes)) / question.scenario.max_utilisation
    return np.minimum(np.array(list(ceilings.links.values()), np.float64), enough)


def _candidates(nodes: int, ends: NDArray[np.intp], length: Floats) -> Flags:
    """Return the smaller side of each cut to try, as [cut, node]."""
    sides: Flags
    if nodes <= _ALL_CUTS_UP_TO:
        sides = (np.arange(1, 2 ** (nodes - 1))[:, None] >> np.arange(nodes) & 1).astype(np.bool_)
    else:
        distance = np.full((nodes, nodes), np.inf)
        np.fill_diagonal(distance, 0.0)
        np.minimum.at(distance, (ends[:, 0], ends[:, 1]), length)
        distance = np.minimum(distance, distance.T)
        for via in range(nodes):
            distance = np.minimum(distance, distance[:, via, None] + distance[via])
        # Around the ends of the longest links first: that is where a cut runs if the length is
        # the weight of a violated row.
        centres = dict.fromkeys(ends[np.argsort(-length, kind="stable")].ravel().tolist())
        balls = [distance[at] <= radius for at in centres for radius in np.unique(distance[at])]
        sides = np.array([*np.eye(nodes, dtype=np.bool_), *balls[: _EFFORT // nodes**2]])
    sides = np.unique(sides ^ (2 * sides.sum(axis=1) > nodes)[:, None], axis=0)
    return sides[np.argsort(sides.sum(axis=1), kind="stable")]
