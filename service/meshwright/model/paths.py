"""Where traffic flows, in normal operation and in failures."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class WorkingPath:
    """Flow of a demand in normal operation, over links in order from the demand's source.

    Under 1+1 and shared backup, `backup_links` is the fixed path that protects it.
    """

    demand: str
    links: tuple[str, ...] = ()
    flow: float = 0.0
    backup_links: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class RestorationPath:
    """Flow that bridges a failure. `demand` is "" where the path serves several demands."""

    source: str
    target: str
    links: tuple[str, ...] = ()
    flow: float = 0.0
    demand: str = ""


@dataclass(frozen=True, slots=True)
class FailureRouting:
    """The restoration paths of one failure state, which is named as in `FailureState`."""

    failed_links: tuple[str, ...] = ()
    failed_nodes: tuple[str, ...] = ()
    paths: tuple[RestorationPath, ...] = ()
    name: str = ""


@dataclass(frozen=True, slots=True)
class MatrixRouting:
    """The paths of one of the instance's traffic matrices."""

    id: str
    working: tuple[WorkingPath, ...] = ()
    failures: tuple[FailureRouting, ...] = ()
