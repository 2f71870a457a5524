"""A routing problem as arrays. A path is an array of links, in order from its source."""

from typing import NamedTuple

from meshwright_pricing.arrays import Flags, Floats, Ints


class Graph(NamedTuple):
    """The arcs that leave node v are first[v] to first[v + 1]; each link has two."""

    first: Ints
    link: Ints
    head: Ints
    ends: Ints  # [link, 2]


class Traffic(NamedTuple):
    """The commodities. A fixed one keeps the working path that it starts with."""

    source: Ints
    target: Ints
    value: Floats
    share: Floats
    hops: Ints  # the most links of a working path
    fixed: Flags


class States(NamedTuple):
    """Operating states. State 0 is normal operation."""

    dead: Flags  # [state, link]
    lost: Flags  # [state, commodity]: not to be restored
    only_link: Ints  # the link, if the state is the failure of one link, else -1
    only_node: Ints  # likewise


class Concept(NamedTuple):
    """What a restoration concept does with the working paths."""

    is_local: bool  # it bridges runs of dead links, instead of joining the demand's ends
    frees_hit: bool  # a hit path frees all its links
    frees_all: bool  # every path does, and all surviving traffic is routed anew
    chain_of_link: Ints  # the chain that is bridged as a whole, or -1
    chain_of_node: Ints  # the chain that has the node in its interior, or -1
    anchors: Ints  # [chain, 2]


class Network(NamedTuple):
    """Everything that a routing depends on, but for the capacities."""

    graph: Graph
    traffic: Traffic
    states: States
    concept: Concept
