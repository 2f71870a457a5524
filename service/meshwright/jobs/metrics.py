"""The Prometheus metrics of a server or a worker. No label holds a caller's text."""

from prometheus_client import Counter, Gauge, Histogram

_SECONDS = (0.001, 0.005, 0.02, 0.05, 0.2, 1, 5, 20, 60, 300, 1200, 3600, 14400)

CALLS = Counter("meshwright_calls", "Calls that have ended.", ["method", "code"])
CALL_SECONDS = Histogram("meshwright_call_seconds", "Time of a call.", ["method"], buckets=_SECONDS)
TASK_SECONDS = Histogram(
    "meshwright_task_seconds", "Time of a solve or other task.", ["pool", "task"], buckets=_SECONDS
)
SOLVERS = Gauge("meshwright_solvers", "Warm child processes.", ["pool", "state"])
SOLVER_EXITS = Counter("meshwright_solver_exits", "Child processes that have ended.", ["pool"])
WAITING = Gauge("meshwright_waiting_calls", "Calls that wait for a child process.", ["pool"])
JOBS = Gauge("meshwright_jobs", "Unfinished jobs in the whole store.", ["state"])
JOBS_ENDED = Counter("meshwright_jobs_ended", "Jobs that this process let go of.", ["outcome"])
JOBS_RECOVERED = Counter("meshwright_jobs_recovered", "Jobs queued again for a silent worker.")
STORE_SOLVERS = Gauge("meshwright_store_solvers", "Job solvers of all the store's workers.")
STORE_UP = Gauge("meshwright_store_up", "1 if the last write to the store succeeded.")
REFUSALS = Counter("meshwright_refusals", "Calls turned away by a limit or for access.", ["reason"])
HELD_BYTES = Gauge("meshwright_request_bytes", "The size of the requests that the server holds.")
