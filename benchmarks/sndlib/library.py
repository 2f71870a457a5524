"""The networks in a folder, and the choice of problems on them."""

import functools
import sys
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path
from typing import NamedTuple

from meshwright.formats.detection import Format, detect
from meshwright.formats.loading import Imported, ImportOptions, Source, load_instance, read_source
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import refusal, some
from meshwright.formats.sndlib.model import model_names, read_model_name
from meshwright.formats.text import decode
from meshwright.model.errors import InvalidInputError


class Problem(NamedTuple):
    network: str
    model: str


class Library:
    """The SNDlib networks in a folder and below it, each known by the name of its file."""

    def __init__(self, folder: Path) -> None:
        self.files: dict[str, Path] = {}
        for file in (*sorted(folder.rglob("*.txt")), *sorted(folder.rglob("*.xml"))):
            if file.stem not in self.files and _is_network(file):
                self.files[file.stem] = file
        if not self.files:
            raise refusal(str(folder), "is no folder with SNDlib networks, as NAME.txt or NAME.xml")

    def load(self, problem: Problem) -> Imported:
        model = Source(problem.model, b"")
        return load_instance(self.files[problem.network], ImportOptions(model=model))

    def all_problems(self) -> list[Problem]:
        """Return each network under each model, whether the library has that problem or not."""
        return [Problem(*pair) for pair in product(self.files, model_names())]

    def present(self, problems: Sequence[Problem]) -> list[Problem]:
        """Return the problems whose networks are here, and name the other networks."""
        if missing := [
            problem.network for problem in problems if problem.network not in self.files
        ]:
            print(f"Left out, since the folder lacks them: {some(missing)}", file=sys.stderr)
        return [problem for problem in problems if problem.network in self.files]

    def without_routing_cost(self, problems: Iterable[Problem]) -> list[Problem]:
        @functools.cache
        def has_routing_cost(network: str) -> bool:
            links = load_instance(self.files[network]).instance.links
            return any(link.routing_cost for link in links)

        return [problem for problem in problems if not has_routing_cost(problem.network)]


def _is_network(file: Path) -> bool:
    try:
        found = detect(read_source(file).content, Reading(str(file))).format
    except InvalidInputError as error:
        print(f"Passed over {error.problems[0]}", file=sys.stderr)
        return False
    return found in (Format.NATIVE_NETWORK, Format.XML_NETWORK)


def read_problems(file: Path) -> list[Problem]:
    """Read lines of a network's name and a model's letters."""
    reading = Reading(str(file))
    problems = []
    for number, line in enumerate(decode(read_source(file).content, reading).split("\n"), 1):
        words = line.partition("#")[0].split()
        if not words or [word.lower() for word in words] == list(Problem._fields):
            continue
        if len(words) != len(Problem._fields):
            cause = "expected a network and a model, such as: polska U-U-M-N-C-A-N-N"
            raise refusal(reading.line(number), cause)
        read_model_name(words[1], Reading(reading.line(number)))
        problems.append(Problem(words[0], words[1].upper()))
    return problems


def matching(
    problems: Iterable[Problem], networks: Sequence[str], models: Sequence[str]
) -> list[Problem]:
    """Return the distinct problems that fit a shell pattern of each kind, in order of name."""

    def fits(name: str, patterns: Sequence[str]) -> bool:
        return any(fnmatchcase(name.lower(), pattern.lower()) for pattern in patterns)

    return sorted({p for p in problems if fits(p.network, networks) and fits(p.model, models)})
