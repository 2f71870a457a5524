"""Paths, failure states and restoration ends, found by listing everything."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations
from typing import NamedTuple

from meshwright.model.instance import Demand, Instance, Link
from meshwright.model.scenario import Restoration, Scenario


class Path(NamedTuple):
    nodes: tuple[str, ...]
    links: tuple[str, ...]


class State(NamedTuple):
    name: str
    links: frozenset[str]
    nodes: frozenset[str]


def simple_paths(links: Sequence[Link], source: str, target: str) -> list[Path]:
    """Return every simple path from one node to another."""

    def extend(path: Path) -> Iterator[Path]:
        if path.nodes[-1] == target:
            yield path
            return
        for link in links:
            ends = link.source, link.target
            for here, there in [ends] if link.one_way else [ends, ends[::-1]]:
                if here == path.nodes[-1] and there not in path.nodes:
                    yield from extend(Path((*path.nodes, there), (*path.links, link.id)))

    return list(extend(Path((source,), ())))


def allowed_paths(links: Sequence[Link], demand: Demand) -> list[Path]:
    """Return the simple paths on which the demand may work."""
    return [
        path
        for path in simple_paths(links, demand.source, demand.target)
        if len(path.links) <= (demand.hop_limit or len(links))
        and suits(links, path, demand, demand.max_delay_ms)
    ]


def delay(links: Sequence[Link], path: Path) -> Fraction:
    """Return the exact delay of a path, in ms."""
    return sum(
        Fraction(str(e.length_km)) / 200 if e.delay_ms is None else Fraction(str(e.delay_ms))
        for e in links
        if e.id in path.links
    )


def suits(links: Sequence[Link], path: Path, demand: Demand, most_delay: float | None) -> bool:
    """Tell whether a path is admissible for the demand, and within a delay limit."""
    if demand.admissible_paths and path.links not in [p.links for p in demand.admissible_paths]:
        return False
    return most_delay is None or delay(links, path) <= most_delay * (1 + 1e-9)


def limits_spare_paths(demand: Demand) -> bool:
    """Tell whether some live path between the demand's ends may be unfit to restore it."""
    return bool(demand.admissible_paths) or demand.max_restored_delay_ms is not None


def shortest_path(instance: Instance, demand: Demand, rule: str) -> Path | None:
    """Return the lightest allowed path; of equals the shortest, then the first in link order."""
    length = {link.id: Fraction(str(link.length_km or 0)) for link in instance.links}
    mean = sum(length.values()) / len(length)
    weigh = {
        "length": lambda km: km,
        "hops": lambda km: 1,
        "squared": lambda km: (1 + km) ** 2,
        "cubed": lambda km: (1 + km) ** 3,
        "avoid-long": lambda km: km + (5 * max(length.values()) if km > mean else 0),
    }[rule]

    def rank(path: Path) -> tuple:
        weight = sum(weigh(length[link]) for link in path.links)
        return weight, len(path.links), [list(length).index(link) for link in path.links]

    return min(allowed_paths(instance.links, demand), key=rank, default=None)


def states(instance: Instance, scenario: Scenario) -> list[State]:
    """Return the distinct failure states."""
    families = {
        "links": [(f'link "{link.id}"', [link.id], []) for link in instance.links],
        "nodes": [(f'node "{node.id}"', [], [node.id]) for node in instance.nodes],
        "groups": [(f'risk group "{g.id}"', g.links, g.nodes) for g in instance.risk_groups],
    }
    kinds = set(scenario.failures)
    if "link-pairs" in kinds:
        kinds.add("links")
        families["link-pairs"] = [
            (f'links "{a.id}" and "{b.id}"', [a.id, b.id], [])
            for a, b in combinations(instance.links, 2)
        ]
    found: list[State] = []
    for kind, members in families.items():
        if kind not in kinds or scenario.restoration == "none":
            continue
        for name, links, nodes in members:
            dead = [
                e.id for e in instance.links if e.id in links or {e.source, e.target} & {*nodes}
            ]
            state = State(name, frozenset(dead), frozenset(nodes))
            if all(state[1:] != other[1:] for other in found):
                found.append(state)
    return found


@cache
def _chains(ends: tuple[tuple[str, str, str], ...]) -> list[set[str]]:
    """Return the maximal sets of links that are strung together by nodes of degree 2."""
    degree = Counter(node for _, *pair in ends for node in pair)
    found = [{link} for link, _, _ in ends]
    for node in [node for node, count in degree.items() if count == 2]:
        at_node = {link for link, *pair in ends if node in pair}
        merged = set().union(*(chain for chain in found if chain & at_node))
        found = [chain for chain in found if not chain & at_node] + [merged]
    return found


def restoration_ends(
    instance: Instance, restoration: Restoration, path: Path, state: State
) -> list[tuple[str, str]]:
    """Return the node pairs between which the state makes a surviving demand's path restore."""
    ends = [(path.nodes[0], path.nodes[-1])]
    if restoration == "reservation":
        return ends
    if restoration in ("path", "stub-release"):
        return ends if state.links & set(path.links) else []
    runs: list[set[str]] = []
    for before, link in zip((None, *path.links), path.links, strict=False):
        if link in state.links:
            if before not in state.links:
                runs.append(set())
            runs[-1].add(link)
    if restoration == "meta-mesh":
        for chain in _chains(tuple((e.id, e.source, e.target) for e in instance.links)):
            if chain <= set(path.links) and any(run <= chain for run in runs):
                runs = [run for run in runs if not run <= chain] + [chain]
    places = [[path.links.index(link) for link in run] for run in runs]
    return [(path.nodes[min(run)], path.nodes[max(run) + 1]) for run in places]
