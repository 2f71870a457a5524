"""Every kernel with the types of its arguments, so that all can be compiled ahead."""

import importlib
import pkgutil
import typing
from typing import Annotated, Any

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher

import meshwright_pricing

_ORDER = ("pricing", "heuristics", "graph", "path_lp", "cuts", "tree")
"""Neighbours share many functions, which are compiled once if one process takes them both."""


def all_kernels() -> list[Dispatcher]:
    """Return the kernels, those that share functions side by side."""
    found = pkgutil.walk_packages(meshwright_pricing.__path__, "meshwright_pricing.")
    names = [each.name for each in found if each.name.count(".") > 1]
    place = {folder: index for index, folder in enumerate(_ORDER)}
    names.sort(key=lambda name: place.get(name.split(".")[1], len(_ORDER) / 2))
    return [
        member
        for name in names
        for member in vars(importlib.import_module(name)).values()
        if isinstance(member, Dispatcher)
        and member.py_func.__module__ == name
        and member.targetoptions.get("nogil")
    ]


def signature(kernel: Dispatcher) -> tuple[Any, ...]:
    """Return the Numba types that a kernel's annotations stand for."""
    return tuple(map(numba.typeof, _samples(kernel.py_func)))


def _samples(annotated: Any) -> list[Any]:
    hints = typing.get_type_hints(annotated, include_extras=True)
    return [_sample(hint) for name, hint in hints.items() if name != "return"]


def _sample(hint: Any) -> Any:
    if hint in (int, float, bool):
        return hint()
    if isinstance(hint, type) and issubclass(hint, tuple):
        return hint(*_samples(hint))
    array, dimensions = typing.get_args(hint) if typing.get_origin(hint) is Annotated else (hint, 1)
    scalar = typing.get_args(array)[-1]
    return np.zeros((2,) * dimensions, (typing.get_args(scalar) or [scalar])[0])
