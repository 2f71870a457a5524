"""Models: how to read a network, and what it must survive. A model is a file, or eight letters."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from itertools import product

from meshwright.formats.importing import Source
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import Problems, quoted, refusal
from meshwright.formats.sndlib.tokens import content_lines, header
from meshwright.formats.values import keyword
from meshwright.formats.xml_tree import Element
from meshwright.model.scenario import Restoration, Routing, Scenario


class Links(StrEnum):
    """Whether a link's directions share its capacity, each have it, or only one exists."""

    UNDIRECTED = "UNDIRECTED"
    BIDIRECTED = "BIDIRECTED"
    DIRECTED = "DIRECTED"


class Capacities(StrEnum):
    """What a link's list of capacities offers."""

    MODULAR = "MODULAR_LINK_CAPACITIES"
    EXPLICIT = "EXPLICIT_LINK_CAPACITIES"
    SINGLE = "SINGLE_MODULAR_CAPACITIES"
    LINEAR = "LINEAR_LINK_CAPACITIES"


_ROUTINGS = {
    "CONTINUOUS": Routing.SPLIT,
    "INTEGER": Routing.INTEGER,
    "SINGLE_PATH": Routing.SINGLE_PATH,
}
_RESTORATIONS = {
    "NO_SURVIVABILITY": Restoration.NONE,
    "UNRESTRICTED_FLOW_RECONFIGURATION": Restoration.RESERVATION,
    "SHARED_PATH_PROTECTION": Restoration.STUB_RELEASE,
    "ONE_PLUS_ONE_PROTECTION": Restoration.DEDICATED,
}
# The options that make up a model's name, in its order, and their values by letter.
_LETTERS: Mapping[str, Mapping[str, str]] = {
    "DEMAND_MODEL": {"U": "UNDIRECTED", "D": "DIRECTED"},
    "LINK_MODEL": dict(zip("UBD", Links, strict=True)),
    "LINK_CAPACITY_MODEL": dict(zip("MESL", Capacities, strict=True)),
    "FIXED_CHARGE_MODEL": {"Y": "YES", "N": "NO"},
    "ROUTING_MODEL": dict(zip("CIS", _ROUTINGS, strict=True)),
    "ADMISSIBLE_PATH_MODEL": {"A": "ALL_PATHS", "E": "EXPLICIT_LIST"},
    "HOP_LIMIT_MODEL": {"Y": "INDIVIDUAL_HOP_LIMITS", "N": "IGNORE_HOP_LIMITS"},
    "SURVIVABILITY_MODEL": dict(zip("NUSP", _RESTORATIONS, strict=True)),
}
_CONSTANTS = {"NODE_MODEL": "NO_NODE_HARDWARE", "OBJECTIVE_MODEL": "MINIMIZE_TOTAL_COST"}
# Where a file leaves an option out, it has the first of its values.
_VALUES = {option: tuple(values.values()) for option, values in _LETTERS.items()}
_VALUES |= {option: (value,) for option, value in _CONSTANTS.items()}
_OPTIONS = {keyword(option): option for option in _VALUES}
_NAME = re.compile(r"[A-Z](?:-[A-Z])+", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Model:
    """An SNDlib model. The defaults are how a network is read that comes without one."""

    links: Links = Links.UNDIRECTED
    capacities: Capacities = Capacities.MODULAR
    setup_costs: bool = True
    routing: Routing = Routing.SPLIT
    listed_paths: bool = False
    hop_limits: bool = True
    restoration: Restoration = Restoration.NONE

    @property
    def directed(self) -> bool:
        """Whether demands run one way: in SNDlib, exactly if the links are not undirected."""
        return self.links is not Links.UNDIRECTED

    @property
    def scenario(self) -> Scenario:
        """The part of the model that an instance does not hold."""
        return Scenario(self.restoration, routing=self.routing)


def model_names() -> Iterator[str]:
    """Yield the name of every model that SNDlib allows."""
    for letters in product(*_LETTERS.values()):
        demands, links, _, _, routing, _, _, survivability = letters
        if (demands == "U") == (links == "U") and (survivability != "P" or routing == "S"):
            yield "-".join(letters)


def is_model_name(text: str) -> bool:
    """Whether text has the form of a model's name: single letters with hyphens between them."""
    return _NAME.fullmatch(text) is not None


def model_name_in(source: Source) -> str:
    """Return the letters that a source holds, or is called by if it is empty; "" if neither."""
    text = source.content.decode("latin-1").strip() if source.content else source.name
    return text if is_model_name(text) else ""


def read_model_name(name: str, reading: Reading) -> Model:
    """Read letters such as U-U-M-N-C-A-N-N."""
    letters = name.upper().split("-")
    if len(letters) != len(_LETTERS):
        cause = f"a model has {len(_LETTERS)} letters, as in U-U-M-N-C-A-N-N, not {len(letters)}"
        raise refusal(reading.name, cause)
    problems, settings = Problems(), []
    for position, (letter, option) in enumerate(zip(letters, _LETTERS, strict=True), 1):
        place, values = f"{reading.name}, letter {position}", _LETTERS[option]
        if letter in values:
            settings.append((place, option, values[letter]))
        else:
            known = ", ".join(f"{key} ({value})" for key, value in values.items())
            problems.add(place, f"{option} has no {quoted(letter)}, only {known}")
    problems.raise_any()
    return _model(settings, reading)


def read_native_model(text: str, reading: Reading) -> Model:
    """Read lines of OPTION = VALUE."""
    settings = []
    for number, line in content_lines(text):
        option, equals, value = line.partition("=")
        if not equals:
            cause = f"expected OPTION = VALUE, but found {quoted(line)}"
            raise refusal(reading.line(number), cause)
        settings.append((reading.line(number), option.strip(), value.strip()))
    return _model(settings, reading)


def read_xml_model(root: Element, reading: Reading) -> Model:
    """Read a <model>."""
    return _model(((child.place, child.tag, child.text) for child in root.children), reading)


def _model(settings: Iterable[tuple[str, str, str]], reading: Reading) -> Model:
    given = _checked(settings)
    if not given:
        raise refusal(reading.name, "sets no option of an SNDlib model")
    for option in _LETTERS:
        if option not in given:
            given[option] = _VALUES[option][0]
            reading.warn(f"{option} is not set, and counts as {given[option]}")
    model = Model(
        Links(given["LINK_MODEL"]),
        Capacities(given["LINK_CAPACITY_MODEL"]),
        given["FIXED_CHARGE_MODEL"] == "YES",
        _ROUTINGS[given["ROUTING_MODEL"]],
        given["ADMISSIBLE_PATH_MODEL"] == "EXPLICIT_LIST",
        given["HOP_LIMIT_MODEL"] == "INDIVIDUAL_HOP_LIMITS",
        _RESTORATIONS[given["SURVIVABILITY_MODEL"]],
    )
    has_directed_demands = given["DEMAND_MODEL"] == "DIRECTED"
    if model.directed and not has_directed_demands:
        raise refusal(reading.name, f"LINK_MODEL = {model.links} needs DEMAND_MODEL = DIRECTED")
    if has_directed_demands and not model.directed:
        reading.warn(
            "on UNDIRECTED links both directions share the capacity, so DIRECTED demands count "
            "as undirected. LINK_MODEL = BIDIRECTED gives each direction the capacity"
        )
    if model.restoration is Restoration.DEDICATED and model.routing is not Routing.SINGLE_PATH:
        reading.warn(
            "SNDlib has ONE_PLUS_ONE_PROTECTION only with SINGLE_PATH. Here a demand may split "
            "over several pairs of a working path and a backup"
        )
    return model


def _checked(settings: Iterable[tuple[str, str, str]]) -> dict[str, str]:
    problems = Problems()
    given: dict[str, str] = {}
    for place, name, value in settings:
        option = _OPTIONS.get(keyword(name))
        if option is None:
            problems.add(place, f"{quoted(name)} is not an option of an SNDlib model")
        elif option in given:
            problems.add(place, f"{option} is set twice")
        elif value.upper() not in _VALUES[option]:
            solved = " or ".join(_VALUES[option])
            problems.add(place, f"{option} = {quoted(value)} is not solved here, only {solved}")
        else:
            given[option] = value.upper()
    problems.raise_any()
    return given


def model_settings(model: Model, name: str) -> dict[str, str]:
    """Return every option of the model file called `name`."""

    def word_for(value: StrEnum, meanings: Mapping[str, StrEnum]) -> str:
        words = {meaning: word for word, meaning in meanings.items()}
        if value not in words:
            raise refusal(name, f"SNDlib has no model for {value}, only for {', '.join(words)}")
        return words[value]

    return {
        "DEMAND_MODEL": "DIRECTED" if model.directed else "UNDIRECTED",
        "LINK_MODEL": model.links.value,
        "LINK_CAPACITY_MODEL": model.capacities.value,
        "FIXED_CHARGE_MODEL": "YES" if model.setup_costs else "NO",
        "ROUTING_MODEL": word_for(model.routing, _ROUTINGS),
        "ADMISSIBLE_PATH_MODEL": "EXPLICIT_LIST" if model.listed_paths else "ALL_PATHS",
        "HOP_LIMIT_MODEL": "INDIVIDUAL_HOP_LIMITS" if model.hop_limits else "IGNORE_HOP_LIMITS",
        "SURVIVABILITY_MODEL": word_for(model.restoration, _RESTORATIONS),
        **_CONSTANTS,
    }


def native_model(settings: Mapping[str, str]) -> str:
    """Return a native model file."""
    lines = [f"{option} = {value}" for option, value in settings.items()]
    return "\n".join([header("model"), "", *lines, ""])
