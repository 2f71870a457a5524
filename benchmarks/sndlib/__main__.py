"""Solve any part of SNDlib from a folder of its networks, and hold it against published records.

    python -m benchmarks.sndlib FOLDER --model 'U-U-[ME]-N-C-A-N-N' --network 'nobel-*,polska'
    python -m benchmarks.sndlib FOLDER --problems problems.tsv --sample 150 --time-limit 15
    python -m benchmarks.sndlib FOLDER --records --time-limit 200

Each result is added to --output as it comes, and --resume skips what is there already.
The exit status is 1 if a solve failed, or if a result contradicts a record or the baseline.
"""

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from random import Random

from benchmarks.baseline.forms import obstacle
from benchmarks.measure import Worker, contradict, run_baseline, run_product, warm_product
from benchmarks.sndlib.library import Library, Problem, matching, read_problems
from benchmarks.sndlib.records import RECORDS, contradiction, record_table
from benchmarks.sndlib.results import (
    BASELINE,
    FAILED,
    NO_MODEL,
    OURS,
    Result,
    ResultFile,
    standing,
    summary,
)
from meshwright.formats.refusal import refusal
from meshwright.model.errors import InvalidInputError
from meshwright.model.scenario import Limits
from meshwright.model.validation import limits_problems


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.sndlib",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("folder", type=Path, help="holds NAME.txt or NAME.xml, at any depth")

    add = parser.add_argument_group("which problems").add_argument
    patterns = {"type": lambda text: text.split(","), "action": "extend", "metavar": "PATTERNS"}
    add("--network", help="names or shell patterns, parted by commas (default: all)", **patterns)
    add("--model", help="the same for models, such as 'D-B-?-N-C-A-N-[NS]'", **patterns)
    add("--problems", type=Path, metavar="FILE", help="lines of network and model (default: all)")
    add("--records", action="store_true", help="only those with a published record")
    add("--no-routing-cost", action="store_true", help="only networks that have no routing cost")
    add("--sample", type=int, metavar="N", help="a random N of those that are left")
    add("--seed", type=int, default=1, metavar="S", help="of the sample (default: 1)")
    add("--list", action="store_true", help="print the problems, and solve none")

    add = parser.add_argument_group("how to solve them").add_argument
    add("--time-limit", type=float, default=10.0, metavar="SECONDS", help="(default: 10)")
    add("--threads", type=int, default=0, metavar="N", help="(default: each solver's own choice)")
    add("--stop-at-gap", type=float, default=0.0, metavar="G", help="1 stops at the first design")
    add("--stop-near-record", type=float, metavar="G", help="stop within this share of a record")
    add("--memory-limit", type=float, default=4000.0, metavar="MB", help="(default: 4000)")
    add("--baseline", action="store_true", help="also run the compact MIP, under the same limits")
    add("--output", type=Path, default="build/sndlib.tsv", help="(default: %(default)s)")
    add("--resume", action="store_true", help="reuse its results that had the same limits")
    arguments = parser.parse_args(argv)
    if arguments.sample is not None and arguments.sample < 1:
        parser.error("--sample must be at least 1")
    return arguments


def chosen_problems(library: Library, arguments: argparse.Namespace) -> list[Problem]:
    listed = read_problems(arguments.problems) if arguments.problems else library.all_problems()
    if arguments.records:
        listed = [problem for problem in listed if problem in RECORDS]
    problems = matching(listed, arguments.network or ["*"], arguments.model or ["*"])
    problems = library.present(problems)
    if arguments.no_routing_cost:
        problems = library.without_routing_cost(problems)
    if not problems:
        networks = ", ".join(sorted(library.files))
        raise refusal(str(arguments.folder), f"no problem fits the filters. It holds {networks}")
    if arguments.sample and arguments.sample < len(problems):
        return sorted(Random(arguments.seed).sample(problems, arguments.sample))
    return problems


class Benchmark:
    """Gives the result for a problem and a solver: from the file, or else by solving."""

    def __init__(self, library: Library, arguments: argparse.Namespace) -> None:
        self._library, self._resume = library, arguments.resume
        self._limits = Limits(arguments.time_limit, arguments.stop_at_gap, arguments.threads)
        if problems := limits_problems(self._limits):
            raise InvalidInputError(problems)
        self._near_record = arguments.stop_near_record
        self._settings = f"time={arguments.time_limit:g} gap={arguments.stop_at_gap:g}"
        self._settings += f" threads={arguments.threads}"
        if self._near_record is not None:
            self._settings += f" record={self._near_record:g}"
        self._file = ResultFile(arguments.output)
        self._workers = {
            OURS: Worker(warm_product, arguments.memory_limit),
            BASELINE: Worker(most_megabytes=arguments.memory_limit),
        }

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()

    def result(self, problem: Problem, solver: str, progress: str) -> Result:
        known = self._file.get(problem, solver, self._settings) if self._resume else None
        result = known or self._solve(problem, solver)
        if not known:
            self._file.add(result)
        print(f"{progress} {result}{' (from the file)' if known else ''}", flush=True)
        return result

    def _solve(self, problem: Problem, solver: str) -> Result:
        try:
            imported = self._library.load(problem)
        except InvalidInputError as error:
            return Result(*problem, solver, self._settings, FAILED, note=str(error.problems[0]))
        instance, scenario = imported.instance, imported.scenario
        solve = run_product if solver == OURS else run_baseline
        if solver == BASELINE and (why_not := obstacle(instance, scenario)):
            return Result(*problem, solver, self._settings, NO_MODEL, note=why_not)
        if solver == OURS and self._near_record is not None and problem in RECORDS:
            total = RECORDS[problem].total * (1 + self._near_record)
            solve = partial(run_product, good_enough=total - imported.installed_cost)
        run = self._workers[solver].run(solve, instance, scenario, self._limits)
        return Result.of(problem, solver, self._settings, run, imported.installed_cost)


def report(ours: Sequence[Result], theirs: Sequence[Result]) -> bool:
    """Print the summary and the records, and return whether nothing is wrong."""
    pairs = [pair for pair in zip(ours, theirs, strict=False) if pair[1].status != NO_MODEL]
    print(f"\nMeshwright: {summary(ours)}")
    if theirs:
        print(f"Baseline: {summary(theirs)}", *standing(pairs), sep="\n")
    if table := record_table(ours):
        print("", *table, sep="\n")
    faults = [(result, result.note) for result in ours if result.status == FAILED]
    faults += [
        (one, "the solvers disagree") for one, other in pairs if contradict(one.run, other.run)
    ]
    for result in ours:
        if result.problem in RECORDS and (why := contradiction(result, RECORDS[result.problem])):
            faults.append((result, why))
    for result, why in faults:
        print(f"ERROR: {result.network} {result.model}: {why}", file=sys.stderr)
    return not faults


def run(arguments: argparse.Namespace) -> bool:
    library = Library(arguments.folder)
    problems = chosen_problems(library, arguments)
    if arguments.list:
        print("\n".join(map("\t".join, problems)))
        return True
    results: dict[str, list[Result]] = {OURS: [], BASELINE: []}
    benchmark = Benchmark(library, arguments)
    try:
        for number, problem in enumerate(problems, 1):
            for solver in (OURS, BASELINE) if arguments.baseline else (OURS,):
                progress = f"[{number}/{len(problems)}]"
                results[solver].append(benchmark.result(problem, solver, progress))
    finally:
        benchmark.close()
    return report(results[OURS], results[BASELINE])


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return 0 if run(parse_arguments(argv)) else 1
    except (InvalidInputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped. The same command with --resume goes on from here.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
