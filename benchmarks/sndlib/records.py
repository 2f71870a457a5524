"""The best costs that have been published for SNDlib's problems, and how results stand to them."""

from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.sndlib.library import Problem
from benchmarks.sndlib.results import Result
from meshwright.model.design import OPTIMALITY_GAP, Status


class Record(NamedTuple):
    """SNDlib's total for the best known design, and the published lower bound if there is one."""

    total: float
    bound: float | None
    source: str


def _optimal(total: float, source: str) -> Record:
    return Record(total, total, source)


_BENDERS = "as quoted by BendersNetworkDesign.jl"
RECORDS = {
    Problem("cost266", "U-U-E-N-C-A-N-N"): _optimal(25148940.56, "MIPLIB"),
    Problem("dfn-bwin", "D-B-E-N-C-A-N-N"): Record(73623.79, None, "MIPLIB 2017, open"),
    Problem("dfn-gwin", "U-U-M-N-C-A-N-N"): _optimal(38752, "MIPLIB"),
    Problem("france", "U-U-M-N-C-A-N-N"): _optimal(20200, _BENDERS),
    Problem("france", "U-U-M-N-C-A-N-U"): _optimal(33400, _BENDERS),
    Problem("germany50", "D-B-M-N-C-A-N-N"): _optimal(473840, "SCIP's test sets"),
    Problem("germany50", "U-U-M-N-C-A-N-N"): _optimal(628490, "MIPLIB"),
    Problem("janos-us", "D-D-M-N-C-A-N-N"): Record(1493215, 1490593, "a SCIP log in GregorCH/ipet"),
    Problem("newyork", "U-U-M-N-C-A-N-U"): Record(1286518, None, _BENDERS),
    Problem("ta1", "U-U-M-N-C-A-N-N"): _optimal(7518328.2, "MIPLIB"),
    Problem("ta2", "U-U-E-N-C-A-N-N"): _optimal(37871728.59, "MIPLIB"),
    Problem("zib54", "U-U-E-N-C-A-N-N"): _optimal(10334015.82, "MIPLIB"),
}
_COLUMNS = (
    *("network", "model", "record", "standing", "source"),
    *("our total", "our bound", "seconds", "against the record"),
)


def _is_below(cost: float | None, other: float | None) -> bool:
    return cost is not None and other is not None and cost < other * (1 - OPTIMALITY_GAP)


def contradiction(result: Result, record: Record) -> str:
    """Say why the result and the record cannot both be true; "" if they can."""
    if result.status == Status.INFEASIBLE:
        return "we prove that no design exists, but one is published"
    if _is_below(record.total, result.bound):
        return f"the record of {record.total:.12g} lies below our bound of {result.bound:.12g}"
    if _is_below(result.total, record.bound):
        return f"our {result.total:.12g} lies below the published bound of {record.bound:.12g}"
    return ""


def verdict(result: Result, record: Record) -> str:
    if contradiction(result, record):
        return "**CONTRADICTED**"
    if result.total is None:
        return "no design"
    excess = result.total / record.total - 1
    if _is_below(result.total, record.total):
        return f"**BEATEN by {-excess:.3%}: check it twice**"
    if _is_below(record.total, result.total):
        return f"{excess:.3%} above"
    return "equal, proven" if result.status == Status.OPTIMAL else "equal"


def record_table(results: Sequence[Result]) -> list[str]:
    """Return a Markdown table of those results that have a record; no lines if none has."""
    rows = [
        _row(result, RECORDS[result.problem]) for result in results if result.problem in RECORDS
    ]
    table = [_COLUMNS, ["---"] * len(_COLUMNS), *rows] if rows else []
    return [f"| {' | '.join(row)} |" for row in table]


def _row(result: Result, record: Record) -> list[str]:
    def figure(value: float | None) -> str:
        return "-" if value is None else f"{value:.2f}".removesuffix(".00")

    standing = "optimal" if record.bound == record.total else "best known"
    return [
        *result.problem,
        *(figure(record.total), standing, record.source),
        *(figure(result.total), figure(result.bound), figure(result.seconds)),
        verdict(result, record),
    ]
