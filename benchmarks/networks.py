"""Seeded benchmark networks: generated ones of any size, and real topologies from TopoHub.

    python -m benchmarks.networks FOLDER 200x400x5000 topozoo/Abilene --seed 1

Traffic follows a gravity model and prices are invented. The largest leased line carries twice
the whole traffic, so a 2-connected network survives every single failure under every concept.
"""

import argparse
import math
import re
from collections.abc import Iterator
from itertools import combinations, count
from pathlib import Path
from random import Random

import networkx

from meshwright.formats.saving import save
from meshwright.model.instance import Catalog, Demand, Instance, Link, LinkEquipment, Node

STANDARD_SIZES = ((10, 16, 45), (15, 24, 105), (25, 42, 300), (50, 88, 600))
SIDE_KM = 1500
ECONOMY_OF_SCALE = 0.65
"""A line's price grows with its capacity to this power."""


def generated(nodes: int, links: int, demands: int, seed: int = 1) -> Instance:
    """Return a 2-connected network of random sites, with links mostly between neighbours."""
    from scipy.spatial import Delaunay

    pairs = nodes * (nodes - 1) // 2
    if not (3 <= nodes <= links <= pairs and 1 <= demands <= pairs):
        raise ValueError(f"{nodes} nodes take {nodes} to {pairs} links and 1 to {pairs} demands")
    random = Random(seed)
    sites = [(random.uniform(0, SIDE_KM), random.uniform(0, SIDE_KM)) for _ in range(nodes)]

    def distance(pair: tuple[int, int]) -> float:
        return math.dist(sites[pair[0]], sites[pair[1]])

    triangles = Delaunay(sites).simplices.tolist()
    graph = networkx.Graph(sorted(p for t in triangles for p in combinations(sorted(t), 2)))
    missing = max(0, links - graph.number_of_edges())
    graph.add_edges_from(sorted(networkx.non_edges(graph), key=distance)[:missing])
    for pair in sorted(graph.edges, key=lambda pair: -distance(pair) * random.uniform(1, 3)):
        if graph.number_of_edges() > links:
            graph.remove_edge(*pair)
            if not networkx.is_biconnected(graph):
                graph.add_edge(*pair)
    if graph.number_of_edges() > links:
        raise ValueError(f"these sites need {graph.number_of_edges()} links to stay 2-connected")
    edges = [(f"n{a}", f"n{b}", distance((a, b))) for a, b in sorted(map(sorted, graph.edges))]
    names = [f"n{index}" for index in range(nodes)]
    return _instance(f"generated-{nodes}x{links}x{demands}", names, edges, demands, random)


def from_topohub(key: str, seed: int = 1) -> Instance:
    """Return a TopoHub topology, such as "topozoo/Abilene", with traffic between all its nodes."""
    import topohub

    topology = topohub.get(key)
    names = [f"n{node['id']}" for node in topology["nodes"]]
    edges = [(f"n{e['source']}", f"n{e['target']}", e["dist"]) for e in topology["edges"]]
    return _instance(key.replace("/", "-"), names, edges, math.comb(len(names), 2), Random(seed))


def standard_set() -> Iterator[Instance]:
    """Yield the generated networks that the benchmark runs by default."""
    return (generated(*size) for size in STANDARD_SIZES)


def _instance(
    name: str, nodes: list[str], edges: list[tuple[str, str, float]], demands: int, random: Random
) -> Instance:
    size = {node: random.lognormvariate(0, 0.6) for node in nodes}
    traffic = tuple(
        Demand(f"{a}/{b}", a, b, float(math.ceil(8 * size[a] * size[b])))
        for a, b in sorted(random.sample(list(combinations(nodes, 2)), demands))
    )
    links = tuple(Link(f"{a}-{b}", a, b, float(max(1, round(km)))) for a, b, km in edges)
    catalog = _leased_lines(sum(demand.value for demand in traffic), len(links))
    return Instance(name, catalog, tuple(map(Node, nodes)), links, traffic)


def _leased_lines(traffic: float, links: int) -> Catalog:
    """Offer sizes from the series 1, 4, 10, 40, ..., from a link's even share of the traffic up."""
    lines: list[LinkEquipment] = []
    for capacity in (step * 10.0**power for power in count() for step in (1, 4)):
        if capacity >= traffic / links:
            factor = (capacity / lines[0].capacity) ** ECONOMY_OF_SCALE if lines else 1
            prices = float(round(1000 * factor)), float(round(10 * factor))
            lines.append(LinkEquipment(f"line-{capacity:.0f}", capacity, *prices))
        if capacity >= 2 * traffic:
            break
    return Catalog(link_designs=tuple(lines))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("networks", nargs="*", help="NODESxLINKSxDEMANDS, or a TopoHub key")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name in arguments.networks or ["x".join(map(str, size)) for size in STANDARD_SIZES]:
        try:
            if size := re.fullmatch(r"(\d+)x(\d+)x(\d+)", name):
                instance = generated(*map(int, size.groups()), arguments.seed)
            else:
                instance = from_topohub(name, arguments.seed)
        except ValueError as error:
            parser.error(f"{name}: {error}")
        except KeyError:
            parser.error(f"{name} is neither a size such as 50x88x600 nor a key of TopoHub")
        path = arguments.folder / f"{instance.name}.json"
        save(path, instance)
        print(path)


if __name__ == "__main__":
    main()
