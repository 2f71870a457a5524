"""Time the concept study beside its cells solved one by one, or repeat the paper's two studies.

    python -m benchmarks.study speed [PATHS]
    python -m benchmarks.study findings [PATHS]

Both print the Markdown tables of docs/performance.md. The default is the examples.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from meshwright.analysis.evaluation import evaluate
from meshwright.analysis.study import compare, scenarios
from meshwright.analysis.study.cells import settled
from meshwright.analysis.study.findings import concept_spread, extra_cost, grouped
from meshwright.analysis.study.ordering import Ordering
from meshwright.analysis.study.schedule import solve_cells
from meshwright.analysis.study.spans import Span, are_equal, cost_span, is_below, written
from meshwright.formats.loading import load_instance
from meshwright.model.design import Design, Status
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor
from meshwright.model.scenario import FailureKind, Limits, Scenario, WorkingPaths
from meshwright.model.study import Cell, StudyPlan
from meshwright.planning.plan import plan
from meshwright.planning.precompiling import warm_up
from meshwright.planning.reasons.screening import graph_reasons

EXAMPLES = Path(__file__).parent.parent / "examples"
LINKS, NODES = (FailureKind.LINKS,), (FailureKind.NODES,)
PROVEN = Status.OPTIMAL, Status.INFEASIBLE
Row = Sequence[object]


def timed(work: Callable, *arguments):
    started = time.perf_counter()
    return work(*arguments), time.perf_counter() - started


def speed(instances: Sequence[Instance], limits: Limits) -> Iterator[Row]:
    """The reference is timed apart: nothing is easier, so it can take nothing from the cells."""
    yield (
        *("network", "cells settled", "solves", "one by one, s", "shared, s", "speed-up"),
        *("reference alone, s", "whole `compare`, s", "speed-up with reference"),
    )
    reference, *cells = scenarios(StudyPlan())
    for instance in instances:
        alone = [timed(plan, instance, scenario, limits) for scenario in cells]
        solved, shared = timed(solve_cells, instance, cells, limits, Monitor())
        _, unprotected = timed(plan, instance, reference, limits)
        study, whole = timed(compare, instance, StudyPlan(), limits)
        for cell, (design, _) in zip(study.cells, alone, strict=True):
            by_itself = settled(cell.scenario, [(cell.scenario, design)], Ordering.of(instance))
            spans = cost_span(cell), cost_span(by_itself)
            if is_below(*spans) or is_below(*spans[::-1]):
                raise SystemExit(f"{instance.name}: {spans} disagree for {cell.scenario}")
        apart = sum(seconds for _, seconds in alone)
        yield (
            instance.name,
            f"{sum(cell.status in PROVEN for cell in study.cells)} of {len(cells)}",
            len(solved),
            *(f"{apart:.1f}", f"{shared:.1f}", f"{apart / shared:.1f}"),
            *(f"{unprotected:.1f}", f"{whole:.1f}", f"{(apart + unprotected) / whole:.1f}"),
        )


def findings(instances: Sequence[Instance], limits: Limits) -> Iterator[Row]:
    """A case is one network, one set of failures and one scale, with a design for each concept."""
    both = StudyPlan(working_paths=tuple(WorkingPaths))
    studies = [compare(instance, both, limits).cells for instance in instances]

    def cases(axis: str, *weights: str) -> list[list[Cell]]:
        chosen = [[c for c in cells if c.scenario.working_paths in weights] for cells in studies]
        return [case for cells in chosen for case in grouped(cells, axis)]

    yield "finding", "the paper", "here"
    every = [cell for cells in studies for cell in cells]
    yield "Cells proven optimal or infeasible", "", share(c.status in PROVEN for c in every)

    joint = [case for case in cases("restoration", "joint") if all(map(has_design, case))]
    spreads = [concept_spread(case) for case in joint]
    yield "All three concepts cost the same", "68 of 90", share(map(costs_the_same, joint))
    yield "The spread exceeds 10%", "1 of 90", share(spread.low > 10 for spread in spreads)
    yield "The widest spread", "", extreme(max, spreads)

    by_failures = [{c.scenario.failures: c for c in case} for case in cases("failures", "joint")]
    pairs = [(case[NODES], case[LINKS]) for case in by_failures if has_design(case[LINKS])]
    cheaper = share(is_below(cost_span(nodes), cost_span(links)) for nodes, links in pairs)
    yield "Node failures are cheaper to survive than link failures", "mostly", cheaper
    pairs = [(c[LINKS], c[LINKS + NODES]) for c in by_failures if has_design(c[LINKS])]
    yield "Some optimum for link failures survives both", "often", share(map(costs_the_same, pairs))
    yield from design_findings(instances, studies, limits)

    extras, impossible = [], 0
    for base, *fixed in cases("working_paths", "joint", "length", "hops"):
        extras += [extra_cost(cell, base) for cell in fixed if has_design(cell)]
        impossible += has_design(base) * sum(cell.status is Status.INFEASIBLE for cell in fixed)
    yield "Paths fixed by length or hops: least extra cost", "0%", extreme(min, extras)
    yield "... most", "164%", extreme(max, extras)
    yield "... mean", "24%", extreme(fmean, extras)
    yield "... infeasible where joint paths are not", "", f"{impossible} cells"
    fixed = [case for case in cases("restoration", "length", "hops") if all(map(has_design, case))]
    yield "... all three concepts cost the same", "50 of 90", share(map(costs_the_same, fixed))

    weights = list(WorkingPaths)[1:]
    rivals = [case for case in cases("working_paths", *weights) if any(map(has_design, case))]
    for index, weight in enumerate(weights):
        beaten = share(
            any(is_below(cost_span(other), cost_span(case[index])) for other in case)
            for case in rivals
        )
        yield f"Another weight is cheaper than `{weight}`", "no weight is best throughout", beaten


def design_findings(
    instances: Sequence[Instance], studies: Sequence[Sequence[Cell]], limits: Limits
) -> Iterator[Row]:
    """What only designs can tell, from one for each concept at scale 1."""
    survives, unsplit = [], []
    for instance, cells in zip(instances, studies, strict=True):
        for cell in filter(has_design, cells):
            if cell.scenario == Scenario(cell.scenario.restoration, LINKS):
                design = plan(instance, cell.scenario, limits)
                harder = replace(cell.scenario, failures=LINKS + NODES)
                survives.append(evaluate(instance, design, harder).survives)
                unsplit += on_one_path(design)
    yield "The design found for link failures at scale 1 survives both", "often", share(survives)
    yield "Demands of these designs on a single working path", "most", share(unsplit)


def on_one_path(design: Design) -> list[bool]:
    demands = [path.demand for path in design.working]
    return [demands.count(demand) == 1 for demand in set(demands)]


def has_design(cell: Cell) -> bool:
    return cost_span(cell).high < math.inf


def costs_the_same(cells: Sequence[Cell]) -> bool:
    return are_equal(*map(cost_span, cells))


def share(outcomes) -> str:
    outcomes = list(outcomes)
    return f"{sum(outcomes):,} of {len(outcomes):,}"


def extreme(pick: Callable, spans: Sequence[Span]) -> str:
    return written(Span(*map(pick, zip(*spans, strict=True))), "%") if spans else "none"


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", choices=["speed", "findings"])
    parser.add_argument("paths", nargs="*", type=Path, help="files, or folders of JSON files")
    parser.add_argument("--time-limit", type=float, default=60.0, help="per cell (default: 60)")
    parser.add_argument("--threads", type=int, default=0, help="(default: all cores)")
    arguments = parser.parse_args(argv)
    files = [
        file
        for path in arguments.paths or [EXAMPLES]
        for file in (sorted(path.glob("*.json")) if path.is_dir() else [path])
    ]
    instances = [load_instance(file).instance for file in files]
    warm_up()
    graph_reasons(instances[0], Scenario())  # Imports networkx, which no side should pay for.
    table = speed if arguments.table == "speed" else findings
    limits = Limits(arguments.time_limit, threads=arguments.threads)
    for number, row in enumerate(table(instances, limits)):
        print("|", " | ".join(map(str, row)), "|", flush=True)
        if number == 0:
            print("|" + "---|" * len(row))


if __name__ == "__main__":
    main()
