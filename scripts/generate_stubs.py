"""Generate the stubs from proto/, or with --check fail if those in the tree are stale."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROTO = ROOT / "proto"
SERVER_STUBS = Path("service/meshwright/v1")


def protoc(*options: str) -> None:
    """Run the pinned protoc on the API, with the plugins that stand beside this Python."""
    sources = sorted(path.relative_to(PROTO).as_posix() for path in PROTO.glob("meshwright/v1/*"))
    search_path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    subprocess.run(
        [sys.executable, "-m", "grpc_tools.protoc", f"--proto_path={PROTO}", *options, *sources],
        env={**os.environ, "PATH": search_path},
        check=True,
    )


def generate_server_stubs(root: Path) -> None:
    """Write the server's Python stubs under `root`."""
    (root / SERVER_STUBS).mkdir(parents=True)
    out = root / "service"
    protoc(f"--python_out={out}", f"--mypy_out=quiet:{out}", f"--grpc_python_out={out}")
    for stub in (root / SERVER_STUBS).glob("*_pb2_grpc.py"):
        if not stub.name.endswith("_service_pb2_grpc.py"):
            stub.unlink()  # protoc writes one for every file, with or without a service
    (root / SERVER_STUBS / "__init__.py").write_text(
        '"""Generated from proto/ by scripts/generate_stubs.py. Do not edit."""\n'
    )


GENERATORS = {SERVER_STUBS: generate_server_stubs}
"""Each folder that holds nothing but generated files, and what fills it."""


def files_in(root: Path, folder: Path) -> dict[Path, bytes]:
    """Return the content of each file in a folder, by its path from `root`."""
    return {
        path.relative_to(root): path.read_bytes()
        for path in (root / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }


def main() -> int:
    """Bring the stubs up to date, or list the stale ones."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing; fail if stale")
    check = parser.parse_args().check
    fresh: dict[Path, bytes] = {}
    present: dict[Path, bytes] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for folder, generate in GENERATORS.items():
            generate(Path(scratch))
            fresh |= files_in(Path(scratch), folder)
            present |= files_in(ROOT, folder)
    stale = sorted(path for path in fresh | present if fresh.get(path) != present.get(path))
    for path in stale:
        if check:
            print(f"{path} is stale: run scripts/generate_stubs.py", file=sys.stderr)
        elif path in fresh:
            (ROOT / path).parent.mkdir(parents=True, exist_ok=True)
            (ROOT / path).write_bytes(fresh[path])
        else:
            (ROOT / path).unlink()
    return int(check and bool(stale))


if __name__ == "__main__":
    sys.exit(main())
