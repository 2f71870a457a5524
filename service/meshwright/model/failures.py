"""The failure states of a scenario."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from meshwright.model.concepts import concept_of
from meshwright.model.instance import Instance
from meshwright.model.scenario import FailureKind, Scenario


@dataclass(frozen=True, slots=True)
class FailureState:
    """Links and nodes that are down together. `links` includes those at the dead nodes."""

    name: str
    links: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()


def failure_states(instance: Instance, scenario: Scenario) -> tuple[FailureState, ...]:
    """Return the distinct states to survive: links, nodes, risk groups, then pairs of links."""
    if not concept_of(scenario.restoration).has_failures:
        return ()
    position = {link.id: index for index, link in enumerate(instance.links)}
    links_at = defaultdict(list)
    for link in instance.links:
        links_at[link.source].append(link.id)
        links_at[link.target].append(link.id)
    states: dict[tuple[frozenset[str], frozenset[str]], FailureState] = {}

    def add(name: str, links: Iterable[str], nodes: tuple[str, ...]) -> None:
        dead = frozenset(links).union(*(links_at[node] for node in nodes))
        state = FailureState(name, tuple(sorted(dead, key=position.__getitem__)), nodes)
        states.setdefault((dead, frozenset(nodes)), state)

    if {FailureKind.LINKS, FailureKind.LINK_PAIRS} & set(scenario.failures):
        for link in instance.links:
            add(f'link "{link.id}"', [link.id], ())
    if FailureKind.NODES in scenario.failures:
        for node in instance.nodes:
            add(f'node "{node.id}"', [], (node.id,))
    if FailureKind.GROUPS in scenario.failures:
        for group in instance.risk_groups:
            add(f'risk group "{group.id}"', group.links, tuple(dict.fromkeys(group.nodes)))
    if FailureKind.LINK_PAIRS in scenario.failures:
        for one, other in itertools.combinations(instance.links, 2):
            add(f'links "{one.id}" and "{other.id}"', [one.id, other.id], ())
    return tuple(states.values())
