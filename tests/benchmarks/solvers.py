"""Solvers that misbehave. They are apart from the tests, since a worker has to import them."""

import os
import time

from benchmarks.measure import Run


def name_the_process(*_problem):
    return Run(cost=os.getpid())


def die(*_problem):
    os._exit(7)


def crash(*_problem):
    raise ZeroDivisionError("by design")


def overrun(*_problem):
    time.sleep(20)


def swell(*_problem):
    ballast = b"x" * 150_000_000
    time.sleep(5)
    return Run(cost=len(ballast))
