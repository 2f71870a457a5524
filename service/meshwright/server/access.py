"""Who may call, and who a caller is."""

import hashlib
import os
import re
import ssl
from typing import Any

import grpc

from meshwright.jobs.durable.operations import Caller
from meshwright.jobs.status import ErrorReason, StatusError
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.server.addresses import Address
from meshwright.server.secret_files import read_bytes, read_text
from meshwright.server.settings import ServerSettings

TOKENS_VARIABLE = "MESHWRIGHT_TOKENS"
_TOKEN = re.compile(r"[!-~]{16,}")


class Access:
    """Admits calls by their token, before their request is read. TLS admits by certificate."""

    def __init__(self, settings: ServerSettings, address: Address) -> None:
        self._callers = _load_tokens(settings.tokens_file)
        self.credentials = _load_credentials(settings)
        known_callers = self._callers or settings.tls_client_ca
        if not (address.is_loopback or settings.insecure or (self.credentials and known_callers)):
            raise _refusal(
                "--listen",
                f"{address} is not loopback, so it needs --tls-cert and --tls-key, with "
                "--tls-client-ca or --tokens-file. Pass --insecure to go without.",
            )
        self._by_certificate = bool(settings.tls_client_ca)
        self._operators = {name.strip() for name in settings.operators.split(",")} - {""}
        if self._operators and not known_callers:
            raise _refusal("--operators", "needs --tokens-file or --tls-client-ca to know them by")
        if self._callers and (strangers := self._operators - set(self._callers.values())):
            raise _refusal("--operators", f"no token belongs to {', '.join(sorted(strangers))}")

    def caller(self, context: Any) -> Caller:
        """Return whose call this is, or turn it away."""
        if self._callers:
            means, name = "token", self._by_token(context.invocation_metadata())
        elif self._by_certificate:
            means, name = "certificate", _certified_name(context)
        else:
            return Caller("")
        return Caller(f"{means}:{name}", name in self._operators)

    def _by_token(self, metadata: Any) -> str:
        header = next((value for key, value in metadata or () if key == "authorization"), "")
        scheme, _, token = header.partition(" ")
        name = self._callers.get(_fingerprint(token.strip()))
        if name is None or scheme.lower() != "bearer":
            advice = 'send a known token as "authorization: Bearer TOKEN"'
            raise StatusError(ErrorReason.TOKEN_UNKNOWN, advice)
        return name


def _certified_name(context: Any) -> str:
    """A caller goes by name, so that a renewed certificate keeps its operations."""
    facts = context.auth_context()
    names = facts.get("x509_common_name") or sorted(context.peer_identities() or ())
    name = b",".join(names or facts["x509_pem_cert"])
    return name.decode(errors="backslashreplace").replace("\0", "\\0")


def _fingerprint(token: str) -> bytes:
    """Tokens are looked up by hash, so that the time taken tells nothing about them."""
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _load_tokens(path: str) -> dict[bytes, str]:
    source, text = TOKENS_VARIABLE, os.environ.get(TOKENS_VARIABLE)
    if path and text is not None:
        raise _refusal("--tokens-file", f"cannot be used together with {TOKENS_VARIABLE}")
    if path:
        source, text = path, read_text(path, "--tokens-file")
    if text is None:
        return {}
    callers: dict[bytes, str] = {}
    for number, line in enumerate(text.splitlines(), start=1):
        words, place = line.split(), f"{source}, line {number}"
        if not words or words[0].startswith("#"):
            continue
        if words[2:] and words[2].startswith("#"):  # a token itself may hold that sign
            del words[2:]
        if len(words) != 2 or not words[0].isprintable() or not _TOKEN.fullmatch(words[1]):
            raise _refusal(place, "must be a caller's name and a token of 16 or more ASCII signs")
        if callers.setdefault(_fingerprint(words[1]), words[0]) != words[0]:
            raise _refusal(place, "has the token of another caller")
    if not callers:
        raise _refusal(source, "holds no token, so nobody could call")
    return callers


def _load_credentials(settings: ServerSettings) -> Any:
    if not (settings.tls_cert or settings.tls_key or settings.tls_client_ca):
        return None
    if not (settings.tls_cert and settings.tls_key):
        raise _refusal("--tls-key" if settings.tls_cert else "--tls-cert", "is needed for TLS")
    pair = read_bytes(settings.tls_key, "--tls-key"), read_bytes(settings.tls_cert, "--tls-cert")
    authority = None
    # gRPC would answer a bad file with no more than "failed to bind".
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        trial.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
    except ssl.SSLError:
        cause = "must be a PEM certificate, and --tls-key its unencrypted PEM key"
        raise _refusal("--tls-cert", cause) from None
    if settings.tls_client_ca:
        authority = read_bytes(settings.tls_client_ca, "--tls-client-ca")
        try:
            trial.load_verify_locations(settings.tls_client_ca)
        except ssl.SSLError:
            raise _refusal("--tls-client-ca", "must hold PEM certificates") from None
    return grpc.ssl_server_credentials([pair], authority, require_client_auth=bool(authority))


def _refusal(place: str, cause: str) -> InvalidInputError:
    return InvalidInputError([Problem(place, cause)])
