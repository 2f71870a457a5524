"""Opening the store: SQLite in the data folder, or a PostgreSQL that many processes share."""

import asyncio
import fcntl
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from meshwright.jobs.durable.tables import FORMAT_VERSION, formats, schema
from meshwright.jobs.settings import JobSettings
from meshwright.model.errors import InvalidInputError, Problem

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

_SCHEMA_LOCK = 0x6D657368
_ENGINE_OPTIONS: dict[str, Any] = {"pool_size": 8, "max_overflow": 8, "hide_parameters": True}


def open_database(settings: JobSettings) -> sa.Engine:
    """Return the store's engine, with its tables in place.

    Raises:
        InvalidInputError: If the store cannot be used, naming the setting to mend.
    """
    flag = "--database-url" if settings.database_url else "--data-dir"
    try:
        if settings.database_url:
            engine = _postgresql(settings.database_url)
        else:
            engine = _sqlite(Path(settings.data_dir).expanduser())
        version = _create_tables(engine)
    except BlockingIOError:
        cause = f"{settings.data_dir} is in use by another server; share jobs with --database-url"
    except OSError as error:
        cause = f"{settings.data_dir} cannot be written: {error.strerror}"
    except (ArgumentError, ValueError):
        cause = "must have the form postgresql://USER:PASSWORD@HOST:PORT/DATABASE"
    except SQLAlchemyError as error:
        cause = f"the store cannot be opened: {describe(error)}"
    else:
        if version == FORMAT_VERSION:
            return engine
        cause = f"the store has format {version}, and this release reads format {FORMAT_VERSION}"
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


def _postgresql(address: str) -> sa.Engine:
    url = sa.make_url(address)
    if url.get_backend_name() not in ("postgresql", "postgres") or "@" in (url.host or ""):
        raise ValueError
    # Without these, a database that vanishes without a word blocks its callers for many minutes.
    timeouts = {"connect_timeout": "5", "keepalives_idle": "10", "tcp_user_timeout": "15000"}
    url = url.set(drivername="postgresql+psycopg", query={**timeouts, **url.query})
    return sa.create_engine(url, pool_pre_ping=True, **_ENGINE_OPTIONS)


def _sqlite(folder: Path) -> sa.Engine:
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    # Held until this process ends, however it ends.
    fcntl.flock(os.open(folder / "lock", os.O_CREAT | os.O_RDWR), fcntl.LOCK_EX | fcntl.LOCK_NB)
    url = sa.URL.create("sqlite", database=str(folder.resolve() / "jobs.sqlite"))
    engine = sa.create_engine(
        url, connect_args={"isolation_level": "IMMEDIATE", "timeout": 30}, **_ENGINE_OPTIONS
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _record: Any) -> None:
        for pragma in "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON":
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _create_tables(engine: sa.Engine) -> int:
    with engine.begin() as connection:
        if engine.dialect.name == "postgresql":
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_SCHEMA_LOCK)))
        formats.create(connection, checkfirst=True)
        version: int | None = connection.scalar(sa.select(formats.c.version))
        if version is None:
            schema.create_all(connection)
            connection.execute(formats.insert(), {"version": FORMAT_VERSION})
    return FORMAT_VERSION if version is None else version
