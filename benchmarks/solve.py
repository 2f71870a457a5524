"""Run Meshwright beside the baseline, and print a Markdown table.

    python -m benchmarks.solve examples --restoration link,path --failures links --time-limit 60

Times are seconds to the first design, to a gap of 1% and to the proof. "Speed-up" is the
baseline's time over ours to the same end; ">" means that the baseline ran out of time. "Behind"
says whether the baseline ended with a lower cost or a higher bound.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random

from benchmarks.baseline.forms import obstacle
from benchmarks.measure import (
    Run,
    Worker,
    behind,
    contradict,
    run_baseline,
    run_product,
    warm_product,
)
from meshwright.cli.options import failure_kinds
from meshwright.formats.loading import load_instance
from meshwright.formats.refusal import refusal
from meshwright.formats.values import UniqueNames
from meshwright.model.errors import InvalidInputError
from meshwright.model.instance import AdmissiblePath, Instance, TrafficMatrix
from meshwright.model.scenario import Limits, Restoration, Routing, Scenario, WorkingPaths
from meshwright.model.validation import instance_problems, limits_problems, scenario_problems

EXAMPLES = Path(__file__).parent.parent / "examples"
VARIATION = 0.3
"""The most by which a generated matrix differs from a demand's own value, relative."""
COLUMNS = (
    *("case", "restoration", "solver", "cost", "gap"),
    *("first", "to 1%", "proof", "total", "MB", "speed-up", "behind", "phases"),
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
    add("--routing", type=Routing, choices=list(Routing), default="split")
    add("--mirror", action="store_true", help="make it directed, with each demand in both ways")
    add("--matrices", type=int, default=1, metavar="N", help="add N - 1, each varied by up to 30%%")
    add("--seed", type=int, default=1, help="of the matrices (default: 1)")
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


def mirrored(instance: Instance) -> Instance:
    """Return the instance as a directed one, with a copy of each demand that runs backwards."""
    if instance.directed:
        raise refusal(instance.name, "is directed already. Leave out --mirror")
    names = UniqueNames()
    own = [names.take(demand.id) for demand in instance.demands]
    back = {name: names.take(f"{name} back") for name in own}
    copies = tuple(
        replace(
            demand,
            id=back[demand.id],
            source=demand.target,
            target=demand.source,
            admissible_paths=tuple(
                AdmissiblePath(path.links[::-1], path.id) for path in demand.admissible_paths
            ),
        )
        for demand in instance.demands
    )
    matrices = tuple(
        replace(matrix, values={**matrix.values, **{back[d]: v for d, v in matrix.values.items()}})
        for matrix in instance.matrices
    )
    return replace(instance, directed=True, demands=instance.demands + copies, matrices=matrices)


def with_matrices(instance: Instance, count: int, seed: int) -> Instance:
    """Add varied matrices, so that with the demands' own values there are `count`."""
    random = Random(seed)
    varied = tuple(
        TrafficMatrix(
            f"varied {number}",
            {d.id: d.value * (1 + random.uniform(-VARIATION, VARIATION)) for d in instance.demands},
        )
        for number in range(1, count)
    )
    return replace(instance, matrices=instance.matrices + varied)


def cells(run: Run) -> list[str]:
    def seconds(value: float | None) -> str:
        return "-" if value is None else f"{value:.2f}"

    return [
        ("failed" if run.fault else run.status.value) if run.cost is None else f"{run.cost:.10g}",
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


def print_row(row: Sequence[str]) -> None:
    padded = [*row, *[""] * (len(COLUMNS) - len(row))]
    print("|", " | ".join(cell.replace("|", "\\|") for cell in padded), "|", flush=True)


def compare(
    instance: Instance,
    scenario: Scenario,
    arguments: argparse.Namespace,
    workers: tuple[Worker, Worker],
) -> bool:
    """Print the rows of one case, and return whether our solve ended well and the solvers agree."""
    instance = mirrored(instance) if arguments.mirror else instance
    instance = with_matrices(instance, arguments.matrices, arguments.seed)
    limits = Limits(arguments.time_limit, arguments.gap, arguments.threads)
    problems = instance_problems(instance) + scenario_problems(instance, scenario)
    if problems := problems + limits_problems(limits):
        raise InvalidInputError(problems)
    ours, theirs = workers[0].run(run_product, instance, scenario, limits), None
    if arguments.baseline_factor:
        limits = replace(limits, time_limit=arguments.baseline_factor * ours.seconds)
    why_not = obstacle(instance, scenario)
    if not arguments.no_baseline and not why_not:
        theirs = workers[1].run(run_baseline, instance, scenario, limits)

    slowest = sorted(ours.phases.items(), key=lambda phase: -phase[1])
    phases = ", ".join(f"{name} {seconds:.2f}" for name, seconds in slowest)
    standing = ["", ""]
    if theirs and not theirs.fault:
        standing = [speed_up(ours, theirs, arguments.gap), ", ".join(behind(ours, theirs)) or "no"]
    print_row([instance.name, scenario.restoration, "Meshwright", *cells(ours), *standing, phases])
    if not arguments.no_baseline:
        print_row(["", "", "baseline", *(cells(theirs) if theirs else [why_not])])
    for run in filter(None, (ours, theirs)):
        if run.fault:
            print(f"{instance.name}: {run.fault}", file=sys.stderr)
    if theirs and contradict(ours, theirs):
        print(f"{instance.name}: the solvers disagree: {ours} and {theirs}", file=sys.stderr)
        return False
    return not ours.fault


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse_arguments(argv)
    base = Scenario(
        failures=arguments.failures,
        demand_scale=arguments.scale,
        working_paths=arguments.working_paths,
        routing=arguments.routing,
    )
    print(
        f"Failures: {', '.join(base.failures)}. Routing: {base.routing}. "
        f"Time limit: {arguments.time_limit:g} s.\n"
    )
    print_row(COLUMNS)
    print_row(["---"] * 3 + ["--:"] * (len(COLUMNS) - 5) + ["---"] * 2)
    try:
        with closing(Worker(warm_product)) as ours, closing(Worker()) as theirs:
            agreed = [
                compare(instance, replace(base, restoration=concept), arguments, (ours, theirs))
                for instance, concept in product(cases(arguments.paths), arguments.restoration)
            ]
    except InvalidInputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0 if agreed and all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
