"""The files that supply what a network lacks: a model, a catalogue, demands."""

from dataclasses import replace
from typing import TypeVar

from meshwright.formats.detection import Detected, Format, detect
from meshwright.formats.document_reader import read_record
from meshwright.formats.importing import Source
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted, refusal, some
from meshwright.formats.sndlib.model import (
    Model,
    model_name_in,
    read_model_name,
    read_native_model,
    read_xml_model,
)
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.model.instance import Catalog, Instance

T = TypeVar("T")


def json_record(value: object, kind: type[T], reading: Reading) -> T:
    """Return the model value in parsed JSON, or raise its problems under the file's name."""
    record, problems = read_record(value, kind)
    if problems:
        raise InvalidInputError(
            Problem(f"{reading.name}: {problem.field}".removesuffix(": "), problem.description)
            for problem in problems
        )
    return record


def read_model(source: Source, reading: Reading) -> Model:
    """Read an SNDlib model, given as a file or by its letters."""
    if name := model_name_in(source):
        return read_model_name(name, reading)
    file = detect(source.content, reading)
    if file.format is Format.NATIVE_MODEL:
        return read_native_model(file.body, file.reading)
    if file.format is Format.XML_MODEL:
        return read_xml_model(file.body, file.reading)
    raise file.is_not("an SNDlib model file")


def read_catalog(file: Detected) -> Instance:
    """Return the catalogue in a file, which may be another instance's, with its units."""
    if file.format is Format.TABLES:
        from meshwright.formats.tables.reading import read_catalog_tables

        holder = read_catalog_tables(file.body, file.reading)
    elif file.format is not Format.JSON:
        raise file.is_not("a catalogue in JSON or as a table")
    elif isinstance(file.body, dict) and "catalog" in file.body:
        holder = json_record(file.body, Instance, file.reading)
    else:
        holder = Instance(catalog=json_record(file.body, Catalog, file.reading))
    if holder.catalog == Catalog():
        raise refusal(file.reading.name, "has no equipment in its catalogue")
    return Instance(
        catalog=holder.catalog, traffic_unit=holder.traffic_unit, currency=holder.currency
    )


def without_catalog(instance: Instance, source: str, reading: Reading) -> Instance:
    """Make way for the catalogue of another file, and say what that changes."""
    if instance.catalog != Catalog():
        reading.warn(f"its catalogue is replaced by that of {source}")
    if own := [link.id for link in instance.links if link.designs or link.modules]:
        reading.warn(
            f"the catalogue is not offered on {counted(len(own), 'link')} with equipment of "
            f"their own: {some(own)}"
        )
    return replace(instance, catalog=Catalog())
