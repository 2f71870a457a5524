"""What the page of a design or an evaluation says."""

from dataclasses import replace
from typing import Any

from meshwright.model.concepts import concept_for
from meshwright.model.design import Design
from meshwright.model.evaluation import Evaluation
from meshwright.model.instance import Instance
from meshwright.model.scenario import FailureKind
from meshwright.report import margins, tables, verdicts, wording
from meshwright.report.cases import matrix_cases
from meshwright.report.drawing import draw
from meshwright.report.explorer import explorer_data
from meshwright.report.latency import latencies
from meshwright.report.loads import design_loads
from meshwright.report.names import Names
from meshwright.report.outages import name_failures, worst_first, worth_showing
from meshwright.report.purchases import purchases
from meshwright.report.survival import cut_offs, felt_breakages, felt_states, telling

_MOST_ROWS_OF_PAIRS = 20


def network_context(
    instance: Instance, result: Design | Evaluation, names: Names
) -> dict[str, Any]:
    """Return the variables of `templates/network.html`."""
    evaluation = result if isinstance(result, Evaluation) else None
    design = result if isinstance(result, Design) else result.design
    assert design is not None and design.scenario is not None
    scenario = design.scenario
    design = name_failures(instance, scenario, design)
    equipped = design.found or evaluation is not None
    states = felt_states(instance, design) if equipped else []
    if evaluation:
        evaluation = replace(evaluation, breakages=tuple(felt_breakages(instance, evaluation)))
    cases = list(matrix_cases(instance, design, evaluation.breakages if evaluation else ()))
    loads = (evaluation and evaluation.link_loads) or design_loads(instance, design)
    links = tables.link_rows(instance, design, loads)
    if len(cases) == 1:
        cases[0] = replace(cases[0], loads=[row.load for row in links])
    sites = tables.site_rows(instance, design, links)
    outages = worst_first(cases[0].outages(states))
    worst_case = max(cases, key=lambda case: max((b.lost for b in case.breakages), default=0.0))
    is_first = worst_case is cases[0]
    shown = worth_showing(states, outages if is_first else worst_first(worst_case.outages(states)))
    drawing = draw(instance, max((row.load.capacity for row in links), default=0.0))
    cuts = cut_offs(instance, design)
    return {
        "design": design,
        "evaluation": evaluation,
        **(_outlook(instance, evaluation, names) if evaluation else {}),
        "equipped": equipped,
        "sound": evaluation.survives if evaluation else design.found,
        "upgrade": equipped and scenario.existing is not None,
        "has_standing_backups": any(
            concept_for(demand, scenario.restoration).backup_always_on
            for demand in instance.demands
        ),
        "brief": wording.brief(instance, scenario),
        "verdict": (
            verdicts.evaluation_verdict(evaluation)
            if evaluation
            else verdicts.design_verdict(design, instance.currency)
        ),
        "cases": cases,
        "case_index": {
            name: at for at, name in enumerate(["", *(m.id for m in instance.matrices)])
        },
        "opening_case": worst_case,
        "links": links,
        "normal_by_direction": tables.normal_by_direction(instance, design),
        "sites": sites,
        "dearest": tables.dearest(links, sites, names),
        "costs": tables.cost_rows(design),
        "latencies": latencies(instance, design),
        "outages": outages,
        "cut_count": len(cuts),
        "cut_offs": telling(cuts),
        "most_rows": _MOST_ROWS_OF_PAIRS if FailureKind.LINK_PAIRS in scenario.failures else None,
        "states": shown,
        "drawing": drawing,
        "data": explorer_data(cases, shown, drawing, names),
    }


def _outlook(instance: Instance, evaluation: Evaluation, names: Names) -> dict[str, Any]:
    step = evaluation.next_step
    sentences = [
        margins.best_routing(evaluation),
        margins.next_step(evaluation, instance.currency),
    ]
    return {
        "runs_out": margins.what_runs_out(evaluation, names),
        "outlook": list(filter(None, sentences)),
        "next_purchases": purchases(instance, Design(changes=step.changes if step else ())),
    }
