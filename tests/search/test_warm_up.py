"""No request may wait for a kernel that the warm-up missed."""

import subprocess
import sys

LIST_KERNELS = """
import importlib, pathlib, meshwright_pricing
from meshwright.planning.precompiling import warm_up

warm_up()
package = pathlib.Path(meshwright_pricing.__file__).parent
for file in package.rglob("[!_]*.py"):
    parts = file.relative_to(package.parent).with_suffix("").parts
    module = importlib.import_module(".".join(parts))
    for name, value in vars(module).items():
        if getattr(value, "targetoptions", {}).get("nogil"):
            print(name, len(value.signatures))
"""


def test_the_warm_up_loads_every_kernel():
    listing = subprocess.check_output([sys.executable, "-c", LIST_KERNELS], text=True)
    loaded = dict(line.split() for line in listing.splitlines())
    assert {"explore", "scan_states", "price_working_paths"} <= loaded.keys()
    assert [name for name, count in loaded.items() if count == "0"] == []
