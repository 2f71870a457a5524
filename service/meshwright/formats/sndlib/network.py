"""From the records of a network file, in either syntax, to an instance under a model."""

from collections.abc import Sequence
from dataclasses import dataclass

from meshwright.formats.directions import opposed
from meshwright.formats.draft import Draft
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted
from meshwright.formats.sndlib.model import Capacities, Model
from meshwright.formats.values import UniqueNames, rounded, spelt
from meshwright.model.instance import Demand, Instance, Link, LinkEquipment
from meshwright.model.scenario import Restoration


@dataclass(frozen=True, slots=True)
class LinkRecord:
    """A link as SNDlib has it. `modules` holds capacities with their costs."""

    id: str
    source: str
    target: str
    installed_capacity: float
    installed_cost: float
    routing_cost: float
    setup_cost: float
    modules: Sequence[tuple[float, float]]


class Network:
    """Takes the links and demands of a file, and keeps count of what is left out."""

    def __init__(self, reading: Reading, model: Model | None) -> None:
        self.draft = Draft(reading)
        self.has_admissible_paths = False
        self._has_model = model is not None
        self._model = model or Model()
        self._installed_cost = 0.0
        self._routing_costs = 0

    def add_link(self, place: str, record: LinkRecord) -> None:
        """Add a link, with its capacities as the model reads them."""
        self._installed_cost += record.installed_cost
        self._routing_costs += record.routing_cost > 0
        modules = record.modules
        if self._model.capacities is Capacities.SINGLE:
            modules = sorted(modules)[:1]
        names = UniqueNames()
        offers = tuple(
            LinkEquipment(names.take(f"c{spelt(capacity)}"), capacity, cost)
            for capacity, cost in modules
        )
        explicit = self._model.capacities is Capacities.EXPLICIT
        link = Link(
            record.id,
            record.source,
            record.target,
            designs=offers if explicit else (),
            modules=() if explicit else offers,
            installed_capacity=record.installed_capacity,
            setup_cost=record.setup_cost if self._model.setup_costs else 0.0,
        )
        self.draft.links.append((place, link))

    def add_demand(
        self, place: str, name: str, ends: tuple[str, str], traffic: float, hop_limit: int
    ) -> None:
        """Add a demand. Its traffic is its routing unit times its value."""
        demand = Demand(name, *ends, traffic, hop_limit if self._model.hop_limits else 0)
        self.draft.demands.append((place, demand))

    def finish(self) -> Instance:
        """Return the instance, and warn of what it does not hold."""
        instance = self.draft.finish()
        warn = self.draft.reading.warn
        if not self._has_model and instance.links:
            warn(
                "without --model, a link takes any number of each module, and set-up costs "
                "and hop limits count"
            )
        if self.has_admissible_paths and not self._has_model:
            warn("the admissible paths are left out: all paths are allowed")
        if self._installed_cost:
            warn(
                f"the installed capacity costs {rounded(self._installed_cost)}, a constant that is "
                "not part of a design's cost. Add it to compare with SNDlib's figures"
            )
        if self._routing_costs:
            warn(f"the routing costs of {counted(self._routing_costs, 'link')} are left out")
        if instance.links and 2 * opposed(instance.links) == len(instance.links):
            warn(
                "each link is listed once per direction. Here these are two parallel links, "
                "which fail one at a time"
            )
        limited = any(demand.hop_limit for demand in instance.demands)
        if limited and self._model.restoration is not Restoration.NONE:
            warn("hop limits bind the working paths only, not the restoration paths")
        return instance
