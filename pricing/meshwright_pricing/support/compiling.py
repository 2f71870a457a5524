"""The decorators that compile kernels. None uses fastmath: infinities matter here."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from meshwright_pricing.support.cache import cache_folder, fingerprint
from meshwright_pricing.support.callees import register_callee

Function = TypeVar("Function", bound=Callable[..., Any])

_jit: Any = numba.njit
_settings: Any = numba.config
_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile and cache a function that Python calls. It frees the GIL."""
    source = Path(function.__code__.co_filename)
    # Numba does not tell code with bounds checks from code without.
    variant = "-checked" if _settings.BOUNDSCHECK else ""
    previous = _settings.CACHE_DIR
    _settings.CACHE_DIR = str(cache_folder() / f"{source.stem}-{fingerprint(source)}{variant}")
    try:
        return cast(Function, _jit(cache=True, nogil=True, _nrt=True, **_COMMON)(function))
    finally:
        _settings.CACHE_DIR = previous


def subkernel(function: Function) -> Function:
    """Compile a function into the kernels that call it. Called from Python, it stays Python."""
    register_callee(function, _nrt=True, **_COMMON)
    return function


def routine(function: Function) -> Function:
    """Like `subkernel`, for a function that allocates nothing and so counts no references."""
    register_callee(function, _nrt=False, **_COMMON)
    return function


def inlined(function: Function) -> Function:
    """Paste a small function into its callers, so that a routine may get an array view from it."""
    return cast(Function, _jit(inline="always")(function))
