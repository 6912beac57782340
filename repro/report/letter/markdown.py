"""Text, formulas and grids as Markdown."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from repro.errors import printable
from repro.language.boxes import THIN, Box, Role, Symbol, items, row, width
from repro.language.latex import latex
from repro.report.grids import Cell, Grid

# Markdown's own signs, HTML, mathematics, templates, and what would become a link by itself.
_SPECIAL = re.compile(r"[\\`*\[\]$|~#{}@]|<(?! )|&(?! )|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_OPENS_BLOCK = re.compile(r"^(\d*)((?<=\d)[.)](?= |$)|(?<!\d)[-+>=])")
_LINE = 36  # ems
_DIFFERENTIAL = Symbol("d", Role.WORD)


def plain(text: str) -> str:
    """Text that Markdown leaves as it is."""
    escaped = _SPECIAL.sub(r"\\\g<0>", " ".join(printable(text).split())).replace(r"\<", "&lt;")
    return _OPENS_BLOCK.sub(r"\1\\\2", escaped)


def code(text: str) -> str:
    """One line, to be shown as it is."""
    return f"    {' '.join(printable(text).split())}"


def inline(box: Box) -> str:
    return f"${latex(box).strip()}$"


def phrase(parts: Iterable[str | Box]) -> str:
    """`parts` has our own words, and formulas."""
    return "".join(part if isinstance(part, str) else inline(part) for part in parts)


def display(box: Box) -> str:
    first, *rest = (latex(line).strip() for line in _lines(box))
    if not rest:
        return f"$${first}$$"
    return r"$$\begin{aligned}&" + r" \\ &\quad ".join([first, *rest]) + r"\end{aligned}$$"


def _lines(box: Box) -> Iterator[Box]:
    """A long formula breaks before an operator, and a term that is too long between two factors."""
    terms = _runs(items(box), Role.INFIX)
    runs = [
        run
        for term in terms
        for run in (_runs(term, Role.SPACE) if width(row(*term)) > 0.7 * _LINE else [term])
    ]
    line: list[Box] = []
    for run in runs:
        is_differential = run[1:2] == [_DIFFERENTIAL]
        if line and not is_differential and width(row(*line, *run)) > _LINE:
            yield row(*line)
            line = [Symbol("×", Role.INFIX)] if run[0] == THIN else []
        line += run
    yield row(*line)


def _runs(parts: Iterable[Box], role: Role) -> list[list[Box]]:
    runs: list[list[Box]] = [[]]
    for part in parts:
        if runs[-1] and isinstance(part, Symbol) and part.role is role:
            runs.append([])
        runs[-1].append(part)
    return runs


def _cell(cell: Cell) -> str:
    text = plain(re.sub(r"(?<!\S)-(?=[\d.])", "−", cell.text))
    return f"**{text}**" if cell.is_strong else text


def table(grid: Grid) -> str:
    lines = [list(map(_cell, line)) for block in grid.blocks for line in block]
    rule = ["---" if column < grid.labels else "--:" for column in range(len(grid.head))]
    return "\n".join(f"| {' | '.join(line)} |" for line in [list(map(plain, grid.head)), rule, *lines])
