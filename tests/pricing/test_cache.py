"""Where compiled kernels go when the install cannot be written to."""

import os
import tempfile
from pathlib import Path

import pytest

from meshwright_pricing import cache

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


def test_a_change_to_a_callee_changes_its_callers_fingerprint(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path)
    monkeypatch.setattr(cache, "fingerprint", cache.fingerprint.__wrapped__)
    (tmp_path / "caller.py").write_text("from meshwright_pricing.callee import step\n")
    (tmp_path / "callee.py").write_text("step = 1\n")
    before = cache.fingerprint("caller")
    (tmp_path / "callee.py").write_text("step = 2\n")
    assert cache.fingerprint("caller") != before
