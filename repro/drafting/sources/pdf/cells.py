"""The lines of a table to its columns and cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from repro.drafting.sources.composer import Cell, as_text, unplaced
from repro.drafting.sources.document import Grid, Passage
from repro.drafting.sources.pdf.tables import Table, cells_of, is_number
from repro.drafting.sources.plain import plain
from repro.drafting.sources.typeset.formulas import tokens
from repro.drafting.sources.typeset.lines import Line, line_of
from repro.drafting.sources.typeset.page import Box, Mark, Page, around, doubt_of
from repro.drafting.sources.typeset.prose import joined, mixed
from repro.drafting.sources.typeset.symbols import CAPTION

_WRAPPED = "it may run over two rows of its table"


@dataclass
class _Span:
    left: float
    right: float

    def meets(self, box: Box) -> bool:
        return box.left < self.right and box.right > self.left


def _pieces(line: Line, table: Table) -> list[Line]:
    """What could be cells. Numbers are parted by less space than words."""
    found = []
    for cell in cells_of(line, table.column, 0.62):
        parts = cell.cut(0.2)
        bare = len(parts) > 1 and all(
            is_number(p) and p.text[-1].isdigit() and p.text[0] not in "([" for p in parts
        )
        found += parts if bare and (len(parts) > 2 or all("." in part.text for part in parts)) else [cell]
    return found


def _spans(rows: Sequence[Sequence[Line]], heads: int) -> list[_Span]:
    """The columns. The narrowest cells of the fullest rows set them; a cell over several sets none."""
    most = max(map(len, rows))
    spans: list[_Span] = []
    ranked = (
        (index < heads, len(row) < 0.6 * most, cell.box.width, cell.box)
        for index, row in enumerate(rows)
        for cell in row
        if len(row) > 1 or most == 1
    )
    for head, sparse, _, box in sorted(ranked):
        met = [span for span in spans if span.meets(box)]
        between = any(span.right < box.left for span in spans) and any(
            span.left > box.right for span in spans
        )
        if not met and not (head and sparse and between):
            spans.append(_Span(box.left, box.right))
        elif len(met) == 1 and not (head and sparse):
            met[0].left, met[0].right = min(met[0].left, box.left), max(met[0].right, box.right)
    return sorted(spans, key=lambda span: span.left)


def _parted(cell: Line, spans: Sequence[_Span]) -> list[Line]:
    """Cells of a tight table that ran together, if each of their words lies within one column."""
    words = cell.cut(0.2)
    owners = [[span for span in spans if span.meets(word.box)] for word in words]
    if any(len(met) != 1 for met in owners):
        return [cell]
    groups = groupby(zip(words, owners, strict=True), key=lambda pair: pair[1][0].left)
    return [line_of(mark for word, _ in group for mark in word.marks) for _, group in groups]


def _first_column(
    cell: Line, row: Sequence[Line], spans: Sequence[_Span], rules: Sequence[Box], upper: bool
) -> int:
    """The column of a cell, or the first of those that a heading in an `upper` row stands over."""
    box, centre = cell.box, (cell.box.left + cell.box.right) / 2
    met = [index for index, span in enumerate(spans) if span.meets(box)]
    own = (
        met[0]
        if met
        else min(range(len(spans)), key=lambda k: abs(spans[k].left + spans[k].right - 2 * centre))
    )
    flush = all(any(abs(other.box.left - span.left) < 0.4 for span in spans) for other in row)
    if not upper or len(row) >= len(spans) or flush:
        return own
    others = [(other.box.left + other.box.right) / 2 for other in row if other is not cell]
    for rule in rules:
        under = 0 < rule.top - cell.axis < 1.3 * cell.size and rule.left < centre < rule.right
        if under and not any(rule.left < x < rule.right for x in others) and rule.left > spans[0].right:
            return next((index for index, span in enumerate(spans) if span.meets(rule)), own)
    reach = min((abs(x - centre) for x in others), default=1e9) * 0.62
    for first, start in enumerate(spans[: own + 1]):
        for end in spans[max(own, first + 1) :]:
            centred = abs((start.left + end.right) / 2 - centre) < 0.7 * cell.size
            if centred and centre - start.left < reach and (first or len(row) == 1 or own == 0):
                return first
    return own


def _content(marks: Sequence[Mark], page: Page) -> Cell:
    row = tokens([replace(mark, bold=False) if mark.bold else mark for mark in marks])
    return mixed(joined([row]), page)


def _close_up(placed: list[list[list[Mark]]]) -> None:
    """Neighbouring columns are one if no row fills both, or if the second holds only what is in brackets."""
    for column in reversed(range(1, len(placed[0]))):
        apart = not any(row[column - 1] and row[column] for row in placed) and (column > 1 or len(placed) > 4)
        if apart or column > 1 and all(row[column][0].text == "(" for row in placed if row[column]):
            for row in placed:
                row[column - 1] += row.pop(column)


def _lift_labels(placed: list[list[list[Mark]]], axes: Sequence[float], heads: int) -> None:
    """Move each label that is centred beside a group of rows to the first of them."""
    full = [index for index in range(heads, len(placed)) if sum(map(bool, placed[index])) > 2]
    for column in range(min(3, len(placed[0]))):
        moves, rest = [], full
        for index in (index for index in range(heads, len(placed)) if placed[index][column]):
            if not rest or axes[index] < axes[rest[0]] + 1:
                break
            last = min(rest, key=lambda row: abs(axes[row] + axes[rest[0]] - 2 * axes[index]))
            moves.append((index, rest[0]))
            rest = [row for row in rest if row > last]
        else:
            for index, first in moves if not rest and (len(moves) > 1 or not column) else ():
                placed[first][column], placed[index][column] = placed[index][column], []
    for index in range(1, len(placed)):
        above, row = placed[index - 1 : index + 1]
        if (
            row[0]
            and not any(row[1:])
            and not above[0]
            and axes[index] - axes[index - 1] < 0.9 * row[0][0].size
        ):
            above[0], row[0] = row[0], []


def _is_formula(cell: Cell) -> bool:
    return any(
        isinstance(part, Passage) and re.search(r"[A-Za-z].*[()^]|\(.*[A-Za-z]", part.body) for part in cell
    )


def _doubt_wrapped(cells: list[list[Cell]]) -> None:
    """A formula may go on in the row under it, if that has no label and states nothing of its own."""
    for upper, lower in pairwise(cells):
        has_numbers = any(re.fullmatch(r"[-$]*\d+\.\d+\S*", as_text(cell)) for cell in lower)
        for column in () if lower[0] or has_numbers else range(1, len(lower)):
            if (
                _is_formula(upper[column])
                and _is_formula(lower[column])
                and "=" not in as_text(lower[column])
            ):
                for row in (upper, lower):
                    row[column] = [
                        replace(part, doubt=part.doubt or _WRAPPED) if isinstance(part, Passage) else part
                        for part in row[column]
                    ]


def contents(table: Table) -> tuple[list[list[Cell]], Grid]:
    """The cells of a table, and all else that is known of it."""
    page = table.column.page
    words = as_text(mixed(joined([tokens(line.marks) for line in table.caption]), page))
    named = CAPTION.match(words.replace("$", "")) if words else None
    caption = plain(words[len(named[0]) :] if named and "$" not in words[: named.end()] else words)
    grid = replace(unplaced(named[1] if named else "", caption), box=page.shown(table.box))
    if not table.lines:
        return [], replace(grid, doubt="no text was found for it; if it is a picture, type it into the draft")
    rows = [_pieces(line, table) for line in table.lines]
    numeric = (index for index, row in enumerate(rows) if sum(map(is_number, row)) >= max(1, len(row) / 3))
    heads = min(next(numeric, 1), 4)
    spans = _spans(rows, heads if heads < len(rows) else 0)
    placed: list[list[list[Mark]]] = [[[] for _ in spans] for _ in rows]
    tangled = False
    for index, row in enumerate(rows):
        titled = index < heads or len(row) > 1 and not any(map(is_number, row)) and "=" in row[-1].text
        upper = index < heads - 1 or titled and len(row) < 0.6 * len(spans)
        if not upper and (index == heads - 1 or any(map(is_number, row))):
            row = [part for cell in row for part in _parted(cell, spans)]
        for cell in row:
            column = _first_column(cell, row, spans, page.rules, upper)
            across = index >= heads and sum(span.meets(cell.box) for span in spans) > 1
            if across and len(row) == 1 and cell.box.width > 60 and not is_number(cell):
                column = 0
            tangled |= across and is_number(cell) and len(cell.cut(0.2)) > 2
            placed[index][column] += cell.marks
    _close_up(placed)
    _lift_labels(placed, [line.axis for line in table.lines], heads)
    placed = [row for row in placed if any(row)]
    cells = [[_content(marks, page) for marks in row] for row in placed]
    _doubt_wrapped(cells)
    boxes = tuple(tuple(page.shown(around(marks)) if marks else () for marks in row) for row in placed)
    doubts = (part.doubt for row in cells for cell in row for part in cell if isinstance(part, Passage))
    digits = doubt_of(mark for line in table.lines for mark in line.marks if not mark.text.isalpha())
    doubt = digits or next((doubt for doubt in doubts if "glyph" in doubt), "")
    return cells, replace(grid, boxes=boxes, doubt=doubt or ("its columns run together" if tangled else ""))
