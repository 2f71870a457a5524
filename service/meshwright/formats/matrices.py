"""Traffic from several files or sheets, as the matrices of one instance."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import replace

from meshwright.formats.directions import terms_of
from meshwright.formats.values import UniqueNames
from meshwright.model.instance import Demand, Instance, TrafficMatrix

_USUAL_TERMS = terms_of(Demand("", "", ""))


def with_matrices(instance: Instance, others: Iterable[tuple[str, Instance]]) -> Instance:
    """Add the traffic of each of the others as a matrix of that name.

    Each is complete in itself: a demand that it lacks has no traffic in it, and one that only it
    has joins the instance with a value of 0.
    """
    demands = list(instance.demands)
    listed = []
    for name, other in others:
        ids = _partners(other.demands, demands, instance.directed)
        own = {ids[demand.id]: demand.value for demand in other.demands}
        listed.append((name, own))
        for matrix in other.matrices:
            values = {ids[key]: value for key, value in matrix.values.items() if key in ids}
            listed.append((matrix.id, own | values))
    names = UniqueNames(matrix.id for matrix in instance.matrices)
    added = (
        TrafficMatrix(names.take(name), {d.id: values.get(d.id, 0.0) for d in demands})
        for name, values in listed
    )
    return replace(instance, demands=tuple(demands), matrices=(*instance.matrices, *added))


def _partners(new: Sequence[Demand], known: list[Demand], directed: bool) -> dict[str, str]:
    """Return the id in `known` of each new demand, and add those that have no partner there.

    Partners have the same ends, and the same terms unless the new demand states none. Among
    several, one with the same id comes first.
    """

    def ends(demand: Demand) -> tuple[str, ...]:
        pair = demand.source, demand.target
        return pair if directed else tuple(sorted(pair))

    waiting: dict[object, deque[str]] = defaultdict(deque)
    for demand in known:
        for terms in {terms_of(demand), _USUAL_TERMS}:
            waiting[ends(demand), terms, demand.id].append(demand.id)
            waiting[ends(demand), terms, ""].append(demand.id)
    partners: dict[str, str] = {}
    taken = set()
    for by_id in (True, False):
        for demand in new:
            queue = waiting.get((ends(demand), terms_of(demand), demand.id if by_id else ""))
            while queue and demand.id not in partners:
                if (partner := queue.popleft()) not in taken:
                    partners[demand.id] = partner
                    taken.add(partner)
    names = UniqueNames(demand.id for demand in known)
    for demand in new:
        if demand.id not in partners:
            partners[demand.id] = names.take(demand.id)
            known.append(replace(demand, id=partners[demand.id], value=0.0))
    return partners
