"""Write instances and results to files, in the format that the suffix names."""

import os
from dataclasses import replace
from pathlib import Path

from meshwright.formats.documents import dump_document
from meshwright.formats.files import failure, write_file, write_folder
from meshwright.formats.refusal import printable, quoted, refusal
from meshwright.model.design import Design
from meshwright.model.equipment import Equipment
from meshwright.model.evaluation import Evaluation
from meshwright.model.growth import Schedule
from meshwright.model.instance import Instance
from meshwright.model.scenario import Restoration, Routing
from meshwright.model.study import Study

__all__ = ["check_writable", "holds_tables", "save", "save_model", "write_file"]

Saved = Instance | Design | Evaluation | Study | Schedule

_FOLDER = "/"
_SUFFIXES: dict[type, tuple[str, ...]] = {
    Instance: (".json", ".xlsx", ".zip", ".txt", ".xml", ".geojson", _FOLDER),
    Design: (".json", ".xlsx", ".zip", ".csv", ".txt", ".xml", ".geojson", _FOLDER),
    Evaluation: (".json", ".xlsx", ".zip", ".csv", ".geojson", _FOLDER),
    Schedule: (".json", ".xlsx", ".zip", ".csv", ".geojson", _FOLDER),
    Study: (".json", ".xlsx", ".zip", ".csv", _FOLDER),
}
_NOT_JSON = {
    *_SUFFIXES[Design],
    ".gml",
    ".graphml",
    ".n2p",
    ".xls",
    ".ods",
    ".tsv",
    ".html",
    ".pdf",
}


def _suffix(path: str | Path, kind: type) -> str:
    """Return the format to write. A name that suggests none gets JSON."""
    suffix = Path(path).suffix.lower()
    if str(path).endswith(("/", os.sep)) or (Path(path).is_dir() and not suffix):
        return _FOLDER
    if kind is Instance and not suffix and not Path(path).exists():
        return _FOLDER
    if suffix in _NOT_JSON and suffix not in _SUFFIXES[kind]:
        raise refusal(
            printable(str(path)),
            f"{kind.__name__.lower()} files cannot be written as {suffix}. "
            f"Use {', '.join(_SUFFIXES[kind][:-1])}, or a folder's name that ends in /",
        )
    return suffix if suffix in _NOT_JSON else ".json"


def holds_tables(path: str | Path) -> bool:
    """Whether an instance under this name is written as tables, with room for live equipment."""
    return _suffix(path, Instance) not in (".json", ".txt", ".xml")


def check_writable(path: str | Path, kind: type[Saved] | None = None) -> None:
    """Refuse a path that cannot be written, before time is spent on what goes into it.

    With the `kind` of value to come, also refuse a suffix whose format cannot hold it.
    """
    target = Path(path)
    try:
        into_folder = _suffix(path, kind) == _FOLDER if kind else False
        folder = target if into_folder and target.exists() else target.parent
        if target.is_dir() and not into_folder:
            cause = "it is a folder"
        elif not folder.is_dir():
            cause = f"there is no folder {quoted(folder)}"
        elif target.exists() and not os.access(target, os.W_OK):
            cause = "it is read-only"
        elif (target.is_file() or not target.exists()) and not os.access(folder, os.W_OK):
            cause = f"the folder {quoted(folder)} is read-only"
        else:
            return
    except OSError as error:
        raise failure(path, "written", error) from None
    raise refusal(printable(str(path)), f"cannot be written: {cause}")


def save(
    path: str | Path,
    value: Saved,
    instance: Instance | None = None,
    existing: Equipment | None = None,
) -> tuple[str, ...]:
    """Write a value, and return warnings about what the format cannot hold.

    A result other than a study needs its instance for any format but JSON. An instance's tables
    can hold its `existing` equipment.
    """
    check_writable(path, type(value))
    suffix, name = _suffix(path, type(value)), printable(str(path))
    warnings = []
    if existing and not holds_tables(path):
        warnings.append("does not hold the live equipment. A workbook does")
    if isinstance(value, Design | Evaluation | Schedule) and suffix != ".json" and instance is None:
        raise refusal(name, "needs the instance too, unless it is written as .json")
    instance = value if isinstance(value, Instance) else instance or Instance()
    if suffix == ".json":
        write_file(path, dump_document(value).encode())
    elif suffix == ".geojson" and not isinstance(value, Study):
        from meshwright.formats.geojson.writing import geojson_text

        text, warnings = geojson_text(value, instance, existing)
        write_file(path, text.encode(errors="replace"))
    elif isinstance(value, Instance | Design) and suffix in (".txt", ".xml"):
        warnings += _save_sndlib(path, value, instance, as_xml=suffix == ".xml")
    else:
        warnings = _save_tables(path, value, instance, existing, suffix)
    return tuple(f"{name}: {warning}" for warning in warnings)


def save_model(
    path: str | Path, instance: Instance, restoration: Restoration, routing: Routing = Routing.SPLIT
) -> None:
    """Write the SNDlib model file that goes with an instance saved as an SNDlib network."""
    from meshwright.formats.sndlib.model import model_settings, native_model
    from meshwright.formats.sndlib.network_writing import model_of
    from meshwright.formats.sndlib.xml_writing import xml_model

    model = replace(model_of(instance, str(path)), restoration=restoration, routing=routing)
    settings = model_settings(model, str(path))
    write = xml_model if Path(path).suffix.lower() == ".xml" else native_model
    write_file(path, write(settings).encode())


def _save_sndlib(
    path: str | Path, value: Instance | Design, instance: Instance, *, as_xml: bool
) -> list[str]:
    from meshwright.formats.sndlib import network_writing
    from meshwright.formats.sndlib.solution_writing import SolutionWriter

    if isinstance(value, Design):
        solution = SolutionWriter(instance, value)
        warnings, text = solution.warnings, solution.xml() if as_xml else solution.native()
    else:
        warnings = list(network_writing.network_losses(value, str(path)))
        text = (network_writing.xml_network if as_xml else network_writing.native_network)(value)
    write_file(path, text.encode())
    return warnings


def _save_tables(
    path: str | Path, value: Saved, instance: Instance, existing: Equipment | None, suffix: str
) -> list[str]:
    from meshwright.formats.tables import archive, csv_files, instance_pages, result_pages

    if isinstance(value, Instance):
        pages, prefix = (
            [*instance_pages.instance_pages(value, existing), instance_pages.help_page()],
            "",
        )
    else:
        # The prefix keeps a design's links.csv from replacing the instance's.
        pages, prefix = result_pages.result_pages(value, instance), f"{type(value).__name__} "
    if suffix == ".xlsx":
        from meshwright.formats.tables.workbook_writing import workbook_bytes

        content, warnings = workbook_bytes(pages)
        write_file(path, content)
        return warnings
    if suffix == ".csv":
        main = next(page for page in pages if page.main)
        write_file(path, csv_files.csv_bytes(main))
        alone = f'holds only the table "{main.title}"; .xlsx or a folder holds them all'
        return [] if isinstance(value, Study) else [alone]
    files = {
        f"{prefix}{page.title}.csv".lower().replace(" ", "-"): csv_files.csv_bytes(page)
        for page in pages
    }
    if suffix == ".zip":
        write_file(path, archive.pack(files))
    else:
        write_folder(path, files)
    return []
