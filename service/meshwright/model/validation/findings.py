"""The checks of single values, and the list of problems that they fill."""

from collections.abc import Container, Iterable, Mapping
from numbers import Integral, Real

from meshwright.model.errors import Problem

LARGEST_AMOUNT = 1e30
"""Far above any real quantity, and small enough that no product of quantities overflows."""

LARGEST_COUNT = 2**31 - 1


class Findings:
    """Problems found so far. A check that returns a bool tells whether the value passed."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def add(self, field: str, description: str) -> None:
        """Record one problem."""
        self.problems.append(Problem(field, description))

    def between(self, field: str, value: float, low: float, high: float) -> bool:
        """Check a number against a closed range."""
        if is_number(value) and low <= value <= high:
            return True
        self.add(field, f"must be a number from {low:g} to {high:g}, but is {value!r}")
        return False

    def amount(self, field: str, value: float) -> bool:
        """Check a cost, capacity, length or flow."""
        if is_number(value) and value >= 0:
            return self.between(field, value, 0, LARGEST_AMOUNT)
        self.add(field, f"must be a number of 0 or more, but is {value!r}")
        return False

    def optional_amount(self, field: str, value: float | None) -> None:
        """Check an amount that may be left out."""
        if value is not None:
            self.amount(field, value)

    def count(self, field: str, value: int, largest: int = LARGEST_COUNT, least: int = 0) -> None:
        """Check a number of slots, hops or pieces, or a metric."""
        if not (is_number(value) and isinstance(value, int | Integral) and value >= least):
            self.add(field, f"must be a whole number of {least} or more, but is {value!r}")
        elif value > largest:
            self.add(field, f"must be at most {largest}, but is {value}")

    def counts(self, field: str, values: Mapping[str, int]) -> None:
        """Check a map from names to counts."""
        for name, value in values.items():
            if not name:
                self.add(field, "has an entry without a name")
            self.count(f'{field}["{name}"]', value)

    def ids(self, field: str, ids: Iterable[str], suffix: str = ".id") -> None:
        """Check that the ids of a list are present and distinct."""
        first: dict[str, int] = {}
        for index, name in enumerate(ids):
            if not isinstance(name, str):
                self.add(f"{field}[{index}]{suffix}", f"must be text, but is {name!r}")
            elif not name:
                self.add(f"{field}[{index}]{suffix}", "is missing")
            elif first.setdefault(name, index) != index:
                self.add(
                    f"{field}[{index}]{suffix}",
                    f'"{name}" is also the id of {field}[{first[name]}]',
                )

    def known(self, field: str, name: str, names: Container[str], kind: str) -> bool:
        """Check a reference to a node, link or demand."""
        if name and name in names:
            return True
        self.add(field, f'there is no {kind} "{name}"' if name else f"must name a {kind}")
        return False


def is_number(value: object) -> bool:
    """Tell numbers from the text, None and booleans that a Python caller may pass instead."""
    # The concrete types come first because a test against an abstract class is slow.
    return isinstance(value, float | int | Real) and not isinstance(value, bool)
