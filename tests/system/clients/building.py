"""Each client installed or built as its README says, and the commands of its examples."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[3]
CLIENTS = ROOT / "clients"
EXAMPLES = "example", "planning"
DEBIAN_GO = Path("/usr/share/gocode")


def run(*command, **options) -> str:
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def python_examples(folder: Path) -> dict[str, list]:
    python = folder / "venv/bin/python"
    run(sys.executable, "-m", "venv", folder / "venv")
    run(python, "-m", "pip", "install", "--no-compile", CLIENTS / "python")
    installed = run(python, "-m", "pip", "freeze").lower()
    assert "grpcio" in installed
    assert "numba" not in installed and "scip" not in installed
    return {name: [python, shutil.copy(CLIENTS / f"python/{name}.py", folder)] for name in EXAMPLES}


def typescript_examples(folder: Path) -> dict[str, list]:
    source, project = folder / "source", folder / "project"
    shutil.copytree(
        CLIENTS / "typescript", source, ignore=shutil.ignore_patterns("node_modules", "dist")
    )
    project.mkdir()
    run("npm", "install", cwd=source)
    run("npm", "pack", cwd=source)
    (project / "package.json").write_text('{"type": "module"}')
    run("npm", "install", "--no-audit", *source.glob("*.tgz"), cwd=project)
    return {name: ["node", shutil.copy(source / f"dist/{name}.js", project)] for name in EXAMPLES}


def go_examples(folder: Path) -> dict[str, list]:
    """Build on Debian's packages, which need no module proxy."""
    package = shutil.copytree(CLIENTS / "go", folder / "src/meshwright/client")
    # Debian has the stubs of google.longrunning under the path that they had until 2022.
    shutil.copytree(
        DEBIAN_GO / "src/google.golang.org/genproto/googleapis/longrunning",
        folder / "src/cloud.google.com/go/longrunning/autogen/longrunningpb",
    )
    options = {
        "cwd": package,
        "env": os.environ | {"GO111MODULE": "off", "GOPATH": f"{folder}:{DEBIAN_GO}"},
    }
    for name in EXAMPLES:
        run("go", "build", "-o", folder / name, f"./{name}", **options)
    run("go", "vet", "./...", **options)
    assert run("gofmt", "-l", ".", **options) == ""
    return {name: [folder / name] for name in EXAMPLES}
