"""Opening the store: SQLite in the data folder, or a PostgreSQL that many processes share."""

import asyncio
import fcntl
import logging
import os
import secrets
import socket
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import sqlalchemy as sa
from psycopg.errors import LockNotAvailable
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError, SQLAlchemyError

from meshwright.jobs.durable.tables import FORMAT_VERSION, formats, schema
from meshwright.jobs.settings import JobSettings
from meshwright.model.errors import InvalidInputError, Problem

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

_SCHEMA_LOCK = 0x6D657368
_OLDEST_FORMAT = 1
_LOCK_WAIT_MILLISECONDS = 2000
_LONGEST_HOST_NAME = 32  # PostgreSQL cuts the name of a session at 63 bytes


@dataclass(frozen=True, slots=True)
class Database:
    """A process's connections, in three pools so that none can starve another.

    Attributes:
        process: This process's name among those that share the store.
        heartbeat: For its signs of life, each a transaction of one statement.
        work: For its jobs, its housekeeping and DBOS.
        calls: For its callers' requests. A worker never connects through it.
    """

    process: str
    heartbeat: sa.Engine
    work: sa.Engine
    calls: sa.Engine

    @property
    def is_shared(self) -> bool:
        """Whether other processes may use it too."""
        return self.work.dialect.name == "postgresql"

    def disconnect(self, processes: list[str]) -> None:
        """End the sessions of other processes, which frees their locks wherever they froze."""
        if self.is_shared:
            ending = sa.text(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
                " WHERE application_name = ANY(:names) AND usename = current_user"
            )
            with self.work.connect() as connection:
                connection.execute(ending, {"names": list(map(_session_name, processes))})


def open_database(settings: JobSettings) -> Database:
    """Return the store, with its tables in place. Those of an older format still need `upgrade`.

    Raises:
        InvalidInputError: If the store cannot be used, naming the setting to mend.
    """
    flag = "--database-url" if settings.database_url else "--data-dir"
    process = f"{socket.gethostname()[:_LONGEST_HOST_NAME]}-{os.getpid()}-{secrets.token_hex(3)}"
    try:
        if settings.database_url:
            most = settings.database_connections
            heartbeat, work, calls = (
                _postgresql(settings, process, size) for size in (1, most - 1, most)
            )
            heartbeat = heartbeat.execution_options(isolation_level="AUTOCOMMIT")
        else:
            heartbeat = work = calls = _sqlite(Path(settings.data_dir).expanduser())
        version = _create_tables(work)
    except BlockingIOError:
        cause = f"{settings.data_dir} is in use by another server; share jobs with --database-url"
    except OSError as error:
        cause = f"{settings.data_dir} cannot be written: {error.strerror}"
    except (ArgumentError, ValueError):
        cause = "must have the form postgresql://USER:PASSWORD@HOST:PORT/DATABASE"
    except SQLAlchemyError as error:
        cause = f"the store cannot be opened: {describe(error)}"
    else:
        if _OLDEST_FORMAT <= version <= FORMAT_VERSION:
            return Database(process, heartbeat, work, calls)
        cause = f"the store has format {version}, and this release reads up to {FORMAT_VERSION}"
    raise InvalidInputError([Problem(flag, cause)])


async def persistently(action: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Carry out a database action, and again for as long as the store fails."""
    pause = 0.2
    while True:
        try:
            return await asyncio.to_thread(action, *args, **kwargs)
        except SQLAlchemyError as error:
            log.warning("store failed; trying again", extra={"cause": describe(error)})
        await asyncio.sleep(pause)
        pause = min(2 * pause, 3.0)


def describe(error: Exception) -> str:
    """Return the driver's own words, without the statement."""
    return str(error.orig if isinstance(error, DBAPIError) else error).partition("\n")[0]


def _session_name(process: str) -> str:
    return f"meshwright {process}"


def _postgresql(settings: JobSettings, process: str, connections: int) -> sa.Engine:
    url = sa.make_url(settings.database_url)
    if url.get_backend_name() not in ("postgresql", "postgres") or "@" in (url.host or ""):
        raise ValueError
    # Without these, a database that vanishes without a word blocks its callers for many minutes.
    timeouts = {"connect_timeout": "5", "keepalives_idle": "10", "tcp_user_timeout": "15000"}
    query = {"application_name": _session_name(process), **timeouts, **url.query}
    engine = sa.create_engine(
        url.set(drivername="postgresql+psycopg", query=query),
        pool_size=connections,
        max_overflow=0,
        pool_pre_ping=True,
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "connect")
    def bound_waits(connection: Any, _record: Any) -> None:
        # Nobody waits long for a lock, and a process that freezes loses its own with its lease.
        lease = min(round(1000 * settings.lease_seconds), 2**31 - 1)
        connection.execute(f"SET lock_timeout = {_LOCK_WAIT_MILLISECONDS}")
        connection.execute(f"SET idle_in_transaction_session_timeout = {lease}")
        connection.commit()

    return engine


def _sqlite(folder: Path) -> sa.Engine:
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    # Held until this process ends, however it ends.
    fcntl.flock(os.open(folder / "lock", os.O_CREAT | os.O_RDWR), fcntl.LOCK_EX | fcntl.LOCK_NB)
    url = sa.URL.create("sqlite", database=str(folder.resolve() / "jobs.sqlite"))
    engine = sa.create_engine(
        url,
        connect_args={"isolation_level": "IMMEDIATE", "timeout": 30},
        pool_size=8,
        max_overflow=8,
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _record: Any) -> None:
        for pragma in "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON":
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _create_tables(engine: sa.Engine) -> int:
    """Return the store's format, after any other process that is making or changing its tables."""
    while True:
        try:
            return _create_tables_once(engine)
        except OperationalError as error:
            if not isinstance(error.orig, LockNotAvailable):
                raise
            log.warning("another process is setting the store up; trying again")


def _create_tables_once(engine: sa.Engine) -> int:
    with engine.begin() as connection:
        if engine.dialect.name == "postgresql":
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_SCHEMA_LOCK)))
        formats.create(connection, checkfirst=True)
        version: int | None = connection.scalar(sa.select(formats.c.version))
        if version is None:
            schema.create_all(connection)
            connection.execute(formats.insert(), {"version": FORMAT_VERSION})
    return FORMAT_VERSION if version is None else version
