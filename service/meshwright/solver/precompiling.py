"""The first compilation of the kernels, in two halves on two cores: Numba compiles on one."""

import itertools
import os
import subprocess
import sys
import threading

from meshwright.model.instance import Demand, Instance, Link, LinkEquipment, Node, NodeDesign
from meshwright.model.scenario import Scenario
from meshwright.routing.check import RoutingCheck
from meshwright.routing.clock import Clock
from meshwright.routing.problem import routing_problem
from meshwright.solver.board import Board
from meshwright.solver.branch_and_cut import BranchAndCut
from meshwright.solver.compiled_tree import CompiledTree
from meshwright.solver.construction import Construction
from meshwright.solver.improvement import Improvement
from meshwright.solver.pool import RowPool
from meshwright.solver.rungs import Rungs
from meshwright.solver.subtrees import Subtrees
from meshwright.solver.tuning import Tuning
from meshwright_pricing.cache import cache_folder
from meshwright_pricing.path_program import drop_columns, new_program

_PAIRS = list(itertools.combinations("ABCD", 2))
SAMPLE = Instance(
    nodes=tuple(Node(name, designs=(NodeDesign("box", 100.0),)) for name in "ABCD"),
    links=tuple(Link(a + b, a, b, modules=(LinkEquipment("line", 3.0, 1.0),)) for a, b in _PAIRS),
    demands=tuple(Demand(a + b, a, b, 2.0) for a, b in _PAIRS),
)
"""Solving it calls every kernel but those of `load_rare_kernels`."""


def precompile() -> None:
    """Put the large kernels in the cache. Any that are missed compile when first called."""
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(cache_folder()),
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
    }
    try:
        other_half = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=environment,
            stdin=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return
    with other_half:
        _compile_search()
        other_half.wait()


def load_rare_kernels() -> None:
    """Call the kernels that only a long solve needs."""
    drop_columns(new_program(1, 1, 1, 1), 0.0)


def _board() -> Board:
    return Board(routing_problem(SAMPLE, Scenario()), Clock(), 0.0, lambda _: None)


def _compile_search() -> None:
    board, tuning = _board(), Tuning(checks_in_tree=False)
    rungs, pool = Rungs(board.problem, board.links, board.nodes), RowPool(board, 0, tuning)
    means = BranchAndCut(board, pool, RoutingCheck(board.problem, board.clock), tuning)
    Construction(board, rungs).run_pass()
    next(Improvement(board, rungs, pool, means.check, 0).search())
    CompiledTree(Subtrees(board), means, False).step()


def _compile_routing() -> None:
    board = _board()
    check, ample = RoutingCheck(board.problem, board.clock), board.links.capacity(board.links.most)
    check.decide(ample)
    check.decide(0 * ample)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _compile_routing()
