"""What a design's paths put on each link, in normal operation and in its failure states."""

from collections import defaultdict
from collections.abc import Iterator

from meshwright.model.design import Design
from meshwright.model.evaluation import LinkLoad
from meshwright.model.instance import Instance
from meshwright.model.paths import FailureRouting
from meshwright.model.scenario import Restoration

ROUNDING = 1e-9
"""A relative difference between loads that is only noise."""


def working_loads(instance: Instance, design: Design) -> dict[str, float]:
    """Return the load of every link in normal operation."""
    loads = dict.fromkeys((link.id for link in instance.links), 0.0)
    for path in design.working:
        for link in path.links:
            loads[link] += path.flow
    return loads


def state_loads(instance: Instance, design: Design) -> Iterator[dict[str, float]]:
    """Yield the load of every link for each of `design.failures`, in their order.

    A load is the working capacity that the concept keeps reserved, plus restoration flow; a dead
    link has none. A design that does not name its scenario is taken to release nothing.
    """
    restoration = design.scenario.restoration if design.scenario else Restoration.PATH
    working = working_loads(instance, design)
    links_at = defaultdict(list)
    for link in instance.links:
        links_at[link.source].append(link.id)
        links_at[link.target].append(link.id)
    paths_over = defaultdict(list)
    for index, path in enumerate(design.working):
        for name in path.links:
            paths_over[name].append(index)

    for failure in design.failures:
        dead = set(failure.failed_links).union(*(links_at[node] for node in failure.failed_nodes))
        kept = restoration is not Restoration.RESERVATION
        loads = dict(working) if kept else dict.fromkeys(working, 0.0)
        if restoration is Restoration.STUB_RELEASE:
            for index in sorted({index for name in dead for index in paths_over[name]}):
                for name in design.working[index].links:
                    left = loads[name] - design.working[index].flow
                    loads[name] = left if left > ROUNDING * working[name] else 0.0
        loads.update(dict.fromkeys(dead, 0.0))
        for detour in failure.paths:
            for name in detour.links:
                loads[name] += detour.flow
        yield loads


def failure_name(failure: FailureRouting) -> str:
    """Return the state's name, or make one up from what is down."""
    kind = "node" if failure.failed_nodes else "link"
    members = failure.failed_nodes or failure.failed_links
    return failure.name or " and ".join(f'{kind} "{member}"' for member in members)


def link_loads(instance: Instance, design: Design) -> tuple[LinkLoad, ...]:
    """Return each link's normal and worst load, with the first failure that causes the worst."""
    capacity = {choice.id: choice.capacity for choice in design.links}
    working = working_loads(instance, design)
    worst = {link: (load, "") for link, load in working.items()}
    for failure, loads in zip(design.failures, state_loads(instance, design), strict=True):
        for name, load in loads.items():
            if load > worst[name][0] * (1 + ROUNDING):
                worst[name] = load, failure_name(failure)
    return tuple(
        LinkLoad(
            link.id,
            capacity.get(link.id, link.installed_capacity),
            working[link.id],
            *worst[link.id],
        )
        for link in instance.links
    )
