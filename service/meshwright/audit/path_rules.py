"""The rules that one path must meet for its demand: hops, delay, admissible paths, whole flows."""

import math
from collections.abc import Sequence
from typing import assert_never

from meshwright.audit.topology import Topology
from meshwright.model.instance import Demand
from meshwright.model.scenario import Routing

_DELAY_SLACK = 1e-9
"""Relative: a sum of delays is exact but for this."""

_UNIT_SLACK = 1e-9
"""Relative: a whole number of routing units is exact but for this."""


def is_too_slow(delay: float, limit: float | None) -> bool:
    """Tell whether a sum of delays breaks a limit."""
    return limit is not None and delay > limit * (1 + _DELAY_SLACK)


def working_flaw(topology: Topology, demand: Demand, links: tuple[str, ...]) -> str:
    """Say why a path from the demand's source is no working path for it; "" if it is one."""
    if 0 < demand.hop_limit < len(links):
        return f"has {len(links)} links, over its hop limit"
    return _flaw(topology, demand, links, demand.max_delay_ms)


def spare_flaw(topology: Topology, demand: Demand, links: tuple[str, ...]) -> str:
    """Say why a path from the demand's source may not restore it; "" if it may."""
    return _flaw(topology, demand, links, demand.max_restored_delay_ms)


def _flaw(topology: Topology, demand: Demand, links: Sequence[str], limit: float | None) -> str:
    if limit is not None:
        delay = sum(topology.link_delay[link] for link in links)
        if is_too_slow(delay, limit):
            return f"takes {delay:.10g} ms, over its limit of {limit:.10g}"
    if demand.admissible_paths and all(links != path.links for path in demand.admissible_paths):
        return "is none of its admissible paths"
    return ""


def flow_flaw(flow: float, demand: Demand | None, routing: Routing) -> str:
    """Say why a path may not have this flow; "" if it may. Single paths are counted elsewhere."""
    if not 0 <= flow < math.inf:
        return f"has a flow of {flow}"
    match routing:
        case Routing.SPLIT | Routing.ECMP:
            return ""
        case Routing.SINGLE_PATH | Routing.INTEGER if demand is None:
            return f"names no demand, as it must under {routing} routing"
        case Routing.SINGLE_PATH:
            return ""
        case Routing.INTEGER:
            assert demand is not None
            if abs(math.remainder(flow, demand.routing_unit)) <= _UNIT_SLACK * flow:
                return ""
            return f"has a flow of {flow:.10g}, which is no multiple of {demand.routing_unit:.10g}"
        case _:
            assert_never(routing)


def needs_own_paths(demand: Demand) -> bool:
    """Tell whether restoration flow serves the demand only if it is in the demand's name."""
    return demand.max_restored_delay_ms is not None or bool(demand.admissible_paths)
