"""Meshwright plans survivable telecom networks.

The names of `meshwright.api` are available here too. They load at first use, so that importing
one small module, as `meshwright --help` does, does not import them all.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from meshwright.api import *  # noqa: F403
else:

    def __getattr__(name):
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version(__name__)
        api = importlib.import_module("meshwright.api")
        if name == "__all__" or name in api.__all__:
            return getattr(api, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return [*globals(), "__version__", *__getattr__("__all__")]
