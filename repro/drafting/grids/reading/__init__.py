"""A `Document`'s grids to `PrintedTable`s: each number with what it is said to be. Computes nothing."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from repro.checks import Source
from repro.drafting.grids.reading.cells import LETTER
from repro.drafting.grids.reading.layout import Fact, read_facts
from repro.drafting.grids.reading.titles import UNKNOWN, Title, read_title
from repro.drafting.sources.document import Document, Grid
from repro.drafting.sources.plain import name_of, plain_prose

_REACH = 6000  # characters of prose around a table that may speak of it
_IN_CAPTION = re.compile(
    r"(?i)\b(?:(bias(?:es)?|r?mses?|(?:average|mean) estimates|coverage)"
    r"|((?:root )?mean.squared? errors?)(?: \(r?mses?\))?)"
)
OCR = "Drafted from converted text, so a slip may be the converter's."


@dataclass(frozen=True, eq=False)
class PrintedTable:
    """`context` is the prose around it, as plain text."""

    id: str
    grid: Grid
    source: Source
    caption: str
    context: str
    facts: tuple[Fact, ...]

    @property
    def measures(self) -> set[str]:
        return {
            measure for fact in self.facts for measure in (fact.title.measure, fact.title.aside) if measure
        }

    def says(self, pattern: str) -> bool:
        """Whether its caption or one of its titles has these words."""
        titles = " ".join(cell for row in self.grid.rows[:3] for cell in row)
        return bool(re.search(pattern, f"{self.caption} {titles}", re.IGNORECASE))

    def mentions(self, pattern: str) -> bool:
        return self.says(pattern) or bool(re.search(pattern, self.context, re.IGNORECASE))

    def section(self, **keys: Any) -> dict[str, Any]:
        """Its entry in a paper file. Where its cells may have been misread, any failure is a query."""
        query = self.grid.doubt or keys.pop("query", "")
        return {"id": self.id, "source": self.source.to_dict(), **keys, "query": query}


def printed_tables(document: Document) -> Iterator[PrintedTable]:
    """A table that is continued has the caption of its first part."""
    captions: dict[str, str] = {}
    for grid in document.grids:
        source, caption = document.source_of(grid), plain_prose(grid.caption)
        if grid.number and (not caption or re.match(r"(?i)\W*cont", caption)):
            caption = captions.get(grid.number, caption)
        captions[grid.number] = caption
        context = plain_prose(document.prose[max(0, grid.start - _REACH) : grid.end + _REACH // 4])
        name = grid.number or (f"page-{source.page}" if source.page else f"line-{source.line}")
        yield PrintedTable(
            f"table-{name}",
            grid,
            source,
            caption,
            context,
            tuple(_captioned(read_facts(document, grid), caption)),
        )


def _captioned(facts: list[Fact], caption: str) -> list[Fact]:
    """A simulation may name its measure in the caption alone: "Bias (RMSE) of the estimators"."""
    sizes = [fact.column for fact in facts if fact.title.measure == "n"]
    if not sizes or any(fact.title.measure not in ("", "n", "true", "estimate", UNKNOWN) for fact in facts):
        return facts
    named = [read_title("".join(found)).measure for found in _IN_CAPTION.findall(caption)]
    if len(named) != 1 + any(fact.entry.value and fact.entry.bracket(1) for fact in facts):
        return facts
    letters = re.findall(rf"\bof ({LETTER})(?![\w-]| ?(?:=|,|and))", caption)
    stated = Title(named[0], "".join(named[1:]), name_of(letters[0]) if len(letters) == 1 else "")
    return [
        replace(fact, title=replace(fact.title, measure="").under(stated))
        if fact.column > max(sizes) and fact.title.measure in ("", "estimate")
        else fact
        for fact in facts
    ]


def source_of_cells(cells: Mapping[str, Source], whole: Source | None = None) -> dict[str, Any]:
    """The `source` of a row: where it starts, and each cell that has a box or a line of its own."""
    first = next(iter(cells.values()), Source())
    boxes = [cell.box for cell in cells.values() if cell.box and cell.page == first.page]
    box = (
        tuple(pick(sides) for pick, *sides in zip((min, min, max, max), *boxes, strict=True)) if boxes else ()
    )
    whole = whole or Source(first.line, first.page, first.number, first.file, box)
    own: dict[str, Any] = {}
    for key, cell in cells.items():
        if (cell.line, cell.page, cell.number, cell.file) != (
            whole.line,
            whole.page,
            whole.number,
            whole.file,
        ):
            own[key] = cell.to_dict()
        elif cell.box != whole.box and cell.box:
            own[key] = list(cell.box)
    return whole.to_dict() | ({"cells": own} if own else {})
