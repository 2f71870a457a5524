"""The variables of one link: what is worth offering there, and how much of it."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

from meshwright.master.horizon import Horizon
from meshwright.master.price_lists import RepeatingList, repeating_list
from meshwright.model.equipment import LinkChoice
from meshwright.model.instance import Link, LinkEquipment
from meshwright.model.scenario import Routing

MOST_UNITS = 2**31 - 1
"""Counts in a design are 32-bit."""
_MOST_REPLACEMENTS = 4
"""Small modules are compared with up to so many of a larger one."""
_NOTHING = LinkEquipment("")


class Kind(Enum):
    """In the order in which a link lists them. LINEAR and PEAK are continuous."""

    LEVEL = auto()
    """At least this design, of those sorted by capacity."""
    MODULE = auto()
    LINEAR = auto()
    SETUP = auto()
    PEAK = auto()
    """The capacity that is used, and for which routing cost is paid."""
    UP = auto()
    """The link has capacity. Needed only where routing depends on that."""
    PORT = auto()
    """A node has an interface of one type. It is listed with the first link that may use it."""


@dataclass(frozen=True, slots=True)
class Variable:
    """`price` is that of a whole design, of one module, or of one of the problem's units."""

    kind: Kind
    price: float = 0.0
    item: LinkEquipment = _NOTHING
    most: float = 1.0
    owned: float = 0.0
    port: tuple[str, str] | None = None
    """The node and the type of a PORT."""
    price_list: RepeatingList | None = None
    """Where a MODULE is no module, but counts the steps of a list of designs."""

    @property
    def price_now(self) -> float:
        """What the first piece costs in the first period."""
        return 0.0 if self.owned else self.price


def link_variables(
    horizon: Horizon, link: Link, owned: LinkChoice, is_plain: bool
) -> list[Variable]:
    """List a link's variables. It `is_plain` if neither of its nodes is offered equipment."""
    designs, modules = horizon.instance.link_offers(link)
    unit, most_load = horizon.unit, horizon.most_load * horizon.unit
    is_set_up = bool(owned.design or any(owned.modules.values()) or owned.linear_capacity)
    is_alone, has_linear = horizon.periods == 1, link.capacity_cost is not None
    # Where a design is all that can be bought, and only once, its price can hold the set-up.
    has_setup = link.setup_cost > 0 and bool(modules or has_linear or not is_alone)
    in_price = 0.0 if has_setup or is_set_up else link.setup_cost
    levels = [
        Variable(Kind.LEVEL, link.price(each) + in_price, each, owned=each.id == owned.design)
        for each in sorted(designs, key=lambda each: (each.capacity, link.price(each)))
    ]
    counts = [
        Variable(
            Kind.MODULE,
            link.price(each),
            each,
            _enough(each, most_load),
            owned.modules.get(each.id, 0),
        )
        for each in modules
    ]
    is_ecmp = horizon.scenario.routing is Routing.ECMP
    is_simple = is_plain and is_alone and not (is_ecmp or horizon.narrowing)
    has_only_designs = not (modules or has_linear or link.setup_cost or owned.design)
    pattern = is_simple and has_only_designs and repeating_list(link, [v.item for v in levels])
    if is_plain and not (is_ecmp or pattern):
        levels = _undominated(levels, most_load, is_alone)
    if pattern:
        levels, step = levels[: pattern.first], levels[pattern.period - 1]
        counts = [replace(step, kind=Kind.MODULE, most=pattern.most_steps, price_list=pattern)]
    elif horizon.narrowing:
        most = horizon.narrowing.modules[link.id]
        counts = [replace(each, most=min(each.most, most[each.item.id])) for each in counts]
    elif is_plain and is_alone:
        counts = [_while_undominated(index, counts) for index in range(len(counts))]
    variables = levels + counts
    if link.capacity_cost is not None:
        price, held = link.capacity_cost * unit, owned.linear_capacity / unit
        variables.append(
            Variable(Kind.LINEAR, price, LinkEquipment("", unit), horizon.most_load, held)
        )
    if has_setup and not (is_set_up and is_alone):
        variables.append(Variable(Kind.SETUP, link.setup_cost, owned=is_set_up))
    if link.routing_cost:
        price = link.routing_cost * unit * horizon.scenario.max_utilisation
        variables.append(Variable(Kind.PEAK, price, LinkEquipment("", unit), horizon.most_load))
    return variables + [Variable(Kind.UP)] * is_ecmp


def _enough(module: LinkEquipment, most_load: float) -> int:
    """Return the count that carries all that a link ever can; at least 1, for a required link."""
    of_use = min(most_load / module.capacity, MOST_UNITS) if module.capacity else 0
    return max(math.ceil(of_use), 1)


def _undominated(levels: list[Variable], most_load: float, is_alone: bool) -> list[Variable]:
    """Between plain sites more capacity does no harm, so drop dearer, smaller designs.

    Over several periods an owned design may have to be bought again, so it displaces no other.
    """

    def price(level: Variable) -> float:
        return level.price_now if is_alone else level.price

    kept, cheapest = set(), math.inf
    for level in sorted(
        levels, key=lambda each: (-min(each.item.capacity, most_load), price(each))
    ):
        if price(level) < cheapest or level.owned:
            kept.add(level.item.id)
            cheapest = min(cheapest, price(level))
    return [level for level in levels if level.item.id in kept]


def _while_undominated(index: int, modules: list[Variable]) -> Variable:
    """Bound a module's count below the first at which a few larger ones do as well."""
    small = modules[index]
    most, size = small.most, small.item.capacity
    for other, large in enumerate(modules):
        is_larger = (large.item.capacity, -other) > (size, -index)
        if not (is_larger and size and small.price and large.most < MOST_UNITS):
            continue
        for count in range(1, _MOST_REPLACEMENTS + 1):
            as_dear = max(math.ceil(min(count * large.price / small.price, MOST_UNITS)), 1)
            if as_dear * size <= count * large.item.capacity and as_dear < MOST_UNITS:
                most = min(most, small.owned + as_dear - 1)
    return replace(small, most=most)
