"""JSON text to a tree, keeping what `json.loads` would silently drop."""

import json
from collections import Counter
from typing import Any

from meshwright.model.errors import InvalidInputError, Problem


class ObjectWithRepeats(dict[str, Any]):
    """A JSON object in which the keys `repeated` occur more than once."""

    repeated: list[str]


def parse_json(text: str, source: str) -> Any:
    """Return the tree of a JSON text, or refuse it with the line and column of the fault."""
    try:
        return json.loads(text.removeprefix("\ufeff"), object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        place = ": ".join(filter(None, (source, f"line {error.lineno}, column {error.colno}")))
        problem = Problem(place, f"is not valid JSON: {_cause(error)}")
    except RecursionError:
        problem = Problem(source, "is nested too deeply: no document has more than 10 levels")
    except ValueError:
        problem = Problem(source, "holds a number with thousands of digits")
    raise InvalidInputError([problem])


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    marked = ObjectWithRepeats(members)
    marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return marked


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after:
        return "the text ends too early" if before else "the text is empty"
    if after[0] in "]}" and before.endswith(","):
        return "a comma before a closing bracket is not allowed"
    if after.startswith(("//", "/*", "#")):
        return "comments are not allowed"
    if after[0] in "'“”‘’":
        return 'text must stand in plain double quotes, "like this"'
    return error.msg[0].lower() + error.msg[1:].removesuffix(" at")
