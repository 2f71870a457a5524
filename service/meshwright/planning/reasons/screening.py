"""Reasons for infeasibility that a graph search can tell, whatever the capacities."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from meshwright.model.design import Reason
from meshwright.model.failures import FailureState
from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.instance import Demand, Instance
from meshwright.model.scenario import Routing, Scenario, WorkingPaths
from meshwright.planning.reasons.question import Question, failure_reason, ids
from meshwright.planning.reasons.ways import Ways
from meshwright.planning.reasons.wording import its, when

_MOST_PAIRS = 10
"""Of the pairs of links that part demands, the worst are named and the rest counted."""


def graph_reasons(instance: Instance, scenario: Scenario) -> tuple[Reason, ...]:
    """Return reasons why no design exists, each sufficient alone. None found proves nothing."""
    return screen(Question(instance, scenario))


def screen(question: Question) -> tuple[Reason, ...]:
    """Return `graph_reasons` for a question."""
    leads = question.topology.reach(())
    joined = [d for d in question.demands if leads(d.source, d.target)]
    return (
        *_unmet_requirements(question.instance),
        *_apart(question, [d for d in question.demands if not leads(d.source, d.target)]),
        *_beyond_limits(question, joined),
        *_unbuildable_fixed_paths(question, joined),
        *_parted(question, joined),
        *_stranded(question, joined),
    )


def _unmet_requirements(instance: Instance) -> Iterator[Reason]:
    for index, link in enumerate(instance.links):
        is_offered = any(instance.link_offers(link)) or link.capacity_cost is not None
        if link.required and not link.installed_capacity and not is_offered:
            yield Reason(
                f'links[{index}] "{link.id}" is required, but no equipment is on offer for it. '
                "Offer some, or do not require it.",
                links=(link.id,),
            )


def _apart(question: Question, demands: Sequence[Demand]) -> Iterator[Reason]:
    if demands:
        yield Reason(
            f"{question.name(demands)} cannot be routed: no chain of links that can have capacity "
            f"joins {its(demands)} ends{_one_way(question)}. Add a link, or offer equipment "
            "on one.",
            demands=ids(demands),
        )


def _one_way(question: Question) -> str:
    return " in the direction of the traffic" * any(e.one_way for e in question.instance.links)


def _beyond_limits(question: Question, joined: Sequence[Demand]) -> Iterator[Reason]:
    """Demands with a way between their ends, but none on which they may work."""
    limited = [d for d in joined if d.hop_limit or d.max_delay_ms is not None or d.admissible_paths]
    allowed = fixed_paths(
        replace(question.instance, demands=tuple(limited)),
        Scenario(working_paths=WorkingPaths.HOPS),
        over=question.topology.buildable,
    )
    ways, causes = Ways(question.instance), defaultdict(list)
    for demand in limited:
        if not allowed[demand.id]:
            causes[_broken_limit(question, ways, demand)].append(demand)
    for cause, demands in causes.items():
        message = f"{question.name(demands)} cannot be routed: {cause.format(its=its(demands))}"
        yield Reason(message, demands=ids(demands))


def _broken_limit(question: Question, ways: Ways, demand: Demand) -> str:
    """Return the cause and the way out, with "{its}" for the pronoun."""
    hops = question.topology.hops_from(demand.source)[demand.target]
    if 0 < demand.hop_limit < hops:
        return (
            f"the shortest way between {{its}} ends has {hops} links, and {{its}} hop limit is "
            f"{demand.hop_limit}. Raise the limit, or add a more direct link."
        )
    fastest = ways.fastest(demand.source, demand.target, ())
    if fastest is not None and not ways.is_within(fastest, demand.max_delay_ms):
        return (
            f"the fastest way between {{its}} ends takes {ways.delay(fastest):.10g} ms, and "
            f"{{its}} max_delay_ms is {demand.max_delay_ms:.10g}. Raise the limit, or add a faster "
            "link."
        )
    if demand.admissible_paths:
        return (
            "each of {its} admissible paths breaks a hop or delay limit, or uses a link that can "
            "have no capacity. List another path, raise the limit, or offer equipment on the link."
        )
    return (
        f"no way between {{its}} ends meets both {{its}} hop limit of {demand.hop_limit} and "
        f"{{its}} max_delay_ms of {demand.max_delay_ms:.10g}. Raise one of them."
    )


def _unbuildable_fixed_paths(question: Question, joined: Sequence[Demand]) -> Iterator[Reason]:
    forced = defaultdict(list)
    for demand in joined:
        paths = question.fixed.get(demand.id, ())
        for link in dict.fromkeys(link for path in paths for link in path):
            if link not in question.topology.buildable:
                forced[link].append(demand)
    for link, demands in forced.items():
        yield Reason(
            f"{question.name(demands)} cannot be routed: {its(demands)} fixed working path uses "
            f'link "{link}", which can have no capacity. Offer equipment on the link, or let '
            "the working paths be optimised.",
            demands=ids(demands),
            links=(link,),
        )


def _parted(question: Question, joined: Sequence[Demand]) -> Iterator[Reason]:
    """Failures that part a demand's ends. A pair is blamed for what neither link does alone."""
    if question.scenario.allow_unprotected:
        return
    behind: dict[str, set[str]] = {}
    pairs = []
    for state in question.states:
        leads = question.topology.reach(set(state.links))
        parted = [
            d for d in joined if question.must_survive(d, state) and not leads(d.source, d.target)
        ]
        if state.name.startswith("links "):
            known = set().union(*(behind.get(link, ()) for link in state.links))
            if parted := [demand for demand in parted if demand.id not in known]:
                pairs.append((state, parted))
        elif parted:
            if state.name.startswith("link "):
                behind[state.links[0]] = set(ids(parted))
            yield _parted_reason(question, state, parted)
    pairs.sort(key=lambda pair: -sum(demand.value for demand in pair[1]))
    yield from (_parted_reason(question, *pair) for pair in pairs[:_MOST_PAIRS])
    if rest := pairs[_MOST_PAIRS:]:
        yield Reason(
            f"The ends of demands are parted by {len(rest):,} more of the pairs of links. Add "
            "routes, or pass --allow-unprotected to protect all that can be.",
            tuple(state.name for state, _ in rest),
            tuple(dict.fromkeys(d.id for _, demands in rest for d in demands)),
        )


def _parted_reason(question: Question, state: FailureState, demands: Sequence[Demand]) -> Reason:
    ends = f"{its(demands)} ends{_one_way(question)}"
    if state.name.startswith("link "):
        cause, remedy = f"{state.name} is the only way between {ends}", "a second route"
    elif state.name.startswith("links "):
        cause, remedy = f"every way between {ends} uses one of {state.name}", "a third route"
    else:
        cause, remedy = f"every way between {ends} runs through {state.name}", "a route around it"
    takes_shares = question.scenario.routing is not Routing.ECMP
    share = f"set {its(demands)} restored_share to 0, " * takes_shares
    return failure_reason(
        f"{question.name(demands)} cannot survive: {cause}. Add {remedy}, {share}or pass "
        "--allow-unprotected to protect all that can be.",
        state,
        demands,
    )


def _stranded(question: Question, joined: Sequence[Demand]) -> Iterator[Reason]:
    """Fixed paths with a stretch that cannot be bridged, although their ends stay joined."""
    local = [d for d in joined if d.id in question.fixed and question.concept(d).is_local]
    for state in question.states if local else ():
        dead = set(state.links)
        leads = question.topology.reach(dead)
        gaps: dict[str, tuple[str, str]] = {}
        for demand in local:
            if question.must_survive(demand, state) and leads(demand.source, demand.target):
                concept = question.concept(demand)
                for path in question.fixed[demand.id]:
                    for ends in question.topology.detour_ends(concept, demand.source, path, dead):
                        if not leads(*ends):
                            gaps.setdefault(demand.id, ends)
        if demands := [demand for demand in local if demand.id in gaps]:
            start, end = gaps[demands[0].id]
            yield failure_reason(
                f"{question.name(demands)} cannot survive on {its(demands)} fixed working path: "
                f"{when(state)}, {question.scenario.restoration} restoration needs a way from "
                f'"{start}" to "{end}", and there is none. Let the working paths be optimised, or '
                "use path restoration.",
                state,
                demands,
            )
