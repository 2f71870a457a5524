"""What whole circuits, routers and nodes forbid, where traffic that splits freely would fit."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from functools import cache
from typing import assert_never

from meshwright.accounting.clock import Clock
from meshwright.audit.flows import FlowAudit
from meshwright.model.design import Design, Reason
from meshwright.model.failures import FailureState
from meshwright.model.instance import Demand
from meshwright.model.scenario import Routing
from meshwright.planning.reasons.ceilings import Ceilings, larger_equipment
from meshwright.planning.reasons.cuts import CLEAR_SHORTFALL
from meshwright.planning.reasons.question import Question, ids
from meshwright.planning.reasons.wording import amount, at_ceiling, named, when


def oversized_circuits(question: Question, ceilings: Ceilings, clock: Clock) -> Iterator[Reason]:
    """Yield, for the first state that has any, the circuits that are too large for every path."""
    sizes = {demand.id: _circuit(question, demand) for demand in question.demands}
    utilisation = question.scenario.max_utilisation

    @cache
    def too_small(size: float) -> frozenset[str]:
        least = size * (1 - CLEAR_SHORTFALL) / utilisation
        return frozenset(link for link, most in ceilings.links.items() if most < least)

    by_links = defaultdict(list)
    for demand in question.demands:
        if links := too_small(sizes[demand.id][0]) & question.topology.buildable:
            by_links[links].append(demand)
    for state in None, *question.states:
        stuck = []
        for links, demands in by_links.items():
            leads = question.topology.reach(links.union(state.links if state else ()))
            needed = (d for d in demands if not state or question.must_survive(d, state))
            stuck += [d for d in needed if not leads(d.source, d.target)]
        for demand in sorted(stuck, key=lambda demand: -sizes[demand.id][0]):
            size, matrix = sizes[demand.id]
            yield _circuit_reason(question, ceilings, demand, size, matrix, state, too_small(size))
        if stuck or clock.stopped:
            return


def _circuit(question: Question, demand: Demand) -> tuple[float, str]:
    """Return the largest piece of the demand that cannot split, and which traffic that is of."""
    routing = question.scenario.routing
    match routing:
        case Routing.SPLIT | Routing.ECMP:
            return 0.0, ""
        case Routing.INTEGER:
            return demand.routing_unit, ""
        case Routing.SINGLE_PATH:
            matrix = max(question.traffic, key=lambda name: question.traffic[name][demand.id])
            return question.traffic[matrix][demand.id], question.of_traffic(matrix)
        case _:
            assert_never(routing)


def _circuit_reason(
    question: Question,
    ceilings: Ceilings,
    demand: Demand,
    size: float,
    of_traffic: str,
    state: FailureState | None,
    too_small: frozenset[str],
) -> Reason:
    scenario, dead = question.scenario, state.links if state else ()
    inside = question.topology.hops_from(demand.source, too_small.union(dead))
    links = [
        link.id
        for link in question.instance.links
        if link.id in question.topology.buildable
        and link.id not in dead
        and (link.source in inside) != (link.target in inside)
        and (link.source in inside or not link.one_way)
    ]
    most = max(ceilings.links[link] for link in links) * scenario.max_utilisation
    return Reason(
        f"{question.name([demand])} cannot {f'survive {when(state)}' if state else 'be routed'}: "
        f"under {scenario.routing} routing it needs {amount(size)} in one piece{of_traffic}, but "
        f"every way between its ends crosses {'one of ' * (len(links) > 1)}{named('link', links)}, "
        f"which can carry at most {amount(most)}{at_ceiling(scenario.max_utilisation)}. "
        f"{larger_equipment(ceilings, links)}, or let the demand split into smaller parts.",
        (state.name,) if state else (),
        ids([demand]),
        tuple(links),
        shortfall=size - most,
    )


def last_reason(question: Question, ceilings: Ceilings) -> Reason:
    """Blame what is left, given that split traffic fits the largest equipment on every link."""
    routing = question.scenario.routing
    match routing:
        case Routing.SPLIT:
            return _node_rules(question, ceilings)
        case Routing.INTEGER | Routing.SINGLE_PATH:
            return _whole_circuits(question, ceilings)
        case Routing.ECMP:
            return _routers(question, ceilings)
        case _:
            assert_never(routing)


def _most_crowded(ceilings: Ceilings) -> tuple[str, ...]:
    def crowding(node: str) -> float:
        wanted = sum(ceilings.links[link.id] for link in ceilings.links_at[node])
        return wanted / ceilings.nodes[node].capacity if wanted else 0.0

    return tuple(sorted(ceilings.nodes, key=crowding, reverse=True))


def _node_rules(question: Question, ceilings: Ceilings) -> Reason:
    nodes = _most_crowded(ceilings)
    required = " and that required links must have" * any(
        link.required for link in question.instance.links
    )
    return Reason(
        "The largest equipment on every link would be enough, but the nodes cannot hold all the "
        f"link equipment that the traffic needs{required}: switching capacities, slots, card "
        "limits and interfaces forbid it together. The least room for their links is at "
        f"{named('node', nodes)}. Offer larger node designs or denser cards, or lower the traffic.",
        nodes=nodes,
    )


def _nodes_too(nodes: Sequence[str]) -> str:
    """Node rules may be to blame as well, or alone: nothing here tells that apart."""
    if not nodes:
        return ""
    return (
        " The nodes may be the limit, since they need not hold all that equipment at once; the "
        f"least room for their links is at {named('node', nodes)}."
    )


def _whole_circuits(question: Question, ceilings: Ceilings) -> Reason:
    nodes = _most_crowded(ceilings)
    return Reason(
        "The largest equipment on every link would be enough for traffic that splits freely, but "
        f"no equipment on offer holds the whole circuits of {question.scenario.routing} routing."
        f"{_nodes_too(nodes)} Offer larger equipment, make the circuits smaller, or use split "
        "routing.",
        nodes=nodes,
    )


def _routers(question: Question, ceilings: Ceilings) -> Reason:
    utilisation = question.scenario.max_utilisation
    flows = FlowAudit(question.instance, question.scenario, ceilings.links)
    deque(flows.faults(Design()), maxlen=0)
    excess = {link: load - ceilings.links[link] * utilisation for link, load in flows.peak.items()}
    links = sorted(
        (link for link, over in excess.items() if over > CLEAR_SHORTFALL * flows.peak[link]),
        key=lambda link: -excess[link],
    )
    example = ""
    if links:
        example = (
            f" With every link built, the routers send up to {amount(flows.peak[links[0]])} over "
            f'link "{links[0]}", which can carry at most '
            f"{amount(ceilings.links[links[0]] * utilisation)}{at_ceiling(utilisation)}."
        )
    nodes = _most_crowded(ceilings)
    return Reason(
        "The largest equipment on every link would be enough for the best routing, but under ECMP "
        f"the traffic does not fit, whichever links are built.{example}{_nodes_too(nodes)} Change "
        "the links' metrics, offer larger equipment, or use split routing (traffic engineering).",
        links=tuple(links),
        nodes=nodes,
    )
