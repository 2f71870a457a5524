"""A solver process: take tasks from the parent, one at a time, and die with it."""

import ctypes
import os
import signal
import socket
import sys
import traceback
from contextlib import suppress
from pathlib import Path

from meshwright.jobs.solving.handlers import HANDLERS
from meshwright.jobs.solving.parent import Assignment, Parent
from meshwright.jobs.solving.requests import in_request
from meshwright.jobs.status import ErrorReason, StatusError, internal, invalid_argument
from meshwright.jobs.tasks import Finished, Ready
from meshwright.model.errors import InvalidInputError, SolverFaultError

_PR_SET_PDEATHSIG = 1
_NICENESS = 5
_LARGEST_RESULT = 900 * 2**20  # both databases stop at 1 GB a value


def main(descriptor: str, role: str) -> None:
    """Serve the parent at the other end of the socket `descriptor`."""
    # Service managers signal every process of the group, but it is for the parent to drain.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    if sys.platform == "linux":
        # The closed socket tells of the parent's death too, but not while native code has the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("500")
    parent = Parent(socket.socket(fileno=int(descriptor)))
    if role == "solver":
        os.nice(_NICENESS)  # so that the server answers quickly while all cores solve
        from meshwright.planning.precompiling import warm_up

        warm_up()
    parent.send(Ready())
    while True:
        assignment = parent.next_assignment()
        parent.finish(_carry_out(assignment))


def _carry_out(assignment: Assignment) -> Finished:
    try:
        result = HANDLERS[assignment.task.kind](assignment)
    except InvalidInputError as error:
        return Finished(error=invalid_argument(*map(in_request, error.problems)))
    except StatusError as error:
        return Finished(error=error)
    except MemoryError:
        message = "the solver ran out of memory"
        return Finished(error=StatusError(ErrorReason.SOLVER_OUT_OF_MEMORY, message))
    except SolverFaultError as error:
        return Finished(error=internal(str(error)), traceback=traceback.format_exc())
    except Exception as error:
        message = f"the solver failed with {type(error).__name__}; the server's log has the details"
        return Finished(error=internal(message), traceback=traceback.format_exc())
    if isinstance(result, bytes) and len(result) > _LARGEST_RESULT:
        message = "the result is larger than 900 MiB"
        return Finished(error=StatusError(ErrorReason.RESULT_TOO_LARGE, message))
    return Finished(result)


if __name__ == "__main__":
    main(*sys.argv[1:])
