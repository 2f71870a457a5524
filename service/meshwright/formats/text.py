"""Bytes to text. This is the one place that knows of encodings and line ends."""

import codecs
import re

from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,80}?encoding\s*=\s*[\"']([\w.-]{1,40})")
# Western names have an accent here and there; other scripts give long runs of high bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]")
_ADVICE = "Save it as UTF-8, or name its code page, as in --encoding cp1250"


def decode(content: bytes, reading: Reading) -> str:
    """Return the text of a file, with "\\n" between its lines."""
    text = _decode(content, reading)
    if "\0" in text:
        raise refusal(reading.name, "is neither text nor an .xlsx workbook")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(content: bytes, reading: Reading) -> str:
    if encoding := _marked_encoding(content):
        return _decode_as(content, encoding, reading)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError as error:
        first = error.start
    if reading.options.encoding:
        reading.applied.add("--encoding")
        return _decode_as(content, reading.options.encoding, reading)
    declared = _DECLARED.match(content)
    if declared and not declared[1].lower().startswith(b"utf"):
        return _decode_as(content, declared[1].decode(), reading)
    if b"\0" in content:
        return "\0"
    line = content.count(b"\n", 0, first) + 1
    if _NOT_WESTERN.search(content):
        raise refusal(reading.line(line), f"is neither UTF-8 nor Windows-1252. {_ADVICE}")
    text = _decode_as(content, "cp1252", reading)
    sample = text[max(first - 12, text.rfind("\n", 0, first) + 1) : first + 12].splitlines()[0]
    reading.warn(
        f"is not UTF-8 and was read as Windows-1252, so line {line} has {quoted(sample)}. "
        "If that is wrong, name the code page, as in --encoding cp1250"
    )
    return text


def _marked_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each Latin letter, digit and separator.
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(content), 400) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _decode_as(content: bytes, encoding: str, reading: Reading) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        place = reading.line(content.count(b"\n", 0, error.start) + 1)
        raise refusal(place, f"is not valid {encoding}. {_ADVICE}") from None
    except (LookupError, ValueError):
        cause = f"{quoted(encoding)} is not a known encoding. {_ADVICE}"
        raise refusal(reading.name, cause) from None
