"""A result as one self-contained HTML page."""

from meshwright.model.instance import Instance
from meshwright.report.saving import Result

__all__ = ["render_report"]


def render_report(instance: Instance, result: Result, remark: str = "") -> str:
    """Return the page for a result on a valid instance. Its claims are shown, not audited.

    `remark` is added to the description of the scenario.

    Raises:
        InvalidInputError: If the result lacks its scenario, or is about another network.
    """
    # Commands that write no page do without Jinja and networkx, which are slow to load.
    from meshwright.report.page import render_page

    return render_page(instance, result, remark)
