"""How a case looks on the map: each link's width and load, and what an upgrade does to it."""

from dataclasses import dataclass

from meshwright.report.cases import Case
from meshwright.report.drawing import Drawing
from meshwright.report.figures import amount, share_of


@dataclass(frozen=True, slots=True)
class LinkMark:
    """One link's look. `change` is a class of `assets/map.css`: new, enlarged, retired, or none."""

    width: float = 0.0
    normal_share: float = 0.0
    worst_share: float = 0.0
    change: str = ""
    change_tag: str = ""


def link_marks(case: Case, drawing: Drawing) -> list[LinkMark]:
    """Return a mark for each link, in the instance's order."""
    before = case.capacities_before
    bought_for = {each.place for each in case.purchases if each.is_link and each.added}
    return [
        LinkMark(
            drawing.link_width(load.capacity),
            round(share_of(load.working_load, load.capacity), 3),
            round(share_of(load.worst_load, load.capacity), 3),
            *(_change(before[load.link], load.capacity, load.link in bought_for) if before else ()),
        )
        for load in case.loads
    ]


def sites_bought_for(case: Case) -> set[str]:
    """Return the sites that get new equipment."""
    return {each.place for each in case.purchases if each.added and not each.is_link}


def _change(before: float, after: float, is_bought_for: bool) -> tuple[str, str]:
    if is_bought_for and not before:
        return "new", f"new {amount(after)}"
    if before and not after:
        return "retired", "removed"
    if not is_bought_for:
        return "", ""
    return "enlarged", f"{amount(before)} → {amount(after)}"
