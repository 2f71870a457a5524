"""The rows of the table of concepts, for the kernels."""

from typing import assert_never

import numpy as np

from meshwright.model.concepts import Concept, Detour, Release
from meshwright_pricing.graph import network
from meshwright_pricing.graph.legs import leg_between
from meshwright_pricing.graph.network import DEDICATED, RESTORED, SHARED_BACKUP, Graph
from meshwright_pricing.support.arrays import Ints


def protection_of(concept: Concept) -> int:
    """Return how the kernels protect a commodity that has this concept."""
    match concept.detour:
        case Detour.NONE | Detour.AROUND_RUN | Detour.AROUND_CHAIN | Detour.END_TO_END:
            return RESTORED
        case Detour.FIXED_BACKUP:
            return DEDICATED if concept.backup_always_on else SHARED_BACKUP
        case _:
            assert_never(concept.detour)


def kernel_concept(concept: Concept, graph: Graph) -> network.Concept:
    """Describe what a scenario's concept does with restored commodities."""
    chain_of_link = np.full(len(graph.head) // 2, -1)
    chain_of_node, chain_leg = np.full(len(graph.first) - 1, -1), np.full(len(graph.head), -1)
    if concept.detour is Detour.AROUND_CHAIN:
        for chain, arcs in enumerate(_chains(graph)):
            start, end = graph.head[arcs[0] ^ 1], graph.head[arcs[-1]]
            chain_of_link[arcs >> 1], chain_of_node[graph.head[arcs[:-1]]] = chain, chain
            chain_leg[arcs] = leg_between(graph, start, end)
            chain_leg[arcs ^ 1] = leg_between(graph, end, start)
    return network.Concept(
        is_local=concept.is_local,
        frees_hit=concept.release is Release.HIT_PATHS,
        frees_all=concept.release is Release.EVERYTHING,
        chain_of_link=chain_of_link,
        chain_of_node=chain_of_node,
        chain_leg=chain_leg,
    )


def _chains(graph: Graph) -> list[Ints]:
    """List the arcs of each chain of degree-2 nodes between two different anchors.

    Degrees count all candidate links, also those that can have no capacity.
    """
    head = graph.head.tolist()
    leaving: list[list[int]] = [[] for _ in graph.first[1:]]
    for arc in range(len(head)):
        leaving[head[arc ^ 1]].append(arc)
    chains = []
    for anchor, starts in enumerate(leaving):
        if len(starts) == 2:
            continue
        for start in starts:
            arcs = [start]
            while len(onward := leaving[head[arcs[-1]]]) == 2:
                arcs.append(next(arc for arc in onward if arc != arcs[-1] ^ 1))
            if len(arcs) > 1 and anchor < head[arcs[-1]]:
                chains.append(np.array(arcs))
    return chains
