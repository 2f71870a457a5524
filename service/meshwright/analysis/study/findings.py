"""What follows from a study's cells. Every statement holds wherever in the gaps the optima lie."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from meshwright.analysis.study.cheapest import cheapest_concept
from meshwright.analysis.study.ordering import Ordering
from meshwright.analysis.study.spans import Span, are_equal, cost_span, is_below, ratio, written
from meshwright.model.design import Status
from meshwright.model.scenario import FailureKind, Restoration, Scenario, WorkingPaths
from meshwright.model.study import Cell

_LINKS, _NODES = frozenset([FailureKind.LINKS]), frozenset([FailureKind.NODES])


def findings(cells: Sequence[Cell], reference: Cell, ordering: Ordering) -> tuple[str, ...]:
    """Return the conclusions, in sentences."""
    restored = [cell for cell in cells if cell.scenario.restoration is not Restoration.NONE]
    joint = [cell for cell in restored if cell.scenario.working_paths is WorkingPaths.JOINT]
    fixed = [cell for cell in restored if cell.scenario.working_paths is not WorkingPaths.JOINT]
    return (
        *_cheapest(joint or fixed, ordering),
        *_concepts(joint, ""),
        *_price_of_survival(joint or fixed, reference),
        *_failures(joint or fixed),
        *_weights(cells),
        *_concepts(fixed, "with fixed working paths, "),
        *_tally(cells),
    )


def extra_cost(cell: Cell, base: Cell) -> Span:
    """Return by how many percent the cell is dearer than an easier one. Neither is infeasible."""
    low, high = ratio(cost_span(cell), cost_span(base))
    return Span(100 * (max(low, 1.0) - 1), 100 * (max(high, 1.0) - 1))


def grouped(cells: Sequence[Cell], axis: str) -> list[list[Cell]]:
    """Group the cells that differ in this field of their scenario alone."""
    cases = defaultdict(list)
    for cell in cells:
        axes = "restoration", "failures", "demand_scale", "working_paths"
        cases[tuple(getattr(cell.scenario, each) for each in axes if each != axis)].append(cell)
    return list(cases.values())


def concept_spread(case: Sequence[Cell]) -> Span:
    """Return by how many percent the dearest cell exceeds the cheapest. All have designs."""
    low, high = ratio(*reversed(_extremes(case)))
    return Span(100 * (max(low, 1.0) - 1), 100 * (high - 1))


def _extremes(case: Sequence[Cell]) -> tuple[Span, Span]:
    lows, highs = zip(*map(cost_span, case), strict=True)
    return Span(min(lows), min(highs)), Span(max(lows), max(highs))


def _failures_name(kinds: Sequence[FailureKind]) -> str:
    """Return words such as "link and node failures"."""
    names = [kind.removesuffix("s").replace("group", "risk group") for kind in kinds]
    return f"{' and '.join(names) or 'no'} failures"


def _tally(cells: Sequence[Cell]) -> Iterator[str]:
    count = Counter(cell.status for cell in cells)
    words = {
        Status.OPTIMAL: "proven optimal",
        Status.INFEASIBLE: "proven infeasible",
        Status.FEASIBLE: "with a design but no proof",
        Status.NO_DESIGN_FOUND: "without an answer",
    }
    parts = [f"{count[status]} {text}" for status, text in words.items() if count[status]]
    yield f"Cells: {', '.join(parts)}."


def _cheapest(cells: Sequence[Cell], ordering: Ordering) -> Iterator[str]:
    """Rank the concepts for each set of failures, at the scale nearest to 1 that has a design."""
    cases = [
        case
        for case in grouped(cells, "restoration")
        if len(case) > 1 and _extremes(case)[0].high < math.inf
    ]
    nearest: dict[tuple[FailureKind, ...], list[Cell]] = {}
    for case in sorted(cases, key=lambda case: abs(case[0].scenario.demand_scale - 1)):
        nearest.setdefault(case[0].scenario.failures, case)
    for case in sorted(nearest.values(), key=lambda case: -len(case[0].scenario.failures)):
        yield f"For {_place(case[0].scenario)}, {cheapest_concept(case, ordering)}."


def _concepts(cells: Sequence[Cell], prefix: str) -> Iterator[str]:
    cases = [case for case in grouped(cells, "restoration") if len(case) > 1]
    cases = [case for case in cases if any(map(_may_exist, case))]
    if not cases:
        return
    equal = sum(are_equal(*map(cost_span, case)) for case in cases)
    differ = sum(is_below(*_extremes(case)) for case in cases)
    priced = [case for case in cases if _extremes(case)[1].high < math.inf]
    spreads = [(concept_spread(case), case[0].scenario) for case in priced]
    if len(cases) > 1:
        outcome = _outcomes(len(cases), ("cost the same", equal), ("differ", differ))
        yield f"{prefix}the concepts {outcome}".capitalize()
    if spreads and (widest := max(spreads, key=lambda each: each[0].low))[0].low > 1e-3:
        span = Span(widest[0].low, max(spread.high for spread, _ in spreads))
        scope = "" if len(spreads) == len(cases) else "where every concept has a design, "
        place = f", for {_place(widest[1])}" if span == widest[0] else ""
        yield (
            f"{prefix}{scope}the widest spread between the cheapest concept and the dearest is "
            f"{written(span, '%')}{place}."
        ).capitalize()


def _price_of_survival(cells: Sequence[Cell], reference: Cell) -> Iterator[str]:
    if not reference.cost:
        return
    by_failures = defaultdict(list)
    for cell in filter(_may_exist, cells):
        if cell.scenario.demand_scale == 1:
            by_failures[cell.scenario.failures].append(extra_cost(cell, reference))
    prices = [
        f"{written(least, '%')} for {_failures_name(kinds)}"
        for kinds, extras in by_failures.items()
        if (least := Span(*map(min, zip(*extras, strict=True)))).high < math.inf
    ]
    if prices:
        yield (
            "At scale 1, the cheapest way to survive adds to the cost without restoration: "
            f"{'; '.join(prices)}."
        )


def _failures(cells: Sequence[Cell]) -> Iterator[str]:
    cases = [
        {frozenset(cell.scenario.failures): cost_span(cell) for cell in case}
        for case in grouped(cells, "failures")
    ]

    def pairs(one: frozenset[FailureKind], other: frozenset[FailureKind]) -> list[list[Span]]:
        both = [[case[one], case[other]] for case in cases if one in case and other in case]
        return [pair for pair in both if min(pair).low < math.inf]

    if found := pairs(_NODES, _LINKS):
        yield "Against link failures, node failures " + _outcomes(
            len(found),
            ("are cheaper to survive", sum(is_below(*p) for p in found)),
            ("cost the same", sum(are_equal(*pair) for pair in found)),
            ("are dearer", sum(is_below(*pair[::-1]) for pair in found)),
        )
    if found := pairs(_LINKS, _LINKS | _NODES):
        yield "Surviving node failures on top of link failures " + _outcomes(
            len(found),
            ("is free", sum(are_equal(*pair) for pair in found)),
            ("costs more", sum(is_below(*pair) for pair in found)),
        )


def _weights(cells: Sequence[Cell]) -> Iterator[str]:
    extras: dict[WorkingPaths, list[Span | None]] = defaultdict(list)
    beaten: Counter[WorkingPaths] = Counter()
    for case in grouped(cells, "working_paths"):
        fixed = {cell.scenario.working_paths: cell for cell in case}
        joint = fixed.pop(WorkingPaths.JOINT, None)
        spans = [cost_span(cell) for cell in fixed.values()]
        for weight, cell in fixed.items():
            if joint and cost_span(joint).high < math.inf:
                extras[weight].append(extra_cost(cell, joint) if _may_exist(cell) else None)
            beaten[weight] += any(is_below(span, cost_span(cell)) for span in spans)
    for weight, found in extras.items():
        yield f"Working paths fixed by {weight} {_surcharge(found)}."
    if len(beaten) > 1 and any(beaten.values()):
        counts = ", ".join(f"{weight} in {count}" for weight, count in beaten.items())
        opening = "No weight is the best throughout. " if all(beaten.values()) else ""
        yield f"{opening}Cases in which another weight is proven cheaper: {counts}."


def _surcharge(extras: Sequence[Span | None]) -> str:
    known = [extra for extra in extras if extra and extra.high < math.inf]
    parts = []
    if known:
        lows, highs = zip(*known, strict=True)
        parts.append(
            f"cost {written(Span(fmean(lows), fmean(highs)), '%')} more than joint ones on average "
            f"in {_count(len(known))} (least: {written(Span(min(lows), min(highs)), '%')}, "
            f"most: {written(Span(max(lows), max(highs)), '%')})"
        )
    if impossible := extras.count(None):
        parts.append(f"are infeasible in {_count(impossible)} that joint ones solve")
    if undecided := len(extras) - len(known) - impossible:
        parts.append(f"have no known price in {_count(undecided)}")
    return ", and ".join(parts)


def _outcomes(cases: int, *outcomes: tuple[str, int]) -> str:
    """Return the rest of a sentence that counts the cases of each outcome that occurs."""
    seen = [(words, count) for words, count in outcomes if count]
    if not seen:
        return "cannot be ranked within the gaps: allow more time."
    (words, count), *others = seen
    parts = [f"{words} in {count} of {_count(cases)}"]
    parts += [f"{words} in {count}" for words, count in others]
    undecided = cases - sum(count for _, count in seen)
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    return listed + (f"; the gaps leave {undecided} open." if undecided else ".")


def _may_exist(cell: Cell) -> bool:
    return cell.status is not Status.INFEASIBLE


def _count(cases: int) -> str:
    return f"{cases} case{'s' * (cases != 1)}"


def _place(scenario: Scenario) -> str:
    place = f"{_failures_name(scenario.failures)} at scale {scenario.demand_scale:g}"
    is_joint = scenario.working_paths is WorkingPaths.JOINT
    return place if is_joint else f"{place} on paths by {scenario.working_paths}"
