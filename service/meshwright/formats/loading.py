"""Read instances and designs from files of any format that we know, told by their content."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meshwright.formats.detection import Detected, Format, detect
from meshwright.formats.files import read_source
from meshwright.formats.importing import Imported, ImportOptions, Source
from meshwright.formats.readers import read_demands, read_design, read_network
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted
from meshwright.formats.supplements import read_model, with_catalog
from meshwright.model.design import Design
from meshwright.model.instance import Instance

if TYPE_CHECKING:
    import networkx as nx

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


def load_instance(path: str | Path, options: ImportOptions = _DEFAULTS) -> Imported:
    """Read an instance from a file, or from a folder of CSV files.

    Raises:
        InvalidInputError: With the place and the cause of what cannot be read.
    """
    return import_instance(read_source(path).content, str(path), options)


def import_instance(content: bytes, name: str, options: ImportOptions = _DEFAULTS) -> Imported:
    """Read an instance from the bytes of a file, or of a zip archive of CSV files."""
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


def _import(file: Detected) -> Imported:
    reading = file.reading
    options = reading.options

    def beside(source: Source) -> Detected:
        return detect(source.content, reading.of(source.name))

    model = read_model(options.model, reading.of(options.model.name)) if options.model else None
    if model and file.format not in (Format.NATIVE_NETWORK, Format.XML_NETWORK):
        raise file.is_not("an SNDlib network, to go with the model file,")
    instance = read_network(file, model)
    if options.catalog:
        instance = with_catalog(instance, beside(options.catalog), reading)
    if options.demands:
        source = beside(options.demands)
        if instance.demands:
            replaced = counted(len(instance.demands), "demand")
            reading.warn(f"the demands of {source.reading.name} replace its own {replaced}")
        instance = replace(instance, demands=read_demands(source, instance, model))
    if file.format is not Format.JSON:
        _warn_of_what_is_missing(instance, reading)
    return Imported(
        instance, tuple(reading.warnings), model.scenario if model else None, reading.installed_cost
    )


def _warn_of_what_is_missing(instance: Instance, reading: Reading) -> None:
    if not instance.demands:
        reading.warn("has no demands. --demands supplies them")
    offered = (any(instance.link_offers(e)) or e.capacity_cost is not None for e in instance.links)
    if instance.links and not any(offered):
        reading.warn("offers no equipment for its links. --catalog supplies it")
