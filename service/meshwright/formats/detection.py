"""Tell a file's format from its content, and parse it as far as that takes."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from itertools import accumulate
from typing import Any

from meshwright.formats.importing import Source
from meshwright.formats.json_text import parse_json
from meshwright.formats.limits import MAX_DEPTH, TOO_DEEP, check_size
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal
from meshwright.formats.text import decode
from meshwright.formats.xml_tree import parse_xml
from meshwright.model.errors import InvalidInputError


class Format(StrEnum):
    """A kind of file, in the words of a message."""

    JSON = "a JSON document"
    NODE_LINK = "a graph in node-link JSON"
    NETWORKX = "a networkx graph"
    NATIVE_NETWORK = "an SNDlib network"
    NATIVE_MODEL = "an SNDlib model file"
    NATIVE_SOLUTION = "an SNDlib solution"
    XML_NETWORK = "an SNDlib network in XML"
    XML_MODEL = "an SNDlib model file in XML"
    XML_SOLUTION = "an SNDlib solution in XML"
    GML = "a graph in GML"
    GRAPHML = "a graph in GraphML"
    NET2PLAN = "a Net2Plan network"
    PYNTM = "a pyNTM model"
    GEOJSON = "a GeoJSON file"
    TABLES = "a set of tables"
    FOLDER = "a folder of files that are no tables"


@dataclass(frozen=True, slots=True)
class Detected:
    """A file's format, with its text, JSON value, XML root or sheets, as the format has it."""

    format: Format
    body: Any
    reading: Reading

    def files(self) -> Iterator["Detected"]:
        """Yield the files of a folder, or else this file."""
        if self.format is not Format.FOLDER:
            yield self
            return
        for source in self.body:
            if source.content.startswith(_ZIP):
                raise refusal(self.reading.of(source.name).name, "is an archive within an archive")
            yield detect(source.content, self.reading.of(source.name))

    def is_not(self, wanted: str) -> InvalidInputError:
        """Return the error that this file was given in place of another."""
        return refusal(self.reading.name, f"is {self.format}, but {wanted} is expected here")


_SIGNS = {
    Format.NATIVE_MODEL: r"\?SNDlib.{0,30}type: *model|[A-Z_]{1,30}_MODEL[ \t]*=",
    Format.NATIVE_SOLUTION: r"\?SNDlib.{0,30}type: *solution|LINK.CONFIGURATIONS[ \t]*\(",
    Format.NATIVE_NETWORK: r"\?SNDlib|NODES[ \t\n]{0,9}\((?:[ \t]*(?:#|$)|[ \t]\S{1,99} \()",
    Format.GML: r"graph\s{0,99}\[",
    Format.PYNTM: r"\"?INTERFACES.TABLE",
}
_SIGN = re.compile(
    "^[ \t]*+(?:" + "|".join(f"(?P<{kind.name}>{sign})" for kind, sign in _SIGNS.items()) + ")",
    re.IGNORECASE | re.MULTILINE,
)
_XML_START = re.compile(r"\s*+<(?:[?!]|(?:\w+:)?(?:network|model|solution|graphml|html)[\s>/])")
_XML_ROOTS = {"model": Format.XML_MODEL, "solution": Format.XML_SOLUTION, "graphml": Format.GRAPHML}
_JSON_START = re.compile(
    r"\s*+(?:(?://[^\n]*+|/\*.{0,999}?\*/)\s*+)*+(?:\{|\[\s*+[\[\]{\"\d])", re.S
)
_JSON_BUT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', re.DOTALL)
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_NET2PLAN_TAGS = ("node", "layer", "physicalTopology", "demandSet")
_INSTANCE_KEYS = {"catalog", "demands", "risk_groups", "matrices", "traffic_unit", "currency"}
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def detect(content: bytes, reading: Reading) -> Detected:
    """Return what the bytes are. Text that is nothing else counts as a table."""
    check_size(reading.name, len(content))
    if content.startswith(_OLD_OFFICE):
        cause = "is an .xls workbook, or one with a password. Save it as a plain .xlsx"
        raise refusal(reading.name, cause)
    if content.startswith(_ZIP):
        from meshwright.formats.tables.archive import read_archive

        parts = read_archive(content, reading)
        is_folder = any(isinstance(part, Source) for part in parts)
        return Detected(Format.FOLDER if is_folder else Format.TABLES, parts, reading)
    text = decode(content, reading)
    if not text or text.isspace():
        raise refusal(reading.name, "is empty")
    if _JSON_START.match(text):
        return _json(text, reading)
    text = unicodedata.normalize("NFC", text)  # JSON's ids stay exactly as they are
    if _XML_START.match(text):
        return _xml(text, reading)
    if sign := _SIGN.search(text):
        return Detected(Format[str(sign.lastgroup)], text, reading)
    from meshwright.formats.tables.csv_files import read_csv

    return Detected(Format.TABLES, [read_csv(text, reading)], reading)


def _xml(text: str, reading: Reading) -> Detected:
    root = parse_xml(text, reading)
    if root.tag == "network":
        from_net2plan = any(child.tag in _NET2PLAN_TAGS for child in root.children)
        return Detected(Format.NET2PLAN if from_net2plan else Format.XML_NETWORK, root, reading)
    if root.tag not in _XML_ROOTS:
        cause = f"expected XML of SNDlib, GraphML or Net2Plan, but the root is {quoted(root.tag)}"
        raise refusal(root.place, cause)
    return Detected(_XML_ROOTS[root.tag], root, reading)


def _json(text: str, reading: Reading) -> Detected:
    brackets = _JSON_BUT_BRACKETS.sub("", text)
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in brackets)
    if any(depth > MAX_DEPTH for depth in depths):
        raise refusal(reading.name, TOO_DEEP)
    value = parse_json(text, reading.name)
    if isinstance(value, dict) and value.get("type") in ("FeatureCollection", "Feature"):
        return Detected(Format.GEOJSON, value, reading)
    return Detected(Format.NODE_LINK if _is_node_link(value) else Format.JSON, value, reading)


def _is_node_link(value: object) -> bool:
    if not isinstance(value, dict) or value.keys() & _INSTANCE_KEYS:
        return False
    if value.keys() & {"directed", "multigraph", "graph", "edges"}:
        return True
    # D3's form has the same two lists as an instance, but its links have no ids.
    links = value.get("links")
    if value.keys() != {"nodes", "links"} or not links or not isinstance(links, list):
        return False
    return all(isinstance(link, dict) and "id" not in link for link in links)
