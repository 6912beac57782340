"""Pandoc's inline elements set out as marks on a line, so that mathematics typed as text is found too."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from repro.drafting.sources.office.equations import tidied
from repro.drafting.sources.office.word import OBJECT
from repro.drafting.sources.typeset.page import AXIS, PICTURE, Mark
from repro.drafting.sources.typeset.symbols import unstyled

Node = dict[str, Any]
_SIZE = 10.0
_BREAK = "\u2029"


@dataclass(frozen=True)
class _Style:
    italic: bool = False
    bold: bool = False
    size: float = _SIZE
    baseline: float = 0


@dataclass(frozen=True)
class Equation:
    """One that the author set on a line of its own."""

    latex: str


def _pieces(nodes: Iterable[Node], style: _Style) -> Iterator[tuple[str | Node, _Style]]:
    """Characters and equations. Footnotes are left out."""
    for node in nodes:
        kind, content = node["t"], node.get("c", [])
        if kind == "Str":
            yield from ((character, style) for character in unicodedata.normalize("NFC", content))
        elif kind in ("Space", "SoftBreak", "LineBreak", "Image"):
            yield {"LineBreak": _BREAK, "Image": PICTURE}.get(kind, " "), style
        elif kind == "Math":
            yield node, style
        elif kind in ("Emph", "Strong"):
            yield from _pieces(
                content, replace(style, italic=True) if kind == "Emph" else replace(style, bold=True)
            )
        elif kind in ("Superscript", "Subscript"):
            shift = (-0.4 if kind == "Superscript" else 0.2) * style.size
            yield from _pieces(
                content, replace(style, size=0.7 * style.size, baseline=style.baseline + shift)
            )
        elif kind in ("Underline", "SmallCaps"):
            yield from _pieces(content, style)
        elif kind in ("Span", "Link", "Quoted", "Cite"):
            yield from _pieces(content[1], style)
        elif kind == "Code":
            yield from ((character, style) for character in content[1])


def set_out(nodes: Sequence[Node]) -> list[list[Mark] | Equation]:
    """The lines of a paragraph, and its displayed equations."""
    if typed := re.fullmatch(r"\$\$([^$]+)\$\$", words(nodes)):
        return [Equation(typed[1])]
    parts: list[list[Mark] | Equation] = []
    line: list[Mark] = []
    x = 0.0
    for piece, style in _pieces(nodes, _Style()):
        size, y = style.size, style.baseline
        mark = Mark(
            "",
            x,
            y - 0.7 * size,
            x + size / 2,
            y + 0.1 * size,
            y - AXIS * size,
            size,
            style.italic,
            style.bold,
        )
        if isinstance(piece, dict) and piece["c"][0]["t"] == "DisplayMath":
            parts += [line, Equation(tidied(piece["c"][1]))]
            line = []
        elif piece == _BREAK:
            parts.append(line)
            line = []
        elif isinstance(piece, dict):
            line.append(replace(mark, text=tidied(piece["c"][1]), built=True, math=True, bold=False))
        elif piece in (PICTURE, OBJECT):
            line.append(replace(mark, text=PICTURE if piece == PICTURE else OBJECT, built=True, math=True))
        elif piece.isspace():
            x = (line[-1].right if line else x) + 0.3 * size
            continue
        elif unicodedata.category(piece) == "Cf":
            continue
        else:
            mark.text, named = unstyled(piece)
            mark.italic, mark.math = mark.italic or "ITALIC" in named, bool(named)
            line.append(mark)
        x = mark.right
    return [part for part in (*parts, line) if part]


def words(nodes: Iterable[Node]) -> str:
    """The text, with equations between dollars."""
    pieces = (
        f"${piece['c'][1]}$" if isinstance(piece, dict) else piece for piece, _ in _pieces(nodes, _Style())
    )
    return re.sub(rf"[\s{PICTURE}{OBJECT}]+", " ", "".join(pieces)).strip()
