"""Compare the planner with the oracle on a range of seeds: python -m tests.oracle.sweep 0 2000."""

import argparse
import sys
import time
import traceback
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from meshwright.model.design import Status
from meshwright.model.scenario import Limits
from meshwright.planning.growth import grow
from meshwright.planning.plan import plan
from meshwright.planning.precompiling import compile_once
from tests.oracle.comparison import Answer, assert_claims_hold, reference
from tests.oracle.families import FAMILIES, Case, family_of


def planned(case: Case, limits: Limits) -> Answer:
    """Return the planner's answer to a case."""
    if case.plan:
        return grow(case.instance, case.plan, case.scenario, limits)
    return plan(case.instance, case.scenario, limits)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, metavar="FIRST")
    parser.add_argument("end", type=int, metavar="LAST", help="the first seed that is left out")
    parser.add_argument(
        "--family",
        nargs="+",
        choices=FAMILIES,
        help="run every seed in each of these; by default the seeds go to all families in turn",
    )
    parser.add_argument("--cache", type=Path, help="a folder that keeps the oracle's answers")
    parser.add_argument("--oracle-only", action="store_true", help="only fill the cache")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=20, help="seconds for each case")
    parser.add_argument("--traceback", action="store_true", help="show where each failure arose")
    return parser.parse_args()


def selected(arguments: argparse.Namespace) -> Iterator[tuple[str, int]]:
    seeds = range(arguments.first, arguments.end)
    if arguments.family:
        return ((family, seed) for family in arguments.family for seed in seeds)
    return ((family_of(seed), seed) for seed in seeds)


def main() -> int:
    arguments = parse_arguments()
    limits = Limits(arguments.time_limit, threads=arguments.threads)
    if not arguments.oracle_only:
        compile_once()
    outcomes: Counter[str] = Counter()
    slowest = (0.0, "")
    for family, seed in selected(arguments):
        case = FAMILIES[family](seed)
        name = f"{family} {seed} ({case.scenario.restoration}, {case.scenario.routing})"
        try:
            started = time.process_time()
            answer = (
                reference(case, arguments.cache) if arguments.oracle_only else planned(case, limits)
            )
            slowest = max(slowest, (time.process_time() - started, name))
            if not arguments.oracle_only:
                assert_claims_hold(answer, case, arguments.cache)
            if answer.status in (Status.OPTIMAL, Status.INFEASIBLE):
                outcomes[answer.status] += 1
            else:
                outcomes["UNPROVEN"] += 1
                print(f"{name}: unproven, {answer.lower_bound} to {answer.cost}", flush=True)
        except Exception as error:  # A crash is a finding too, and the sweep goes on.
            outcomes["FAILED"] += 1
            print(f"{name}: {error!r}", flush=True)
            if arguments.traceback:
                traceback.print_exc()
    print(", ".join(f"{count} {outcome}" for outcome, count in sorted(outcomes.items())))
    print(f"{time.process_time():.0f} s of CPU; slowest: {slowest[0]:.2f} s, {slowest[1]}")
    return int(outcomes["FAILED"] + outcomes["UNPROVEN"] > 0)


if __name__ == "__main__":
    sys.exit(main())
