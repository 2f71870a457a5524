"""The connection to a server."""

import ipaddress
from dataclasses import dataclass, field
from typing import Any

import grpc


@dataclass(frozen=True, slots=True)
class Tls:
    """TLS settings, each as PEM. Without an `authority`, the public ones are trusted."""

    authority: bytes | None = None
    certificate: bytes | None = None
    key: bytes | None = field(default=None, repr=False)


def open_channel(module: Any, address: str, tls: Tls | None) -> Any:
    """Return a channel of `grpc` or `grpc.aio`."""
    options = [
        ("grpc.max_receive_message_length", -1),  # a design can far exceed the default of 4 MiB
        ("grpc.keepalive_time_ms", 30_000),  # notices a dead connection in a quiet watch
        ("grpc.http2.max_pings_without_data", 0),
        ("grpc.max_reconnect_backoff_ms", 2_000),
        ("grpc.enable_http_proxy", int(not _is_loopback(address))),
    ]
    if tls is None:
        return module.insecure_channel(address, options)
    credentials = grpc.ssl_channel_credentials(tls.authority, tls.key, tls.certificate)
    return module.secure_channel(address, credentials, options)


def call_headers(address: str, tls: Tls | None, token: str) -> tuple[tuple[str, str], ...]:
    """Return the metadata that every call carries."""
    if not token:
        return ()
    if not all("!" <= sign <= "~" for sign in token):
        raise ValueError("a token holds only ASCII signs, with no space or line break")
    if tls is None and not _is_loopback(address):
        raise ValueError(f"a token is sent to {address} only over TLS: pass tls=Tls()")
    return (("authorization", f"Bearer {token}"),)


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
