"""Named tuples that kernels pass on as one pointer.

Numba passes a tuple as all the words of all its arrays: over 200 for a network, at every call.
That takes most of the time to compile. A tuple that is marked here is unpacked once, when Python
calls the kernel. Compiled code can read its fields by name, and can do nothing else with it.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.core.typing.typeof import typeof_impl
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

Marked = TypeVar("Marked", bound=type)


class Reference(types.Type):
    """A pointer to a tuple that lives as long as the kernel's call."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """A class's annotations fix the types of its fields, so its name is enough."""
        return self.target.instance_class.__name__, ()


def by_reference(cls: Marked) -> Marked:
    """Mark a named tuple that only Python makes for kernels."""

    def type_of(value: Any, context: Any) -> Reference:
        fields = [typeof_impl(field, context) for field in value]
        return Reference(types.NamedTuple(fields, cls))

    typeof_impl.register(cls)(type_of)
    return cls


@register_model(Reference)
class _ReferenceModel(models.OpaqueModel):
    pass


@unbox(Reference)
def _unbox(reference: Reference, value: Any, unboxer: Any) -> Any:
    builder, native = unboxer.builder, unboxer.unbox(reference.target, value)
    slot = cgutils.alloca_once_value(builder, native.value)

    def release() -> None:
        unboxer.context.nrt.decref(builder, reference.target, builder.load(slot))
        if native.cleanup:
            native.cleanup()

    return NativeValue(builder.bitcast(slot, cgutils.voidptr_t), native.is_error, release)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        target = reference.target
        return target[target.fields.index(name)] if name in target.fields else None


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    whole = builder.bitcast(pointer, context.get_value_type(reference.target).as_pointer())
    field = builder.load(cgutils.gep_inbounds(builder, whole, 0, index))
    field.set_metadata("tbaa", _constant_memory(builder.module))
    return impl_ret_borrowed(context, builder, reference.target[index], field)


def _constant_memory(module: Any) -> Any:
    """Tell LLVM that no store changes the tuple, so that loops need not read a field again."""
    zero, one = ir.IntType(64)(0), ir.IntType(64)(1)
    kind = module.add_metadata(["field", module.add_metadata(["references"]), zero])
    return module.add_metadata([kind, kind, zero, one])
