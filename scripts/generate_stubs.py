"""Generate the stubs from proto/, or with --check fail if those in the tree are stale.

By default only the Python stubs; --all adds TypeScript and Go, which need npm, protoc-gen-go and
protoc-gen-go-grpc.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROTO = ROOT / "proto"
SERVER_STUBS = Path("service/meshwright/v1")
PYTHON_STUBS = Path("clients/python/meshwright_client/v1")
TYPESCRIPT_STUBS = Path("clients/typescript/src/generated")
GO_STUBS = Path("clients/go/meshwrightv1")


def api_files() -> list[str]:
    """Return the API's own protos, by their paths from proto/."""
    return sorted(path.relative_to(PROTO).as_posix() for path in PROTO.glob("meshwright/v1/*"))


def protoc(*options: str) -> None:
    """Run the pinned protoc on the API, with the plugins that stand beside this Python."""
    command = [sys.executable, "-m", "grpc_tools.protoc", f"--proto_path={PROTO}", *options]
    search_path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    subprocess.run([*command, *api_files()], env={**os.environ, "PATH": search_path}, check=True)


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


def generate_python_stubs(root: Path) -> None:
    """Copy the server's stubs into the client's package.

    Only their imports change. Protobuf lets one process load a descriptor twice if both copies
    are equal, so the client and the server can share an environment.
    """
    (root / PYTHON_STUBS).mkdir(parents=True)
    for stub in (root / SERVER_STUBS).iterdir():
        text = re.sub(r"(?m)^from meshwright\.v1\b", "from meshwright_client.v1", stub.read_text())
        (root / PYTHON_STUBS / stub.name).write_text(text)


def generate_typescript_stubs(root: Path) -> None:
    """Write the stubs of the API and of Google's protos, with the plugin of package.json."""
    package = ROOT / "clients/typescript"
    subprocess.run(["npm", "install", "--ignore-scripts", "--silent"], cwd=package, check=True)
    (root / TYPESCRIPT_STUBS).mkdir(parents=True)
    protoc(
        f"--plugin={package / 'node_modules/.bin/protoc-gen-es'}",
        f"--es_out=target=ts,import_extension=js:{root / TYPESCRIPT_STUBS}",
        *sorted(path.relative_to(PROTO).as_posix() for path in PROTO.glob("google/**/*.proto")),
    )


def generate_go_stubs(root: Path) -> None:
    """Write the Go stubs. Those of Google's protos come from Google's modules."""
    (root / GO_STUBS).mkdir(parents=True)
    package = f"meshwright/client/{GO_STUBS.name}"
    options = ",".join([f"module={package}", *(f"M{name}={package}" for name in api_files())])
    protoc(f"--go_out={options}:{root / GO_STUBS}", f"--go-grpc_out={options}:{root / GO_STUBS}")


PYTHON_GENERATORS = {SERVER_STUBS: generate_server_stubs, PYTHON_STUBS: generate_python_stubs}
"""Each folder that holds nothing but generated files, and what fills it, in order."""
OTHER_GENERATORS = {TYPESCRIPT_STUBS: generate_typescript_stubs, GO_STUBS: generate_go_stubs}
OTHER_TOOLS = ("npm", "protoc-gen-go", "protoc-gen-go-grpc")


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
    parser.add_argument("--all", action="store_true", help="TypeScript and Go too")
    arguments = parser.parse_args()
    if arguments.all and (missing := [tool for tool in OTHER_TOOLS if not shutil.which(tool)]):
        parser.error(f"--all needs {', '.join(missing)} on the PATH")
    check = arguments.check
    generators = PYTHON_GENERATORS | (OTHER_GENERATORS if arguments.all else {})
    fresh: dict[Path, bytes] = {}
    present: dict[Path, bytes] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for folder, generate in generators.items():
            generate(Path(scratch))
            fresh |= files_in(Path(scratch), folder)
            present |= files_in(ROOT, folder)
    stale = sorted(path for path in fresh | present if fresh.get(path) != present.get(path))
    for path in stale:
        if check:
            print(f"{path} is stale: run scripts/generate_stubs.py --all", file=sys.stderr)
        elif path in fresh:
            (ROOT / path).parent.mkdir(parents=True, exist_ok=True)
            (ROOT / path).write_bytes(fresh[path])
        else:
            (ROOT / path).unlink()
    return int(check and bool(stale))


if __name__ == "__main__":
    sys.exit(main())
