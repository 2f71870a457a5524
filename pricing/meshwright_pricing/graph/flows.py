"""A list of paths with their flows, as flat arrays."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from meshwright_pricing.support.arrays import Floats, Ints, IntTable
from meshwright_pricing.support.compiling import inlined, routine
from meshwright_pricing.support.references import by_reference

STATE, COMMODITY, BEGIN, END = range(4)
POOLED = -1
"""The commodity of a restoration path that serves all traffic between its ends."""
BACKUP = -1
"""The state of a backup. It follows its working path, and has the restored share of its flow."""


@by_reference
class Flows(NamedTuple):
    """Working paths (in state 0), backups and restoration paths. `used` counts paths, then arcs.

    It counts on when the arrays are full, which tells the caller how much room it takes.
    """

    used: Ints
    entry: IntTable  # [path, STATE to END]
    flow: Floats
    arcs: Ints


def new_flows(paths: int, arcs: int) -> Flows:
    """Allocate room for so many paths, with so many arcs in all."""
    entries = np.empty((paths, 4), np.int64)
    return Flows(np.zeros(2, np.int64), entries, np.empty(paths), np.empty(arcs, np.int64))


def flows_of(paths: Iterable[tuple[int, int, Sequence[int], float]]) -> Flows:
    """Pack paths, each given as its state, commodity, arcs and flow."""
    entries, amounts = [], []
    arcs: list[int] = []
    for state, commodity, path, flow in paths:
        entries.append((state, commodity, len(arcs), len(arcs) + len(path)))
        amounts.append(flow)
        arcs.extend(path)
    return Flows(
        np.array([len(entries), len(arcs)], np.int64),
        np.array(entries, np.int64).reshape(-1, 4),
        np.array(amounts, np.float64),
        np.array(arcs, np.int64),
    )


def paths_of(flows: Flows) -> list[tuple[int, int, tuple[int, ...], float]]:
    """Undo `flows_of`."""
    arcs, count = flows.arcs.tolist(), flows.used[0]
    return [
        (state, commodity, tuple(arcs[begin:end]), flow)
        for (state, commodity, begin, end), flow in zip(
            flows.entry[:count].tolist(), flows.flow[:count].tolist(), strict=True
        )
    ]


@inlined
def path_at(flows: Flows, index: int) -> Ints:
    """Return the arcs of a path."""
    return flows.arcs[flows.entry[index, BEGIN] : flows.entry[index, END]]


@routine
def has_overflowed(flows: Flows) -> bool:
    """Whether some paths found no room."""
    return bool(flows.used[0] > len(flows.flow) or flows.used[1] > len(flows.arcs))


@routine
def record(flows: Flows, state: int, commodity: int, path: Ints, flow: float) -> None:
    """Append a path."""
    index, begin = flows.used[0], flows.used[1]
    flows.used[0], flows.used[1] = index + 1, begin + len(path)
    if has_overflowed(flows):
        return
    entry = flows.entry[index]
    entry[STATE], entry[COMMODITY], entry[BEGIN] = state, commodity, begin
    entry[END], flows.flow[index] = begin + len(path), flow
    for position, arc in enumerate(path):
        flows.arcs[begin + position] = arc


def trimmed(flows: Flows) -> Flows:
    """Return a copy without the unused room."""
    paths, arcs = flows.used
    entry, flow = flows.entry[:paths].copy(), flows.flow[:paths].copy()
    return Flows(flows.used.copy(), entry, flow, flows.arcs[:arcs].copy())
