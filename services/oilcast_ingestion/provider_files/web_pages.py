"""A web page's tables and links."""

from dataclasses import dataclass, field
from html.parser import HTMLParser


@dataclass
class _OpenTable:
    rows: list[list[str]] = field(default_factory=list)
    #: By column: the row at which a cell that spans several rows ends.
    spanned_until: dict[int, int] = field(default_factory=dict)
    in_cell: bool = False

    def start_cell(self, rowspan: int) -> None:
        if not self.rows:
            self.rows.append([])
        row, number = self.rows[-1], len(self.rows) - 1
        while self.spanned_until.get(len(row), 0) > number and len(row) < len(self.rows[-2]):
            row.append(self.rows[-2][len(row)])
        self.spanned_until[len(row)] = number + rowspan
        row.append("")
        self.in_cell = True


class WebPage(HTMLParser):
    """A cell that spans several rows is repeated in each."""

    def __init__(self, content: bytes) -> None:
        super().__init__()
        self.links: list[str] = []
        self._tables: list[_OpenTable] = []
        self._open: list[_OpenTable] = []
        self.feed(content.decode(errors="replace"))
        self.close()

    @property
    def tables(self) -> list[list[list[str]]]:
        return [
            [[" ".join(cell.split()) for cell in row] for row in table.rows]
            for table in self._tables
        ]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        if tag == "a" and given.get("href"):
            self.links.append(given["href"].strip())
        elif tag == "table":
            self._tables.append(_OpenTable())
            self._open.append(self._tables[-1])
        elif tag == "br":
            self.handle_data(" ")
        elif self._open and tag == "tr":
            self._open[-1].rows.append([])
            self._open[-1].in_cell = False
        elif self._open and tag in ("td", "th", "caption"):
            span = given.get("rowspan", "").strip()
            self._open[-1].start_cell(int(span[:3]) if span.isdecimal() else 1)

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag == "table":
            self._open.pop()
        elif self._open and tag in ("td", "th", "caption"):
            self._open[-1].in_cell = False

    def handle_data(self, data: str) -> None:
        if self._open and self._open[-1].in_cell:
            self._open[-1].rows[-1][-1] += data
