"""Hand a file to the reader of its format. Readers are imported on use, for a quick start."""

import importlib
import re
from dataclasses import replace

from meshwright.formats.detection import Detected, Format
from meshwright.formats.directions import by_direction
from meshwright.formats.draft import Draft, Known
from meshwright.formats.importing import Coordinates
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import Problems, counted, quoted, refusal
from meshwright.formats.sndlib.model import Model
from meshwright.formats.supplements import json_record
from meshwright.formats.units import Quantity
from meshwright.formats.values import UniqueNames, pair_name
from meshwright.model.design import Design
from meshwright.model.instance import Instance

_NETWORK_READERS = {
    Format.NODE_LINK: ("topologies.node_link", "read_node_link"),
    Format.NETWORKX: ("topologies.node_link", "read_networkx"),
    Format.GML: ("topologies.gml", "read_gml"),
    Format.GRAPHML: ("topologies.graphml", "read_graphml"),
    Format.NET2PLAN: ("topologies.net2plan", "read_net2plan"),
    Format.PYNTM: ("topologies.pyntm", "read_pyntm"),
}
_NUMBERED = re.compile(r"(?:Node ?)?\d+")
_OF_TRAFFIC = re.compile(r"\b(?:demands?|layers|the unit|converted)\b")


def read_network(file: Detected, model: Model | None) -> Instance:
    """Return the instance in a file that is not made of tables. A model is for SNDlib's."""
    if file.format is Format.JSON:
        return _json_instance(file)
    if file.format is Format.NATIVE_NETWORK:
        from meshwright.formats.sndlib.native_network import read_native_network

        return read_native_network(file.body, model, file.reading)
    if file.format is Format.XML_NETWORK:
        from meshwright.formats.sndlib.xml_network import read_xml_network

        return read_xml_network(file.body, model, file.reading)
    if file.format not in _NETWORK_READERS:
        raise file.is_not("a network")
    module, function = _NETWORK_READERS[file.format]
    read = getattr(importlib.import_module(f"meshwright.formats.{module}"), function)
    instance: Instance = read(file.body, file.reading)
    return instance


def _json_instance(file: Detected) -> Instance:
    if isinstance(file.body, dict) and file.body.keys() & {"status", "cells", "survives"}:
        raise refusal(file.reading.name, "is a result, but a network is expected here")
    reading = file.reading
    instance = json_record(file.body, Instance, reading)
    reading.states_unit = bool(instance.traffic_unit)
    if any(node.location for node in instance.nodes):
        reading.applied.add("--coordinates")
        if reading.options.coordinates is Coordinates.PIXELS:
            nodes = tuple(replace(node, location=None) for node in instance.nodes)
            instance = replace(instance, nodes=nodes)
    return by_direction(instance, reading) if reading.options.directions else instance


def read_demands(file: Detected, network: Instance, model: Model | None) -> Instance:
    """Return the traffic in a table, a JSON list or another network, between these nodes."""
    reading = file.reading
    nodes = Known("node", (node.id for node in network.nodes))
    if file.format is Format.TABLES:
        from meshwright.formats.tables.reading import read_demand_tables

        traffic = read_demand_tables(file.body, nodes, reading)
    elif file.format is Format.GEOJSON:
        from meshwright.formats.geojson.reading import geojson_sheets

        return read_demands(Detected(Format.TABLES, geojson_sheets(file), reading), network, model)
    elif file.format is Format.JSON:
        traffic = _json_demands(file, nodes)
    else:
        traffic = _demands_of_network(file, nodes, model)
    if not traffic.demands:
        raise refusal(reading.name, "has no demands")
    return traffic


def _json_demands(file: Detected, nodes: Known) -> Instance:
    reading = file.reading
    document = {"demands": file.body} if isinstance(file.body, list) else file.body
    other = json_record(document, Instance, reading)
    draft = Draft(reading, one_way_traffic=other.directed)
    draft.units.state(Quantity.TRAFFIC, other.traffic_unit)
    draft.demands += [(f"{reading.name}: demands[{at}]", d) for at, d in enumerate(other.demands)]
    ids = Known("demand", (demand.id for demand in other.demands))
    for matrix in other.matrices:
        ids.check(matrix.values, f"{reading.name}: matrix {quoted(matrix.id)}", draft.problems)
        draft.matrices[matrix.id] = [matrix.values.get(demand.id) for demand in other.demands]
    return draft.finish_demands(nodes)


def _demands_of_network(file: Detected, nodes: Known, model: Model | None) -> Instance:
    reading = file.reading
    aside = replace(reading, warnings=[])
    other = read_network(replace(file, reading=aside), model)
    # Of the other network's warnings, only those about its traffic concern the user.
    reading.warnings += [w for w in aside.warnings if _OF_TRAFFIC.search(w, len(reading.name))]
    own = [node.id for node in other.nodes]
    is_numbered = all(map(_NUMBERED.fullmatch, own)) and not all(n in nodes.ids for n in own)
    if file.format is Format.NET2PLAN and is_numbered:
        other = _by_position(other, nodes, reading)
    problems = Problems()
    ends = (end for demand in other.demands for end in (demand.source, demand.target))
    nodes.check(dict.fromkeys(ends), f"{reading.name}, demands", problems)
    problems.raise_any()
    traffic = Instance(
        demands=other.demands, matrices=other.matrices, traffic_unit=other.traffic_unit
    )
    is_settled = reading.options.directions or not other.directed
    return traffic if is_settled else by_direction(traffic, reading)


def _by_position(other: Instance, nodes: Known, reading: Reading) -> Instance:
    """Net2Plan's traffic matrices do not name their nodes, but have them in the network's order."""
    if len(other.nodes) != len(nodes.ids):
        cause = f"has {counted(len(other.nodes), 'unnamed node')}, and the network {len(nodes.ids)}"
        raise refusal(reading.name, f"{cause}, so they cannot be matched by position")
    names = dict(zip((node.id for node in other.nodes), nodes.ids, strict=True))
    examples = ", ".join(f"{quoted(old)} is {quoted(new)}" for old, new in list(names.items())[:3])
    reading.warn(f"its nodes are matched with the network's by position: {examples}, and so on")
    ids = UniqueNames()
    ends = [(names[demand.source], names[demand.target]) for demand in other.demands]
    demands = tuple(
        replace(demand, id=ids.take(pair_name(source, target)), source=source, target=target)
        for demand, (source, target) in zip(other.demands, ends, strict=True)
    )
    return replace(other, demands=demands)


def read_design(file: Detected, instance: Instance) -> Design:
    """Return the design in a file."""
    if file.format is Format.JSON:
        if isinstance(file.body, dict) and "periods" in file.body:
            raise refusal(file.reading.name, "is a schedule, but one design is expected here")
        return json_record(file.body, Design, file.reading)
    if file.format is Format.TABLES:
        from meshwright.formats.tables.design_reading import read_design_tables

        return read_design_tables(file.body, instance, file.reading)
    from meshwright.formats.sndlib.solution import read_native_solution, read_xml_solution

    if file.format is Format.NATIVE_SOLUTION:
        return read_native_solution(file.body, instance, file.reading)
    if file.format is Format.XML_SOLUTION:
        return read_xml_solution(file.body, instance, file.reading)
    raise file.is_not("a design")
