"""Searches of easier problems, which bring a main search its first designs and its bound."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace

from meshwright.accounting.clock import Clock
from meshwright.master.horizon import Horizon
from meshwright.model.equipment import Equipment
from meshwright.model.progress import Monitor
from meshwright.planning.retention import Stage, retained
from meshwright.routing.periods import joined_routing, split_routing
from meshwright.search.state import Incumbent, SearchState
from meshwright.search.tuning import Tuning

Strategy = Callable[[SearchState, Sequence[Sequence[Equipment]], int, Tuning], None]
"""What a solve does with its state, its starts and its threads; as a rule, `search.run.search`."""

FIRST_DESIGN = 1.0
"""The gap at which a search ends with its first design."""


@dataclass(frozen=True, slots=True)
class Budget:
    """A search ends at the gap, after so many seconds, or, unless `outlasts`, with the main one."""

    gap: float
    seconds: float | None
    outlasts: bool = False


def share_of_time(clock: Clock, share: float) -> float | None:
    """Return so much of the time that is left; None without a limit."""
    left = clock.seconds_left
    return None if left is None else share * max(left, 0.0)


@contextmanager
def side_state(
    main: SearchState,
    horizon: Horizon,
    budget: Budget,
    monitor: Monitor,
    on_bound: Callable[[float], None] | None = None,
) -> Iterator[SearchState]:
    """Yield the state of a side search, while its clock runs."""

    def on_change(state: SearchState) -> None:
        if on_bound:
            on_bound(state.bound)

    with (
        Clock(budget.seconds, monitor) as clock,
        nullcontext() if budget.outlasts else main.clock.interrupting(clock.halt),
    ):
        yield SearchState(horizon, clock, budget.gap, on_change)


def stages_of(state: SearchState, incumbent: Incumbent) -> list[Stage]:
    """Return an incumbent's periods, each with all that it can keep of the one before."""
    routings = split_routing(incumbent.routing, [len(p.values) for p in state.horizon.problems])
    stages = list(map(Stage, state.equipment(incumbent), routings))
    return retained(state.horizon, stages, Clock())


def incumbent_of(state: SearchState, stages: Sequence[Stage], like: Incumbent) -> Incumbent:
    """Undo `stages_of`, leaving cost and finder as they are."""
    links, routing = state.links, joined_routing([stage.routing for stage in stages])
    units = links.units_for([stage.equipment.links for stage in stages])
    units[links.peak[links.peak >= 0]] = routing.peak[links.peak >= 0]
    fitting = state.nodes.fitting_for([stage.equipment.nodes for stage in stages])
    return replace(like, units=units, fitting=fitting, routing=routing)


def offer_stages(state: SearchState, finder: str, stages: Sequence[Stage]) -> None:
    """Offer a stage for each period. All their equipment must be on offer in the state."""
    stages = retained(state.horizon, stages, Clock())
    state.offer(
        finder,
        state.links.units_for([stage.equipment.links for stage in stages]),
        joined_routing([stage.routing for stage in stages]),
        state.nodes.fitting_for([stage.equipment.nodes for stage in stages]),
    )
