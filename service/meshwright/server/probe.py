"""`python -m meshwright.server.probe [HOST:PORT]`: exit with 0 if /healthz there says so, else 1.

The address defaults to MESHWRIGHT_METRICS_LISTEN, so a container probes itself with no arguments.
"""

import http.client
import os
import sys

from meshwright.model.errors import InvalidInputError
from meshwright.server.addresses import parse_address

_VARIABLE = "MESHWRIGHT_METRICS_LISTEN"
_OWN_HOST = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def main(words: list[str]) -> int:
    """Print what the server or worker says of its health, and return the exit status."""
    try:
        address = parse_address(words[0] if words else os.environ.get(_VARIABLE, ""), _VARIABLE)
        host = _OWN_HOST.get(address.bare_host, address.bare_host)
        connection = http.client.HTTPConnection(host, address.port, timeout=3)
        connection.request("GET", "/healthz")
        healthy = connection.getresponse().status == http.HTTPStatus.OK
    except (InvalidInputError, OSError, http.client.HTTPException) as error:
        print(error, file=sys.stderr)
        return 1
    print("SERVING" if healthy else "NOT_SERVING")
    return 0 if healthy else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
