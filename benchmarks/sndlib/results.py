"""The results of a benchmark: a TSV file that grows row by row, and its summary."""

import csv
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from statistics import fmean

from benchmarks.measure import Run, behind
from benchmarks.sndlib.library import Problem
from meshwright.formats.refusal import refusal
from meshwright.model.design import Status

OURS, BASELINE = "meshwright", "baseline"
FAILED, NO_MODEL = "failed", "no-compact-model"
"""Statuses beside those of a design: the solve crashed or was ended, or was never started."""


@dataclass(frozen=True)
class Result:
    """One solve.

    Attributes:
        settings: The limits that it ran under. Only a result with the same ones is reused.
        total: SNDlib's total, which like `bound` includes the cost of installed capacity.
        gap: Relative to the cost without that constant.
    """

    network: str
    model: str
    solver: str
    settings: str
    status: str
    total: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    first_design: float | None = None
    peak_megabytes: float | None = None
    note: str = ""

    @classmethod
    def of(
        cls, problem: Problem, solver: str, settings: str, run: Run, constant: float
    ) -> "Result":
        def total(cost: float | None) -> float | None:
            return None if cost is None else cost + constant

        return cls(
            *problem,
            solver,
            settings,
            FAILED if run.fault else run.status.value,
            total(run.cost),
            total(run.bound),
            run.gap,
            round(run.seconds, 2),
            None if run.first_design is None else round(run.first_design, 2),
            round(run.peak_megabytes),
            " ".join(run.fault.split()),
        )

    @property
    def problem(self) -> Problem:
        return Problem(self.network, self.model)

    @property
    def run(self) -> Run:
        """What was reached, in SNDlib's totals."""
        has_run = self.status not in (FAILED, NO_MODEL)
        status = Status(self.status) if has_run else Status.NO_DESIGN_FOUND
        return Run(status, self.total, self.bound)

    def __str__(self) -> str:
        parts = [self.status]
        if self.total is not None:
            parts.append(f"total {self.total:.12g}, gap {self.gap:.2%}")
            parts.append(f"first design {self.first_design:.2f} s")
        if self.seconds is not None:
            parts.append(f"{self.seconds:.2f} s, {self.peak_megabytes:.0f} MB")
        parts += filter(None, [self.note])
        return f"{self.network} {self.model} {self.solver}: {', '.join(parts)}"


_COLUMNS = [column.name for column in fields(Result)]


class ResultFile:
    """Results by problem, solver and settings. Of two rows for the same, the later one counts."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._results: dict[tuple[Problem, str, str], Result] = {}
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists() or not path.stat().st_size:
            self._append(_COLUMNS)
        with path.open(encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file, "excel-tab")
        if header != _COLUMNS:
            raise refusal(str(path), "holds no results of this benchmark. Name another --output")
        for number, row in enumerate(rows, 2):
            try:
                network, model, solver, settings, status, *figures, note = row
                numbers = [float(cell) if cell else None for cell in figures]
                if len(row) != len(_COLUMNS):
                    raise ValueError(f"it has {len(row)} cells")
            except ValueError as error:
                cause = f"is no result: {error}. Delete the line to solve that problem again"
                raise refusal(f"{path}, line {number}", cause) from None
            self._remember(Result(network, model, solver, settings, status, *numbers, note))

    def get(self, problem: Problem, solver: str, settings: str) -> Result | None:
        return self._results.get((problem, solver, settings))

    def add(self, result: Result) -> None:
        self._append(astuple(result))
        self._remember(result)

    def _remember(self, result: Result) -> None:
        self._results[result.problem, result.solver, result.settings] = result

    def _append(self, row: Sequence[object]) -> None:
        with self._path.open("a", encoding="utf-8", newline="") as file:
            csv.writer(file, "excel-tab", lineterminator="\n").writerow(row)


def summary(results: Sequence[Result]) -> str:
    """Sum up one solver's results. A problem left with no answer counts as a gap of 100%."""
    solved = [result for result in results if result.status != NO_MODEL]
    if not solved:
        return "no problem was run"

    def gap(result: Result) -> float:
        if result.status == Status.INFEASIBLE:
            return 0.0
        return 1.0 if result.gap is None else result.gap

    def largest(column: str) -> float:
        return max(getattr(result, column) or 0 for result in solved)

    statuses = [result.status for result in solved]
    worst = max(solved, key=gap)
    return (
        f"{sum(result.run.proven for result in solved)} of {len(solved)} proven "
        f"({statuses.count(Status.INFEASIBLE)} infeasible), "
        f"{statuses.count(Status.NO_DESIGN_FOUND)} with no design, "
        f"{statuses.count(FAILED)} failed; "
        f"mean gap {fmean(map(gap, solved)):.2%}, "
        f"worst {gap(worst):.2%} ({worst.network} {worst.model}); "
        f"at most {largest('first_design'):.1f} s to the first design, "
        f"{largest('seconds'):.1f} s in all and {largest('peak_megabytes'):.0f} MB"
    )


def standing(pairs: Sequence[tuple[Result, Result]]) -> list[str]:
    """Say on which problems our result is behind the baseline's, and in what."""
    lines = [
        f"  {ours.network} {ours.model}: in {' and '.join(aspects)}"
        for ours, theirs in pairs
        if (aspects := behind(ours.run, theirs.run))
    ]
    return [f"Behind the baseline on {len(lines)} of {len(pairs)}", *lines]
