"""Numbers, names and lists as a report writes them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal, InvalidOperation

from repro.language.boxes import symbols
from repro.language.typeset import name_box

NO_VALUE = "–"
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_STATISTICS = {
    "loglik": "ℓ",
    "neg_loglik": "−ℓ",
    "neg2_loglik": "−2ℓ",
    "aicc": "AICc",
    "n": "size",
    "best": "winner",
    "ks_p": "p (KS)",
    "a_star": "A*",
    "w_star": "W*",
    "cvm": "CvM",
    "ad_p": "p (AD)",
    "cvm_p": "p (CvM)",
    "lr_p": "p (LR)",
    "chi2": "χ²",
    "ci": "interval",
    "wald": "Wald statistic",
    "wald_p": "p (Wald)",
    "expected": "expected count",
    "observed": "observed counts",
    "chi2_p": "p (χ²)",
    "chi2_min_expected": "least expected count",
    **{
        key: key.upper()
        for key in ("aic", "caic", "bic", "hqic", "ks", "ad", "lr", "mse", "rmse", "sd", "se", "mre")
    },
}


def count(number: int, one: str, many: str = "") -> str:
    return f"{number or 'no'} {one if number == 1 else many or one + 's'}"


def series(words: Sequence[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def sentence(text: str) -> str:
    """The text with a full stop. Its first letter is left alone, since it may be a symbol."""
    text = text.strip()
    return text if not text or text[-1] in ".!?…" else f"{text}."


def capital(text: str) -> str:
    """With a capital, unless it opens with a symbol."""
    return text[0].upper() + text[1:] if re.match(r"(?:[a-z]{2,}|a)[ ,.:-]", text) else text


def lowered(text: str) -> str:
    """The reverse of `capital`."""
    return text[0].lower() + text[1:] if re.match(r"(?:[A-Z][a-z]+|A)[ ,]", text) else text


def sentences(text: str) -> list[str]:
    """A full stop after a single letter ends a sentence too, as formulas often end so."""
    return [
        part
        for part in re.split(r"(?<!\bal\.)(?<!\bEq\.)(?<!\.[a-z]\.)(?<=[.?])\s+(?=[A-Z])", text.strip())
        if part
    ]


def first_sentence(text: str) -> tuple[str, str]:
    """The first sentence, and the rest."""
    first, *rest = sentences(text) or [""]
    return first, " ".join(rest)


def with_subject(text: str, subject: str) -> str:
    """A text that opens with "It", or with a bare verb, made to stand alone."""
    return re.sub(
        r"^(?:It\b|(Fails|Holds)\b)", lambda found: f"{subject} {(found[1] or '').lower()}".strip(), text
    )


def shortened(text: str, most: int) -> str:
    """At most so many words."""
    words = text.split()
    return text if len(words) <= most else f"{' '.join(words[:most]).rstrip(',;:')}…"


def briefly(place: str) -> str:
    """A numbered place without its line or page."""
    return re.sub(r"^(Table \S+|Equation \S+), (?:line|page) \d.*", r"\1", place)


def places(names: Sequence[str]) -> str:
    """Names in a row, with a word that they share said once.

    >>> places(["Table 2", "Table 4"]), places(["Equation (7)", "Theorem 1"])
    ('Tables 2 and 4', 'Equation (7) and Theorem 1')
    """
    names = list(dict.fromkeys(names))
    for word in ("Table", "Equation", "Line", "Page"):
        if names[1:] and all(re.fullmatch(rf"{word} \S+", name) for name in names):
            return f"{word}s {series([name.split()[1] for name in names])}"
    return "; ".join(names) if any("," in name for name in names) else series(names)


def told(*texts: str) -> str:
    """Sentences in a row, each once."""
    return " ".join(dict.fromkeys(part for text in texts for part in sentences(sentence(text))))


def with_letters(message: str, names: Iterable[str]) -> str:
    """The checker's sentence, with `alpha = 2` as `α = 2` for these variables."""
    letters = {name: plain_name(name) for name in names}
    pattern = (
        r"\b\w+(?=\s(?:[=<>≤≥→]|below|above)\s)|(?<=[<>≤≥]\s)\w+|(?<=\bof )\w+|(?<=\bfor )\w+|\b\w+(?==)"
    )
    return re.sub(pattern, lambda found: letters.get(found[0], found[0]), message)


def dotted(text: str) -> str:
    """A product in the checker's sentence, as it is printed.

    >>> dotted("|p*z/(1 - p)| < 1, and W* is 2*(a + 1)")
    '|p·z/(1 - p)| < 1, and W* is 2·(a + 1)'
    """
    return re.sub(r"(?<=[\w)])\*(?=[\w(])", "·", text)


def plain_name(name: str) -> str:
    """`alpha_2` as α₂, where nothing can be typeset."""
    letter, *rest = (symbol.text for symbol in symbols(name_box(name)))
    index = "_".join(rest)
    index = index.translate(_SUBSCRIPTS) if index.isdigit() else index and f"_{index}"
    return letter + index + "\u0304" * name.endswith("_bar")


def statistic(key: str) -> str:
    """The heading of a cell: `neg_loglik` as −ℓ, `se/alpha` as SE of α."""
    measure, _, names = key.partition("/")
    heading = _STATISTICS.get(measure, measure)
    if names.startswith("vs-"):
        return f"{heading} against {names[3:].replace('table-', 'Table ')}"
    if measure == "expected" and names:
        return f"{heading} of {names}"
    return f"{heading} of {', '.join(map(plain_name, names.split(',')))}" if names else heading


def figure(value: float | str | None, like: str | None = None, digits: int = 4) -> str:
    """A number to `digits` significant digits, or to the decimals of the printed number `like`.

    >>> figure(409.39921, like="414.50"), figure(0.000123456), figure(0.00004, like="0.00"), figure(None)
    ('409.40', '0.0001235', '4e-05', '–')
    """
    if isinstance(value, str) and ", " in value:  # the ends of an interval, or several counts
        return (" to " if value.count(", ") == 1 else ", ").join(
            figure(part, like and like.partition(", ")[0], digits) for part in value.split(", ")
        )
    try:
        number = math.nan if value is None else float(value)
        decimals = -int(Decimal(like).as_tuple().exponent) if like else None
    except (ValueError, InvalidOperation):
        return str(value)
    if math.isnan(number):
        return NO_VALUE
    if decimals is not None and 0 < decimals < 12 and 10.0 ** (1 - decimals) <= abs(number) < 1e9:
        return f"{number:.{decimals}f}"
    return f"{number:.0f}" if 10**digits <= abs(number) < 1e7 else f"{number:.{digits}g}"
