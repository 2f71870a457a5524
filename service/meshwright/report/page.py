"""Fill the templates."""

import base64
import hashlib
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from meshwright.model.design import Design
from meshwright.model.errors import InvalidInputError
from meshwright.model.evaluation import Evaluation
from meshwright.model.instance import Instance
from meshwright.model.loads import link_loads
from meshwright.model.study import Study
from meshwright.report import figures, heat_map, tables, wording
from meshwright.report.drawing import draw
from meshwright.report.explorer import explorer_data
from meshwright.report.outages import name_failures, outages
from meshwright.report.references import reference_problems

_STYLES = ("page.css", "map.css", "print.css")
_SCRIPTS = ("map.js", "panel.js", "explorer.js")


def render_page(instance: Instance, result: Design | Evaluation | Study, remark: str) -> str:
    """Return the page of `render_report`."""
    if isinstance(result, Study):
        template, context = "study.html", _study_context(instance, result)
    elif problems := reference_problems(instance, result):
        raise InvalidInputError(problems)
    else:
        template, context = "network.html", _network_context(instance, result)
    script = _joined(_SCRIPTS)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    assets = {"style": _joined(_STYLES), "script": script, "script_digest": digest}
    page = _environment().get_template(template)
    return page.render(context, instance=instance, remark=remark, **assets)


def _study_context(instance: Instance, study: Study) -> dict[str, Any]:
    return {
        "study": study,
        "conditions": wording.conditions(study.cells[0].scenario) if study.cells else [],
        "concepts": dict.fromkeys(cell.scenario.restoration for cell in study.cells),
        "heat_maps": heat_map.heat_maps(study),
        "infeasible": heat_map.infeasible_cells(study),
        "drawing": draw(instance, {}),
    }


def _network_context(instance: Instance, result: Design | Evaluation) -> dict[str, Any]:
    evaluation = result if isinstance(result, Evaluation) else None
    design = result if isinstance(result, Design) else result.design
    assert design is not None and design.scenario is not None
    scenario = design.scenario
    design = name_failures(instance, scenario, design)
    equipped = design.found or evaluation is not None
    breakages = evaluation.breakages if evaluation else ()
    loads = (*link_loads(instance, design), *(evaluation.link_loads if evaluation else ()))
    links = tables.link_rows(instance, design, loads)
    sites = tables.site_rows(instance, design, links)
    failures = list(outages(instance, scenario, design, breakages)) if equipped else []
    overload = next((breakage for breakage in breakages if not breakage.name), None)
    return {
        "design": design,
        "evaluation": evaluation,
        "equipped": equipped,
        "brief": wording.brief(scenario),
        "verdict": (
            wording.evaluation_verdict(evaluation) if evaluation else wording.design_verdict(design)
        ),
        "traffic": scenario.demand_scale * sum(demand.value for demand in instance.demands),
        "links": links,
        "sites": sites,
        "dearest": tables.dearest(links, sites),
        "costs": tables.cost_rows(design),
        "outages": failures,
        "outage_index": {outage.state.name: place for place, outage in enumerate(failures)},
        "drawing": draw(instance, {row.link.id: row.load.capacity for row in links if equipped}),
        "data": explorer_data(instance, scenario, design, links, failures, overload),
    }


def _joined(assets: tuple[str, ...]) -> str:
    folder = files("meshwright.report") / "assets"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in assets)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("meshwright.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters.update(
        amount=figures.amount,
        percent=figures.percent,
        gap_percent=figures.gap_percent,
        counted=figures.counted,
        share_of=figures.share_of,
    )
    environment.globals.update(
        CONCEPTS=wording.CONCEPTS, ITEM_KINDS=wording.ITEM_KINDS, SHADES=heat_map.SHADES
    )
    return environment
