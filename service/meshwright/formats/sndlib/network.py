"""From the records of a network file, in either syntax, to an instance under a model."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import assert_never

from meshwright.formats.directions import opposed
from meshwright.formats.draft import Draft
from meshwright.formats.importing import Directions
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted, quoted, refusal, some
from meshwright.formats.sndlib.model import Capacities, Links, Model
from meshwright.formats.sndlib.paths import from_source
from meshwright.formats.values import UniqueNames, rounded, spelt
from meshwright.model.concepts import concept_of
from meshwright.model.instance import AdmissiblePath, Demand, Instance, Link, LinkEquipment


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


@dataclass(frozen=True, slots=True)
class DemandRecord:
    """A demand as SNDlib has it: `value` counts routing units."""

    id: str
    source: str
    target: str
    routing_unit: float
    value: float
    hop_limit: int


class Network:
    """Takes the links, demands and paths of a file, and reads them as the model says."""

    def __init__(self, reading: Reading, model: Model | None) -> None:
        self.draft = Draft(reading, directed=bool(model and model.directed))
        self._has_model = model is not None
        self._model = model or Model()
        self._paths: dict[str, list[tuple[str, AdmissiblePath]]] = defaultdict(list)

    def add_link(self, place: str, record: LinkRecord) -> None:
        """Add a link."""
        self.draft.reading.installed_cost += record.installed_cost
        link = Link(
            record.id,
            record.source,
            record.target,
            installed_capacity=record.installed_capacity,
            setup_cost=record.setup_cost if self._model.setup_costs else 0.0,
            one_way=self._model.links is Links.DIRECTED,
            routing_cost=record.routing_cost,
        )
        self.draft.links.append((place, _offering(link, record.modules, self._model.capacities)))

    def add_demand(self, place: str, record: DemandRecord) -> None:
        """Add a demand. Its traffic is its routing unit times its value."""
        demand = Demand(
            record.id,
            record.source,
            record.target,
            record.routing_unit * record.value,
            record.hop_limit if self._model.hop_limits else 0,
            routing_unit=record.routing_unit or 1.0,
        )
        self.draft.demands.append((place, demand))

    def add_path(self, place: str, demand: str, path: AdmissiblePath) -> None:
        """List a path for a demand. Neither it nor the links need have been added yet."""
        self._paths[demand].append((place, path))

    def finish(self) -> Instance:
        """Return the instance, and warn of what it does not hold."""
        if self._model.listed_paths:
            self._bind_demands_to_paths()
        directions = self.draft.reading.options.directions
        if self._model.directed and directions not in (None, Directions.KEEP):
            cause = "makes demands two-way, but the model is directed. Leave it out, or use U-U"
            raise refusal(f"--directions {directions}", cause)
        instance = self.draft.finish()
        self._warn_of_reading(instance)
        self._warn_of_other_rules(instance)
        return instance

    def _bind_demands_to_paths(self) -> None:
        links = {link.id: link for _, link in self.draft.links}
        demands = {demand.id for _, demand in self.draft.demands}
        ends = {
            end for _, e in self.draft.links + self.draft.demands for end in (e.source, e.target)
        }
        if not ends <= {node.id for _, node in self.draft.nodes}:
            return  # The draft names the unknown node, which is why paths would seem broken.
        for name, paths in self._paths.items():
            if name not in demands:
                raise refusal(paths[0][0], f"there is no demand {quoted(name)}")

        def checked(place: str, demand: Demand, path: AdmissiblePath) -> AdmissiblePath:
            if unknown := [link for link in path.links if link not in links]:
                raise refusal(place, f"there is no link {quoted(unknown[0])}")
            steps = [links[link] for link in path.links]
            return replace(path, links=from_source(place, demand, steps))

        for position, (place, demand) in enumerate(self.draft.demands):
            listed = tuple(checked(at, demand, path) for at, path in self._paths.get(demand.id, ()))
            self.draft.demands[position] = place, replace(demand, admissible_paths=listed)

    def _warn_of_reading(self, instance: Instance) -> None:
        warn = self.draft.reading.warn
        if not self._has_model and instance.links:
            warn(
                "without --model, a link takes any number of each module, and set-up costs "
                "and hop limits count"
            )
        if self._paths and not self._has_model:
            warn("the admissible paths are left out: all paths are allowed")
        free = [demand.id for demand in instance.demands if not demand.admissible_paths]
        if self._model.listed_paths and free:
            warn(
                f"all paths are allowed to {counted(len(free), 'demand')} with no admissible "
                f"paths: {some(free)}"
            )
        is_doubled = instance.links and 2 * opposed(instance.links) == len(instance.links)
        if is_doubled and self._model.links is not Links.DIRECTED:
            warn(
                "each link is listed once per direction. Here these are two parallel links, "
                "which fail one at a time. A model that starts with D-D makes them one-way"
            )

    def _warn_of_other_rules(self, instance: Instance) -> None:
        """Name each place where SNDlib's checker would count or judge a design differently."""
        reading = self.draft.reading
        if reading.installed_cost:
            reading.warn(
                f"the installed capacity costs {rounded(reading.installed_cost)}, a constant that "
                "is not part of a design's cost. Add it to compare with SNDlib's figures"
            )
        if both := [e.id for e in instance.links if e.installed_capacity and e.setup_cost]:
            reading.warn(
                "SNDlib always charges the set-up of a link with installed capacity. Here it is "
                f"charged only if something is added: {some(both)}"
            )
        limited = any(demand.hop_limit for demand in instance.demands)
        if limited and concept_of(self._model.restoration).has_failures:
            reading.warn(
                "hop limits bind the working paths only. SNDlib's checker holds restoration "
                "paths and backups to them too"
            )


def _offering(link: Link, modules: Sequence[tuple[float, float]], kind: Capacities) -> Link:
    """Return the link with its list of capacities on offer, as the model reads that list."""
    match kind:
        case Capacities.MODULAR:
            return replace(link, modules=_equipment(modules))
        case Capacities.SINGLE:
            return replace(link, modules=_equipment(sorted(modules)[:1]))
        case Capacities.EXPLICIT:
            return replace(link, designs=_equipment(modules))
        case Capacities.LINEAR:
            rates = (cost / capacity for capacity, cost in modules if capacity)
            return replace(link, capacity_cost=min(rates, default=None))
        case _:
            assert_never(kind)


def _equipment(modules: Sequence[tuple[float, float]]) -> tuple[LinkEquipment, ...]:
    names = UniqueNames()
    return tuple(
        LinkEquipment(names.take(f"c{spelt(capacity)}"), capacity, cost)
        for capacity, cost in modules
    )
