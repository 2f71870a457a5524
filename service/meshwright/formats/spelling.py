"""One site that a list of links spells in two ways."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from meshwright.model.validation.suspects import plain_spelling

_SHORTEST_WORD, _LONGEST_NAME = 4, 40
_WORD = re.compile(r"[^\W\d_]+")


def respelt(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield each name, with an earlier one, that differs only in case, accents or punctuation."""
    first: dict[str, str] = {}
    for name in names:
        if (earlier := first.setdefault(plain_spelling(name), name)) != name:
            yield name, earlier


def mistyped(uses: Counter[str]) -> Iterator[tuple[str, str]]:
    """Yield each name that is used once, with another that is one slip of the finger away."""
    first: dict[str, str] = {}
    for name, count in uses.most_common():
        near = [first.setdefault(shorter, name) for shorter in _with_a_letter_less(name.casefold())]
        if count == 1 and (other := next((one for one in near if one != name), "")):
            yield name, other


def _with_a_letter_less(name: str) -> Iterator[str]:
    """Two names share one of these if a letter is added, dropped, changed or swapped.

    Short words and last letters stay, since they tell "Site A" from "Site B" on purpose.
    """
    yield name
    for word in _WORD.finditer(name) if len(name) <= _LONGEST_NAME else ():
        if len(word[0]) >= _SHORTEST_WORD:
            yield from (
                name[:at] + name[at + 1 :] for at in range(word.start() + 1, word.end() - 1)
            )
