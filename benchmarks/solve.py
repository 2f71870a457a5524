"""Run Meshwright beside the baseline, and print a Markdown table.

    python -m benchmarks.solve examples --restoration link,path --failures links --time-limit 60

Times are seconds to the first design, to a gap of 1% and to the proof. "Speed-up" is the
baseline's time over ours to the same end; ">" means that the baseline ran out of time.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from benchmarks.baseline import obstacle
from benchmarks.measure import Run, measure, run_baseline, run_product
from meshwright.cli.options import failure_kinds
from meshwright.formats.loading import load_instance
from meshwright.model.design import Status
from meshwright.model.errors import InvalidInputError
from meshwright.model.instance import Instance
from meshwright.model.scenario import Limits, Restoration, Scenario, WorkingPaths
from meshwright.model.validation import instance_problems, limits_problems, scenario_problems

EXAMPLES = Path(__file__).parent.parent / "examples"
AGREEMENT = 1e-5
COLUMNS = (
    *("case", "restoration", "solver", "cost", "gap"),
    *("first", "to 1%", "proof", "total", "MB", "speed-up", "phases"),
)


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("paths", nargs="*", type=Path, help="files or folders (default: examples and generated)")
    add("--restoration", type=concepts, default="none,link,path,stub-release,reservation")
    add("--failures", type=failure_kinds, default="links,nodes")
    add("--scale", type=float, default=1.0)
    add("--working-paths", type=WorkingPaths, choices=list(WorkingPaths), default="joint")
    add("--time-limit", type=float, default=60.0, metavar="SECONDS", help="(default: 60)")
    add("--gap", type=float, default=0.0)
    add("--threads", type=int, default=0, help="for both solvers (default: their own choice)")
    baseline = parser.add_mutually_exclusive_group().add_argument
    baseline("--no-baseline", action="store_true", help="run Meshwright alone")
    baseline("--baseline-factor", type=float, metavar="N", help="give it N times our time")
    return parser.parse_args(argv)


def concepts(text: str) -> list[Restoration]:
    return [Restoration(name) for name in text.split(",")]


def cases(paths: Sequence[Path]) -> Iterator[Instance]:
    """Yield the instances. A file in a folder that is no instance is named and passed over."""
    for path in paths or [EXAMPLES]:
        for file in sorted(path.glob("*.json")) if path.is_dir() else [path]:
            try:
                yield replace(load_instance(file).instance, name=file.stem)
            except InvalidInputError as error:
                if not path.is_dir():
                    raise
                print(f"skipped {file}: {error.problems[0]}", file=sys.stderr)
    if not paths:
        from benchmarks.networks import standard_set  # Kept out of the measured processes.

        yield from standard_set()


def cells(run: Run) -> list[str]:
    def seconds(value: float | None) -> str:
        return "-" if value is None else f"{value:.2f}"

    return [
        run.status.value if run.cost is None else f"{run.cost:.10g}",
        "-" if run.gap is None else f"{run.gap:.2%}",
        seconds(run.first_design),
        seconds(run.near_optimal),
        seconds(run.seconds if run.proven else None),
        seconds(run.seconds),
        f"{run.peak_megabytes:.0f}",
    ]


def speed_up(ours: Run, theirs: Run, gap: float) -> str:
    def finished(run: Run) -> bool:
        return run.proven or (run.gap is not None and run.gap <= gap)

    if not finished(ours):
        return f"<{theirs.seconds / ours.seconds:.2f}" if finished(theirs) else "-"
    return f"{'' if finished(theirs) else '>'}{theirs.seconds / ours.seconds:.1f}"


def contradict(one: Run, other: Run) -> bool:
    """Whether one run has a design that the other has proven impossible."""
    return any(
        found.cost is not None
        and (proof.status is Status.INFEASIBLE or found.cost < (proof.bound or 0) * (1 - AGREEMENT))
        for found, proof in ((one, other), (other, one))
    )


def print_row(row: Sequence[str]) -> None:
    padded = [*row, *[""] * (len(COLUMNS) - len(row))]
    print("|", " | ".join(cell.replace("|", "\\|") for cell in padded), "|", flush=True)


def compare(instance: Instance, scenario: Scenario, arguments: argparse.Namespace) -> bool:
    """Print the rows of one case, and return whether the solvers agree."""
    limits = Limits(arguments.time_limit, arguments.gap, arguments.threads)
    problems = instance_problems(instance) + scenario_problems(instance, scenario)
    if problems := problems + limits_problems(limits):
        raise InvalidInputError(problems)
    ours, theirs = measure(run_product, instance, scenario, limits), None
    if arguments.baseline_factor:
        limits = replace(limits, time_limit=arguments.baseline_factor * ours.seconds)
    if not arguments.no_baseline and not obstacle(scenario):
        theirs = measure(run_baseline, instance, scenario, limits)

    slowest = sorted(ours.phases.items(), key=lambda phase: -phase[1])
    phases = ", ".join(f"{name} {seconds:.2f}" for name, seconds in slowest)
    ratio = speed_up(ours, theirs, arguments.gap) if theirs else ""
    print_row([instance.name, scenario.restoration, "Meshwright", *cells(ours), ratio, phases])
    if not arguments.no_baseline:
        print_row(["", "", "baseline", *(cells(theirs) if theirs else [obstacle(scenario)])])
    if theirs and contradict(ours, theirs):
        print(f"{instance.name}: the solvers disagree: {ours} and {theirs}", file=sys.stderr)
        return False
    return True


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse_arguments(argv)
    base = Scenario(
        failures=arguments.failures,
        demand_scale=arguments.scale,
        working_paths=arguments.working_paths,
    )
    print(f"Failures: {', '.join(base.failures)}. Time limit: {arguments.time_limit:g} s.\n")
    print_row(COLUMNS)
    print_row(["---"] * 3 + ["--:"] * (len(COLUMNS) - 4) + ["---"])
    try:
        agreed = [
            compare(instance, replace(base, restoration=concept), arguments)
            for instance, concept in product(cases(arguments.paths), arguments.restoration)
        ]
    except InvalidInputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0 if agreed and all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
