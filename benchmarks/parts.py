"""Switch off each part of the solver in turn, and print what that costs as a Markdown table.

    python -m benchmarks.parts examples --restoration none,link --time-limit 20

Each solve has one thread, and as many run side by side as there are cores. "Time" is the geometric
mean over the cases of the time without the part over that with it; an unfinished solve counts
with the limit. "Gap" is the mean gap that is left.
"""

import argparse
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields
from itertools import product
from pathlib import Path
from statistics import fmean, geometric_mean

from benchmarks.solve import cases, concepts
from meshwright.cli.options import failure_kinds
from meshwright.model.design import Status
from meshwright.model.instance import Instance
from meshwright.model.scenario import Limits, Scenario
from meshwright.planning.plan import Knowledge, plan_with
from meshwright.planning.precompiling import available_cores, warm_up
from meshwright.search.tuning import Tuning

VARIANTS = [
    *(field.name for field in fields(Tuning)),
    # The three families overlap, so each is also measured as the only one.
    *("gub_covers+rounding", "bands+rounding", "bands+gub_covers", "bands+gub_covers+rounding"),
]


def solve(instance: Instance, scenario: Scenario, limit: float, off: str) -> tuple[float, float]:
    tuning = Tuning(**dict.fromkeys(filter(None, off.split("+")), False))
    began = time.perf_counter()
    design = plan_with(instance, scenario, Limits(limit, threads=1), None, Knowledge(), tuning)
    return (
        time.perf_counter() - began,
        1.0 if design.status is Status.NO_DESIGN_FOUND else design.gap,
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("paths", nargs="+", type=Path, help="files or folders")
    add("--restoration", type=concepts, default="none,link,stub-release")
    add("--failures", type=failure_kinds, default="links,nodes")
    add("--time-limit", type=float, default=20.0, metavar="SECONDS")
    add("--off", nargs="+", choices=VARIANTS, default=VARIANTS, metavar="PART")
    arguments = parser.parse_args()
    scenarios = [Scenario(concept, arguments.failures) for concept in arguments.restoration]
    work = list(product(cases(arguments.paths), scenarios))
    print("| switched off | time | gap |\n|---|--:|--:|")
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(available_cores(), spawn, initializer=warm_up) as pool:
        runs = {
            off: [pool.submit(solve, *case, arguments.time_limit, off) for case in work]
            for off in ("", *arguments.off)
        }
        for off, results in runs.items():
            pairs = zip(results, runs[""], strict=True)
            ratio = geometric_mean(run.result()[0] / full.result()[0] for run, full in pairs)
            gap = fmean(run.result()[1] for run in results)
            print(f"| {off or 'nothing'} | {ratio:.2f} | {gap:.2%} |", flush=True)


if __name__ == "__main__":
    main()
