"""The settings of every process that runs jobs. Each field is a flag and a variable."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

MEBIBYTE = 2**20
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
DEFAULT_SOLVERS = min(CORES, 4)


def setting(default: T, metavar: str, meaning: str, least: float = 1) -> T:
    """Declare a setting. `least` is the smallest value of a number."""
    return field(default=default, metadata={"metavar": metavar, "help": meaning, "least": least})


def _default_data_dir() -> str:
    data_home = os.environ.get("XDG_DATA_HOME") or Path("~/.local/share")
    return str(Path(data_home, "meshwright"))


@dataclass(frozen=True, slots=True)
class JobSettings:
    """Where jobs are stored, and what each may use."""

    data_dir: str = setting(_default_data_dir(), "FOLDER", "where SQLite keeps the jobs")
    database_url: str = setting("", "URL", "keep the jobs in PostgreSQL: postgresql://USER@HOST/DB")
    database_connections: int = setting(
        3, "N", "the most connections to PostgreSQL for a worker; a server has twice that", least=3
    )
    job_solvers: int = setting(DEFAULT_SOLVERS, "N", "solver processes for jobs", least=0)
    max_job_seconds: float = setting(86400.0, "SECONDS", "the most time for one solve", least=0.1)
    max_job_memory_mb: int = setting(8192, "MIB", "the most memory for one solver process")
    max_attempts: int = setting(5, "N", "give a job up after this many crashes")
    lease_seconds: float = setting(15.0, "SECONDS", "take over from a worker this long silent")
    keep_days: float = setting(30.0, "DAYS", "delete operations this long after their end", least=0)
    drain_seconds: float = setting(5.0, "SECONDS", "time to finish work after SIGTERM", least=0)
    metrics_listen: str = setting("", "HOST:PORT", "serve /metrics and /healthz over HTTP")
    public_metrics: bool = setting(False, "", "allow --metrics-listen beyond loopback")
    log_level: str = setting("info", "LEVEL", "debug, info, warning or error")


@dataclass(frozen=True, slots=True)
class RequestCaps:
    """The largest request that a server accepts."""

    max_nodes: int = setting(2_000, "N", "the most nodes in an instance")
    max_links: int = setting(10_000, "N", "the most links in an instance")
    max_demands: int = setting(200_000, "N", "the most demands in an instance")
    max_study_cells: int = setting(1_000, "N", "the most cells in a study")
    max_threads: int = setting(CORES, "N", "the most threads that a request may ask for")
