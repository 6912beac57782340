"""Table cells, captions and titles as plain text, and the numbers in them."""

from __future__ import annotations

import logging
import re
from contextlib import suppress
from functools import cache

from pylatexenc.latex2text import LatexNodes2Text

from repro.language.spelling import GREEK

_LONGEST = 600
_CYRILLIC = "асерхуАСЕР"  # which OCR tools put for the Latin letters that they look like
_LAYOUT = re.compile(
    r"\\multi(?:column|row)\s*\{[^{}]*\}\s*(?:\*|\{(?:[^{}]|\{[^{}]*\})*\})"
    r"|\\(?:thanks|footnote|label|cite[pt]?|cellcolor|tnote)\s*\{[^{}]*\}"
    r"|\\(?:wide)?hat\b|\\(?:left|right|boldmath|bm|num|makecell|shortstack)\b|</?(?:i|b|em|sub|strong)>|\*\*"
    r"|\\(?:begin|end)\{(?:array|aligned|gathered)\}(?:\{[lcr]+\})?|\\operatorname\b"
)
_PLAIN_NUMBER = r"[-+]?(?:\d{1,30}(?:\.\d{1,30})?|\.\d{1,30})"
NUMBER = rf"{_PLAIN_NUMBER}(?:e[-+]?\d{{1,3}})?"
_POWER_OF_TEN = re.compile(r"(?<=\d)\s*[×x*·⋅]\s*10\s*\^\s*([-+]?\d+)|(?<=\d)E([-+]?\d+)")


@cache
def _converter() -> LatexNodes2Text:
    logging.getLogger("pylatexenc").addHandler(logging.NullHandler())  # or it prints about broken macros
    return LatexNodes2Text(math_mode="text")


def plain(source: str) -> str:
    r"""The text as a reader sees it, on one line, without hats, and with powers of ten written with e.

    >>> plain(r"$\hat{\alpha} = \mathbf{2.03} \times 10^{-2}$")
    'α = 2.03e-2'
    """
    text = _LAYOUT.sub("", source[:_LONGEST]).replace("\\\\", " ").replace("<br>", " ").replace("<sup>", "^")
    if re.search(r"[\\{$~]", text):
        with suppress(Exception):  # pylatexenc fails in many ways on macros that lack their arguments
            text = _converter().latex_to_text(re.sub(r"(?<!\\)([%&])", r"\\\1", text))
    text = text.replace("</sup>", "").translate(
        str.maketrans("−–—∗⋆" + _CYRILLIC, "---**" + "acepxyACEP", "\u0302")
    )
    return " ".join(_POWER_OF_TEN.sub(lambda found: f"e{found[1] or found[2]}", text).split())


def name_of(text: str) -> str:
    """A parameter's name as a formula spells it.

    >>> name_of("α_1"), name_of("ϑ")
    ('alpha_1', 'theta')
    """
    text = text.translate(str.maketrans("ϑϕϵ", "θφε", " ^"))
    return "".join(GREEK.get(letter, letter) for letter in text)
