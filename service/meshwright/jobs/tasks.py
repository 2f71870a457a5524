"""What a pool and its solver processes say to each other.

Frames are pickled, but only ever cross a private socket between a parent and its own child.
Requests and results stay serialised protobuf, so the parent does no work for each element.
"""

import pickle
import struct
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from meshwright.jobs.settings import RequestCaps
from meshwright.jobs.status import StatusError
from meshwright.model.progress import Progress

FRAME_HEADER = struct.Struct("!Q")


class TaskKind(Enum):
    """What to do with a request."""

    SOLVE = auto()
    EVALUATE = auto()
    COMPARE = auto()
    GROW = auto()
    VALIDATE = auto()
    IMPORT = auto()
    OPEN_LIVE = auto()
    ACCEPT_SOLVE = auto()
    ACCEPT_STUDY = auto()
    ACCEPT_GROW = auto()
    SOLVE_CELL = auto()
    ROUTE_CELL = auto()
    ASSEMBLE_STUDY = auto()


@dataclass(frozen=True, slots=True)
class Task:
    """One piece of work.

    Attributes:
        caps: The limits on the request; None for a job, which passed them when it was accepted.
        max_seconds: The longest time limit that the request may ask for.
        check_only: Refuse the request if it is invalid, and otherwise do nothing.
        position: Which of a study's scenarios to solve.
        seconds_spent: Time that earlier attempts have used of the time limit.
        designs: The design or schedule to resume from, or the designs to assemble or route.
        cell: The Cell that a design is wanted for.
        max_bytes: The most that a compressed request may unpack to; None for a stored one.
        live_step: If set, the request is a RunLiveRequest with the real one in this field.
    """

    kind: TaskKind
    request: bytes
    caps: RequestCaps | None
    max_seconds: float
    check_only: bool = False
    position: int = 0
    seconds_spent: float = 0.0
    designs: tuple[bytes, ...] = ()
    cell: bytes = b""
    max_bytes: int | None = None
    live_step: str = ""


@dataclass(frozen=True, slots=True)
class Begin:
    """Parent to child: do this within `seconds`. `warning` is for a result that this cuts short.

    The task's request follows the frame as it is, which spares the parent two copies of it.
    """

    task: Task
    seconds: float
    warning: str
    request_bytes: int


@dataclass(frozen=True, slots=True)
class Stop:
    """Parent to child: end with the best result so far, and this warning if it is not empty."""

    warning: str


@dataclass(frozen=True, slots=True)
class Ready:
    """Child to parent: warmed up."""


@dataclass(frozen=True, slots=True)
class Due:
    """Child to parent: by its own time limit, the task ends within `seconds`."""

    seconds: float


@dataclass(frozen=True, slots=True)
class Update:
    """Child to parent: what has improved."""

    progress: Progress | None
    design: bytes | None


@dataclass(frozen=True, slots=True)
class Finished:
    """Child to parent: the result, or the error and where it came from."""

    result: Any = None
    error: StatusError | None = None
    traceback: str = ""


@dataclass(frozen=True, slots=True)
class Accepted:
    """The result of checking a job: the request of its direct call, and what to list it by."""

    request: bytes
    request_id: str
    instance_name: str
    solves: int


def pack(frame: object) -> bytes:
    """Return a frame as it is sent."""
    body = pickle.dumps(frame, pickle.HIGHEST_PROTOCOL)
    return FRAME_HEADER.pack(len(body)) + body
