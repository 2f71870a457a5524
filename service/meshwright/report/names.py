"""Links named so that a reader can find them: "L1" with its ends, "Oslo-Bergen" as it is."""

import re
from collections.abc import Iterable

from meshwright.model.instance import Instance, Link

_QUOTED = r'"([^"]*)"'
_NAMED_LINKS = re.compile(rf"\b[Ll]inks? {_QUOTED}(?:(?:, | and ){_QUOTED})*")


class Names:
    """The names of one instance's links. `dash` stands between two ends."""

    def __init__(self, instance: Instance, dash: str = "-") -> None:
        self._ends = {
            link.id: f"{link.source} {dash} {link.target}"
            for link in instance.links
            if not _tells_ends(link)
        }

    def ends(self, link: str) -> str:
        """Return the link's ends, or "" if its id tells them."""
        return self._ends.get(link, "")

    def link(self, link: str) -> str:
        """Return the id, followed by the ends unless it tells them."""
        return link + self._suffix(link)

    def links(self, links: Iterable[str]) -> list[str]:
        """Return the name of each link."""
        return [self.link(link) for link in links]

    def spell_out(self, text: str) -> str:
        """Add the ends to each link that a failure's name or a message quotes."""

        def with_ends(named: re.Match[str]) -> str:
            return re.sub(_QUOTED, lambda link: link[0] + self._suffix(link[1]), named[0])

        return _NAMED_LINKS.sub(with_ends, text)

    def _suffix(self, link: str) -> str:
        return f" ({self._ends[link]})" if link in self._ends else ""


def _tells_ends(link: Link) -> bool:
    shorter, longer = sorted((link.source, link.target), key=len)
    before, found, after = link.id.partition(longer)
    return bool(found) and (shorter in before or shorter in after)
