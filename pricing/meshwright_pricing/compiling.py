"""The decorators that compile kernels. None uses fastmath: infinities matter here."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from meshwright_pricing.cache import cache_folder, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

_jit: Any = numba.njit
_jitable: Any = register_jitable
_settings: Any = numba.config


def kernel(function: Function) -> Function:
    """Compile and cache a function that Python calls. It frees the GIL."""
    module = function.__module__.rpartition(".")[2]
    previous = _settings.CACHE_DIR
    _settings.CACHE_DIR = str(cache_folder() / f"{module}-{fingerprint(module)}")
    try:
        options = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        return cast(Function, _jit(**options)(function))
    finally:
        _settings.CACHE_DIR = previous


def subkernel(function: Function) -> Function:
    """Compile a function into the kernels that call it. Called from Python, it stays Python."""
    return cast(Function, _jitable(error_model="numpy", no_cfunc_wrapper=True, _nrt=True)(function))


def routine(function: Function) -> Function:
    """Like `subkernel`, for a function that allocates nothing and so counts no references."""
    return cast(
        Function, _jitable(error_model="numpy", no_cfunc_wrapper=True, _nrt=False)(function)
    )


def inlined(function: Function) -> Function:
    """Paste a small function into its callers, so that a routine may get an array view from it."""
    return cast(Function, _jit(inline="always")(function))
