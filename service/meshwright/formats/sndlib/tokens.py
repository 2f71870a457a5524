"""The words and brackets of SNDlib's native syntax."""

import re
from collections.abc import Iterator

from meshwright.formats import values
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal
from meshwright.model.errors import InvalidInputError

_TOKEN = re.compile(r"[()]|[^\s()]+")
_META = re.compile(r"\s*META\s*\(", re.IGNORECASE)


def header(kind: str) -> str:
    """Return the first line of a native file."""
    return f"?SNDlib native format; type: {kind}; version: 1.0"


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield numbered lines without comments and the header."""
    for number, line in enumerate(text.split("\n"), 1):
        content = line.partition("#")[0].strip()
        if content and not content.lower().startswith("?sndlib"):
            yield number, content


def _tokens(text: str, reading: Reading) -> Iterator[tuple[str, str]]:
    lines = content_lines(text)
    place = reading.name
    for number, line in lines:
        place = reading.line(number)
        if not _META.match(line):
            for token in _TOKEN.findall(line):
                yield place, token
        elif line.count("(") > line.count(")") and all(rest != ")" for _, rest in lines):
            # META is free text, whose brackets need not match, up to a line with only ")".
            raise refusal(place, 'expected a line with only ")" to close META')
    while True:
        yield place, ""


class Tokens:
    """A cursor over a native file. `place` is that of the token taken last."""

    def __init__(self, text: str, reading: Reading) -> None:
        self._rest = _tokens(text, reading)
        self.place = reading.name
        self._next_place, self.next = next(self._rest)

    def _take(self) -> str:
        self.place, token = self._next_place, self.next
        self._next_place, self.next = next(self._rest)
        return token

    def unexpected(self, what: str) -> InvalidInputError:
        """Return the error that the next token is not `what`."""
        found = quoted(self.next) if self.next else "the end of the file"
        return refusal(self._next_place, f"expected {what}, but found {found}")

    def word(self, what: str) -> str:
        """Take anything but a bracket."""
        if self.next in ("(", ")", ""):
            raise self.unexpected(what)
        return self._take()

    def amount(self, what: str) -> float:
        """Take a number that is not negative."""
        return values.amount(self.word(what), self.place, what)

    def bracket(self, bracket: str, why: str) -> None:
        """Take this bracket."""
        if self.next != bracket:
            raise self.unexpected(f'"{bracket}" {why}')
        self._take()

    def entries(self, what: str) -> Iterator[None]:
        """Take a bracketed list, and pause before each entry for the caller to take it."""
        self.bracket("(", f"to open {what}")
        while self.next not in (")", ""):
            yield
        self.bracket(")", f"to close {what}")

    def words(self, what: str, each: str) -> list[str]:
        """Take a bracketed list of words."""
        return [self.word(each) for _ in self.entries(what)]

    def ends(self, what: str) -> tuple[str, str]:
        """Take "( source target )"."""
        self.bracket("(", f"before the ends of {what}")
        ends = self.word("the source node"), self.word("the target node")
        self.bracket(")", f"after the two ends of {what}")
        return ends
