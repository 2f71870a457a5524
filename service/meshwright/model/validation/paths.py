"""Whether a list of links is a path of a demand."""

from collections.abc import Mapping, Sequence

from meshwright.model.instance import Demand, Link
from meshwright.model.validation.findings import Findings


def check_path(
    found: Findings, place: str, route: Sequence[str], demand: Demand, links: Mapping[str, Link]
) -> bool:
    """Check that `{place}.links` is a simple path from the demand's source to its target."""
    known = [
        found.known(f"{place}.links[{position}]", link, links, "link")
        for position, link in enumerate(route)
    ]
    if not all(known):
        return False
    if flaw := _flaw([links[link] for link in route], demand):
        found.add(f"{place}.links", f'the path of demand "{demand.id}" {flaw}')
    return not flaw


def _flaw(route: Sequence[Link], demand: Demand) -> str:
    if not route:
        return "has no links"
    here = demand.source
    visited = {here}
    for link in route:
        if here not in (link.source, link.target):
            return (
                f'is at "{here}", where link "{link.id}" does not end; '
                f'list the links in order from "{demand.source}"'
            )
        if link.one_way and here != link.source:
            return f'runs against link "{link.id}", which is one-way from "{link.source}"'
        here = link.target if here == link.source else link.source
        if here in visited:
            return f'visits "{here}" twice'
        visited.add(here)
    return "" if here == demand.target else f'ends at "{here}", not at "{demand.target}"'
