"""ECMP under all link failures: beside pyNTM, and as a whole evaluation of a large network.

    python -m benchmarks.ecmp pyntm 50x88x600
    python -m benchmarks.ecmp large 500x1000

pyNTM pins an old networkx that it does not need: pip install --no-deps pyNTM==5.0.0
"""

import argparse
import contextlib
import io
import itertools
import resource
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

import meshwright
from benchmarks.networks import generated
from meshwright import Catalog, Demand, Design, Instance, Routing, Scenario
from meshwright.accounting.clock import Clock
from meshwright.model.failures import failure_states
from meshwright.planning.precompiling import warm_up
from meshwright.routing.ecmp.simulation import Simulation
from meshwright_pricing.support.arrays import Floats

ECMP = Scenario(routing=Routing.ECMP)
_AMPLE = 10**9


def routers(nodes: int, links: int, demands: int | None = None, seed: int = 1) -> Instance:
    """Return a live, directed network with many ties; by default with traffic between all pairs."""
    network, random = generated(nodes, links, 1, seed), Random(seed)
    pairs = list(itertools.permutations([node.id for node in network.nodes], 2))
    return replace(
        network,
        catalog=Catalog(),
        directed=True,
        links=tuple(
            replace(
                link,
                installed_capacity=_AMPLE,
                metric=(metric := random.randint(1, 3)),
                reverse_metric=random.choice([metric, metric, random.randint(1, 3)]),
            )
            for link in network.links
        ),
        demands=tuple(
            Demand(f"{source}>{target}", source, target, random.randint(1, 99))
            for source, target in (pairs if demands is None else random.sample(pairs, demands))
        ),
    )


def our_loads(instance: Instance) -> Floats:
    """Return [state, arc]: normal operation, and then the failure of each link."""
    simulation = Simulation.of_demands(instance, ECMP, failure_states(instance, ECMP))
    up = np.ones(len(instance.links), np.bool_)
    return np.vstack([batch.loads for batch in simulation.batches(up, 0, Clock())])


def pyntm_loads(instance: Instance) -> Floats:
    """Return the same, as pyNTM finds it."""
    import pyNTM

    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        file = Path(folder, "model.csv")
        file.write_text("\n".join(_model_lines(instance)))
        model = pyNTM.Model.load_model_file(str(file))
        loads = [_simulated(model, instance)]
        for link in instance.links:
            model.fail_interface(link.id, link.source)
            loads.append(_simulated(model, instance))
            model.unfail_interface(link.id, link.source)
    return np.array(loads)


def _simulated(model: Any, instance: Instance) -> list[float]:
    model.update_simulation()
    interfaces = {(each.name, each.node_object.name): each for each in model.interface_objects}
    arcs = [interfaces[e.id, end] for e in instance.links for end in (e.source, e.target)]
    return [0.0 if arc.failed else arc.traffic for arc in arcs]


def _model_lines(instance: Instance) -> Iterator[str]:
    yield "INTERFACES_TABLE"
    yield "node_object_name\tremote_node_object_name\tname\tcost\tcapacity\tcircuit_id"
    for number, link in enumerate(instance.links):
        back = link.reverse_metric or link.metric
        yield f"{link.source}\t{link.target}\t{link.id}\t{link.metric}\t{_AMPLE}\t{number}"
        yield f"{link.target}\t{link.source}\t{link.id}\t{back}\t{_AMPLE}\t{number}"
    yield "\nNODES_TABLE\nname\tlon\tlat"
    yield from (f"{node.id}\t0\t0" for node in instance.nodes)
    yield "\nDEMANDS_TABLE\nsource\tdest\ttraffic\tname"
    yield from (f"{d.source}\t{d.target}\t{d.value:.0f}\t{d.id}" for d in instance.demands)


def main() -> None:
    """Run one of the two benchmarks, and print CPU seconds."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("kind", choices=["pyntm", "large"])
    parser.add_argument("size", help="NODESxLINKS, with xDEMANDS unless all pairs have traffic")
    arguments = parser.parse_args()
    instance = routers(*map(int, arguments.size.split("x")))
    warm_up()
    began = time.process_time()
    if arguments.kind == "large":
        evaluation = meshwright.evaluate(instance, Design(), ECMP)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"survives: {evaluation.survives}, growth factor {evaluation.growth_factor:.4g}")
        print(f"{time.process_time() - began:.1f} s, peak memory {megabytes:.0f} MB")
        return
    ours = our_loads(instance)
    between = time.process_time()
    theirs = pyntm_loads(instance)
    own, other = between - began, time.process_time() - between
    print(f"Meshwright {own:.4f} s, pyNTM {other:.1f} s: {other / own:,.0f} times as fast")
    print(f"largest difference in a load: {np.abs(ours - theirs).max():.2g}")


if __name__ == "__main__":
    main()
