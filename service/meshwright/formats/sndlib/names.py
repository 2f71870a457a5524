"""Ids as SNDlib can hold them: no spaces, brackets or "#"."""

import re
from collections.abc import Iterable

from meshwright.formats.values import UniqueNames
from meshwright.model.instance import AdmissiblePath, Demand, Link, Node

NORMAL_OPERATION = "NOS"
DEFAULT_BACKUP = "DEFAULT_BACKUP"
_FORBIDDEN = re.compile(r"[\s()#?\x00-\x1f\ufffe\uffff]+")
_RESERVED = ("META", NORMAL_OPERATION, DEFAULT_BACKUP)


def sndlib_ids(items: Iterable[Node | Link | Demand | AdmissiblePath]) -> dict[str, str]:
    """Map each id to itself if it is fit, else to a fit one. Networks and solutions agree on it."""
    ids = [item.id for item in items]
    wishes = {
        name: f"{name}_" if name.upper() in _RESERVED else _FORBIDDEN.sub("_", name) for name in ids
    }
    names = UniqueNames()
    fit_first = sorted(wishes, key=lambda name: wishes[name] != name)
    return {name: names.take(wishes[name]) for name in fit_first}
