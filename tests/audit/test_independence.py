"""The audit takes nothing from the model but its data."""

import ast
import dataclasses
import enum
import importlib
from pathlib import Path

import pytest

import meshwright.audit
from meshwright.model.instance import Instance, Link

SOURCES = sorted(Path(meshwright.audit.__file__).parent.glob("*.py"))


def nodes_of(source, kind):
    return [node for node in ast.walk(ast.parse(source.read_text())) if isinstance(node, kind)]


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.name)
def test_it_imports_only_data_classes_and_enums(source):
    for statement in nodes_of(source, ast.Import):
        assert not any(name.name.startswith("meshwright") for name in statement.names)
    for statement in nodes_of(source, ast.ImportFrom):
        module = statement.module
        if module.startswith("meshwright") and not module.startswith("meshwright.audit"):
            assert module.startswith("meshwright.model.")
            for name in {alias.name for alias in statement.names} - {"OPTIMALITY_GAP"}:
                item = getattr(importlib.import_module(module), name)
                assert dataclasses.is_dataclass(item) or isinstance(item, enum.EnumType), name


def test_it_calls_none_of_the_rules_that_the_data_classes_carry():
    rules = {
        name
        for holder in (Instance, Link)
        for name in vars(holder).keys() - {field.name for field in dataclasses.fields(holder)}
        if not name.startswith("_")
    }
    assert {"link_offers", "node_offers", "delay", "price"} <= rules
    used = {node.attr for source in SOURCES for node in nodes_of(source, ast.Attribute)}
    assert not rules & used
