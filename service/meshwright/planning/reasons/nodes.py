"""Nodes whose largest equipment falls short."""

from collections.abc import Iterator

import numpy as np

from meshwright.model.design import Reason
from meshwright.planning.reasons.ceilings import Ceilings
from meshwright.planning.reasons.cuts import CLEAR_SHORTFALL, demands_of
from meshwright.planning.reasons.wording import amount, at_ceiling, named
from meshwright.routing.problem import RoutingProblem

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


def short_nodes(problem: RoutingProblem, ceilings: Ceilings) -> Iterator[Reason]:
    """Yield the nodes that cannot end the links that their own traffic needs."""
    graph, traffic, states, _ = problem.network
    utilisation = problem.scenario.max_utilisation
    values = traffic.value * problem.unit * utilisation
    for index, node in enumerate(problem.instance.nodes):
        if node.id not in ceilings.nodes:
            continue
        ceiling = ceilings.nodes[node.id]
        is_own = (traffic.source == index) | (traffic.target == index)
        links = graph.link[graph.first[index] : graph.first[index + 1]]
        need, most, guarding = float(values @ is_own), ceiling.capacity * utilisation, []
        purpose = "for the traffic that ends there"
        alone = np.flatnonzero(np.isin(states.only_link, links))
        if most >= need * (1 - CLEAR_SHORTFALL) and len(alone) == len(links) > 1:
            # Summed over the failures of its k links, each link's capacity counts k - 1 times.
            restored = ~states.lost[alone] @ (values * traffic.share * is_own)
            need, guarding = float(restored.sum()) / (len(links) - 1), alone.tolist()
            purpose = f"to keep its traffic through the failure of any of its {len(links)} links"
        if most < need * (1 - CLEAR_SHORTFALL):
            demands = demands_of(problem, is_own)
            yield Reason(
                f'Node "{node.id}" needs links with room for {amount(need)} in all {purpose} '
                f"({named('demand', demands)}), but can have at most {amount(most)}"
                f"{at_ceiling(utilisation)}, limited by {ceiling.cause}: {amount(need - most)} "
                f"short. {_REMEDY}",
                tuple(problem.failures[state - 1].name for state in guarding),
                demands,
                tuple(problem.instance.links[link].id for link in sorted(links)),
                (node.id,),
                need - most,
            )
