"""Nodes whose largest equipment falls short."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from meshwright.model.design import Reason
from meshwright.model.failures import FailureState
from meshwright.model.instance import Demand
from meshwright.planning.reasons.ceilings import Ceilings
from meshwright.planning.reasons.cuts import CLEAR_SHORTFALL
from meshwright.planning.reasons.question import Question, largest_first
from meshwright.planning.reasons.wording import amount, at_ceiling, named

_REMEDY = "Offer it larger equipment, or lower its traffic."


def unmet_conditions(ceilings: Ceilings) -> Iterator[Reason]:
    """Yield what the nodes cannot hold even without traffic."""
    for node, ceiling in ceilings.nodes.items():
        if ceiling.capacity < (installed := ceilings.installed[node]) * (1 - CLEAR_SHORTFALL):
            yield Reason(
                f'The links of node "{node}" have {amount(installed)} of capacity installed, but '
                f"{ceiling.cause}, is {amount(ceiling.capacity)}. Offer it a larger design.",
                links=tuple(e.id for e in ceilings.links_at[node] if e.installed_capacity),
                nodes=(node,),
                shortfall=installed - ceiling.capacity,
            )
    for link, node in ceilings.misfits.items():
        yield Reason(
            f'Link "{link}" is required, but no design of node "{node}" has the switching capacity '
            "and the interfaces for any of its equipment. Offer the node larger equipment or the "
            "missing cards, or do not require the link.",
            links=(link,),
            nodes=(node,),
        )


def short_nodes(question: Question, ceilings: Ceilings) -> Iterator[Reason]:
    """Yield the nodes that cannot end the links that their own traffic needs."""
    starting, ending = defaultdict(list), defaultdict(list)
    for demand in question.demands:
        starting[demand.source].append(demand)
        ending[demand.target].append(demand)
    alone = {s.links[0]: s for s in question.states if len(s.links) == 1 and not s.nodes}
    normal = {matrix: question.normal_needs(matrix) for matrix in question.traffic}
    for node in ceilings.nodes:
        ways = {"ends": starting[node] + ending[node]}
        if question.instance.directed:
            ways = {"starts": starting[node], "ends": ending[node]}
        links = ceilings.links_at[node]
        guarding = [alone[link.id] for link in links if link.id in alone]
        if len(guarding) != len(links) or len(links) < 2:
            guarding = []
        for states in [], guarding:
            needs = [
                _need(question, demands, verb, matrix, normal[matrix], states)
                for verb, demands in ways.items()
                for matrix in question.traffic
            ]
            if reason := _short_node(question, ceilings, node, max(needs), states):
                yield reason
                break


class _Need(NamedTuple):
    """What a node's links must have room for in all, what for, and for which traffic."""

    amount: float
    purpose: str
    demands: tuple[str, ...]
    matrix: str


def _need(
    question: Question,
    demands: Sequence[Demand],
    verb: str,
    matrix: str,
    normal: Mapping[str, float],
    states: Sequence[FailureState],
) -> _Need:
    """Return the need in normal operation, or in the failures of all the node's links in turn."""
    traffic, named_demands = question.traffic[matrix], largest_first(demands, normal)
    if not states:
        backups = " and its 1+1 backups" * any(normal[d.id] > traffic[d.id] for d in demands)
        purpose = f"for the traffic that {verb} there{backups}"
        return _Need(sum(normal[d.id] for d in demands), purpose, named_demands, matrix)
    restored = sum(
        traffic[demand.id] * demand.restored_share
        for state in states
        for demand in demands
        if question.must_survive(demand, state)
    )
    purpose = f"to keep its traffic through the failure of any of its {len(states)} links"
    # Summed over the failures of its k links, each link's capacity counts k - 1 times.
    return _Need(restored / (len(states) - 1), purpose, named_demands, matrix)


def _short_node(
    question: Question, ceilings: Ceilings, node: str, need: _Need, states: Sequence[FailureState]
) -> Reason | None:
    ceiling, utilisation = ceilings.nodes[node], question.scenario.max_utilisation
    most = ceiling.capacity * utilisation
    if most >= need.amount * (1 - CLEAR_SHORTFALL):
        return None
    return Reason(
        f'Node "{node}" needs links with room for {amount(need.amount)} in all {need.purpose} '
        f"({named('demand', need.demands)}{question.of_traffic(need.matrix)}), but can have at "
        f"most {amount(most)}{at_ceiling(utilisation)}, limited by {ceiling.cause}: "
        f"{amount(need.amount - most)} short. {_REMEDY}",
        tuple(state.name for state in states),
        need.demands,
        tuple(link.id for link in ceilings.links_at[node]),
        (node,),
        need.amount - most,
    )
