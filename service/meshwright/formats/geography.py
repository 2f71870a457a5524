"""Which coordinates are places on Earth, and the lengths that follow from them."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from meshwright.formats.importing import Coordinates
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted, refusal, some
from meshwright.model.instance import Link, Location

EARTH_RADIUS_KM = 6371.0088
_PLAUSIBLE_DETOUR = (0.8, 2.5)
_SITE_RADIUS_KM = 10
"""How far a site may lie from its coordinates, which are often those of its town."""


class Claim(Enum):
    """What a file says its coordinates are."""

    DEGREES = auto()
    PIXELS = auto()
    NOMINAL_DEGREES = auto()
    """Called longitude and latitude, in a format where people also put pixels there."""
    NOTHING = auto()


@dataclass(frozen=True, slots=True)
class Point:
    """A node's coordinates, and where the file gives them."""

    x: float
    y: float
    place: str

    @property
    def on_earth(self) -> bool:
        """Whether these can be a longitude and a latitude."""
        return abs(self.x) <= 180 and abs(self.y) <= 90


def great_circle_km(one: Location, other: Location) -> float:
    """Return the distance over the Earth's surface, to the metre, by the haversine formula."""
    north, other_north = math.radians(one.latitude), math.radians(other.latitude)
    east = math.radians(other.longitude - one.longitude)
    haversine = (
        math.sin((other_north - north) / 2) ** 2
        + math.cos(north) * math.cos(other_north) * math.sin(east / 2) ** 2
    )
    return round(2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine))), 3)


def locate(
    points: Mapping[str, Point], claim: Claim, links: Sequence[Link], reading: Reading
) -> dict[str, Location]:
    """Return the nodes' locations, or none if the coordinates are not degrees."""
    choice = reading.options.coordinates
    if points:
        reading.applied.add("--coordinates")
    if not points or choice is Coordinates.PIXELS:
        return {}
    locations = {node: Location(point.x, point.y) for node, point in points.items()}
    off_earth = next((point for point in points.values() if not point.on_earth), None)
    if choice is Coordinates.DEGREES or claim is Claim.DEGREES:
        if off_earth:
            raise refusal(
                off_earth.place,
                f"longitude {off_earth.x:g}, latitude {off_earth.y:g} is no place on Earth. "
                "Correct it, or do without coordinates by --coordinates pixels",
            )
    elif off_earth or claim is Claim.PIXELS:
        reading.warn("the coordinates are pixels, not degrees, and give no locations or lengths")
        return {}
    elif doubt := _doubt(locations, claim, links):
        reading.warn(
            f"the coordinates {doubt}, so they count as pixels and give no locations or lengths. "
            "If they are degrees, say --coordinates degrees"
        )
        return {}
    return locations


def _doubt(locations: Mapping[str, Location], claim: Claim, links: Sequence[Link]) -> str:
    if claim is Claim.NOMINAL_DEGREES:
        whole = all(at.longitude % 1 == at.latitude % 1 == 0 for at in locations.values())
        return "are all whole numbers" if whole else ""
    detours = [
        link.length_km / distance
        for link in links
        if link.length_km and (distance := _distance(link, locations))
    ]
    if detours and _PLAUSIBLE_DETOUR[0] <= statistics.median(detours) <= _PLAUSIBLE_DETOUR[1]:
        return ""
    return "are not called degrees, nor do the links' lengths show them to be"


def _distance(link: Link, locations: Mapping[str, Location]) -> float | None:
    if link.source in locations and link.target in locations:
        return great_circle_km(locations[link.source], locations[link.target])
    return None


def _is_too_short(link: Link, locations: Mapping[str, Location]) -> bool:
    distance = _distance(link, locations)
    if link.length_km is None or distance is None:
        return False
    return link.length_km + _SITE_RADIUS_KM < _PLAUSIBLE_DETOUR[0] * distance


def measure(
    links: Sequence[Link], locations: Mapping[str, Location], keep: set[str], reading: Reading
) -> tuple[Link, ...]:
    """Give a great-circle length to each link that has none and is not in `keep`."""
    # Exports write 0, 0 for "not known", and no network has a site at that spot in the ocean.
    known = {node: at for node, at in locations.items() if at != Location(0, 0)}
    wanted = (link for link in links if link.length_km is None and link.id not in keep)
    found = {link.id: km for link in wanted if (km := _distance(link, known)) is not None}
    links = [
        replace(link, length_km=found[link.id]) if link.id in found else link for link in links
    ]
    if found and len(found) < sum(link.length_km is not None for link in links):
        reading.warn(
            f"great-circle distances stand in for the lengths of {counted(len(found), 'link')}: "
            + some(found)
        )
    if zero := [link for link, km in found.items() if km == 0]:
        reading.warn(
            f"the length is 0 for {counted(len(zero), 'link')} whose ends have the same "
            f"coordinates: {some(zero)}"
        )
    if short := [link.id for link in links if _is_too_short(link, known)]:
        reading.warn(
            f"the ends are further apart than the length of {counted(len(short), 'link')}: "
            f"{some(short)}. Check the unit of the lengths, and the coordinates"
        )
    if unknown := [link.id for link in links if link.length_km is None]:
        reading.warn(f"the length of {counted(len(unknown), 'link')} is unknown: {some(unknown)}")
    return tuple(links)
