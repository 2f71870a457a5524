"""Read the file that a report is about, whichever kind of result it holds."""

from meshwright.formats.detection import Format, detect
from meshwright.formats.files import read_source
from meshwright.formats.readers import read_design
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import refusal
from meshwright.formats.supplements import json_record
from meshwright.model.design import Design
from meshwright.model.evaluation import Evaluation
from meshwright.model.growth import Schedule
from meshwright.model.instance import Instance
from meshwright.model.study import Study
from meshwright.report.saving import Result


def load_result(path: str, reading: Reading, instance: Instance) -> Result:
    """Return the result in a file. JSON is told apart by its keys."""
    file = detect(read_source(path).content, reading)
    keys = set(file.body) if file.format is Format.JSON and isinstance(file.body, dict) else set()
    if keys & {"demands", "catalog"}:
        raise refusal(
            reading.name, "is an instance, not a design, an evaluation, a study or a schedule"
        )
    if keys & {"periods", "plan"}:
        return json_record(file.body, Schedule, reading)
    if "cells" in keys:
        return json_record(file.body, Study, reading)
    # Proto3 JSON leaves `survives` out when it is false; a lone `design` is a Solve response.
    if "survives" in keys or ("design" in keys and keys - {"design", "warnings"}):
        return json_record(file.body, Evaluation, reading)
    if "design" in keys:
        return json_record(file.body["design"], Design, reading)
    return read_design(file, instance)
