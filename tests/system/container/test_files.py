"""The Dockerfile and the compose file, as far as they can be checked without building."""

import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

from meshwright.jobs.settings import JobSettings, RequestCaps
from meshwright.server.settings import ServerSettings

ROOT = Path(__file__).parents[3]
TOOLS = Path(sys.executable).parent


def test_the_dockerfile_passes_hadolint():
    assert subprocess.run([TOOLS / "hadolint", ROOT / "Dockerfile"]).returncode == 0


def test_the_compose_file_fits_the_compose_specification():
    check = [TOOLS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec"]
    assert subprocess.run([*check, ROOT / "compose.yaml"]).returncode == 0


def test_every_variable_is_a_setting():
    text = (ROOT / "Dockerfile").read_text() + (ROOT / "compose.yaml").read_text()
    used = set(re.findall(r"MESHWRIGHT_(\w+)", text))
    kinds = ServerSettings, JobSettings, RequestCaps
    assert "LISTEN" in used
    assert used <= {field.name.upper() for kind in kinds for field in fields(kind)}
