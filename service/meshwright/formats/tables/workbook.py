"""Read an .xlsx workbook: its list of sheets, and the texts and formats that they share.

openpyxl takes several times as long, and its streaming mode shows neither hidden rows nor merged
cells.
"""

import posixpath
import re
from collections.abc import Iterator, Mapping

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

from meshwright.formats.limits import MAX_CELLS
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal
from meshwright.formats.tables.columns import renames_of
from meshwright.formats.tables.sheet import Sheet
from meshwright.formats.tables.worksheet import Style, Worksheet, shared_texts
from meshwright.formats.text import decode
from meshwright.formats.units import Quantity, unit_named
from meshwright.formats.xml_tree import Element, parse_xml, plain_xml
from meshwright.model.errors import InvalidInputError

# A comma after the digits would show the number in thousands of what it is.
_UNIT_FORMAT = re.compile(r'[#0,.]*[#0](?:\\? )*"(?P<unit>[^"]+)"')


def read_workbook(members: Mapping[str, bytes], reading: Reading) -> list[Sheet]:
    """Return the worksheets. A formula gives the value that was saved with it."""
    try:
        return list(_sheets(members, reading))
    except InvalidInputError:
        raise
    except (LookupError, ValueError) as error:
        cause = f"is not a workbook, or a damaged one: {quoted(repr(error))}"
        raise refusal(reading.name, cause) from None


def _sheets(members: Mapping[str, bytes], reading: Reading) -> Iterator[Sheet]:
    def tree(part: str) -> Element:
        file = reading.of(f"{reading.name}, part {quoted(part)}")
        return parse_xml(decode(members[part], file), file)

    def plain(content: bytes) -> str:
        return plain_xml(decode(content, reading), reading)

    def related(part: str) -> Iterator[tuple[str, str, str]]:
        """Yield the id, the kind and the path of each part that a part refers to."""
        folder, name = posixpath.split(part)
        for entry in tree(posixpath.join(folder, "_rels", f"{name}.rels")).children:
            path = posixpath.normpath(posixpath.join(folder, entry.attribute("Target")))
            yield (
                entry.attribute("Id"),
                posixpath.basename(entry.attribute("Type")),
                path.lstrip("/"),
            )

    book = {kind: path for _, kind, path in related("")}["officeDocument"]
    if book.endswith(".bin"):
        raise refusal(reading.name, "is an .xlsb workbook. Save it as a plain .xlsx")
    parts = {key: (kind, path) for key, kind, path in related(book)}
    paths = dict(parts.values())
    texts = []
    if paths.get("sharedStrings") in members:
        texts = shared_texts(plain(members[paths["sharedStrings"]]))
    styles = _styles(tree(paths["styles"])) if paths.get("styles") in members else {}
    cells_left = MAX_CELLS
    unread = dict(members)
    for entry in tree(book).one("sheets").all("sheet"):
        keys = [value for name, value in entry.attributes.items() if name.endswith(":id")]
        kind, path = parts[keys[0]]
        if kind != "worksheet":
            continue
        worksheet = Worksheet(texts, styles, cells_left, reading)
        worksheet.read(plain(unread.pop(path)))
        worksheet.looks.is_hidden = entry.attributes.get("state", "visible") != "visible"
        cells_left = worksheet.cells_left
        title = entry.attributes["name"]
        name = f"{reading.name}, sheet {quoted(title)}"
        yield Sheet(title, name, worksheet.rows, renames=renames_of(reading), looks=worksheet.looks)


def _styles(root: Element) -> dict[str, Style]:
    """Return the styles that change what a cell means, by their numbers."""
    formats = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    for entry in root.all("numFmts", "numFmt"):
        formats[entry.attribute("numFmtId")] = entry.attributes.get("formatCode", "")[:255]
    struck = {
        str(number)
        for number, font in enumerate(root.all("fonts", "font"))
        if any(mark.attributes.get("val") not in ("0", "false") for mark in font.all("strike"))
    }
    styles = {}
    for number, entry in enumerate(root.all("cellXfs", "xf")):
        code = formats.get(entry.attributes.get("numFmtId", ""), "")
        style = Style(is_date_format(code), _unit(code), entry.attributes.get("fontId") in struck)
        if style != Style():
            styles[str(number)] = style
    return styles


def _unit(code: str) -> str:
    found = _UNIT_FORMAT.fullmatch(code.partition(";")[0])
    text = found["unit"].strip() if found else ""
    measures = (Quantity.TRAFFIC, Quantity.LENGTH, Quantity.DELAY)
    return text if any(unit_named(text, quantity) for quantity in measures) else ""
