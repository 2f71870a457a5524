"""Better designs from small MIPs around the best one."""

import numpy as np

from meshwright.solver.branch_and_cut import BranchAndCut


class Neighbourhoods:
    """Frees the links around a random node, or where the LP disagrees, and keeps the others."""

    def __init__(self, tree: BranchAndCut, seed: int) -> None:
        self._tree, self._random = tree, np.random.default_rng(seed)
        self._free_links = 15.0

    def search(self) -> int:
        """Search one neighbourhood, and return the work that it took."""
        board, random = self._tree.board, self._random
        best, relaxed, links = board.best, board.relaxed, board.links
        if best is None:
            return 1
        ends, hops = board.problem.network.graph.ends, board.problem.hop_distance
        if relaxed is not None and random.random() < 0.3:
            differs = np.bincount(links.link, np.abs(relaxed - best.units), len(ends))
            remoteness = -differs.clip(max=1.0) * random.random(len(ends))
        else:
            remoteness = hops[random.integers(len(hops))][ends].sum(axis=1) + 2 * random.random(
                len(ends)
            )
        count = min(round(self._free_links), len(ends) * 2 // 3)
        is_free = np.isin(links.link, np.argsort(remoteness, kind="stable")[:count])
        lower, upper = np.where(is_free, 0, best.units), np.where(is_free, links.most, best.units)
        before = self._tree.work
        with board.clock.phase("neighbourhoods"):
            work, is_exhausted = self._tree.search_between(lower, upper)
        self._free_links = max(count * (1.15 if is_exhausted else 0.85), 5.0)
        return 5000 + work + self._tree.work - before
