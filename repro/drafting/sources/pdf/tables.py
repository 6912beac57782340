"""Finding the tables of a column, ruled or not, and their captions."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from repro.drafting.sources.pdf.columns import Column, is_wordy
from repro.drafting.sources.pdf.displays import numbered
from repro.drafting.sources.typeset.lines import Line, line_of
from repro.drafting.sources.typeset.page import Box, around
from repro.drafting.sources.typeset.symbols import CAPTION

_NUMERIC = re.compile(r"[(\[<>]? ?[-−–+]? ?\d*[.,]?\d[\d.,eE×−–+\-()\[\]*∗%; ]*")
#: It runs on over lines, and is read as prose.
_LISTING = re.compile(r"(?>(?:[\d.]++[*∗+]?[,;] ?){5,})[\d.]*+")
_LONGEST_CAPTION = 7


@dataclass(eq=False)
class Table:
    column: Column
    lines: list[Line]
    caption: list[Line] = field(default_factory=list)

    @property
    def box(self) -> Box:
        return around([line.box for line in self.lines or self.caption])


def is_number(cell: Line) -> bool:
    return bool(_NUMERIC.fullmatch(cell.text))


def cells_of(line: Line, column: Column, gap: float) -> list[Line]:
    return line.cut(gap, [post.left for post in column.page.posts if post.top < line.axis < post.bottom])


def _rules(column: Column, top: float, bottom: float, line: Line) -> list[Box]:
    """The long rules between two heights, over or under a line."""
    level = (rule for rule in column.page.rules if top < rule.top < bottom and rule.width > 25)
    return [rule for rule in level if rule.left < line.box.right and rule.right > line.box.left]


def is_listing(line: Line) -> bool:
    return bool(_LISTING.search(line.text))


def _is_row(line: Line, column: Column) -> bool:
    cells = cells_of(line, column, 0.8)
    if is_listing(line) and len(cells) < 3 or _LISTING.fullmatch(line.text):
        return False
    if len(cells) < 2:
        spaced = line.cut(0.4)
        return len(spaced) > 3 and sum(map(is_number, spaced)) > 0.7 * len(spaced)
    if CAPTION.match(line.text) or "=" in line.text and numbered(line, column)[1]:
        return False
    loose_prose = is_wordy(line) and len(line.cut(1.6)) == 1 and sum(map(is_number, cells)) < 2
    return not loose_prose and not (len(cells) == 2 and is_wordy(cells[1]) and len(cells[0].marks) < 6)


def _runs(column: Column) -> Iterator[tuple[int, int]]:
    """The first and last index of each run of rows, which short lines may interrupt."""
    lines, start, end = column.lines, -1, -1
    for index, line in enumerate(lines):
        gap = (line.box.top - lines[index - 1].box.bottom) / line.size if index else 0
        row = _is_row(line, column)
        wide = line.box.width > 0.7 * (column.right - column.left)
        if start >= 0 and (
            gap > 2.8
            or index - end > 3
            or not row
            and (CAPTION.match(line.text) or is_listing(line) or is_wordy(line) and wide)
        ):
            yield start, end
            start = -1
        if row:
            start, end = index if start < 0 else start, index
    if start >= 0:
        yield start, end


def _fitted(column: Column, start: int, end: int, floor: int) -> tuple[int, int]:
    """A run, with the short lines inside its outer rules, and without what follows its last rule."""
    lines = column.lines

    def ruled(index: int) -> bool:
        """Whether there is a rule just above a line, or for the index past the end, under the last."""
        line = lines[min(index, len(lines) - 1)]
        bottom = line.axis if index < len(lines) else line.axis + 2.2 * line.size
        top = lines[index - 1].axis if index else line.axis - 2 * line.size
        return any(
            rule.width > 0.6 * width
            for rule in _rules(column, top, bottom, line_of([*line.marks, *lines[start].marks]))
        )

    width = around([line.box for line in lines[start : end + 1]]).width
    for index in range(start - 1, max(floor, start - 3) - 1, -1):
        if (
            CAPTION.match(lines[index].text)
            or lines[index + 1].axis - lines[index].axis > 2.6 * lines[index].size
        ):
            break
        beside = lines[index].box.right < min(line.box.left for line in lines[start : end + 1])
        if ruled(index) and not beside and not (is_wordy(lines[index]) and ruled(start)):
            start = index
    rules = [index for index in range(start, end + 2) if ruled(index)]
    if (
        rules
        and rules[0] > start
        and len(rules) > 2
        and all("=" in line.text for line in lines[start : rules[0]])
    ):
        start = rules[0]
    if len(rules) > 2 and rules[-1] <= end:
        rest = (cell for line in lines[rules[-1] : end + 1] for cell in cells_of(line, column, 0.8))
        end = end if sum(map(is_number, rest)) > end + 1 - rules[-1] else rules[-1] - 1
    elif not ruled(end + 1) and end + 1 < len(lines):
        after = lines[end + 1]
        belongs = ruled(end + 2) and not is_wordy(after) or is_number(after)
        end += belongs and after.axis - lines[end].axis < 1.8 * after.size
    return start, end


def _caption_above(lines: Sequence[Line], start: int, floor: int) -> range:
    for index in range(start - 1, max(floor, start - _LONGEST_CAPTION) - 1, -1):
        gap = (lines[index + 1].box.top - lines[index].box.bottom) / lines[index].size
        if gap > (4 if index == start - 1 else 1.7):
            break
        if CAPTION.match(lines[index].text):
            return range(index, start)
    return range(start, start)


def _caption_below(lines: Sequence[Line], end: int, ceiling: int) -> range:
    if end + 1 >= ceiling or not CAPTION.match(lines[end + 1].text):
        return range(end + 1, end + 1)
    last = end + 1
    while last + 1 < min(ceiling, end + _LONGEST_CAPTION) and not lines[last].text.endswith("."):
        if lines[last + 1].axis - lines[last].axis > 1.45 * lines[last].size:
            break
        last += 1
    return range(end + 1, last + 1)


def _captions_follow(lines: Sequence[Line], runs: Sequence[tuple[int, int]]) -> bool:
    """Whether a caption under the first run is its own. If it touches the next, that must have one too."""
    ceilings = [*(start for start, _ in runs[1:]), len(lines)]
    for (_, end), ceiling in zip(runs, ceilings, strict=True):
        if not (caption := _caption_below(lines, end, ceiling)):
            return False
        if caption.stop < ceiling or ceiling == len(lines):
            break
    return True


def _is_table(table: Table) -> bool:
    rows = [cells_of(line, table.column, 0.4) for line in table.lines]
    numeric = sum(sum(map(is_number, row)) >= max(2, 0.5 * len(row)) for row in rows)
    box, em = table.box, table.lines[0].size
    rules = _rules(
        table.column,
        box.top - 1.5 * em,
        box.bottom + 1.5 * em,
        line_of(m for line in table.lines for m in line.marks),
    )
    ruled = sum(rule.width > 0.6 * box.width for rule in rules) > 1
    if len(rows) < 2:
        return bool(table.caption) and (numeric > 0 or table.lines[0] is table.column.lines[-1])
    formulas = sum("=" in line.text for line in table.lines) > len(rows) / 2
    return ruled or not formulas and (numeric >= max(2, len(rows) / 3) or bool(table.caption))


def _aside(column: Column) -> None:
    """Move a caption that stands beside its table to lines of its own above it."""
    for index, line in enumerate(lines := column.lines):
        if not CAPTION.match(line.text):
            continue
        rules = [r for r in column.page.rules if abs(r.top - line.box.top) < line.size and r.width > 60]
        edge = min((rule.left for rule in rules), default=0) - 2
        if edge < line.box.left + 5 * line.size or edge > column.right:
            continue
        caption, rest, end = list[Line](), list[Line](), index
        while end < len(lines) and not any(m.left < edge < m.right + 3 for m in lines[end].marks):
            left = [mark for mark in lines[end].marks if mark.left < edge]
            if left and caption and left[0].axis - caption[-1].axis > 1.6 * line.size:
                break
            caption += [line_of(left)] if left else []
            rest += [line_of(right)] if (right := lines[end].marks[len(left) :]) else []
            end += 1
        first = index - (
            index > 0 and lines[index - 1].box.left > edge and lines[index - 1].axis > rules[0].top
        )
        if caption and rest:
            lines[first:end] = [*caption, *lines[first:index], *rest]


def with_tables(column: Column) -> list[Line | Table]:
    """The lines of a column, with those of each table and its caption put together."""
    _aside(column)
    lines, position = column.lines, 0
    found: list[Line | Table] = []
    runs = list(_runs(column))
    for index, (start, end) in enumerate(runs):
        ceiling = runs[index + 1][0] if index + 1 < len(runs) else len(lines)
        start, end = _fitted(column, max(start, position), end, position) if end >= position else (1, 0)
        caption = _caption_above(lines, start, position) if start <= end else range(0)
        if not caption and _captions_follow(lines, [(start, end), *runs[index + 1 :]]):
            caption = _caption_below(lines, end, ceiling)
        caption = caption or range(start, start)
        table = Table(column, lines[start : end + 1], lines[caption.start : caption.stop])
        if table.lines and _is_table(table):
            found += [*lines[position : min(start, caption.start)], table]
            position = max(end + 1, caption.stop)
    return found + [*lines[position:]]
