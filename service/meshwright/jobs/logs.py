"""Structured logs: one JSON object a line, on standard error."""

import json
import logging
import os
from datetime import UTC, datetime

from meshwright.model.errors import InvalidInputError, Problem

_LEVELS = ("debug", "info", "warning", "error")
_STANDARD_ATTRIBUTES = {*vars(logging.makeLogRecord({})), "message", "asctime"}


class JsonFormatter(logging.Formatter):
    """Writes whatever was passed as `extra` as fields of their own."""

    def format(self, record: logging.LogRecord) -> str:
        """Return the record's line."""
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
        }
        entry |= {
            key: fact for key, fact in vars(record).items() if key not in _STANDARD_ATTRIBUTES
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


def configure_logs(level: str) -> None:
    """Send our records from `level` up, and the libraries' warnings, to standard error."""
    if level.lower() not in _LEVELS:
        raise InvalidInputError([Problem("--log-level", f"must be one of {', '.join(_LEVELS)}")])
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("meshwright").setLevel(level.upper())
    logging.captureWarnings(True)
    # gRPC's core writes plain text, such as a line for each failed TLS handshake.
    os.environ.setdefault("GRPC_VERBOSITY", "ERROR")
    # DBOS installs a plain-text handler unless it finds one in place.
    logging.getLogger("dbos").addHandler(logging.NullHandler())
