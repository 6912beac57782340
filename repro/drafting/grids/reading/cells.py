"""The numbers in one cell of a table."""

from __future__ import annotations

import re
from dataclasses import dataclass

from repro.drafting.sources.plain import NUMBER, name_of

#: A parameter as a table prints it.
LETTER = r"(?:[A-Za-zα-ωϑϕϵ](?:_?\d|_[a-zα-ω]\b)?|[Ss]hape ?\d?|[Ss]cale|[Rr]ate|[Ll]ocation)"
_BOUNDED = rf"(?:[<>≤≥] ?)?{NUMBER}"
_REMARK = r"(?:\^\(?[\w*†.]{1,4}\)?|\^\[\d+\]|[*†‡%]{1,3})?"  # a rank, a footnote, stars of significance
_BRACKET = rf"[(\[] ?(?P<inside>{_BOUNDED}{_REMARK}(?: ?[,;] ?{NUMBER})*|-*|NA|NaN) ?[)\]]{_REMARK}"
_PIECE = re.compile(
    rf"(?:(?:(?P<name>{LETTER}) ?[=:] ?)?(?P<value>{_BOUNDED})(?![\d.]){_REMARK}(?: ?± ?{NUMBER})?"
    rf"(?!-|(?!_[(\[])\w)|_?{_BRACKET})[,;]? ?"
)
_BLANK = re.compile(r"[-_.·… ]*|NA|NaN|n/a|[(\[][-. ]*[)\]]|\*+")
_GROUPED = re.compile(r"(?<![\d.,(\[])\d{1,3}(?:,\d{3})+(?=\.\d)|^\d{1,3}(?:,000)+$")


@dataclass
class Entry:
    """A number, with what follows it in brackets: one number, or an interval. Either part may be absent."""

    value: str = ""
    name: str = ""
    brackets: tuple[tuple[str, ...], ...] = ()

    def bracket(self, size: int) -> tuple[str, ...]:
        return next((numbers for numbers in self.brackets if len(numbers) == size), ())


def is_blank(text: str) -> bool:
    return bool(_BLANK.fullmatch(text))


def entries(text: str) -> list[Entry]:
    """Nothing, if the cell holds anything but numbers.

    >>> entries("α = 0.5 (0.14), 2.1^3")
    [Entry(value='0.5', name='alpha', brackets=(('0.14',),)), Entry(value='2.1', name='', brackets=())]
    """
    text = _GROUPED.sub(
        lambda found: found[0].replace(",", ""), re.sub(r"(^|[=(\[] ?)- (?=[\d.])", r"\1-", text)
    )
    found: list[Entry] = []
    position = 0
    while position < len(text):
        if not (piece := _PIECE.match(text, position)):
            return []
        position = piece.end()
        if piece["value"]:
            found.append(Entry(piece["value"].lstrip("+"), name_of(piece["name"] or "")))
        elif numbers := tuple(re.findall(_BOUNDED, re.sub(r"\^\w+", "", piece["inside"]))):
            if not found or not found[-1].value:
                found.append(Entry())
            found[-1].brackets += (numbers,)
    return found


def is_exact(number: str) -> bool:
    """Whether it is no bound, such as < 0.001."""
    return bool(re.fullmatch(NUMBER, number))


def digits(number: str) -> int:
    """How many significant digits are printed."""
    return len(re.sub(r"\D", "", number.lower().partition("e")[0]).lstrip("0"))
