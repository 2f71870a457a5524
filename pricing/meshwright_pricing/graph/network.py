"""A routing problem as arrays.

Link e has two arcs: 2e from its source to its target, and 2e + 1 back. So an arc's link is
arc >> 1, and its reverse is arc ^ 1. A path is an array of arcs, in order from its source.

Each arc loads a *channel*. Where both directions share a link's capacity they have one channel;
on a full-duplex link each has its own. Nothing else in the kernels depends on direction.

A *leg* is a way that restoration must find. With n nodes, leg a * n + b is any path from a to b,
and leg n * n + k is a path between the ends of commodity k that obeys its own limits.
"""

from typing import NamedTuple

from meshwright_pricing.support.arrays import Flags, FlagTable, Floats, FloatTable, IntCube, Ints
from meshwright_pricing.support.references import by_reference

RESTORED, SHARED_BACKUP, DEDICATED = range(3)
"""How a commodity is protected: by the network's concept, or by a backup for each working path."""
WORKING, DETOUR = 0, 1
"""The roles of a path. Restoration paths and backups are detours."""


@by_reference
class Graph(NamedTuple):
    """The arcs that leave node v are arc[first[v] : first[v + 1]], open or not."""

    first: Ints
    arc: Ints
    head: Ints  # [arc]; its tail is the head of its reverse
    is_open: Flags  # [arc]: false against a one-way link
    channel: Ints  # [arc]
    delay: Floats  # [arc]
    link_of: Ints  # [channel]
    is_directed: bool


@by_reference
class Traffic(NamedTuple):
    """The commodities."""

    source: Ints
    target: Ints
    value: Floats
    share: Floats  # of it that is restored
    protection: Ints
    leg: Ints  # between its ends
    hops: Ints  # the most links of a working path
    max_delay: FloatTable  # [commodity, role]


@by_reference
class Listed(NamedTuple):
    """The paths of commodities that may take no others. All of them obey the limits."""

    span: IntCube  # [commodity, role, 2]: the first path and the end; -1 if any path may be taken
    start: Ints  # path p is arcs[start[p] : start[p + 1]]
    arcs: Ints


@by_reference
class States(NamedTuple):
    """Operating states. State 0 is normal operation."""

    dead: FlagTable  # [state, link]
    lost: FlagTable  # [state, commodity]: not to be restored
    only_link: Ints  # the link, if the state is the failure of one link, else -1
    only_node: Ints  # likewise
    first_death: Ints  # link e is dead in the states death[first_death[e] : first_death[e + 1]]
    death: Ints


@by_reference
class Concept(NamedTuple):
    """What a restoration concept does with the working paths of RESTORED commodities."""

    is_local: bool  # it bridges runs of dead links, instead of joining the demand's ends
    frees_hit: bool  # a hit path frees all its links
    frees_all: bool  # every path does, and all surviving traffic is routed anew
    chain_of_link: Ints  # the chain that is bridged as a whole, or -1
    chain_of_node: Ints  # the chain that has the node in its interior, or -1
    chain_leg: Ints  # [arc]: between the anchors of its chain, in its direction


@by_reference
class Network(NamedTuple):
    """Everything that a routing depends on, but for the capacities. `legs` counts the legs."""

    graph: Graph
    traffic: Traffic
    listed: Listed
    states: States
    concept: Concept
    legs: int
