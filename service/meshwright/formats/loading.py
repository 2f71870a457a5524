"""Read instances and designs from files of any format that we know, told by their content."""

import gc
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meshwright.formats.conversion import Part, in_same_units
from meshwright.formats.detection import Detected, Format, detect
from meshwright.formats.files import read_source
from meshwright.formats.importing import Directions, Imported, ImportOptions, Source
from meshwright.formats.matrices import with_matrices
from meshwright.formats.options import check_options, warn_of_idle_options
from meshwright.formats.readers import read_demands, read_design, read_network
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted, printable
from meshwright.formats.sndlib.model import Model
from meshwright.formats.supplements import read_catalog, read_model, without_catalog
from meshwright.model.design import Design
from meshwright.model.instance import Instance
from meshwright.model.validation.suspects import instance_warnings

if TYPE_CHECKING:
    import networkx as nx

    from meshwright.formats.tables.sheet import Sheet

__all__ = [
    "ImportOptions",
    "Imported",
    "Source",
    "import_graph",
    "import_instance",
    "load_design",
    "load_instance",
    "read_source",
]

_DEFAULTS = ImportOptions()
_FEW_FILES = 3


def load_instance(path: str | Path, options: ImportOptions = _DEFAULTS) -> Imported:
    """Read an instance from a file, or from a folder of CSV files.

    Raises:
        InvalidInputError: With the place and the cause of what cannot be read.
    """
    return import_instance(read_source(path).content, str(path), options)


def import_instance(content: bytes, name: str, options: ImportOptions = _DEFAULTS) -> Imported:
    """Read an instance from the bytes of a file, or of a zip archive of CSV files."""
    with _collector_paused():
        return _import(detect(content, Reading(name, options)))


def import_graph(graph: "nx.Graph[Any]", options: ImportOptions = _DEFAULTS) -> Imported:
    """Make an instance of a networkx graph of any of the four classes."""
    return _import(Detected(Format.NETWORKX, graph, Reading("graph", options)))


def load_design(
    path: str | Path, instance: Instance, warn: Callable[[str], None] | None = None
) -> Design:
    """Read a design from JSON, an SNDlib solution, or tables. `warn` is given any warnings."""
    reading = Reading(str(path))
    design = read_design(detect(read_source(path).content, reading), instance)
    if warn:
        for warning in reading.warnings:
            warn(warning)
    return design


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects that stay, and Python would search them for cycles."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _import(file: Detected) -> Imported:
    reading = file.reading
    options = reading.options
    check_options(options)
    model = read_model(options.model, reading.of(options.model.name)) if options.model else None
    if model and file.format not in (Format.NATIVE_NETWORK, Format.XML_NETWORK):
        raise file.is_not("an SNDlib network, to go with the model file,")
    network, live = _network(file, model)
    instance = _supplemented(network, model, reading)
    existing = None
    if live:
        from meshwright.formats.tables.equipment import read_live_equipment

        existing = read_live_equipment(live, instance, reading)
    if file.format is not Format.JSON:
        _warn_of_what_is_missing(instance, reading)
    for suspicion in instance_warnings(instance):
        reading.warn(printable(suspicion))
    warn_of_idle_options(reading)
    return Imported(
        instance,
        tuple(dict.fromkeys(reading.warnings)),
        model.scenario if model else None,
        reading.installed_cost,
        tuple(reading.origins),
        existing,
    )


def _network(file: Detected, model: Model | None) -> tuple[Instance, Sequence["Sheet"]]:
    """Return the file's own instance, and its tables of live equipment."""
    if file.format not in (Format.TABLES, Format.GEOJSON, Format.FOLDER):
        return read_network(file, model), ()
    from meshwright.formats.geojson.reading import geojson_sheets
    from meshwright.formats.tables.reading import read_instance_tables

    sheets = file.body if file.format is Format.TABLES else geojson_sheets(file)
    return read_instance_tables(sheets, file.reading)


def _supplemented(network: Instance, model: Model | None, reading: Reading) -> Instance:
    """Add the catalogue and the traffic of other files, all in the same units."""
    options = reading.options
    catalogs = []
    if options.catalog:
        file = detect(options.catalog.content, reading.of(options.catalog.name))
        catalogs.append((file.reading, read_catalog(file)))
        network = without_catalog(network, file.reading.name, reading)
    if options.demands and network.demands:
        replaced = counted(len(network.demands), "demand") + " and matrices" * bool(
            network.matrices
        )
        reading.warn(f"the demands of {printable(options.demands.name)} replace its own {replaced}")
        network = replace(network, demands=(), matrices=())
    traffic = _traffic(network, model, reading)
    unit = options.traffic_unit or (network.traffic_unit if reading.states_unit else "")
    converted = in_same_units([*traffic, (reading, network), *catalogs], unit)
    matrices, network = converted[: len(traffic)], converted[len(traffic)]
    if catalogs:
        network = replace(network, catalog=converted[-1].catalog)
    named = [(part.stem, matrix) for (part, _), matrix in zip(traffic, matrices, strict=True)]
    if named and not network.demands:
        _, first = named.pop(0)
        network = replace(network, demands=first.demands, matrices=first.matrices)
    return with_matrices(network, named) if named else network


def _traffic(network: Instance, model: Model | None, reading: Reading) -> list[Part]:
    """Read each file of traffic. Of a long series, each kind of warning is given once."""
    options = reading.options
    if network.directed:
        options = replace(options, directions=Directions.KEEP)
    parts = []
    told = set()
    for source in filter(None, (options.demands, *options.matrices)):
        for file in detect(
            source.content, replace(reading.of(source.name), options=options)
        ).files():
            before = len(reading.warnings)
            parts.append((file.reading, replace(read_demands(file, network, model), currency="")))
            for warning in reading.warnings[before:]:
                kind = re.sub(r"[\d.]+", "", warning.removeprefix(file.reading.name))
                if kind in told and len(parts) > _FEW_FILES:
                    reading.warnings.remove(warning)
                told.add(kind)
    return parts


def _warn_of_what_is_missing(instance: Instance, reading: Reading) -> None:
    if not instance.demands:
        reading.warn("has no demands. --demands supplies them")
    offered = (any(instance.link_offers(e)) or e.capacity_cost is not None for e in instance.links)
    if instance.links and not any(offered):
        reading.warn("offers no equipment for its links. --catalog supplies it")
