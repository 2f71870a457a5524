"""Write a result to a file: as its report if the name ends in .html, and otherwise as data."""

from pathlib import Path

from meshwright.formats import saving
from meshwright.formats.refusal import printable, refusal
from meshwright.model.design import Design
from meshwright.model.evaluation import Evaluation
from meshwright.model.growth import Schedule
from meshwright.model.instance import Instance
from meshwright.model.study import Study

Result = Design | Evaluation | Study | Schedule


def is_page(path: str | Path) -> bool:
    """Whether a browser would show a file of this name."""
    return str(path).lower().endswith((".html", ".htm"))


def check_writable(path: str | Path, kind: type[Result]) -> None:
    """Refuse a path that cannot take this kind of result, before time is spent on the result."""
    saving.check_writable(path, None if is_page(path) else kind)


def save(path: str | Path, value: Instance | Result, instance: Instance | None) -> tuple[str, ...]:
    """Write a value, and return warnings about what the format cannot hold."""
    if isinstance(value, Instance) or not is_page(path):
        return saving.save(path, value, instance)
    if instance is None:
        raise refusal(printable(str(path)), "needs the instance too, to draw the report")
    save_page(path, instance, value)
    return ()


def save_page(path: str | Path, instance: Instance, result: Result, remark: str = "") -> None:
    """Write the report. `remark` is added to its description of the scenario."""
    from meshwright.report import render_report

    saving.check_writable(path)
    saving.write_file(path, render_report(instance, result, remark).encode(errors="replace"))
