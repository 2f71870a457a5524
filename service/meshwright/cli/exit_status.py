"""What the command's exit status means."""

from enum import IntEnum


class ExitStatus(IntEnum):
    """Exit statuses. For `evaluate`, OK means that it survives and INFEASIBLE that it does not."""

    OK = 0
    FAULT = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_DESIGN = 4
    INTERRUPTED = 130
