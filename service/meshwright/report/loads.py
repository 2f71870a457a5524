"""A design's loads: from its paths, or under ECMP, where it has none, as the routers make them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from meshwright.model.design import Design
from meshwright.model.evaluation import LinkLoad
from meshwright.model.failures import FailureState
from meshwright.model.instance import Instance
from meshwright.model.loads import link_loads, state_loads
from meshwright.model.paths import FailureRouting
from meshwright.model.scenario import Routing, Scenario


def design_loads(instance: Instance, design: Design) -> Sequence[LinkLoad]:
    """Return each link's normal and worst load, in any matrix."""
    if scenario := _under_ecmp(design):
        from meshwright.routing.ecmp import loads  # Numba is slow to import.

        return loads.link_loads(instance, scenario, design)
    return link_loads(instance, design)


def loads_in_states(
    instance: Instance, design: Design, states: Sequence[FailureState]
) -> Iterator[dict[str, float]]:
    """Yield the loads of the demands' own values in each state. Failures go by their names."""
    if scenario := _under_ecmp(design):
        from meshwright.routing.ecmp import loads

        return loads.state_loads(instance, scenario, design, states)
    routed = {failure.name: failure for failure in design.failures}
    complete = tuple(
        routed.get(state.name) or FailureRouting(state.links, state.nodes) for state in states
    )
    return state_loads(instance, replace(design, failures=complete))


def _under_ecmp(design: Design) -> Scenario | None:
    return design.scenario if design.scenario and design.scenario.routing is Routing.ECMP else None
