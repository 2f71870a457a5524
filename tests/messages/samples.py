"""Hypothesis strategies for every model type that has a message."""

from hypothesis import strategies as st

from meshwright.formats.schema import Duration, Field, Shape, fields_of

_SCALARS = {
    str: st.text(max_size=4),
    bytes: st.binary(max_size=4),
    bool: st.booleans(),
    int: st.integers(-(2**31), 2**31 - 1),
    float: st.floats(allow_nan=False),
    Duration: st.integers(0, 10**6).map(lambda eighths: eighths / 8),
}


def records(kind: type) -> st.SearchStrategy:
    return st.builds(kind, **{field.name: _field(field) for field in fields_of(kind)})


def _field(field: Field) -> st.SearchStrategy:
    if field.is_record:
        value = records(field.kind)
    else:
        value = st.sampled_from(field.kind) if field.is_enum else _SCALARS[field.kind]
    if field.shape is Shape.LIST:
        # An empty list is an absent one, so it cannot stand for a default that is not empty.
        return st.lists(value, min_size=int(bool(field.default)), max_size=2).map(tuple)
    if field.shape is Shape.MAP:
        return st.dictionaries(_SCALARS[str], value, max_size=2)
    return st.none() | value if field.default is None else value
