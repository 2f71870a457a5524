"""A list of paths with their flows, as flat arrays."""

from typing import NamedTuple, cast

import numpy as np

from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.compiling import routine

STATE, COMMODITY, SOURCE, TARGET, BEGIN, END = range(6)
POOLED = cast(int, np.int64(-1))
"""The commodity of a restoration path that serves all traffic between its ends."""


class Flows(NamedTuple):
    """Working paths (in state 0) and restoration paths. `used` counts paths, then links.

    It counts on when the arrays are full, which tells the caller how much room it takes.
    """

    used: Ints
    entry: Ints  # [path, STATE to END]
    flow: Floats
    links: Ints


def new_flows(paths: int, links: int) -> Flows:
    """Allocate room for so many paths, with so many links in all."""
    entries = np.empty((paths, 6), np.int64)
    return Flows(np.zeros(2, np.int64), entries, np.empty(paths), np.empty(links, np.int64))


@routine
def has_overflowed(flows: Flows) -> bool:
    """Whether some paths found no room."""
    return bool(flows.used[0] > len(flows.flow) or flows.used[1] > len(flows.links))


@routine
def record(
    flows: Flows, state: int, commodity: int, source: int, target: int, path: Ints, flow: float
) -> None:
    """Append a path."""
    index, begin = flows.used[0], flows.used[1]
    flows.used[0], flows.used[1] = index + 1, begin + len(path)
    if has_overflowed(flows):
        return
    entry = flows.entry[index]
    entry[STATE], entry[COMMODITY], entry[SOURCE], entry[TARGET] = state, commodity, source, target
    entry[BEGIN], entry[END], flows.flow[index] = begin, begin + len(path), flow
    for position, link in enumerate(path):
        flows.links[begin + position] = link


def trimmed(flows: Flows) -> Flows:
    """Return a copy without the unused room."""
    paths, links = flows.used
    entry, flow = flows.entry[:paths].copy(), flows.flow[:paths].copy()
    return Flows(flows.used.copy(), entry, flow, flows.links[:links].copy())
