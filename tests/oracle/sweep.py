"""Compare the planner with the oracle on a range of seeds: python -m tests.oracle.sweep FROM TO."""

import argparse
import sys
import time
import traceback
from collections import Counter

from meshwright.model.scenario import Limits
from meshwright.planning.plan import plan, warm_up
from tests.oracle.comparison import assert_matches_oracle
from tests.oracle.random_cases import random_case, speck_case


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, metavar="FROM")
    parser.add_argument("end", type=int, metavar="TO", help="the first seed that is left out")
    parser.add_argument("--specks", action="store_true", help="mix demands of 0.001 and 1e9")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each case")
    parser.add_argument("--traceback", action="store_true", help="show where each failure arose")
    arguments = parser.parse_args()
    limits = Limits(arguments.time_limit, threads=arguments.threads)
    warm_up()
    outcomes: Counter[str] = Counter()
    slowest = (0.0, arguments.first)
    for seed in range(arguments.first, arguments.end):
        if arguments.specks:
            instance, stand_in, scenario = speck_case(seed)
        else:
            instance, scenario = random_case(seed)
            stand_in = instance
        try:
            started = time.perf_counter()
            design = plan(instance, scenario, limits)
            slowest = max(slowest, (time.perf_counter() - started, seed))
            assert_matches_oracle(design, stand_in, scenario)
            outcomes[design.status] += 1
        except Exception as error:  # A crash is a finding too, and the sweep goes on.
            outcomes["FAILED"] += 1
            print(f"seed {seed}, {scenario.restoration}: {error!r}", flush=True)
            if arguments.traceback:
                traceback.print_exc()
    print(", ".join(f"{count} {outcome}" for outcome, count in sorted(outcomes.items())))
    print(f"slowest solve: {slowest[0]:.2f} s, seed {slowest[1]}")
    return int(outcomes["FAILED"] > 0)


if __name__ == "__main__":
    sys.exit(main())
