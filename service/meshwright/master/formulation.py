"""The master as plain data, which the trees read. Routing enters later, as cuts."""

from dataclasses import dataclass, field

import numpy as np

from meshwright.master.node_offers import Fitting, NodeOffers
from meshwright_pricing.support.arrays import Flags, Floats, Ints

Terms = dict[int, float]
"""Coefficients by variable."""


@dataclass(frozen=True, slots=True)
class Formulation:
    """Minimise the cost of the variables within their bounds, where each row's terms >= its need.

    The variables are those of `LinkOffers`, then a level for each chassis, then the cards, and
    then those that count what is bought beyond what is held.

    Attributes:
        price: Of a variable's whole item. A level's cost is its price less that of the one before.
        follows: A level that the rows keep at or below the variable before it.
    """

    price: Floats
    lower: Floats
    upper: Floats
    is_continuous: Flags
    follows: Flags
    rows: list[tuple[Terms, float]]
    link_variables: int

    def equipment(self, values: Floats, nodes: NodeOffers) -> tuple[Floats, Fitting]:
        """Read the link units and the node equipment from an integer point."""
        values = np.where(self.is_continuous, values.clip(min=0.0), np.rint(values))
        units, rest = np.split(values, [self.link_variables])
        first, counts = nodes.hardware.first_chassis, rest.astype(np.int64)
        levels = np.diff(np.append(0, counts[: first[-1]].cumsum())[first])
        cards = counts[first[-1] : first[-1] + len(nodes.hardware.owned)]
        return units, Fitting(np.where(levels > 0, first[:-1] + levels - 1, -1), cards)


@dataclass(slots=True)
class Draft:
    """A formulation in the making."""

    price: list[float] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    is_continuous: list[bool] = field(default_factory=list)
    follows: list[bool] = field(default_factory=list)
    rows: list[tuple[Terms, float]] = field(default_factory=list)

    def add_variable(self, upper: float, is_continuous: bool = False, follows: bool = False) -> int:
        """Add a variable that costs nothing yet, and return its number."""
        number = len(self.price)
        self.price.append(0.0)
        self.lower.append(0.0)
        self.upper.append(upper)
        self.is_continuous.append(is_continuous)
        self.follows.append(follows)
        if follows:
            self.at_most({number: 1.0}, {number - 1: 1.0})
        return number

    def at_most(self, left: Terms, right: Terms, slack: float = 0.0) -> None:
        """Add the row left <= right + slack."""
        terms = {each: right.get(each, 0.0) - left.get(each, 0.0) for each in left | right}
        self.rows.append(({each: value for each, value in terms.items() if value}, -slack))

    def piece(self, variable: int) -> Terms:
        """Return how many of its own item a variable stands for: a level less the next."""
        is_followed = variable + 1 < len(self.follows) and self.follows[variable + 1]
        return {variable: 1.0, variable + 1: -1.0} if is_followed else {variable: 1.0}

    def charge(self, variable: int, price: float, owned: float, before: int | None) -> None:
        """Charge for what passes the owned amount, or that of the variable of the period before."""
        upper = self.upper[variable]
        if before is None and not owned:
            self.price[variable] = price
        elif price and owned < upper:
            bought = self.add_variable(upper, self.is_continuous[variable])
            self.price[bought] = price
            held = {} if before is None else self.piece(before)
            self.at_most(self.piece(variable), held | {bought: 1.0}, owned)

    def finished(self, link_variables: int) -> Formulation:
        """Return the arrays."""
        price, lower, upper = (
            np.array(each, np.float64) for each in (self.price, self.lower, self.upper)
        )
        is_continuous, follows = (
            np.array(self.is_continuous, np.bool_),
            np.array(self.follows, np.bool_),
        )
        return Formulation(price, lower, upper, is_continuous, follows, self.rows, link_variables)


def terms_of(variables: range | Ints, coefficients: Floats | Ints) -> Terms:
    """Pair variables with their coefficients."""
    return dict(zip(map(int, variables), map(float, coefficients), strict=True))
