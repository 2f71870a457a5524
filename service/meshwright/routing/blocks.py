"""Cut vertices, which every path between the blocks on their two sides must pass."""

from functools import cache

from meshwright_pricing.graph.network import Graph


class Blocks:
    """The tree of a graph's 2-connected blocks, as a depth-first search finds it."""

    def __init__(self, graph: Graph) -> None:
        first, heads = graph.first.tolist(), graph.head[graph.arc].tolist()
        neighbours = [heads[first[node] : first[node + 1]] for node in range(len(first) - 1)]
        parent, depth, order = _depth_first(neighbours)
        low = depth.copy()
        for node in reversed(order):
            low[node] = min([low[node], *(depth[other] for other in neighbours[node])])
            if parent[node] >= 0:
                low[parent[node]] = min(low[parent[node]], low[node])
        # Each node but a root belongs to the block of the link to its parent, named by a node.
        self._block, self._top = [-1] * len(order), [-1] * len(order)
        for node in order:
            if (above := parent[node]) >= 0:
                starts_block = low[node] >= depth[above]
                self._block[node] = node if starts_block else self._block[above]
                self._top[node] = above if starts_block else self._top[above]
        self._depth = depth
        self.stops = cache(self._stops)

    def _stops(self, source: int, target: int) -> tuple[int, ...]:
        """Return the ends, and between them the nodes that every path passes, in order."""
        up, down = [source], [target]
        while up[-1] != down[-1] and self._block[up[-1]] != self._block[down[-1]]:
            deeper = up if self._top_depth(up[-1]) >= self._top_depth(down[-1]) else down
            deeper.append(self._top[deeper[-1]])
        if up[-1] != down[-1] and self._block[up[-1]] < 0:
            return source, target  # They are not joined at all.
        return tuple(up + down[::-1][up[-1] == down[-1] :])

    def _top_depth(self, node: int) -> int:
        return self._depth[self._top[node]] if self._top[node] >= 0 else -1


def _depth_first(neighbours: list[list[int]]) -> tuple[list[int], list[int], list[int]]:
    """Return each node's parent or -1, its depth, and the nodes in the order of their visits."""
    parent, depth = [-1] * len(neighbours), [-1] * len(neighbours)
    order: list[int] = []
    for root in range(len(neighbours)):
        waiting = [(root, -1)]
        while waiting:
            node, above = waiting.pop()
            if depth[node] < 0:
                parent[node], depth[node] = above, depth[above] + 1 if above >= 0 else 0
                order.append(node)
                waiting += [(other, node) for other in neighbours[node] if depth[other] < 0]
    return parent, depth, order
