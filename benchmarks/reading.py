"""Show how the time and memory of reading grow with a file's size, in each format.

    python -m benchmarks.reading [--network FILE] [--times 10]

The network is read once as it is and once as `--times` disjoint copies. Without `--network` it is
a generated one with the counts of SNDlib's brain, the library's network with the most demands.
Memory is measured as Linux reports it.
"""

import argparse
import json
import multiprocessing
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from xml.sax.saxutils import quoteattr

import networkx as nx
import psutil

from meshwright.formats.loading import load_instance
from meshwright.formats.saving import save
from meshwright.model.instance import Demand, Instance, Link, LinkEquipment, Location, Node

NODES, LINKS, DEMANDS = 161, 332, 14_311
WORST_GROWTH = 2
"""Growth counts as linear up to this factor beyond that of the size, for caches and noise."""


def generated() -> Instance:
    """Return a seeded network of brain's size."""
    chance = random.Random(1)
    names = [f"site{number}" for number in range(NODES)]
    pairs = chance.sample([(a, b) for a in names for b in names if a != b], DEMANDS)
    modules = (LinkEquipment("1G", 1e9, 136.5), LinkEquipment("10G", 1e10, 1044.25))
    return Instance(
        nodes=tuple(
            Node(n, Location(chance.uniform(6, 14), chance.uniform(48, 54))) for n in names
        ),
        links=tuple(Link(f"{a}_{b}", a, b, modules=modules) for a, b in pairs[:LINKS]),
        demands=tuple(Demand(f"{a}_{b}", a, b, chance.randrange(1, 10**6)) for a, b in pairs),
    )


def copies(instance: Instance, times: int) -> Instance:
    """Return disjoint copies of a network as one."""

    def copied(items):
        return tuple(
            replace(
                item, id=f"{item.id}.{n}", source=f"{item.source}.{n}", target=f"{item.target}.{n}"
            )
            for n in range(times)
            for item in items
        )

    nodes = (replace(node, id=f"{node.id}.{n}") for n in range(times) for node in instance.nodes)
    links, demands = copied(instance.links), copied(instance.demands)
    return Instance("copies", instance.catalog, tuple(nodes), links, demands)


def graph(instance: Instance) -> nx.MultiGraph:
    """Return a graph with an edge for each demand too, since graph files hold no traffic."""
    edges = [(item.source, item.target) for item in (*instance.links, *instance.demands)]
    return nx.MultiGraph(edges)


def net2plan(instance: Instance) -> Iterator[str]:
    """Yield the lines of a .n2p file."""
    yield "<network>"
    yield from (f"<node id={quoteattr(node.id)}/>" for node in instance.nodes)
    yield "<layer>"
    for number, link in enumerate(instance.links):
        ends = f"originNodeId={quoteattr(link.source)} destinationNodeId={quoteattr(link.target)}"
        yield f'<link id="{number}" {ends} capacity="1"/>'
    for demand in instance.demands:
        ends = f"ingressNodeId={quoteattr(demand.source)} egressNodeId={quoteattr(demand.target)}"
        yield f'<demand {ends} offeredTraffic="{demand.value}"/>'
    yield "</layer></network>"


def pyntm(instance: Instance) -> Iterator[str]:
    """Yield the lines of a pyNTM model."""
    yield "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tcapacity"
    yield from (f"{link.source}\t{link.target}\t1" for link in instance.links)
    yield "NODES_TABLE\nname"
    yield from (node.id for node in instance.nodes)
    yield "DEMANDS_TABLE\nsource\tdest\ttraffic"
    yield from (f"{one.source}\t{one.target}\t{one.value}" for one in instance.demands)


TEXT_WRITERS: dict[str, Callable[[Instance], Iterator[str]]] = {
    "GML": lambda instance: nx.generate_gml(graph(instance)),
    "GraphML": lambda instance: nx.generate_graphml(graph(instance)),
    "node-link JSON": lambda instance: iter([json.dumps(nx.node_link_data(graph(instance)))]),
    "Net2Plan": net2plan,
    "pyNTM": pyntm,
}
SUFFIXES = {
    "SNDlib native": ".txt",
    "SNDlib XML": ".xml",
    "JSON": ".json",
    "CSV folder": "",
    "workbook": ".xlsx",
    "GeoJSON": ".geojson",
}


def write(name: str, instance: Instance, folder: Path) -> Path:
    """Write a network in the format of this name."""
    path = folder / f"{name} {len(instance.demands)}{SUFFIXES.get(name, '')}"
    if name in SUFFIXES:
        save(path, instance)
    else:
        path.write_text("\n".join(TEXT_WRITERS[name](instance)), encoding="utf-8")
    return path


def _read(path: Path, tiny: Path, nodes: int) -> tuple[float, float]:
    load_instance(tiny)  # imports the reader
    before, start = psutil.Process().memory_info().rss, time.process_time()
    found = len(load_instance(path).instance.nodes)
    seconds = time.process_time() - start
    if found != nodes:
        raise ValueError(f"{path.name}: read {found} nodes of {nodes}")
    peak = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return seconds, (1024 * int(peak) - before) / 1e6


def measure(name: str, instance: Instance, folder: Path) -> tuple[float, float, float]:
    """Return the file's MB, and the CPU seconds and added MB of reading it in a new process."""
    path = write(name, instance, folder)
    tiny = write(name, replace(instance, links=instance.links[:1], demands=()), folder)
    size = sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return size / 1e6, *process.submit(_read, path, tiny, len(instance.nodes)).result()


def main() -> int:
    """Print the table, and fail if anything grows faster than linearly."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--network", help="a file to use in place of the generated network")
    parser.add_argument("--times", type=int, default=10)
    parser.add_argument("--formats", nargs="+", choices=[*SUFFIXES, *TEXT_WRITERS])
    arguments = parser.parse_args()
    network = load_instance(arguments.network).instance if arguments.network else generated()
    small, large = copies(network, 1), copies(network, arguments.times)
    print(f"| format | MB at {arguments.times}× | seconds | time ratio | added MB | memory ratio |")
    print("|---|---|---|---|---|---|")
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.formats or (*SUFFIXES, *TEXT_WRITERS):
            _, base_seconds, base_peak = measure(name, small, Path(folder))
            size, seconds, peak = measure(name, large, Path(folder))
            slower, larger = seconds / base_seconds, peak / base_peak
            worst = max(worst, slower, larger)
            figures = f"{size:.1f} | {seconds:.1f} | {slower:.1f} | {peak:.0f} | {larger:.1f}"
            print(f"| {name} | {figures} |", flush=True)
    return int(worst > WORST_GROWTH * arguments.times)


if __name__ == "__main__":
    sys.exit(main())
