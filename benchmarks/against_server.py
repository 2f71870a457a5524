"""One side of `against`: solves the requests on standard input, a line of JSON each.

It runs with another version's packages, and so uses only what `meshwright` has always exported.
"""

import functools
import json
import sys
import time
from typing import Any

import meshwright


@functools.cache
def warm_up(file: str) -> meshwright.Instance:
    """Read an instance, and solve it briefly, so that compiling and loading are not timed."""
    instance = meshwright.load(file)
    meshwright.solve(instance, limits=meshwright.Limits(time_limit=0.3))
    return instance


def answer(request: dict[str, Any]) -> dict[str, Any]:
    instance = warm_up(request["file"])
    scenario = meshwright.Scenario(
        meshwright.Restoration(request["restoration"]),
        tuple(map(meshwright.FailureKind, request["failures"])),
    )
    limits = meshwright.Limits(request["time_limit"], threads=request["threads"])
    started, cpu_started = time.perf_counter(), time.process_time()
    design = meshwright.solve(instance, scenario, limits)
    return {
        "seconds": time.perf_counter() - started,
        "cpu_seconds": time.process_time() - cpu_started,
        "status": design.status,
        "cost": design.cost if design.found else None,
        "bound": design.lower_bound,
    }


if __name__ == "__main__":
    for line in sys.stdin:
        try:
            print(json.dumps(answer(json.loads(line))), flush=True)
        except ValueError as error:  # Bad input, or a concept that this version lacks.
            print(json.dumps({"refusal": str(error)}), flush=True)
