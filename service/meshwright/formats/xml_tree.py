"""XML as a small tree that knows its line numbers. Entities are refused, never expanded."""

import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from html import escape, unescape
from xml.parsers import expat

from meshwright.formats.limits import MAX_DEPTH, TOO_DEEP
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import refusal

_UNPARSED = re.compile(r"<(?:!--.*?--|!\[CDATA\[(?P<data>.*?)\]\]|\?.*?\?)>", re.DOTALL)
_PREFIX = re.compile(r"<(/?)[\w.-]++:")
_DECLARATION = re.compile(r"(\s*)(<\?xml\s[^>]*>)?")


@dataclass(slots=True)
class Element:
    """An element, with its tag stripped of any namespace prefix and its text trimmed."""

    tag: str
    attributes: Mapping[str, str]
    line: int
    reading: Reading
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    @property
    def place(self) -> str:
        """The file and line at which the element starts."""
        return self.reading.line(self.line)

    def all(self, *path: str) -> Iterator["Element"]:
        """Yield the elements at the end of a path of tags."""
        for child in self.children:
            if child.tag == path[0]:
                yield from child.all(*path[1:]) if path[1:] else (child,)

    def optional(self, tag: str) -> "Element | None":
        """Return the only child with this tag, if there is one."""
        found = [child for child in self.children if child.tag == tag]
        if len(found) > 1:
            raise refusal(found[1].place, f"<{self.tag}> has a second <{tag}>")
        return found[0] if found else None

    def one(self, tag: str) -> "Element":
        """Return the only child with this tag."""
        if (child := self.optional(tag)) is None:
            raise refusal(self.place, f"expected <{tag}> in <{self.tag}>")
        return child

    def attribute(self, name: str) -> str:
        """Return an attribute that must be there."""
        if not (value := self.attributes.get(name, "").strip()):
            raise refusal(self.place, f'expected the attribute "{name}" in <{self.tag}>')
        return value

    def allow(self, *tags: str) -> None:
        """Refuse other children than these, since a misspelt tag would lose its data."""
        for child in self.children:
            if child.tag not in tags:
                expected = ", ".join(f"<{tag}>" for tag in tags)
                cause = f"<{child.tag}> is unknown in <{self.tag}>: expected one of {expected}"
                raise refusal(child.place, cause)


def _parser(reading: Reading) -> expat.XMLParserType:
    parser = expat.ParserCreate()

    def refuse_entity(*_details: object) -> None:
        cause = "XML entities are never expanded. Write their text in place"
        raise refusal(reading.line(parser.CurrentLineNumber), cause)

    parser.EntityDeclHandler = refuse_entity
    parser.SkippedEntityHandler = refuse_entity
    return parser


def plain_xml(text: str, reading: Reading) -> str:
    """Return well-formed XML without comments, CDATA and prefixes of tags, fit for patterns.

    That is for XML which is too large for a tree. `unescaped` gives the text between its tags.
    """
    try:
        _parser(reading).Parse(text, True)
    except expat.ExpatError as error:
        raise refusal(reading.name, f"has a part that is not well-formed XML: {error}") from None
    text = _UNPARSED.sub(lambda found: escape(found["data"] or "", quote=False), text)
    return _PREFIX.sub(r"<\1", text)


def unescaped(text: str) -> str:
    """Return text with the characters that its references stand for."""
    return unescape(text) if "&" in text else text


def parse_xml(text: str, reading: Reading) -> Element:
    """Return the root element."""
    parser = _parser(reading)
    parser.buffer_text = True
    document = Element("", {}, 0, reading)
    open_elements: list[tuple[Element, list[str]]] = [(document, [])]

    def start(tag: str, attributes: dict[str, str]) -> None:
        name = sys.intern(tag.rpartition(":")[2])
        element = Element(name, attributes, parser.CurrentLineNumber, reading)
        if len(open_elements) > MAX_DEPTH:
            raise refusal(element.place, TOO_DEEP)
        open_elements[-1][0].children.append(element)
        open_elements.append((element, []))

    def end(_tag: str) -> None:
        element, pieces = open_elements.pop()
        element.text = "".join(pieces).strip()

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda piece: open_elements[-1][1].append(piece)
    # The text is decoded already, and editors leave blank lines before the declaration.
    body = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text, count=1)
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = f"is not well-formed XML: {expat.ErrorString(error.code)}"
        raise refusal(reading.line(error.lineno), cause) from None
    return document.children[0]
