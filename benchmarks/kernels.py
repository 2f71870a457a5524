"""Time the pricing kernels beside the same work in networkx, and check that both agree.

    python -m benchmarks.kernels [NODESxLINKSxDEMANDS ...]

networkx gets its fastest way for each job, and its graphs are built outside the clock. Both sides
price under random weights in a quarter of the states, with the distances given.
"""

import argparse
import math
import re
import timeit
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import permutations

import networkx
import numpy as np

from benchmarks.networks import generated
from meshwright.model.instance import Instance
from meshwright.model.scenario import FailureKind, Restoration, Scenario
from meshwright.routing.problem import RoutingProblem, routing_problem
from meshwright_pricing.graph.shortest_paths import distances
from meshwright_pricing.pricing.exact_search import Effort
from meshwright_pricing.pricing.prices import Lengths, Prices
from meshwright_pricing.pricing.working_paths import Priced, price_working_paths

SIZES = ("15x24x105", "25x42x300", "50x88x600")
SPARE_HOPS = 1
"""A hop limit allows so many links more than the fewest."""

Work = Callable[[], object]


def distance_work(instance: Instance) -> tuple[Work, Work]:
    graph = routing_problem(instance, Scenario()).network.graph
    weight = np.random.default_rng(0).random(len(instance.links))
    by_arc, reference = weight[graph.channel], _weighted(graph, weight)
    pairs = np.divmod(np.arange(len(instance.nodes) ** 2), len(instance.nodes))

    def compiled():
        return distances(graph, by_arc, *pairs).reshape(len(instance.nodes), -1)

    def dijkstra():
        found = dict(networkx.all_pairs_dijkstra_path_length(reference))
        return [[found[one][other] for other in reference] for one in reference]

    return compiled, min(dijkstra, lambda: networkx.floyd_warshall_numpy(reference), key=_seconds)


def hop_limited_work(instance: Instance) -> tuple[Work, Work]:
    """`path` restoration: Dijkstra's algorithm, on layers of the graph if its path is too long."""
    graph = networkx.Graph((link.source, link.target) for link in instance.links)
    fewest = dict(networkx.all_pairs_shortest_path_length(graph))
    demands = [
        replace(d, hop_limit=fewest[d.source][d.target] + SPARE_HOPS) for d in instance.demands
    ]
    problem, prices = _priced(replace(instance, demands=tuple(demands)), Restoration.PATH)
    arrays, traffic, _, states, _, _ = problem.network
    plain, layered = _weighted(arrays, prices.normal), networkx.DiGraph()
    for one, other, data in plain.to_directed().edges(data=True):
        for hop in range(1, traffic.hops.max() + 1):
            layered.add_edge((one, hop), (other, hop - 1), link=data["link"])
            layered.add_edge((one, hop), (one, 0), link=-1)
    # The share of each state's detour that a link pays: a node's falls half on each side.
    pays = states.dead[prices.state] * np.where(states.only_link[prices.state] < 0, 0.5, 1)[:, None]
    restored = ~states.lost[prices.state]

    def in_networkx():
        reserved, found = prices.normal + prices.weight.sum(axis=0), []
        for index, each in enumerate(problem.commodities):
            detours = prices.distance[:, traffic.leg[index]] * restored[:, index]
            weights = [*(reserved + detours @ pays).tolist(), 0.0]

            def weight(_, __, data, weights=weights):
                return weights[data["link"]]

            price, path = networkx.bidirectional_dijkstra(plain, each.source, each.target, weight)
            if len(path) > traffic.hops[index] + 1:
                ends = (each.source, traffic.hops[index]), (each.target, 0)
                price, path = networkx.bidirectional_dijkstra(layered, *ends, weight)
            found.append(price)
        return found

    return _compiled_pricing(problem, prices), in_networkx


def turn_work(instance: Instance) -> tuple[Work, Work]:
    """`link` restoration: Dijkstra's algorithm on the graph of arcs, once for each source."""
    problem, prices = _priced(instance, Restoration.LINK)
    arrays, states, nodes = problem.network.graph, problem.network.states, len(instance.nodes)
    tables = prices.distance.reshape(-1, nodes, nodes)
    plain = _weighted(arrays, prices.normal)
    # A node's failure costs nothing where the demand ends there, and a simple path turns elsewhere.
    turns = dict(zip(states.only_node[prices.state].tolist(), tables, strict=True))
    weight = prices.normal + prices.weight.sum(axis=0)
    for link, distance in zip(states.only_link[prices.state], tables, strict=True):
        if link >= 0:
            weight[link] += distance[tuple(problem.ends[link])]
    arcs = networkx.DiGraph()
    for node, around in plain.adjacency():
        for other, data in around.items():
            arcs.add_edge(("from", node), (node, other), weight=float(weight[data["link"]]))
            arcs.add_edge((other, node), ("to", node), weight=0.0)
        for before, after in permutations(around, 2):
            turn = turns[node][before, after] if node in turns else 0.0
            step = float(weight[around[after]["link"]] + turn)
            arcs.add_edge((before, node), (node, after), weight=step)

    def in_networkx():
        sources = {each.source for each in problem.commodities}
        trees = {node: networkx.single_source_dijkstra(arcs, ("from", node)) for node in sources}
        return [trees[each.source][0]["to", each.target] for each in problem.commodities]

    return _compiled_pricing(problem, prices), in_networkx


JOBS = {
    "all distances": distance_work,
    "`path`, hop limits": hop_limited_work,
    "`link`, turn costs": turn_work,
}


def _weighted(graph, weight) -> networkx.Graph:
    result = networkx.empty_graph(len(graph.first) - 1)
    for link, (one, other) in enumerate(graph.head.reshape(-1, 2).tolist()):
        result.add_edge(one, other, link=link, weight=float(weight[link]))
    return result


def _priced(instance: Instance, concept: Restoration) -> tuple[RoutingProblem, Prices]:
    problem = routing_problem(instance, Scenario(concept, (FailureKind.LINKS, FailureKind.NODES)))
    graph, dead, random = (
        problem.network.graph,
        problem.network.states.dead,
        np.random.default_rng(0),
    )
    weight = random.random(dead.shape) * (random.random(dead.shape) < 0.2) * ~dead
    states = np.sort(random.choice(np.arange(1, len(dead)), len(dead) // 4, replace=False))
    pairs = np.divmod(np.arange(len(instance.nodes) ** 2), len(instance.nodes))
    by_arc = np.where(dead, np.inf, weight)[:, graph.channel]
    distance = np.array([distances(graph, by_arc[state].copy(), *pairs) for state in states])
    # Only a dead node is parted from the others, and no path is restored to it.
    distance[distance == np.inf] = 0.0
    lengths = Lengths(np.zeros(len(graph.head)), 1.0)
    return problem, Prices(weight[0], states, weight[states], distance, lengths)


def _compiled_pricing(problem: RoutingProblem, prices: Prices) -> Work:
    effort, count = Effort(0, np.zeros(1, np.bool_)), len(problem.routes)

    def compiled():
        priced = Priced(problem.routes.copy(), np.empty(count), np.empty(count))
        price_working_paths(problem.network, prices, effort, priced)
        return priced.found

    return compiled


def _seconds(work: Work) -> float:
    """Return the best of five runs, each of at least 20 ms."""
    number = math.ceil(0.02 / timeit.timeit(work, number=1))
    return min(timeit.repeat(work, number=number, repeat=5)) / number


def table(instances: list[Instance]) -> Iterator[str]:
    """Yield the lines of a markdown table."""
    yield "| work | network | kernel, ms | networkx, ms | ratio |"
    yield "|---|---|--:|--:|--:|"
    for name, job in JOBS.items():
        for instance in instances:
            compiled, in_networkx = job(instance)
            np.testing.assert_allclose(compiled(), in_networkx(), rtol=1e-9, err_msg=name)
            ours, theirs = 1e3 * _seconds(compiled), 1e3 * _seconds(in_networkx)
            yield f"| {name} | {instance.name} | {ours:.3f} | {theirs:.3f} | {theirs / ours:.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sizes", nargs="*", default=SIZES, help="NODESxLINKSxDEMANDS")
    instances = []
    for size in parser.parse_args().sizes:
        if not re.fullmatch(r"\d+x\d+x\d+", size):
            parser.error(f"{size} is no size such as 50x88x600")
        try:
            instances.append(generated(*map(int, size.split("x"))))
        except ValueError as error:
            parser.error(f"{size}: {error}")
    for line in table(instances):
        print(line, flush=True)


if __name__ == "__main__":
    main()
