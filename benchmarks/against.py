"""Time this checkout against another, or against a commit, on the same solves in one run.

    python -m benchmarks.against ../other examples --restoration link,path --rounds 3
    python -m benchmarks.against HEAD~3 examples/ring.json

Each side has one warm process, and they take turns to go first. A solve's time is its least over
the rounds, and a ratio is this checkout's over the other's. Solves that either side does not
finish are listed, but left out of the mean. The exit status is 1 if two proofs disagree.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import closing
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

from benchmarks.measure import Run, contradict
from benchmarks.solve import concepts
from meshwright.cli.options import failure_kinds
from meshwright.model.design import Status

ROOT = Path(__file__).resolve().parent.parent
SERVER = ROOT / "benchmarks" / "against_server.py"


class SideError(Exception):
    """A side cannot be run."""


class Timing(NamedTuple):
    run: Run
    cpu_seconds: float


class Side:
    """A warm process that solves with the code of a checkout; with none, that which is imported."""

    def __init__(self, checkout: Path | None) -> None:
        self._name, environment = str(checkout or "this checkout"), dict(os.environ)
        if checkout:
            folders = [str((checkout / folder).resolve()) for folder in ("service", "pricing")]
            environment["PYTHONPATH"] = os.pathsep.join(folders)
        self._process = subprocess.Popen(
            [sys.executable, "-P", SERVER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            text=True,
        )

    def solve(self, request: dict[str, Any]) -> Timing:
        print(json.dumps(request), file=self._process.stdin, flush=True)
        if not (line := self._process.stdout.readline()):
            raise SideError(f"the process of {self._name} ended with status {self._process.wait()}")
        answer = json.loads(line)
        if "refusal" in answer:
            raise SideError(f"{self._name} refuses {request['file']}: {answer['refusal']}")
        run = Run(Status(answer["status"]), answer["cost"], answer["bound"], answer["seconds"])
        return Timing(run, answer["cpu_seconds"])

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()


def checkout_of(name: str) -> Path:
    """Return a checkout's folder. A commit is unpacked under build/, where its kernels are kept."""
    if Path(name, "service", "meshwright").is_dir():
        return Path(name)
    git = ["git", "-C", str(ROOT)]
    asked = [*git, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{commit}}"]
    if not (commit := subprocess.run(asked, capture_output=True, text=True).stdout.strip()):
        raise SideError(f"{name} is neither a checkout of Meshwright nor a commit of this one")
    folder = ROOT / "build" / "against" / commit
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output([*git, "archive", commit, "service", "pricing"])
        draft = Path(tempfile.mkdtemp(dir=folder.parent))
        subprocess.run(["tar", "-x", "-C", draft], input=archive, check=True)
        draft.rename(folder)
    return folder


def fastest(sides: Sequence[Side], request: dict[str, Any], rounds: int, turn: int) -> list[Timing]:
    """Return each side's fastest solve."""
    timings: dict[Side, list[Timing]] = {side: [] for side in sides}
    for number in range(turn, turn + rounds):
        for side in sides[:: -1 if number % 2 else 1]:
            timings[side].append(side.solve(request))
    return [min(timings[side], key=lambda timing: timing.run.seconds) for side in sides]


def summary(pairs: Sequence[Sequence[Timing]]) -> str:
    proven = [(ours, other) for ours, other in pairs if ours.run.proven and other.run.proven]
    if not proven:
        return "No solve was finished by both sides."
    ratios = [ours.run.seconds / other.run.seconds for ours, other in proven]
    cpu_ratios = [ours.cpu_seconds / other.cpu_seconds for ours, other in proven]
    only = [sum(pair[side].run.proven for pair in pairs) - len(proven) for side in (0, 1)]
    return (
        f"Geometric mean over the {len(proven)} of {len(pairs)} solves that both finished: "
        f"{geometric_mean(ratios):.3f} in time (from {min(ratios):.2f} to {max(ratios):.2f}), "
        f"{geometric_mean(cpu_ratios):.3f} in CPU time. "
        f"Finished by this side alone: {only[0]}; by the other alone: {only[1]}."
    )


def cell(run: Run) -> str:
    if run.proven:
        return f"{run.seconds:.2f} s"
    return "no design" if run.gap is None else f"{run.gap:.2%} open"


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("other", help="the folder of a checkout, or a commit")
    add("paths", nargs="*", type=Path, help="instances, or folders of them (default: examples)")
    add("--restoration", type=concepts, default="none,link,path,stub-release,reservation")
    add("--failures", type=failure_kinds, default="links,nodes")
    add("--time-limit", type=float, default=60.0, metavar="SECONDS", help="(default: 60)")
    add("--threads", type=int, default=0, help="(default: each side's own choice)")
    add("--rounds", type=int, default=3, help="(default: 3)")
    arguments = parser.parse_args(argv)
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    return arguments


def compare(sides: Sequence[Side], arguments: argparse.Namespace) -> bool:
    """Print the table, and return whether the sides agree."""
    paths = arguments.paths or [ROOT / "examples"]
    files = [file for p in paths for file in (sorted(p.glob("*.json")) if p.is_dir() else [p])]
    print("| case | restoration | this | other | ratio |\n| --- | --- | --: | --: | --: |")
    pairs = []
    for turn, (file, concept) in enumerate(product(files, arguments.restoration)):
        request = {"file": str(file), "restoration": concept, "failures": arguments.failures}
        request |= {"time_limit": arguments.time_limit, "threads": arguments.threads}
        pairs.append(fastest(sides, request, arguments.rounds, turn))
        ours, other = (timing.run for timing in pairs[-1])
        ratio = f"{ours.seconds / other.seconds:.2f}" if ours.proven and other.proven else "-"
        if contradict(ours, other):
            ratio = f"**they disagree: costs {ours.cost} and {other.cost}**"
        print(f"| {file.stem} | {concept} | {cell(ours)} | {cell(other)} | {ratio} |", flush=True)
    print(f"\n{summary(pairs)}")
    return not any(contradict(ours.run, other.run) for ours, other in pairs)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse_arguments(argv)
    try:
        checkout = checkout_of(arguments.other)
        with closing(Side(None)) as ours, closing(Side(checkout)) as other:
            return 0 if compare((ours, other), arguments) else 1
    except SideError as error:
        print(error, file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
