"""Read a network in SNDlib's native syntax."""

import re

from meshwright.formats import values
from meshwright.formats.geography import Claim, Point
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted
from meshwright.formats.sndlib.model import Model
from meshwright.formats.sndlib.network import DemandRecord, LinkRecord, Network
from meshwright.formats.sndlib.tokens import Tokens
from meshwright.model.instance import AdmissiblePath, Instance, Node

DEGREES_REMARK = "# The coordinates are geographical."
_NAME = re.compile(r"^# network (.+)", re.MULTILINE)


def read_native_network(text: str, model: Model | None, reading: Reading) -> Instance:
    """Read the sections of a network file, in any order."""
    network = Network(reading, model)
    named = _NAME.search(text, endpos=1000)
    network.draft.name = values.clean_name(named[1]) if named else ""
    network.draft.claim = Claim.DEGREES if DEGREES_REMARK in text else Claim.NOMINAL_DEGREES
    tokens = Tokens(text, reading)
    sections = {"NODES": _node, "LINKS": _link, "DEMANDS": _demand, "ADMISSIBLE_PATHS": _paths}
    while tokens.next:
        if tokens.next.upper() not in sections:
            raise tokens.unexpected(f"a section ({', '.join(sections)})")
        section = tokens.word("a section").upper()
        for _ in tokens.entries(section):
            sections[section](tokens, network)
    return network.finish()


def _node(tokens: Tokens, network: Network) -> None:
    name = tokens.word("a node's id")
    place = tokens.place
    network.draft.nodes.append((place, Node(name)))
    if tokens.next != "(":
        return
    tokens.bracket("(", "before the coordinates")
    if tokens.next != ")":
        # The comment that SNDlib puts above this section shows a comma between the two.
        x = values.number(tokens.word("the longitude").rstrip(","), place, "the longitude")
        y = values.number(tokens.word("the latitude"), place, "the latitude")
        network.draft.points[name] = Point(x, y, place)
    tokens.bracket(")", f"after the longitude and latitude of node {quoted(name)}")


def _link(tokens: Tokens, network: Network) -> None:
    name = tokens.word("a link's id")
    place = tokens.place
    record = LinkRecord(
        name,
        *tokens.ends("a link"),
        tokens.amount("the installed capacity"),
        tokens.amount("the cost of the installed capacity"),
        tokens.amount("the routing cost"),
        tokens.amount("the set-up cost"),
        [
            (tokens.amount("a module's capacity"), tokens.amount("the module's cost"))
            for _ in tokens.entries("the link's modules")
        ],
    )
    network.add_link(place, record)


def _demand(tokens: Tokens, network: Network) -> None:
    name = tokens.word("a demand's id")
    place = tokens.place
    ends = tokens.ends("a demand")
    unit, value = tokens.amount("the routing unit"), tokens.amount("the demand's value")
    what = "the longest path (or UNLIMITED)"
    limit = tokens.word(what)
    hops = 0 if limit.upper() == "UNLIMITED" else values.count(limit, place, what)
    network.add_demand(place, DemandRecord(name, *ends, unit, value, hops))


def _paths(tokens: Tokens, network: Network) -> None:
    demand = tokens.word("a demand's id")
    for _ in tokens.entries("the demand's paths"):
        name = tokens.word("a path's id")
        links = tokens.words("the path's links", "a link's id")
        network.add_path(tokens.place, demand, AdmissiblePath(tuple(links), name))
