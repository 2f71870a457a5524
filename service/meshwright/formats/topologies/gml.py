"""Read GML. networkx refuses the Topology Zoo's repeated labels and unflagged parallel edges."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from meshwright.formats.limits import MAX_DEPTH, TOO_DEEP
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal
from meshwright.formats.topologies.attributes import Item
from meshwright.formats.topologies.graph import Graph, instance_of
from meshwright.model.instance import Instance

_TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_CHARACTER_REFERENCE = re.compile(r"&#?\w{1,10};")


@dataclass(slots=True)
class _Block:
    """What stands between "[" and "]"."""

    place: str
    values: list[tuple[str, str]] = field(default_factory=list)
    blocks: list[tuple[str, "_Block"]] = field(default_factory=list)

    def all(self, key: str) -> list["_Block"]:
        return [block for name, block in self.blocks if name.lower() == key]

    def item(self) -> Item:
        """networkx writes a list by repeating its key, and yEd and Gephi a place as graphics."""
        own = [pair for pair in self.values if pair[0] != "pos"]
        position = [value for key, value in self.values if key == "pos"]
        drawn = {key: value for block in self.all("graphics") for key, value in block.values}
        drawn = {key: drawn[key] for key in drawn.keys() & {"x", "y"} - {key for key, _ in own}}
        item = Item(self.place, [*drawn.items(), *own, ("pos", " ".join(position))])
        item.unread += [key for key, _ in self.blocks if not key.lower().endswith("graphics")]
        return item


def read_gml(text: str, reading: Reading) -> Instance:
    """Read the one graph in a file."""
    graphs = _parse(text, reading).all("graph")
    if len(graphs) != 1:
        raise refusal(reading.name, f'expected one "graph [ ... ]", but found {len(graphs)}')
    attributes = graphs[0].item()
    graph = Graph(attributes, directed=attributes.text("directed") == "1")
    for node in map(_Block.item, graphs[0].all("node")):
        graph.nodes.append((node.key("id"), node))
    for edge in map(_Block.item, graphs[0].all("edge")):
        graph.edges.append((edge.key("source"), edge.key("target"), edge))
    if others := [pair for pair in graphs[0].blocks if pair[0].lower() not in ("node", "edge")]:
        name, block = others[0]
        reading.warn(f"left out what is neither node nor edge: {quoted(name)} at {block.place}")
    return instance_of(graph, reading)


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    line = 1
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token[0] not in "\n#":
            yield line, token
        line += token.count("\n")


def _parse(text: str, reading: Reading) -> _Block:
    open_blocks = [_Block(reading.name)]
    tokens = _tokens(text)
    for line, key in tokens:
        if key == "]" and len(open_blocks) > 1:
            open_blocks.pop()
            continue
        if not (key[0].isalpha() or key[0] == "_"):
            raise refusal(reading.line(line), f"expected a key, but found {quoted(key)}")
        _, value = next(tokens, (line, "]"))
        if value == "]":
            raise refusal(reading.line(line), f"expected a value after {quoted(key)}")
        if value == "[":
            block = _Block(reading.line(line))
            if len(open_blocks) > MAX_DEPTH:
                raise refusal(block.place, TOO_DEEP)
            open_blocks[-1].blocks.append((key, block))
            open_blocks.append(block)
        elif value.count('"') == 1:
            raise refusal(reading.line(line), f"the text after {quoted(key)} has no closing quote")
        else:
            plain = _CHARACTER_REFERENCE.sub(
                lambda found: html.unescape(found[0]), value.strip('"')
            )
            open_blocks[-1].values.append((key, plain))
    if len(open_blocks) > 1:
        raise refusal(open_blocks[-1].place, 'this "[" is never closed')
    return open_blocks[0]
