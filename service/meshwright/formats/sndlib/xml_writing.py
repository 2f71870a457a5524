"""Build the XML documents of SNDlib."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from meshwright.formats.values import spelt


def document(kind: str) -> Element:
    """Return an empty network, model or solution."""
    return Element(kind, xmlns=f"http://sndlib.zib.de/{kind}", version="1.0")


def fill(parent: Element, **children: str | float) -> Element:
    """Add children that hold only text or a number, and return the parent."""
    for tag, value in children.items():
        SubElement(parent, tag).text = value if isinstance(value, str) else spelt(value)
    return parent


def serialise(root: Element) -> str:
    """Return a document's text."""
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def xml_model(settings: Mapping[str, str]) -> str:
    """Return a model file, whose tags are the native options in camel case."""
    root = document("model")
    for option, value in settings.items():
        first, *others = option.lower().split("_")
        fill(root, **{first + "".join(map(str.title, others)): value})
    return serialise(root)
