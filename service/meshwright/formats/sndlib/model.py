"""Model files: how to read a network, and what it must survive."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum

from meshwright.formats.reading import Reading
from meshwright.formats.refusal import Problems, quoted, refusal
from meshwright.formats.sndlib.tokens import content_lines, header
from meshwright.formats.values import keyword
from meshwright.formats.xml_tree import Element
from meshwright.model.scenario import Restoration


class Capacities(StrEnum):
    """What a link's list of capacities offers."""

    MODULAR = "MODULAR_LINK_CAPACITIES"
    EXPLICIT = "EXPLICIT_LINK_CAPACITIES"
    SINGLE = "SINGLE_MODULAR_CAPACITIES"


_RESTORATIONS = {
    "NO_SURVIVABILITY": Restoration.NONE,
    "UNRESTRICTED_FLOW_RECONFIGURATION": Restoration.RESERVATION,
    "SHARED_PATH_PROTECTION": Restoration.STUB_RELEASE,
}
# The values that we solve. Where a file leaves an option out, it has the first.
_SOLVED: Mapping[str, tuple[str, ...]] = {
    "NODE_MODEL": ("NO_NODE_HARDWARE",),
    "LINK_MODEL": ("UNDIRECTED",),
    "LINK_CAPACITY_MODEL": tuple(Capacities),
    "FIXED_CHARGE_MODEL": ("YES", "NO"),
    "DEMAND_MODEL": ("UNDIRECTED",),
    "ROUTING_MODEL": ("CONTINUOUS",),
    "ADMISSIBLE_PATH_MODEL": ("ALL_PATHS",),
    "HOP_LIMIT_MODEL": ("INDIVIDUAL_HOP_LIMITS", "IGNORE_HOP_LIMITS"),
    "OBJECTIVE_MODEL": ("MINIMIZE_TOTAL_COST",),
    "SURVIVABILITY_MODEL": tuple(_RESTORATIONS),
}
_OPTIONS = {keyword(option): option for option in _SOLVED}


@dataclass(frozen=True, slots=True)
class Model:
    """The options that we solve. The defaults use all that a network file holds."""

    capacities: Capacities = Capacities.MODULAR
    setup_costs: bool = True
    hop_limits: bool = True
    restoration: Restoration = Restoration.NONE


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
    problems = Problems()
    given: dict[str, str] = {}
    for place, name, value in settings:
        option = _OPTIONS.get(keyword(name))
        if option is None:
            problems.add(place, f"{quoted(name)} is not an option of an SNDlib model")
        elif option in given:
            problems.add(place, f"{option} is set twice")
        elif value.upper() not in _SOLVED[option]:
            solved = " or ".join(_SOLVED[option])
            problems.add(place, f"{option} = {quoted(value)} is not solved here, only {solved}")
        else:
            given[option] = value.upper()
    problems.raise_any()
    if not given:
        raise refusal(reading.name, "sets no option of an SNDlib model")
    for option, solved_values in _SOLVED.items():
        if option not in given and len(solved_values) > 1:
            given[option] = solved_values[0]
            reading.warn(f"{option} is not set, and counts as {solved_values[0]}")
    return Model(
        Capacities(given["LINK_CAPACITY_MODEL"]),
        given["FIXED_CHARGE_MODEL"] == "YES",
        given["HOP_LIMIT_MODEL"] == "INDIVIDUAL_HOP_LIMITS",
        _RESTORATIONS[given["SURVIVABILITY_MODEL"]],
    )


def model_settings(model: Model, name: str) -> dict[str, str]:
    """Return every option of the model file called `name`."""
    survivability = {restoration: word for word, restoration in _RESTORATIONS.items()}
    if model.restoration not in survivability:
        known = ", ".join(survivability)
        raise refusal(name, f"SNDlib has no model for {model.restoration}, only for {known}")
    return {option: solved[0] for option, solved in _SOLVED.items()} | {
        "LINK_CAPACITY_MODEL": model.capacities.value,
        "FIXED_CHARGE_MODEL": "YES" if model.setup_costs else "NO",
        "HOP_LIMIT_MODEL": "INDIVIDUAL_HOP_LIMITS" if model.hop_limits else "IGNORE_HOP_LIMITS",
        "SURVIVABILITY_MODEL": survivability[model.restoration],
    }


def native_model(settings: Mapping[str, str]) -> str:
    """Return a native model file."""
    lines = [f"{option} = {value}" for option, value in settings.items()]
    return "\n".join([header("model"), "", *lines, ""])
