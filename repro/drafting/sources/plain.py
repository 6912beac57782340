"""Table cells, captions and titles as plain text, and the numbers in them."""

from __future__ import annotations

import logging
import re
import unicodedata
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
_RAISED = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+")
_STYLED = re.compile("[\U0001d400-\U0001d7ffµ₀-₉]+")  # italic and bold letters, and lowered digits
_COMMAND = re.compile(r"\\([a-zA-Z]+)|\\[^%]")
_SYMBOLS = {name: letter for letter, name in reversed(GREEK.items())} | {
    "times": "×",
    "ast": "*",
    "dots": "…",
}


@cache
def _converter() -> LatexNodes2Text:
    logging.getLogger("pylatexenc").addHandler(logging.NullHandler())  # or it prints about broken macros
    return LatexNodes2Text(math_mode="text")


def plain(source: str) -> str:
    r"""The text as a reader sees it, on one line, without hats, and with powers of ten written with e.

    >>> plain(r"$\hat{\alpha} = \mathbf{2.03} \times 10^{-2}$")
    'α = 2.03e-2'
    >>> plain("АIC"), plain("Закон Парето")
    ('AIC', 'Закон Парето')
    """
    text = _LAYOUT.sub("", source[:_LONGEST]).replace("\\\\", " ").replace("<br>", " ").replace("<sup>", "^")
    if re.search(r"[\\{$~]", text):
        with suppress(Exception):  # pylatexenc fails in many ways on macros that lack their arguments
            text = _converter().latex_to_text(re.sub(r"(?<!\\)([%&])", r"\\\1", text))
    return _tidy(text.replace("</sup>", ""))


def plain_prose(source: str) -> str:
    r"""Any length of text with Greek letters and without markup. Quick, and rough on formulas.

    >>> plain_prose(r"We set $\hat\alpha_{1}=0.5$ and \emph{repeat} $10{,}000$ times.")
    'We set α_1=0.5 and repeat 10,000 times.'
    """
    text = _COMMAND.sub(
        lambda found: _SYMBOLS.get((found[1] or "").removeprefix("var"), " "), _LAYOUT.sub("", source)
    )
    return _tidy(re.sub(r"[${}]", "", text).replace("~", " ").replace("\\%", "%"))


def _tidy(text: str) -> str:
    text = _RAISED.sub(lambda found: "^" + unicodedata.normalize("NFKC", found[0]), text)
    text = _STYLED.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    text = text.translate(str.maketrans("−–—∗⋆", "---**", "\u0302\u0303"))
    if not re.search("[А-я]", latin := text.translate(str.maketrans(_CYRILLIC, "acepxyACEP"))):
        text = latin
    return " ".join(_POWER_OF_TEN.sub(lambda found: f"e{found[1] or found[2]}", text).split())


def name_of(text: str) -> str:
    """A parameter's name as a formula spells it.

    >>> name_of("α_1"), name_of("ϑ")
    ('alpha_1', 'theta')
    """
    text = text.translate(str.maketrans("ϑϕϵ", "θφε", " ^"))
    return "".join(GREEK.get(letter, letter) for letter in text)
