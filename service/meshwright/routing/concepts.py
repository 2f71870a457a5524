"""What each restoration concept means, for the kernels."""

import numpy as np

from meshwright.model.scenario import Restoration
from meshwright_pricing.arrays import Ints
from meshwright_pricing.network import Concept


def concept_of(restoration: Restoration, ends: Ints, nodes: int) -> Concept:
    """Describe a concept on the graph of all candidate links."""
    chain_of_link, chain_of_node = np.full(len(ends), -1), np.full(nodes, -1)
    chains = _chains(ends, nodes) if restoration is Restoration.META_MESH else []
    for chain, (stops, links) in enumerate(chains):
        chain_of_link[links], chain_of_node[stops[1:-1]] = chain, chain
    anchors = np.array([(stops[0], stops[-1]) for stops, _ in chains], np.int64).reshape(-1, 2)
    return Concept(
        is_local=restoration in (Restoration.LINK, Restoration.META_MESH),
        frees_hit=restoration is Restoration.STUB_RELEASE,
        frees_all=restoration is Restoration.RESERVATION,
        chain_of_link=chain_of_link,
        chain_of_node=chain_of_node,
        anchors=anchors,
    )


def _chains(ends: Ints, nodes: int) -> list[tuple[list[int], list[int]]]:
    """List the nodes and links of each chain of degree-2 nodes between two different anchors."""
    around: list[list[tuple[int, int]]] = [[] for _ in range(nodes)]
    for link, (one, other) in enumerate(ends.tolist()):
        around[one].append((link, other))
        around[other].append((link, one))
    chains = []
    for anchor in range(nodes):
        for link, head in around[anchor] if len(around[anchor]) != 2 else []:
            stops, links = [anchor, head], [link]
            while len(around[stops[-1]]) == 2:
                onward, further = next(arc for arc in around[stops[-1]] if arc[0] != links[-1])
                links.append(onward)
                stops.append(further)
            if len(links) > 1 and anchor < stops[-1]:
                chains.append((stops, links))
    return chains
