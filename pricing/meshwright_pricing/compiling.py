"""The decorators that compile kernels. None uses fastmath: infinities matter here."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from meshwright_pricing.cache import cache_folder, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function)


def routine(function: Function) -> Function:
    """Compile a function that allocates nothing, which spares it all reference counting."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a small function into its callers, so that a routine may get an array view from it."""
    return _compile(function, inline="always")


def _compile(function: Function, **options: bool | str) -> Function:
    module = function.__module__.rpartition(".")[2]
    settings: Any = numba.config
    previous = settings.CACHE_DIR
    settings.CACHE_DIR = str(cache_folder() / f"{module}-{fingerprint(module)}")
    try:
        jit: Any = numba.njit
        common = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        return cast(Function, jit(**common, **options)(function))
    finally:
        settings.CACHE_DIR = previous
