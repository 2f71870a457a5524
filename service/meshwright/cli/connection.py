"""The flags that name a server and say how to reach it."""

import argparse
import os
from typing import TYPE_CHECKING

from meshwright.cli.terminal import complain
from meshwright.formats.refusal import refusal

if TYPE_CHECKING:
    from meshwright.server.remote import Remote

TOKEN_VARIABLE = "MESHWRIGHT_TOKEN"
_NEED_A_SERVER = "tls", "tls_ca", "tls_cert", "tls_key", "token_file"


def add_server_arguments(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    """Add --server and the flags of its credentials."""
    group = parser.add_argument_group("server")
    meaning = f"the server (default: {default})" if default else "work on this server, not here"
    group.add_argument("--server", metavar="HOST:PORT", default=default, help=meaning)
    group.add_argument("--tls", action="store_true", help="use TLS, trusting public authorities")
    group.add_argument("--tls-ca", metavar="FILE", help="use TLS, trusting this authority (PEM)")
    group.add_argument("--tls-cert", metavar="FILE", help="your client certificate (PEM)")
    group.add_argument("--tls-key", metavar="FILE", help="its private key (PEM)")
    group.add_argument(
        "--token-file", metavar="FILE", help=f"your bearer token (or set {TOKEN_VARIABLE})"
    )


def connect(arguments: argparse.Namespace) -> "Remote | None":
    """Return a client of the server that the flags name, or None if they name none."""
    if arguments.server is None:
        for name in _NEED_A_SERVER:
            if getattr(arguments, name):
                raise refusal("--" + name.replace("_", "-"), "has no use without --server")
        return None
    from meshwright.server.channel import Credentials
    from meshwright.server.remote import Remote
    from meshwright.server.secret_files import read_bytes, read_text

    if bool(arguments.tls_cert) != bool(arguments.tls_key):
        raise refusal("--tls-cert", "and --tls-key go together")
    source, token = TOKEN_VARIABLE, os.environ.get(TOKEN_VARIABLE, "").strip()
    if arguments.token_file:
        source, token = "--token-file", read_text(arguments.token_file, "--token-file").strip()
    if (arguments.token_file and not token) or not all("!" <= sign <= "~" for sign in token):
        raise refusal(source, "must hold one token and nothing else")
    credentials = Credentials(
        tls=arguments.tls,
        authority=arguments.tls_ca and read_bytes(arguments.tls_ca, "--tls-ca"),
        certificate=arguments.tls_cert and read_bytes(arguments.tls_cert, "--tls-cert"),
        key=arguments.tls_key and read_bytes(arguments.tls_key, "--tls-key"),
        token=token,
    )
    return Remote(arguments.server, credentials, lambda warning: complain([f"warning: {warning}"]))
