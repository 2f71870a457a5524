"""Several names in one cell: "a; b", or with counts "a: 2; b: 1"."""

import json
import re
from collections.abc import Container, Iterable, Mapping

from meshwright.formats.values import clean_name

_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_NEEDS_QUOTES = re.compile(r'[;,:="\n]')
_NAME = re.compile(rf"\s*+(?P<name>{_QUOTED}|[^;\n]*+)\s*?(?:[;\n]|$)")
_COUNT = re.compile(
    rf"(?P<name>{_QUOTED}|[^;\n]{{1,200}}?) ?[:=] *+(?P<count>\d{{1,9}}) *+(?:[;,\n]\s*+|$)"
)


def _quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False) if _NEEDS_QUOTES.search(name) else name


def _unquoted(name: str) -> str:
    try:
        return clean_name(str(json.loads(name))) if name.startswith('"') else name
    except ValueError:
        return name


def names_text(names: Iterable[str]) -> str:
    """Return "one; other". A name with ";" in it stands in quotes."""
    return "; ".join(map(_quoted, names))


def counts_text(counts: Mapping[str, int]) -> str:
    """Return "name: 2; other: 1"."""
    return "; ".join(f"{_quoted(name)}: {count}" for name, count in counts.items())


def names_in(text: str, known: Container[str] = ()) -> list[str]:
    """Split a cell at semicolons and commas, but never a name that is known or in quotes."""
    if text in known:
        return [text]
    names: list[str] = []
    for found in _NAME.finditer(text):
        name = found["name"].strip()
        is_whole = name in known or name.startswith('"')
        names += [_unquoted(name)] if is_whole else map(str.strip, name.split(","))
    return list(filter(None, names))


def counts_in(text: str) -> tuple[dict[str, int], str]:
    """Return the counts at the start of a cell, and the rest that is none or a repeat."""
    counts: dict[str, int] = {}
    at = 0
    while found := _COUNT.match(text, at):
        name = _unquoted(found["name"].strip())
        if name in counts:
            break
        counts[name], at = int(found["count"]), found.end()
    return counts, text[at:]
