"""No request may wait for a kernel that the warm-up missed."""

import subprocess
import sys
from itertools import product

import numba

from meshwright import Limits
from meshwright.planning import precompiling
from meshwright.planning.needed_kernels import unneeded_kernels
from meshwright.planning.plan import plan
from meshwright.search.lagrangian import turns
from meshwright_pricing.signatures import all_kernels
from tests.oracle.families import FAMILIES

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


def test_a_solve_calls_no_kernel_that_it_has_left_uncompiled(monkeypatch):
    called, kernels = set(), all_kernels()

    def noting(kernel):
        return lambda *arguments: (called.add(kernel.__name__), kernel(*arguments))[1]

    for name, module in list(sys.modules.items()):
        for key, value in vars(module).items() if name.startswith("meshwright.") else ():
            if isinstance(value, numba.core.dispatcher.Dispatcher) and value in kernels:
                monkeypatch.setitem(vars(module), key, noting(value))
    monkeypatch.setattr(turns, "_DELAY", 0)
    left_out, used = set(), set()
    for family, seed in product(["plain", "carrier", "whole", "ecmp"], range(6)):
        instance, scenario, _, _ = FAMILIES[family](seed)
        called.clear()
        plan(instance, scenario, Limits(2, threads=1))
        assert not called & unneeded_kernels(instance, scenario), (family, seed)
        left_out, used = left_out | unneeded_kernels(instance, scenario), used | called
    assert left_out <= {kernel.__name__ for kernel in kernels}
    assert {"price_pairs", "round_to_strands", "simulate"} <= left_out & used


def test_what_one_solve_leaves_out_is_compiled_for_the_next(tmp_path, monkeypatch):
    compiled = []
    monkeypatch.setattr(precompiling, "ready_marker", lambda: tmp_path / "ready.nbr")
    monkeypatch.setattr(
        precompiling, "_compile_in_two_processes", lambda names, _: compiled.append(names)
    )
    for unneeded in ({"negotiate", "plunge"}, {"negotiate", "plunge"}, {"plunge"}, (), ()):
        precompiling.compile_once(but=unneeded)
    assert len(compiled[0]) == len(all_kernels()) - 2
    assert compiled[1:] == [["negotiate"], ["plunge"]]
