"""Network addresses as users give them."""

import ipaddress
import re
from dataclasses import dataclass

from meshwright.model.errors import InvalidInputError, Problem

_FORM = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[A-Za-z0-9_.-]+):([0-9]{1,5})")


@dataclass(frozen=True, slots=True)
class Address:
    """A host and a port. An IPv6 host stands in brackets."""

    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    @property
    def bare_host(self) -> str:
        """The host without brackets."""
        return self.host.strip("[]")

    @property
    def is_loopback(self) -> bool:
        """Whether only this machine can be meant. A name other than localhost may mean any."""
        try:
            return ipaddress.ip_address(self.bare_host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"


def parse_address(text: str, flag: str) -> Address:
    """Read HOST:PORT, or refuse it under the name of its flag."""
    match = _FORM.fullmatch(text)
    if not match or int(match[2]) > 65535:
        cause = f"must be HOST:PORT, such as 127.0.0.1:50051 or [::1]:50051, but is {text!r}"
        raise InvalidInputError([Problem(flag, cause)])
    return Address(match[1], int(match[2]))
