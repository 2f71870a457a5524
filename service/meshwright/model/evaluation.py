"""The answer to "does this equipment survive?"."""

from dataclasses import dataclass

from meshwright.model.design import Change, Design, Status


@dataclass(frozen=True, slots=True)
class LinkLoad:
    """A link's normal and worst load. `worst_failure` is "" if no failure raises the load."""

    link: str
    capacity: float = 0.0
    working_load: float = 0.0
    worst_load: float = 0.0
    worst_failure: str = ""


@dataclass(frozen=True, slots=True)
class LostTraffic:
    """Traffic of one demand that should be carried and is not."""

    demand: str
    lost: float = 0.0


@dataclass(frozen=True, slots=True)
class Breakage:
    """A state that the equipment does not survive. Normal operation has the name "".

    `matrix` is the id of the traffic, and "" for the demands' own values.
    """

    name: str = ""
    failed_links: tuple[str, ...] = ()
    failed_nodes: tuple[str, ...] = ()
    lost: float = 0.0
    demands: tuple[LostTraffic, ...] = ()
    bottlenecks: tuple[str, ...] = ()
    matrix: str = ""


@dataclass(frozen=True, slots=True)
class GrowthLimit:
    """What runs out first: these links together, in these failures, or with none normally."""

    links: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()
    matrix: str = ""


@dataclass(frozen=True, slots=True)
class NextStep:
    """The cheapest purchase that a short search finds, to carry `traffic_factor` times the traffic.

    `growth_factor` is that of the upgraded network, if there was time for it.
    """

    status: Status = Status.NO_DESIGN_FOUND
    traffic_factor: float = 0.0
    cost: float = 0.0
    changes: tuple[Change, ...] = ()
    growth_factor: float | None = None


@dataclass(frozen=True, slots=True)
class Evaluation:
    """Whether given equipment survives, with what margin, or what breaks it.

    Attributes:
        design: The equipment, its cost, the scenario and the routing that the figures refer to.
        growth_factor: All traffic fits when multiplied by this; None if nothing limits it.
        working_routing: In words, the working routing under which losses are counted.
        conflict: A minimal set of failures that are survivable one by one but not together.
        equipment_faults: Equipment rules that are broken, such as too few interfaces.
        growth_is_upper_bound: Under whole routings, growth factors are those of split traffic.
        split_growth_factor: Under ECMP, the growth factor of the best routing, if it is known.
    """

    survives: bool = False
    design: Design | None = None
    growth_factor: float | None = None
    link_loads: tuple[LinkLoad, ...] = ()
    breakages: tuple[Breakage, ...] = ()
    working_routing: str = ""
    conflict: tuple[str, ...] = ()
    equipment_faults: tuple[str, ...] = ()
    growth_is_upper_bound: bool = False
    growth_limit: GrowthLimit | None = None
    next_step: NextStep | None = None
    split_growth_factor: float | None = None
