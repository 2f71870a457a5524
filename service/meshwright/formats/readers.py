"""Hand a file to the reader of its format. Readers are imported on use, for a quick start."""

import importlib
from dataclasses import replace

from meshwright.formats.detection import Detected, Format
from meshwright.formats.directions import two_way_demands
from meshwright.formats.draft import Draft, Known
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import Problems, refusal
from meshwright.formats.sndlib.model import Model
from meshwright.formats.supplements import json_record
from meshwright.model.design import Design
from meshwright.model.instance import Demand, Instance

_NETWORK_READERS = {
    Format.NODE_LINK: ("topologies.node_link", "read_node_link"),
    Format.NETWORKX: ("topologies.node_link", "read_networkx"),
    Format.GML: ("topologies.gml", "read_gml"),
    Format.GRAPHML: ("topologies.graphml", "read_graphml"),
    Format.NET2PLAN: ("topologies.net2plan", "read_net2plan"),
    Format.PYNTM: ("topologies.pyntm", "read_pyntm"),
    Format.TABLES: ("tables.reading", "read_instance_tables"),
}


def read_network(file: Detected, model: Model | None) -> Instance:
    """Return the instance in a file. The model is for SNDlib's networks."""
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
    instance = json_record(file.body, Instance, file.reading)
    if file.reading.options.directions:
        return replace(instance, demands=two_way_demands(instance.demands, file.reading))
    return instance


def read_demands(file: Detected, network: Instance, model: Model | None) -> tuple[Demand, ...]:
    """Return the demands in a table, a JSON list or another network, between these nodes."""
    reading = file.reading
    nodes = Known("node", (node.id for node in network.nodes))
    if file.format is Format.TABLES:
        from meshwright.formats.tables.reading import read_demand_tables

        demands = read_demand_tables(file.body, nodes, reading)
    elif file.format is Format.JSON:
        document = {"demands": file.body} if isinstance(file.body, list) else file.body
        listed = enumerate(json_record(document, Instance, reading).demands)
        placed = [(f"{reading.name}: demands[{position}]", demand) for position, demand in listed]
        demands = Draft(reading, demands=placed).finish_demands(nodes)
    else:
        # Of the other network's warnings, only those about its traffic concern the user.
        other = Reading(reading.name, reading.options)
        demands = read_network(replace(file, reading=other), model).demands
        reading.warnings += [warning for warning in other.warnings if "--directions" in warning]
        problems = Problems()
        ends = (end for demand in demands for end in (demand.source, demand.target))
        nodes.check(dict.fromkeys(ends), f"{reading.name}, demands", problems)
        problems.raise_any()
    if not demands:
        raise refusal(reading.name, "has no demands")
    return demands


def read_design(file: Detected, instance: Instance) -> Design:
    """Return the design in a file."""
    if file.format is Format.JSON:
        return json_record(file.body, Design, file.reading)
    if file.format is Format.TABLES:
        from meshwright.formats.tables.reading import read_design_tables

        return read_design_tables(file.body, instance, file.reading)
    from meshwright.formats.sndlib.solution import read_native_solution, read_xml_solution

    if file.format is Format.NATIVE_SOLUTION:
        return read_native_solution(file.body, instance, file.reading)
    if file.format is Format.XML_SOLUTION:
        return read_xml_solution(file.body, instance, file.reading)
    raise file.is_not("a design")
