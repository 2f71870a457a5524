"""The question asked of an instance: what must be survived, and how."""

import functools
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from meshwright.model.equipment import Equipment
from meshwright.model.paths import WorkingPath


class Restoration(StrEnum):
    """A restoration concept."""

    NONE = "none"
    LINK = "link"
    META_MESH = "meta-mesh"
    PATH = "path"
    STUB_RELEASE = "stub-release"
    RESERVATION = "reservation"
    DEDICATED = "dedicated"
    SHARED_BACKUP = "shared-backup"


class Routing(StrEnum):
    """How traffic may be spread over paths."""

    SPLIT = "split"
    INTEGER = "integer"
    SINGLE_PATH = "single-path"
    ECMP = "ecmp"


class FailureKind(StrEnum):
    """A family of failure states."""

    LINKS = "links"
    NODES = "nodes"
    GROUPS = "groups"
    LINK_PAIRS = "link-pairs"


class WorkingPaths(StrEnum):
    """Working paths are optimised jointly, or fixed as the shortest under a weight."""

    JOINT = "joint"
    LENGTH = "length"
    HOPS = "hops"
    SQUARED = "squared"
    CUBED = "cubed"
    AVOID_LONG = "avoid-long"


_Record = TypeVar("_Record", bound=type)


def _routers_reconverge(scenario: _Record) -> _Record:
    """Let one field's default depend on another, which a dataclass cannot state."""
    plain = vars(scenario)["__init__"]

    @functools.wraps(plain)
    def with_default(self: object, *positional: object, **named: object) -> None:
        if not positional and named.get("routing") == Routing.ECMP:
            named.setdefault("restoration", Restoration.RESERVATION)
        plain(self, *positional, **named)

    type.__setattr__(scenario, "__init__", with_default)
    return scenario


@_routers_reconverge
@dataclass(frozen=True, slots=True)
class Scenario:
    """What a design must do.

    Attributes:
        restoration: Under ECMP routing, its default is `reservation`.
        given_paths: Working paths that the user fixes. A demand's paths share its traffic in
            proportion to their flows, or equally if all are 0. Other demands follow
            `working_paths`.
        max_utilisation: The share of a link's capacity that may be used, in every state.
        allow_unprotected: Where a failure parts a demand's ends whatever is built, give the
            demand up in that failure and list it, instead of answering "infeasible".
        existing: Equipment that is owned already. It may stay where it is at no cost, also cards
            in a new chassis, and its links' set-up is paid. Only what is added is charged.
    """

    restoration: Restoration = Restoration.PATH
    failures: tuple[FailureKind, ...] = (FailureKind.LINKS,)
    demand_scale: float = 1.0
    working_paths: WorkingPaths = WorkingPaths.JOINT
    given_paths: tuple[WorkingPath, ...] = ()
    max_utilisation: float = 1.0
    allow_unprotected: bool = False
    existing: Equipment | None = None
    routing: Routing = Routing.SPLIT


@dataclass(frozen=True, slots=True)
class Limits:
    """When a solve may stop, and how many cores it may use (0: those available).

    `time_limit` is in seconds, and `gap` is relative to the cost.
    """

    time_limit: float | None = None
    gap: float = 0.0
    threads: int = 0
