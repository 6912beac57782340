"""Writing out a `Document` for a format that has no text of its own."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from repro.checks import Source
from repro.drafting.sources.document import Document, Grid, Heading, Passage

AS_PICTURE = "it is a picture, not text; type it into the draft, or ask for the LaTeX source"
_GOES_ON = re.compile(r"\+|\\times\b|-[^=]*$")


def passage(
    body: str, number: str = "", box: tuple[float, ...] = (), doubt: str = "", unread: str = ""
) -> Passage:
    """Mathematics that has no place in a text yet."""
    return Passage("" if unread else " ".join(body.split()), 0, 0, False, 0, number, box, doubt, unread)


Cell = Sequence[str | Passage]


def as_text(parts: Cell) -> str:
    return "".join(
        part.replace("$", r"\$") if isinstance(part, str) else f"${part.body or '?'}$" for part in parts
    )


class Composer:
    """Takes the parts of a manuscript in reading order. Set `page` before a line is begun."""

    def __init__(self) -> None:
        self.page = 0
        self.remarks: list[str] = []
        self._text: list[str] = []
        self._length = 0
        self._fresh = True
        self._origins: list[Source] = []
        self._passages: list[Passage] = []
        self._grids: list[Grid] = []
        self._headings: list[Heading] = []

    def _add(self, text: str) -> None:
        if self._fresh:
            self._origins.append(Source(page=self.page))
        self._text.append(text)
        self._length, self._fresh = self._length + len(text), text == "\n"

    def end_line(self) -> None:
        if not self._fresh:
            self._add("\n")

    def end_paragraph(self) -> None:
        self.end_line()
        if self._text[-2:] != ["\n", "\n"]:
            self._add("\n")

    def prose(self, parts: Cell) -> None:
        """Words and inline mathematics, on the current line."""
        for part in parts:
            start = self._length
            self._add(as_text([part]).replace("\n", " "))
            if isinstance(part, Passage):
                self._passages.append(replace(part, start=start, end=self._length, group=start))

    def heading(self, title: str, top: bool, number: str = "") -> None:
        self.end_paragraph()
        self._headings.append(Heading(title, self._length, top))
        self.prose([f"{number} {title}".strip()])
        self.end_paragraph()

    def display(self, rows: Sequence[tuple[int, Passage]]) -> None:
        """The rows of one display, each with its page."""
        self.end_line()
        if _GOES_ON.match(rows[0][1].body):
            self._doubt_last_display()
        group = self._length
        for self.page, row in rows:
            start = self._length
            self._add(f"$${row.body or '?'}$$" + (f" ({row.number})" if row.number else ""))
            self._passages.append(replace(row, start=start, end=self._length, display=True, group=group))
            self.end_line()

    def _doubt_last_display(self) -> None:
        last = next((each for each in reversed(self._passages) if each.display), None)
        if last and not last.body.endswith((".", ",")):
            doubt = "it may go on in a later row, from which something parts it"
            self._passages = [
                replace(each, doubt=each.doubt or doubt) if each.group == last.group else each
                for each in self._passages
            ]

    def table(self, rows: Sequence[Sequence[Cell]], grid: Grid) -> None:
        """`grid` has all but the cells and the offsets."""
        self.end_paragraph()
        start = self._length
        if grid.number or grid.caption:
            self._add(" ".join(f"Table {grid.number}. {grid.caption}".split()))
            self.end_line()
        for row in rows:
            for cell in row:
                self.prose(["| ", *cell, " "])
            self.end_line()
        cells = tuple(tuple(as_text(cell).strip() for cell in row) for row in rows)
        self._grids.append(replace(grid, rows=cells, start=start, end=max(start, self._length - 1)))
        self.end_paragraph()

    def document(self, title: str) -> Document:
        self._add("")
        text = "".join(self._text)
        parts = tuple(self._passages), tuple(self._grids), tuple(self._headings), tuple(self.remarks)
        return Document(text, tuple(self._origins), tuple(text.split("\n")), title[:200], *parts)


def unplaced(number: str, caption: str, doubt: str = "") -> Grid:
    return Grid((), 0, 0, caption, number, doubt=doubt)
