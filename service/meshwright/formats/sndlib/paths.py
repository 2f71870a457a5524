"""Paths as SNDlib lists them: links in order, from either end of an undirected demand."""

from collections.abc import Sequence

from meshwright.formats.refusal import quoted, refusal
from meshwright.model.instance import Demand, Link


def from_source(place: str, demand: Demand, links: Sequence[Link]) -> tuple[str, ...]:
    """Return the ids of a path's links, in order from the demand's source."""
    for order in (links, links[::-1]):
        at: str | None = demand.source
        for link in order:
            if at == link.source:
                at = link.target
            else:
                at = link.source if at == link.target and not link.one_way else None
        if at == demand.target:
            return tuple(link.id for link in order)
    ends = f"{quoted(demand.source)} to {quoted(demand.target)}"
    along = " along its one-way links" if any(link.one_way for link in links) else ""
    raise refusal(
        place, f"this path of demand {quoted(demand.id)} does not lead from {ends}{along}"
    )
