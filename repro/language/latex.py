"""Boxes to LaTeX that needs amsmath and no other package."""

from __future__ import annotations

import re

from repro.language.boxes import EMPTY, Box, Role, Shape, Symbol, is_tall
from repro.language.spelling import GREEK

# The Greek letters that look like Latin ones have no command.
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_SIGNS = "≤le ≥ge ×times ⋅cdot ∈in →to ↓downarrow ↑uparrow ∞infty ℓell ∂partial ∑sum ∏prod ∫int …ldots"
_SIGNS += " ϖvarpi ϑvartheta ϱvarrho ≠ne ⌊lfloor ⌋rfloor ⌈lceil ⌉rceil"
_COMMANDS = {letter: f"\\{name}" for letter, name in GREEK.items()} | _LIKE_LATIN
_COMMANDS |= {sign[0]: f"\\{sign[1:]}" for sign in _SIGNS.split()} | {"−": "-", "_": r"\_"}
_OPERATORS = {"exp", "log", "ln", "min", "max", "lim", "sin", "cos", "tan", "sinh", "cosh", "tanh"}


def latex(box: Box) -> str:
    """The formula, without delimiters. What is marked stands in a frame."""
    if isinstance(box, Symbol):
        return _symbol(box)
    parts = [latex(part) for part in box.parts]
    match box.shape:
        case Shape.FRACTION:
            return rf"\frac{{{parts[0]}}}{{{parts[1]}}}"
        case Shape.BINOMIAL:
            return rf"\binom{{{parts[0]}}}{{{parts[1]}}}"
        case Shape.ROOT:
            return rf"\sqrt{{{parts[0]}}}"
        case Shape.BAR:
            return rf"\bar{{{parts[0]}}}"
        case Shape.MARKED:
            return rf"\boxed{{{parts[0].strip()}}}"
        case Shape.FENCED:
            left, right = (r"\left", r"\right") if is_tall(box.parts[0]) else ("", "")
            opening, closing = (_COMMANDS.get(fence, fence) for fence in box.fences)
            return _joined([left + opening, parts[0], right + closing])
        case Shape.CASES:
            rows = r" \\ ".join(
                f"{{{value}}} & {when}" for value, when in zip(parts[::2], parts[1::2], strict=True)
            )
            return rf"\begin{{cases}}{rows}\end{{cases}}"
        case Shape.SCRIPTS | Shape.LIMITS:
            base, *others = box.parts
            is_bare = base != EMPTY and (isinstance(base, Symbol) or base.shape is Shape.FENCED)
            indices = (
                f"{mark}{{{latex(part)}}}" for mark, part in zip("_^", others, strict=True) if part != EMPTY
            )
            return (parts[0] if is_bare else f"{{{parts[0]}}}") + "".join(indices)
    return _joined(parts)


def _joined(parts: list[str]) -> str:
    """A space ends a command before a letter."""
    text = ""
    for part in parts:
        text += " " * bool(part[:1].isalpha() and re.search(r"\\[A-Za-z]+$", text[-20:])) + part
    return text


def _symbol(symbol: Symbol) -> str:
    if symbol.role is Role.SPACE:
        return r"\,"
    if symbol.text in _OPERATORS:
        return f"\\{symbol.text}"
    text = _joined([_COMMANDS.get(letter, letter) for letter in symbol.text])
    if symbol.role is Role.INFIX:
        return f" {text} "
    return rf"\mathrm{{{text}}}" if symbol.role is Role.WORD and text[0] != "\\" else text
