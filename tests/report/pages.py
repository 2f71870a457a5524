"""Read a page's text and tables without a browser."""

from collections import defaultdict
from html.parser import HTMLParser

from meshwright.report import render_report


class Page(HTMLParser):
    """`text` is all that can be read; `rows` holds the rows of tables by their section's id."""

    def __init__(self, html: str) -> None:
        super().__init__()
        self.text, self.rows = "", defaultdict(list)
        self._section, self._tag, self._cell = "", "", None
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attrs):
        self._tag = tag
        if tag == "section":
            self._section = dict(attrs).get("id", "")
        elif tag == "tr":
            self.rows[self._section].append([])
        elif tag in ("td", "th"):
            self._cell = ""

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.rows[self._section][-1].append(" ".join(self._cell.split()))
            self._cell = None

    def handle_data(self, data):
        if self._tag not in ("style", "script"):
            self.text += f" {data}"
        if self._cell is not None:
            self._cell += data


def page_of(instance, result) -> Page:
    return Page(render_report(instance, result))
