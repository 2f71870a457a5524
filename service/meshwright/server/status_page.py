"""The HTTP side: /metrics for Prometheus, and /healthz for probes."""

import socket
import threading
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from meshwright.jobs.settings import JobSettings
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.server.addresses import Address, parse_address

_FLAG = "--metrics-listen"


def start_status_page(settings: JobSettings, is_healthy: Callable[[], bool]) -> Address | None:
    """Serve the two pages on a thread of their own, if asked to, and return their address."""
    if not settings.metrics_listen:
        return None
    address = parse_address(settings.metrics_listen, _FLAG)
    if not (address.is_loopback or settings.public_metrics):
        cause = f"{address} is not loopback, and metrics have no login; pass --public-metrics"
        raise InvalidInputError([Problem(_FLAG, cause)])

    class Page(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            status, kind, body = HTTPStatus.NOT_FOUND, "text/plain", b"see /metrics or /healthz\n"
            path = self.path.partition("?")[0]
            if path == "/metrics":
                status, kind, body = HTTPStatus.OK, CONTENT_TYPE_LATEST, generate_latest()
            elif path == "/healthz" and is_healthy():
                status, body = HTTPStatus.OK, b"SERVING\n"
            elif path == "/healthz":
                status, body = HTTPStatus.SERVICE_UNAVAILABLE, b"NOT_SERVING\n"
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: Any) -> None:
            """Keep scrapes out of the log."""

    class Listener(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in address.host else socket.AF_INET

    try:
        listener = Listener((address.bare_host, address.port), Page)
    except OSError as error:
        cause = f"cannot listen on {address}: {error.strerror}"
        raise InvalidInputError([Problem(_FLAG, cause)]) from None
    threading.Thread(target=listener.serve_forever, daemon=True).start()
    return Address(address.host, listener.server_port)
