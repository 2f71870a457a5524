"""The tables of each kind of result."""

from collections.abc import Iterator
from dataclasses import replace

from meshwright.formats.tables import design_pages, schedule_pages
from meshwright.formats.tables.design_pages import Figure, page, question_figures, summary_page
from meshwright.formats.tables.instance_pages import Record
from meshwright.formats.tables.sheet import Page
from meshwright.model.design import Design, Status
from meshwright.model.evaluation import Evaluation
from meshwright.model.growth import Schedule
from meshwright.model.instance import Instance
from meshwright.model.loads import link_loads
from meshwright.model.scenario import Routing
from meshwright.model.study import Cell, Study


def result_pages(result: Design | Evaluation | Study | Schedule, instance: Instance) -> list[Page]:
    """Return the tables of a result."""
    if isinstance(result, Study):
        return _study(result, instance)
    if isinstance(result, Evaluation):
        return list(_evaluation(result, instance))
    figures: list[Figure] = [("status", result.status.value)]
    if result.found:
        gap = None if result.lower_bound is None else result.gap
        figures += [("cost", result.cost), ("lower_bound", result.lower_bound), ("gap", gap)]
    figures += [("reason", reason.message) for reason in result.reasons]
    if isinstance(result, Schedule):
        pages = schedule_pages.schedule_pages(result, figures, instance)
    else:
        pages = _design(result, figures, instance)
    return [*pages, *design_pages.reasons_pages(result.reasons)]


def links_page(result: Design | Evaluation | Schedule, instance: Instance) -> Page:
    """Return a result's table with one row for each link."""
    if isinstance(result, Schedule):
        return schedule_pages.capacities_page(result, instance)
    if isinstance(result, Evaluation):
        return design_pages.loads_page(result.design or Design(), result.link_loads, instance)
    links = design_pages.loads_page(
        result, link_loads(instance, result) if result.found else (), instance
    )
    if not (result.scenario and result.scenario.routing is Routing.ECMP):
        return links
    # An ECMP design has no paths to count loads from. Its evaluation has the loads.
    kept = [at for at, name in enumerate(links.header) if not name.startswith("wor")]
    rows = [[row[at] for at in kept] for row in links.rows]
    totals = [kept.index(at) for at in links.totals if at in kept]
    return Page(links.title, [links.header[at] for at in kept], rows, totals=totals)


def _design(design: Design, figures: list[Figure], instance: Instance) -> Iterator[Page]:
    if design.split_cost is not None:
        figures += [("split_cost", design.split_cost)]
        figures += [("split_lower_bound", design.split_lower_bound)]
    if design.unprotected:
        figures.append(("unprotected_demands", len(design.unprotected)))
    yield summary_page([*figures, *question_figures(design)], instance)
    yield design_pages.bill_page(design)
    yield design_pages.equipment_page("Equipment", design.equipment, main=True)
    yield links_page(design, instance)
    yield from design_pages.routing_pages(design, instance)
    yield from design_pages.upgrade_pages(design)


def _evaluation(evaluation: Evaluation, instance: Instance) -> Iterator[Page]:
    design = evaluation.design or Design()
    figures: list[Figure] = [
        ("survives", evaluation.survives),
        ("growth_factor", evaluation.growth_factor),
        *_outlook(evaluation),
        ("cost", design.cost),
        ("working_routing", evaluation.working_routing),
        *(("conflict", failure) for failure in evaluation.conflict),
        *(("equipment_fault", fault) for fault in evaluation.equipment_faults),
    ]
    breakages: list[Record] = [
        {
            "failure": broken.name or "normal operation",
            "matrix": broken.matrix,
            "lost": broken.lost,
            "demands": "; ".join(f"{loss.demand}: {loss.lost:g}" for loss in broken.demands),
            "bottlenecks": "; ".join(broken.bottlenecks),
        }
        for broken in evaluation.breakages
    ]
    yield summary_page([*figures, *question_figures(design)], instance)
    yield page("Breakages", "failure matrix? lost demands bottlenecks", breakages)
    yield design_pages.equipment_page("Equipment", design.equipment)
    yield replace(links_page(evaluation, instance), main=True)
    yield from design_pages.routing_pages(design, instance)
    yield from design_pages.upgrade_pages(design)


def _outlook(evaluation: Evaluation) -> Iterator[Figure]:
    if evaluation.growth_is_upper_bound:
        yield "growth_is_upper_bound", True
    if evaluation.split_growth_factor is not None:
        yield "split_growth_factor", evaluation.split_growth_factor
    if limit := evaluation.growth_limit:
        yield from (("limiting_link", link) for link in limit.links)
        yield from (("limiting_failure", name) for name in limit.failures or ["normal operation"])
        yield from [("limiting_matrix", limit.matrix)] * bool(limit.matrix)
    if step := evaluation.next_step:
        yield "next_step_status", step.status.value
        yield "next_step_traffic_factor", step.traffic_factor
    if step and step.changes:
        yield "next_step_cost", step.cost
        yield "next_step_growth_factor", step.growth_factor
        for change in step.changes:
            count, item = change.amount or change.after - change.before, change.id or change.kind
            yield "next_step_change", f"{change.place}: {count:+g} {item}"


def _study(study: Study, instance: Instance) -> list[Page]:
    def record(cell: Cell) -> Record:
        return design_pages.scenario_record(cell.scenario) | {
            "status": cell.status.value,
            "cost": cell.cost if cell.status in (Status.OPTIMAL, Status.FEASIBLE) else None,
            "lower_bound": cell.lower_bound,
            "relative_cost": cell.relative_cost,
            "relative_low": cell.relative_low,
            "relative_high": cell.relative_high,
            "reasons": " ".join(reason.message for reason in cell.reasons),
        }

    columns = "restoration failures demand_scale working_paths status cost lower_bound"
    columns += " relative_cost relative_low relative_high reasons"
    columns += " routing" * any(cell.scenario.routing is not Routing.SPLIT for cell in study.cells)
    return [
        page("Cells", columns, map(record, study.cells), main=True),
        page("Reference", columns, [record(study.reference)] if study.reference else []),
        page("Findings", "finding", ({"finding": finding} for finding in study.findings)),
        *([summary_page((), instance)] if instance.traffic_unit or instance.currency else []),
    ]
