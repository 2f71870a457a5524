"""Fill the templates."""

import base64
import datetime
import hashlib
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from meshwright.model.errors import InvalidInputError
from meshwright.model.growth import Schedule
from meshwright.model.instance import Instance
from meshwright.model.study import Study
from meshwright.model.wording import counted
from meshwright.report import figures, heat_map, marks, purchases, wording
from meshwright.report.drawing import draw
from meshwright.report.names import Names
from meshwright.report.network_page import network_context
from meshwright.report.references import reference_problems
from meshwright.report.saving import Result
from meshwright.report.schedule_page import schedule_context

_STYLES = ("page.css", "map.css", "print.css")
_SCRIPTS = ("map.js", "panel.js", "routes.js", "views.js", "explorer.js")


def render_page(instance: Instance, result: Result, remark: str) -> str:
    """Return the page of `render_report`."""
    names = Names(instance, "–")
    if isinstance(result, Study):
        template, context = "study.html", _study_context(instance, result)
    elif problems := reference_problems(instance, result):
        raise InvalidInputError(problems)
    elif isinstance(result, Schedule):
        template, context = "schedule.html", schedule_context(instance, result, names)
    else:
        template, context = "network.html", network_context(instance, result, names)
    script = _joined(_SCRIPTS)
    today = datetime.date.today()
    return (
        _environment()
        .get_template(template)
        .render(
            context,
            instance=instance,
            names=names,
            remark=remark,
            date=f"{today.day} {today:%B %Y}",
            state_index={each.name: at for at, each in enumerate(context.get("states", ()))},
            style=_joined(_STYLES),
            script=script,
            script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


def _study_context(instance: Instance, study: Study) -> dict[str, Any]:
    return {
        "study": study,
        "conditions": wording.conditions(instance, study.cells[0].scenario) if study.cells else [],
        "concepts": dict.fromkeys(cell.scenario.restoration for cell in study.cells),
        "heat_maps": heat_map.heat_maps(study),
        "infeasible": heat_map.infeasible_cells(study),
        "drawing": draw(instance),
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
        counted=counted,
        share_of=figures.share_of,
        with_unit=figures.with_unit,
        bracketed=figures.bracketed,
        few=figures.few,
    )
    environment.globals.update(
        CONCEPTS=wording.CONCEPTS,
        ITEM_KINDS=wording.ITEM_KINDS,
        SHADES=heat_map.SHADES,
        link_marks=marks.link_marks,
        quantity_bought=purchases.quantity_bought,
        sites_bought_for=marks.sites_bought_for,
    )
    return environment
