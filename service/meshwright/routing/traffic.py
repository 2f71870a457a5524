"""The commodities' limits and lists of paths, as the kernels' arrays."""

import math
from collections.abc import Sequence

import numpy as np

from meshwright.model.concepts import concept_for
from meshwright.model.delays import longest_delay
from meshwright.model.scenario import Restoration
from meshwright.routing.commodities import Commodity
from meshwright.routing.concepts import protection_of
from meshwright.routing.graph import Arcs, Numbering
from meshwright_pricing.graph.network import DETOUR, WORKING, Graph, Listed, Traffic
from meshwright_pricing.support.arrays import Floats, Ints


def traffic_of(
    commodities: Sequence[Commodity], values: Floats, restoration: Restoration, nodes: int
) -> Traffic:
    """Return the commodities as arrays."""
    rules = [each.rules for each in commodities]
    source = np.array([each.source for each in commodities], np.int64)
    target = np.array([each.target for each in commodities], np.int64)
    has_own_leg = [d.max_restored_delay_ms is not None or bool(d.admissible_paths) for d in rules]
    delays = [[_limit(d.max_delay_ms), _limit(d.max_restored_delay_ms)] for d in rules]
    return Traffic(
        source=source,
        target=target,
        value=values,
        share=np.array([d.restored_share for d in rules], np.float64),
        protection=np.array([protection_of(concept_for(d, restoration)) for d in rules], np.int64),
        leg=np.where(has_own_leg, nodes**2 + np.arange(len(rules)), source * nodes + target),
        hops=np.array([min(d.hop_limit or nodes, nodes - 1) for d in rules], np.int64),
        max_delay=np.array(delays, np.float64).reshape(-1, 2),
    )


def listed_paths(
    commodities: Sequence[Commodity], numbering: Numbering, graph: Graph, traffic: Traffic
) -> Listed:
    """Return the fixed and the admissible paths that can be built and obey the limits."""
    span, paths = np.full((len(commodities), 2, 2), -1), list[Arcs]()
    for index, commodity in enumerate(commodities):
        demand = commodity.rules
        is_reversed = numbering.node[demand.source] != commodity.source
        admissible = [numbering.arcs(demand, p.links, is_reversed) for p in demand.admissible_paths]
        working = admissible if commodity.path is None else [commodity.path]
        for role, choices in (WORKING, working), (DETOUR, admissible):
            if not choices:
                continue
            hops = traffic.hops[index] if role == WORKING else math.inf
            span[index, role, 0] = len(paths)
            paths += [
                arcs
                for arcs in choices
                if 0 < len(arcs) <= hops
                and graph.is_open[list(arcs)].all()
                and graph.delay[list(arcs)].sum() <= traffic.max_delay[index, role]
            ]
            span[index, role, 1] = len(paths)
    return listed_of(span, paths)


def listed_of(span: Ints, paths: Sequence[Arcs]) -> Listed:
    """Pack the paths that the spans refer to."""
    arcs = np.array([arc for path in paths for arc in path], np.int64)
    return Listed(span, np.cumsum([0, *map(len, paths)]), arcs)


def _limit(delay_ms: float | None) -> float:
    return math.inf if delay_ms is None else longest_delay(delay_ms)
