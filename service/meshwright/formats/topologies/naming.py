"""Node ids for files that know a node by a number and show it by a label."""

from collections import Counter
from collections.abc import Sequence

from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.values import UniqueNames, clean_name


class NodeNames:
    """Each node's label, with its key added where the label is repeated."""

    def __init__(self, nodes: Sequence[tuple[str, str, str]], reading: Reading) -> None:
        """Take each node's place, key and label ("" for none)."""
        wishes = [clean_name(label) or key for _, key, label in nodes]
        uses = Counter(wishes)
        names = UniqueNames()
        self.by_key: dict[str, str] = {}
        for (place, key, _), wish in zip(nodes, wishes, strict=True):
            if key in self.by_key:
                raise refusal(place, f"a second node has the id {quoted(key)}")
            self.by_key[key] = names.take(wish if uses[wish] == 1 else f"{wish} ({key})")
        if repeated := [wish for wish, count in uses.items() if count > 1]:
            reading.warn(f"repeated labels have the node's id added in brackets: {some(repeated)}")

    def of(self, key: str, place: str) -> str:
        """Return the name of the node that something at `place` refers to."""
        if key not in self.by_key:
            raise refusal(place, f"there is no node with the id {quoted(key)}")
        return self.by_key[key]
