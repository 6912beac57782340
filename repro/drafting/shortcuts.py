"""Typists' shortcuts, rewritten as the LaTeX that they stand for."""

from __future__ import annotations

import re

_FENCE = re.compile(r"\\(left|right)(?![a-zA-Z])\s*(\||\\vert\b|\\mid\b|\.)?")
_BARE_WORD = re.compile(
    r"\\(?:text[a-z]*|[mh]box|math[a-z]{2}|operatorname)\s*\{[^{}]*\}"
    r"|\\(?:begin|end)\{\w+|\\[a-zA-Z]+"
    r"|(exp|log|ln|(?<![a-zA-Z])(?:Var|var|VaR|Pr|CV|[Mm]edian|[Mm]ean|[Mm]ode|MRL|Exp)(?![a-z]))"
)
_INDICATOR = re.compile(
    r"(?:(?<![a-zA-Z])I|\\math[a-z]{2,3}\s?\{[I1]\})_\{([(\[][^{}]{3,40}[)\]])\}\s?\(([a-z])\)(?=\s*(?:[,.;]|$))"
)
_HYPERGEOMETRIC = re.compile(r"(?:\{\s*\}|\\[,;! ])?_\{?([12])\}?\s*(?:F|\\math..\{F\})_(?:1|\{1\})")


def _lone_bars(latex: str) -> str:
    r"""A bar that is paired with an empty delimiter, as in \left| X > x \right., is no absolute value."""
    letters, opened = list(latex), []
    for found in _FENCE.finditer(latex):
        if found[1] == "left":
            opened.append(found)
        elif opened and (left := opened.pop())[2] and found[2] and (left[2] == ".") != (found[2] == "."):
            bar = found if left[2] == "." else left
            letters[bar.start() : bar.end()] = "|".ljust(len(bar[0]))
    return "".join(letters)


def regular(latex: str) -> str:
    r"""With operator names marked, and an indicator function turned into a condition.

    >>> regular("nlog x I_{(0,1)}(x)")
    'n\\operatorname{log} x , x \\in (0,1)'
    """
    latex = _BARE_WORD.sub(lambda found: f"\\operatorname{{{found[1]}}}" if found[1] else found[0], latex)
    latex = _HYPERGEOMETRIC.sub(
        lambda found: f"\\mathrm{{{'Kummer' if found[1] == '1' else 'Gauss'}}}", latex
    )
    latex = _INDICATOR.sub(r", \2 \\in \1", latex)
    latex = _lone_bars(latex).replace("...", "\\dots ").replace(":=", "=").replace("\\Pr", "P")
    return re.sub(r"(?<![\w\\])C\.?V\b\.?", r"\\mathrm{CV}", latex)
