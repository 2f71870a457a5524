"""Linear capacity and routing cost: what is left to choose once the whole pieces are chosen."""

import numpy as np

from meshwright.master.horizon import Horizon
from meshwright.master.link_offers import LinkOffers
from meshwright.routing.protocol import Tariff
from meshwright.tolerances import ACCEPTED_OVERLOAD
from meshwright_pricing.support.arrays import Flags, Floats, Ints

_TRACE = 2.0**-50
"""Of linear capacity: what a link buys if it must have something, and needs nothing."""


def tariff_for(horizon: Horizon, links: LinkOffers, units: Floats) -> Tariff:
    """Return what load costs on the whole pieces of the units. It never overstates.

    The steps are the pieces' capacity, owned linear capacity, and more of that. Over several
    periods, a unit that is kept from one on pays the difference of the discounts in each.
    """
    capacity = links.exact_capacity(units * ~links.is_continuous)
    rate = links.routing_rate
    free = np.where(rate > 0, 0.0, capacity)
    if not (links.linear >= 0).any():
        return Tariff(free, (capacity - free)[:, None], rate[:, None])
    is_open = (links.linear >= 0) & ((links.setup < 0) | (_of(units, links.setup) > 0))
    if (links.up >= 0).any():
        is_open &= units[links.up] > 0
    room = np.maximum(horizon.most_load - capacity, _TRACE) * is_open
    per_period = links.count // horizon.periods
    owned = _owned_linear(horizon, links).clip(max=room)
    price = _of(links.price, links.linear)
    price -= np.append(price[per_period:], np.zeros(per_period))
    size = np.column_stack([capacity - free, owned, room - owned])
    return Tariff(free, size, np.column_stack([rate, rate, rate + price]))


def completions(horizon: Horizon, links: LinkOffers, units: Floats, peak: Floats) -> list[Floats]:
    """Return the units with continuous capacity that covers the peak loads, in each likely way.

    A later period may be spared a purchase by linear capacity that an earlier one does not need.
    """
    least = units * ~links.is_continuous
    has_linear = links.linear >= 0
    capacity, linear = links.exact_capacity(least), links.linear[has_linear]
    # A load that fits without a purchase but for rounding must not cause one.
    amount = peak - capacity
    for free in _owned_linear(horizon, links), np.zeros(links.count):
        is_short = _is_short(horizon, capacity + free, peak)
        amount = np.where(is_short, amount, np.minimum(amount, free))
    wants_trace = links.must_buy & ~links.has_equipment(least)
    if horizon.periods > 1:
        wants_trace |= (_of(units, links.setup) > 0) & ~links.has_equipment(least)
    least[linear] = np.maximum(amount, _TRACE * wants_trace)[has_linear]
    least[links.peak[links.peak >= 0]] = peak[links.peak >= 0]
    found = [least]
    if horizon.periods > 1 and len(linear):
        kept, given = least.copy(), least.copy()
        by_period = (
            np.vstack([links.owned[linear], least[linear]]).max(axis=0).reshape(horizon.periods, -1)
        )
        kept[linear] = np.maximum.accumulate(by_period).ravel()
        given[linear] = np.maximum(least, units)[linear]
        found += [kept, given]
    return [links.with_indicators(each) for each in found]


def trimmed_to_nodes(
    horizon: Horizon, links: LinkOffers, units: Floats, peak: Floats, room: Floats
) -> Floats | None:
    """Return the units with no more linear capacity than each node has room for.

    An LP fills a chassis to its tolerance, and a routing is found with a margin on top of that.
    None if nothing has to go, or if the peak loads would miss it.
    """
    amount, has_linear = _of(units, links.linear), links.linear >= 0
    wanted = np.bincount(horizon.ends.ravel(), amount.repeat(2), len(room))
    share = np.divide(room, wanted, out=np.ones(len(room)), where=wanted > room)
    trimmed = units.copy()
    trimmed[links.linear[has_linear]] = (amount * share[horizon.ends].min(axis=1))[has_linear]
    is_short = _is_short(horizon, links.exact_capacity(trimmed), peak)
    return None if (share == 1).all() or is_short.any() else links.with_indicators(trimmed)


def _is_short(horizon: Horizon, capacity: Floats, peak: Floats) -> Flags:
    allowed = 2 * ACCEPTED_OVERLOAD * np.maximum(capacity, horizon.smallest_demand)
    return np.array(peak - capacity > allowed)


def _owned_linear(horizon: Horizon, links: LinkOffers) -> Floats:
    """Return what each link owns at the start, in every period."""
    return np.tile(
        _of(links.owned, links.linear)[: links.count // horizon.periods], horizon.periods
    )


def _of(values: Floats, variables: Ints) -> Floats:
    """Return each link's value of one of its variables; 0 where it has none."""
    return np.append(values, 0.0)[variables]
