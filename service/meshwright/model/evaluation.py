"""The answer to "does this equipment survive?"."""

from dataclasses import dataclass

from meshwright.model.design import Design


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
    """A state that the equipment does not survive. Normal operation has the name ""."""

    name: str = ""
    failed_links: tuple[str, ...] = ()
    failed_nodes: tuple[str, ...] = ()
    lost: float = 0.0
    demands: tuple[LostTraffic, ...] = ()
    bottlenecks: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Evaluation:
    """Whether given equipment survives, with what margin, or what breaks it.

    Attributes:
        design: The equipment, its cost, the scenario and the routing that the figures refer to.
        growth_factor: All traffic fits when multiplied by this; None if nothing limits it.
        working_routing: In words, the working routing under which losses are counted.
        conflict: A minimal set of failures that are survivable one by one but not together.
        equipment_faults: Equipment rules that are broken, such as too few interfaces.
    """

    survives: bool = False
    design: Design | None = None
    growth_factor: float | None = None
    link_loads: tuple[LinkLoad, ...] = ()
    breakages: tuple[Breakage, ...] = ()
    working_routing: str = ""
    conflict: tuple[str, ...] = ()
    equipment_faults: tuple[str, ...] = ()
