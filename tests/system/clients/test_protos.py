"""The stubs of every language are current, and a breaking change to the protos is caught."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.system.clients.building import ROOT, run


def test_all_stubs_are_current():
    run(sys.executable, ROOT / "scripts/generate_stubs.py", "--check", "--all")


def test_a_renumbered_field_fails_the_check_before_and_after_its_commit(tmp_path):
    for folder in "proto", "scripts":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "buf.yaml", tmp_path)
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def commit():
        run("git", "add", ".", cwd=tmp_path)
        author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        run("git", *author, "commit", "--message=change", cwd=tmp_path)

    def check():
        script = tmp_path / "scripts/check_breaking.sh"
        done = subprocess.run([script], env=env, capture_output=True, text=True)
        return done.returncode != 0, '"request_id"' in done.stdout

    run("git", "init", "--initial-branch=main", cwd=tmp_path)
    commit()
    assert check() == (False, False)
    service = tmp_path / "proto/meshwright/v1/planner_service.proto"
    service.write_text(service.read_text().replace("request_id = 5", "request_id = 99"))
    assert check() == (True, True)
    commit()
    assert check() == (True, True)
