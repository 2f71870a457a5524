"""A solver process's line to its parent."""

import os
import pickle
import queue
import socket
import threading
import time
from contextlib import suppress
from dataclasses import replace

from meshwright.formats.messages import to_message
from meshwright.jobs.tasks import FRAME_HEADER, Begin, Due, Finished, TaskKind, Update, pack
from meshwright.model.design import Design
from meshwright.model.growth import Schedule
from meshwright.model.progress import Monitor, Progress
from meshwright.model.scenario import Limits

_REPORT_SECONDS = 0.1
_SHORTEST_SOLVE = 0.01


class Assignment:
    """The task in hand, with the best that it has found."""

    def __init__(self, begin: Begin, request: bytes, parent: "Parent") -> None:
        self.task = replace(begin.task, request=request)
        self.monitor = self._monitor()
        self.progress: Progress | None = None
        self.design: Design | Schedule | None = None
        self._parent = parent
        self._warning = begin.warning
        self._began, self._seconds = time.monotonic(), begin.seconds

    def stop(self, warning: str) -> None:
        """End the search, for the reason that `warning` gives."""
        self._warning = warning
        self.monitor.stop.set()

    def within_budget(self, limits: Limits) -> Limits:
        """Return the limits with no more time than is left, and tell the parent what to expect."""
        seconds = self._seconds - (time.monotonic() - self._began)
        if limits.time_limit is not None and limits.time_limit - self.task.seconds_spent <= seconds:
            seconds = limits.time_limit - self.task.seconds_spent
            self._parent.send(Due(seconds))
            if not self.monitor.stop.is_set():
                self._warning = ""
        return replace(limits, time_limit=max(seconds, _SHORTEST_SOLVE))

    def warnings(self) -> list[str]:
        """Return why an unproven result was cut short, unless the caller asked for just that."""
        out_of_time = time.monotonic() - self._began >= 0.9 * self._seconds
        cut_short = out_of_time or self.monitor.stop.is_set()
        return [self._warning] if cut_short and self._warning else []

    def _monitor(self) -> Monitor:
        monitor = Monitor(self._note_progress, on_schedule=self._note)
        if self.task.caps:  # each design on the way costs an audit, and a call may end at once
            monitor.quiet_seconds = _REPORT_SECONDS
        if self.task.kind is TaskKind.SOLVE:
            monitor.on_design = self._note
        elif self.task.kind is TaskKind.SOLVE_CELL:
            # A study's table needs no paths, and those of the last design come with the result.
            monitor.on_design = lambda design: self._note(
                replace(design, working=(), failures=(), matrices=())
            )
        return monitor

    def _note_progress(self, progress: Progress) -> None:
        self.progress = progress

    def _note(self, design: Design | Schedule) -> None:
        self.design = design


class Parent:
    """Listens and reports on threads of its own, so that neither waits for the solver."""

    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection
        self._assignments: queue.SimpleQueue[Assignment] = queue.SimpleQueue()
        self._current: Assignment | None = None
        self._sending = threading.RLock()
        for duty in self._listen, self._report:
            threading.Thread(target=duty, daemon=True).start()

    def next_assignment(self) -> Assignment:
        """Wait for a task."""
        self._current = self._assignments.get()
        return self._current

    def finish(self, finished: Finished) -> None:
        """Send the outcome of the task in hand. No update of that task follows it."""
        with self._sending:
            self._current = None
            self.send(finished)

    def send(self, frame: object) -> None:
        """Send one frame. If the parent is gone, the listener is about to end this process."""
        with self._sending, suppress(OSError):
            self._connection.sendall(pack(frame))

    def _listen(self) -> None:
        try:
            stream = self._connection.makefile("rb")
            while header := stream.read(FRAME_HEADER.size):
                frame = pickle.loads(stream.read(*FRAME_HEADER.unpack(header)))
                if isinstance(frame, Begin):
                    latest = Assignment(frame, stream.read(frame.request_bytes), self)
                    self._assignments.put(latest)
                else:
                    latest.stop(frame.warning)
        finally:
            os._exit(0)

    def _report(self) -> None:
        sent_progress = sent_design = None
        while True:
            time.sleep(_REPORT_SECONDS)
            with self._sending:
                assignment = self._current
                if assignment is None:
                    sent_progress = sent_design = None
                    continue
                progress, design = assignment.progress, assignment.design
                if design is not None and design is not sent_design:
                    self.send(Update(progress, to_message(design).SerializeToString()))
                elif progress is not None and progress is not sent_progress:
                    self.send(Update(progress, None))
                sent_progress, sent_design = progress, design
