"""Where compiled kernels go when the install cannot be written to."""

import ast
import os
import tempfile
from pathlib import Path

import pytest

from meshwright_pricing.support import cache

choose_folder = cache.cache_folder.__wrapped__


@pytest.fixture
def blocked(tmp_path: Path) -> Path:
    """A folder that not even root can create, as it lies under a file."""
    (tmp_path / "file").touch()
    return tmp_path / "file" / "folder"


@pytest.fixture
def only_temporary(tmp_path: Path, blocked: Path, monkeypatch) -> Path:
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(blocked))
    monkeypatch.setenv("XDG_CACHE_HOME", str(blocked))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"meshwright-kernels-{os.getuid()}"


def test_a_writable_choice_is_taken(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    assert choose_folder() == tmp_path / "chosen"


def test_kernels_of_a_read_only_install_are_copied_to_the_users_cache(tmp_path, monkeypatch):
    installed = tmp_path / "installed"
    (installed / "simplex").mkdir(parents=True)
    (installed / "simplex" / "optimise.nbi").write_bytes(b"index")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(installed))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    installed.chmod(0o555)
    if os.access(installed, os.W_OK):  # permissions do not bind root
        monkeypatch.setattr(cache, "_is_writable", lambda folder: folder != installed)
    folder = choose_folder()
    assert folder == tmp_path / "home" / "meshwright" / "kernels"
    assert [path.name for path in (folder / "simplex").iterdir()] == ["optimise.nbi"]
    assert (folder / "simplex" / "optimise.nbi").read_bytes() == b"index"


def test_without_a_home_a_private_temporary_folder_is_used(only_temporary):
    assert choose_folder() == only_temporary
    assert only_temporary.stat().st_mode & 0o777 == 0o700


def test_a_temporary_folder_that_others_can_write_to_is_not_used(only_temporary):
    only_temporary.mkdir()
    only_temporary.chmod(0o777)
    folder = choose_folder()
    assert folder != only_temporary
    assert folder.stat().st_mode & 0o777 == 0o700


@pytest.fixture
def package(tmp_path, monkeypatch) -> Path:
    """A package with two folders, in the place of the kernels'."""
    root = tmp_path / "meshwright_pricing"
    for name in ("__init__", "near/__init__", "near/sibling", "far/__init__", "far/callee", "deep"):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / f"{name}.py").write_text("step = 1\n")
    monkeypatch.setattr(cache, "_PACKAGE", root)
    for name in ("fingerprint", "_imports"):
        monkeypatch.setattr(cache, name, getattr(cache, name).__wrapped__)
    return root


@pytest.mark.parametrize(
    ("statement", "imported"),
    [
        ("from meshwright_pricing.far.callee import step", "far/callee"),
        ("from meshwright_pricing.far.callee import (\n    step as other,\n)", "far/callee"),
        ("from meshwright_pricing.far.callee import *", "far/callee"),
        ("from meshwright_pricing.far import callee", "far/callee"),
        ("from meshwright_pricing.far import step", "far/__init__"),
        ("from meshwright_pricing import deep", "deep"),
        ("import meshwright_pricing.far.callee", "far/callee"),
        ("import numpy, meshwright_pricing.far.callee as callee", "far/callee"),
        ("from . import sibling", "near/sibling"),
        ("from .sibling import step", "near/sibling"),
        ("from ..far.callee import step", "far/callee"),
        ("from .. import deep", "deep"),
    ],
)
def test_a_change_to_a_callee_changes_its_callers_fingerprint(statement, imported, package):
    caller = package / "near" / "caller.py"
    caller.write_text(f'"""A kernel."""\n\n{statement}\n\n\ndef call():\n    pass\n')
    before = cache.fingerprint(caller)
    (package / f"{imported}.py").write_text("step = 2\n")
    assert cache.fingerprint(caller) != before


def test_imports_are_followed_through_other_modules_and_round_circles(package):
    caller = package / "near" / "sibling.py"
    caller.write_text("from ..far import callee\n")
    (package / "far" / "callee.py").write_text("from ..near import sibling\nfrom .. import deep\n")
    before = cache.fingerprint(caller)
    (package / "far" / "unused.py").write_text("step = 2\n")
    assert cache.fingerprint(caller) == before
    (package / "deep.py").write_text("step = 2\n")
    assert cache.fingerprint(caller) != before


def test_no_kernel_imports_where_the_scan_does_not_look():
    """It reads the plain statements before a module's first two empty lines."""
    for file in cache._PACKAGE.rglob("*.py"):
        text = file.read_text(encoding="utf-8")
        scanned = {each.lineno for each in ast.parse(text.partition("\n\n\n")[0]).body}
        imports = [
            e for e in ast.walk(ast.parse(text)) if isinstance(e, ast.Import | ast.ImportFrom)
        ]
        assert {each.lineno for each in imports} <= scanned, file
