"""A client of the Meshwright service. The messages are in `meshwright_client.v1`."""

from meshwright_client.asynchronous import AsyncClient
from meshwright_client.blocking import Client
from meshwright_client.channel import Tls
from meshwright_client.errors import CallError, FieldError
from meshwright_client.operations import Update

__all__ = ["AsyncClient", "CallError", "Client", "FieldError", "Tls", "Update"]
