"""Errors that name a place in a file, and the wording that errors and warnings share."""

from collections.abc import Iterable

from meshwright.model.errors import InvalidInputError, Problem

_LONGEST_QUOTE = 60
_MOST_NAMES = 5
_MOST_PROBLEMS = 100


def refusal(place: str, cause: str) -> InvalidInputError:
    """Return the error for one problem at one place."""
    return InvalidInputError([Problem(place, cause)])


class Problems:
    """Collects problems, so that one run lists them all."""

    def __init__(self) -> None:
        self._found: list[Problem] = []

    def add(self, place: str, cause: str) -> None:
        """Note a problem. A hundred of them end the reading."""
        self._found.append(Problem(place, cause))
        if len(self._found) == _MOST_PROBLEMS:
            self._found.append(Problem("", f"Reading stopped after {_MOST_PROBLEMS} problems."))
            self.raise_any()

    def raise_any(self) -> None:
        """Raise the problems noted so far, if there are any."""
        if self._found:
            raise InvalidInputError(self._found)


def printable(text: str) -> str:
    """Spell out the characters that a terminal would act on."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def quoted(value: object) -> str:
    """Return a user's text for a message: in quotes, short and harmless."""
    text = str(value)
    ellipsis = "..." if len(text) > _LONGEST_QUOTE else ""
    return f'"{printable(text[:_LONGEST_QUOTE])}{ellipsis}"'


def some(names: Iterable[object]) -> str:
    """Return the first few distinct names, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _MOST_NAMES
    return ", ".join(map(quoted, distinct[:_MOST_NAMES])) + (f" and {more} more" * (more > 0))


def counted(count: int, noun: str) -> str:
    """Return "1 link" or "2 links"."""
    return f"{count} {noun}{'s' * (count != 1)}"
