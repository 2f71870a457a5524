"""All capacity rows that one thread knows: from cutsets, and from routing checks."""

from collections.abc import Sequence

import numpy as np

from meshwright.accounting import work
from meshwright.master.cutsets import CutsetSearch, cutset_searches
from meshwright.master.horizon import Horizon
from meshwright.master.link_offers import LinkOffers
from meshwright.routing.protocol import CapacityRow
from meshwright_pricing.cuts.capacity_rows import (
    ORDINARY,
    Rows,
    dense_weights,
    mixtures,
    new_rows,
    row_coverage,
    row_slack,
)
from meshwright_pricing.support.arrays import Flags, Floats, Ints

_MOST_NEW_ROWS, _FEWEST_NEW_ROWS = 2000, 100
_ENTRIES_IN_A_ROW = 20
_NEAR_ROWS = 1000
_AMPLE_ROWS = 15_000
"""Past this size, the pool takes ever fewer rows at a time, and ever tighter ones."""


class RowPool:
    """Rows on the slots of the links' layout, as arrays for the kernels. A row keeps its number.

    A row over links with a routing cost stands twice: on their equipment, where it can be
    rounded, and on the capacity that is paid for.
    """

    def __init__(
        self,
        horizon: Horizon,
        links: LinkOffers,
        shared: list[CapacityRow],
        seed: int,
        surviving: bool,
    ) -> None:
        self._links, self._shared, self._taken = links, shared, 0
        self._random = np.random.default_rng(seed)
        self._searches: list[CutsetSearch] = cutset_searches(
            horizon, links, self._random, surviving
        )
        self.rows, self.work = new_rows(0, 0), 0

    def __len__(self) -> int:
        return int(self.rows.used[0])

    def take_shared(self) -> Ints:
        """Add the rows that any thread has shared since, and return their numbers."""
        return self._take(None)

    def add_own(self, rows: Sequence[CapacityRow]) -> Ints:
        """Share rows that hold in any topology, add them, and return their numbers."""
        rows = [row for row in rows if row.topology is None]
        if not rows:
            return np.zeros(0, np.int64)
        self._shared.extend(rows)
        return self._take({id(row) for row in rows})

    def search(
        self, point: Floats, coverage: float, rounds: int = 1, seeds: Ints | None = None
    ) -> Ints:
        """Add the rows of cutsets that the point covers less than so many times; return them.

        They are grown from these nodes, or else in so many rounds from random ones.
        """
        first = len(self)
        for search in self._searches:
            eagerness = min(1.0, (_AMPLE_ROWS / max(len(self), 1)) ** 2)
            room = max(round(_MOST_NEW_ROWS * eagerness), _FEWEST_NEW_ROWS)
            self._reserve(room, _ENTRIES_IN_A_ROW * (room + self._links.count))
            rows = self.rows._replace(need=self.rows.need[: len(self) + room])
            starts = search.seeds(rounds) if seeds is None else seeds
            self.work += search.run(point, 1 + (coverage - 1) * eagerness, starts, rows)
        return np.arange(first, len(self))

    def coverage(self, point: Floats, chosen: Ints | None = None) -> Floats:
        """Return how many times over the point meets the chosen rows, or all."""
        chosen = np.arange(len(self)) if chosen is None else chosen
        self.work += work.row_coverage(len(chosen))
        return row_coverage(self.rows, chosen, mixtures(self._links.layout, point))

    def near(self, point: Floats) -> Ints:
        """Return the rows that the point covers least: a tree looks only at these."""
        return lowest(self.coverage(point), _NEAR_ROWS)

    def slack(self, by_slot: Floats) -> Floats:
        """Return each row's left side over its need."""
        self.work += work.row_slack(len(self))
        return row_slack(self.rows, by_slot)

    def weights_by_link(self, chosen: Ints) -> Floats:
        """Return [link, row], each with a need of 1, for links that use all their capacity."""
        links = self._links
        weight = dense_weights(self.rows, chosen, len(links.layout.first))
        weight[np.flatnonzero(links.peak >= 0)] += weight[links.count :]
        return weight[: links.count]

    def links_of(self, number: int) -> Flags:
        """Return the links that have a weight in a row."""
        slots = self.rows.link[slice(*self.rows.start[number : number + 2])]
        return np.isin(np.arange(self._links.count), slots) | np.isin(self._links.usable, slots)

    def _take(self, wanted: set[int] | None) -> Ints:
        fresh, numbers = self._shared[self._taken :], list[int]()
        self._taken += len(fresh)
        for row in fresh:
            first = len(self)
            self._reserve(2, 2 * int(np.count_nonzero(row.weight)))
            append_row(self.rows, row, self._links.usable)
            if wanted is None or id(row) in wanted:
                numbers += range(first, len(self))
        return np.array(numbers, np.int64)

    def _reserve(self, more_rows: int, more_entries: int) -> None:
        old, rows = self.rows, len(self) + more_rows
        entries = old.start[len(self)] + more_entries
        if rows > len(old.need) or entries > len(old.link):
            self.rows = new_rows(max(2 * rows, len(old.need)), max(2 * entries, len(old.link)))
            for before, after in zip(old, self.rows, strict=True):
                after[: len(before)] = before


def append_row(rows: Rows, row: CapacityRow, usable: Ints) -> None:
    """Write a row on the links' equipment, and again on their usable slots if those differ."""
    links = np.flatnonzero(row.weight)
    for slots in [links] if (usable[links] == links).all() else [links, usable[links]]:
        number = rows.used[0]
        begin = rows.start[number]
        rows.start[number + 1] = end = begin + len(links)
        rows.link[begin:end], rows.weight[begin:end] = slots, row.weight[links]
        rows.need[number], rows.kind[number] = row.need, ORDINARY
        rows.cap[number] = row.need
        rows.used[0] += 1


def lowest(values: Floats, count: int) -> Ints:
    """Return where the lowest values are, in no order."""
    return np.argpartition(values, count)[:count] if len(values) > count else np.arange(len(values))
