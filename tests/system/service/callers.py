"""A server that tells callers apart, and a connection for each of them."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from meshwright.server.channel import Credentials
from meshwright.server.remote import Remote
from tests.server.processes import Service

NAMES = "alice", "bob", "olga"


def tokens_file(folder: Path) -> Path:
    path = folder / "tokens"
    path.write_text("".join(f"{name} {name}-0123456789abcdef  # a test's\n" for name in NAMES))
    return path


@contextmanager
def connected(server: Service) -> Iterator[list[Remote]]:
    """Yield the connections of Alice, Bob and Olga."""
    with ExitStack() as stack:
        yield [
            stack.enter_context(
                Remote(server.address, Credentials(token=f"{name}-0123456789abcdef"))
            )
            for name in NAMES
        ]
