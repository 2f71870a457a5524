"""A quicker way to compile the functions that only kernels call.

Numba optimises every function together with all that it calls, and makes machine code of the
lot. A function five calls deep goes through that five times, and only the kernel's copy ever
runs. It also compiles a function anew for each constant that is passed to it, and for each kind
of caller. Here a function is compiled once for each list of types, and the kernel does the rest.

That overrides methods that are internal to Numba, so it is done only with the releases that it
was tried with. Others take the public way, which makes the same kernels more slowly.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import infer_global
from numba.extending import register_jitable

_TRIED_WITH = ("0.68.",)
_CALLEES: list[CPUDispatcher] = []
"""Numba refers to them only weakly."""


def register_callee(function: Callable[..., Any], **options: Any) -> None:
    """Let compiled code call a plain function."""
    if not numba.__version__.startswith(_TRIED_WITH):
        register_jitable(**options)(function)
        return
    options |= {"nopython": True, "no_cpython_wrapper": True}
    _CALLEES.append(_Callee(function, targetoptions=options, pipeline_class=_LinkedOnlyCompiler))
    infer_global(function, types.Dispatcher(_CALLEES[-1]))


class _Callee(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _CodegenWithoutEngine:
    """Nothing of the library is loaded, so there is no place to store its environment."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: object) -> None:
        pass


class _LinkedOnlyLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> _CodegenWithoutEngine:
        return _CodegenWithoutEngine(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _LinkedOnlyCompiler(Compiler):
    """Numba's own pipeline, writing to a library that is never run by itself."""

    def compile_extra(self, function: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _LinkedOnlyLibrary(codegen, function.__qualname__)
        return super().compile_extra(function)
