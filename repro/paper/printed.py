"""Printed numbers: each keeps its digits, and stands for whatever rounds or truncates to it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from repro.errors import Place, suggestion
from repro.language.spelling import find

_SIGNS = str.maketrans("−–—‐‑‒－﹣＋", "--------+")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_NUMBER = re.compile(
    r"(?P<bound>[<>≤≥]=?)? ?(?P<sign>[-+]?) ?(?P<digits>\d{1,40}(?:\.\d{0,60})?|\.\d{1,60})"
    r"(?: ?(?:[eE]|(?:[×xX*·⋅]|\\times|\\cdot) ?10 ?(?:\^|\*\*)) ?[({]?(?P<power>[-+]? ?\d{1,3})[)}]?)?"
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[, ]\d{3})+\.\d+")


@dataclass(frozen=True)
class Printed:
    """`decimal` has the printed digits in plain notation. `bound` is "<" or ">" in a cell like `< 0.001`."""

    text: str
    decimal: str
    bound: str = ""

    @property
    def value(self) -> float:
        return float(self.decimal)

    @property
    def exact_ends(self) -> tuple[Decimal, Decimal]:
        """Half a unit of the last digit towards zero (rounding), a whole one away from it (truncation)."""
        value = Decimal(self.decimal)
        unit = Decimal(1).scaleb(int(value.as_tuple().exponent))
        return value - (unit / 2 if value > 0 else unit), value + (unit / 2 if value < 0 else unit)

    @property
    def ends(self) -> tuple[float, float]:
        """
        >>> number("0.120").ends, number("< 0.001").ends
        ((0.1195, 0.121), (-inf, 0.001))
        """
        if self.bound:
            return (-math.inf, self.value) if self.bound == "<" else (self.value, math.inf)
        lo, hi = self.exact_ends
        return float(lo), float(hi)


def plain(text: str) -> str:
    """The text with ASCII signs and single spaces, and with a raised exponent written after ^."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    return " ".join(text.translate(_SIGNS).split())


def number(text: str) -> Printed | None:
    """The number as people type it, or None if it is none.

    >>> number("2.028×10^−2").decimal
    '0.02028'
    """
    typed = plain(text).strip("$")
    found = _NUMBER.fullmatch(re.sub("[, ]", "", typed) if _GROUPED.fullmatch(typed) else typed)
    if not found:
        return None
    value = Decimal(f"{found['sign']}{found['digits']}e{(found['power'] or '0').replace(' ', '')}")
    if value.adjusted() > 300:
        return None
    bound = (found["bound"] or "")[:1].replace("≤", "<").replace("≥", ">")
    return Printed(text.strip(), str(value), bound)


def read_printed(text: str, place: Place, bounds: bool = True) -> Printed:
    printed = number(text)
    if printed is None or (printed.bound and not bounds):
        hint = "; write the decimal mark as a point, and do not group digits" if "," in text else ""
        hint = "; leave out the key of an empty cell" if not plain(text).strip("-") else hint
        raise place.error(f"expected a number such as 0.120 or 2.028e-2, not '{text[:60]}'{hint}")
    return printed


def declared(key: str, names: Iterable[str], place: Place) -> str:
    """The parameter that a key names, in either spelling."""
    names = list(names)
    if (name := find(key.strip(), names)) is None:
        raise place.error(f"unknown parameter '{key}'{suggestion(key, names)}")
    return name


def by_parameter(
    cells: Mapping[str, str], names: Iterable[str], place: Place, bounds: bool = True
) -> dict[str, Printed]:
    """One printed number for each parameter that `cells` names."""
    found: dict[str, Printed] = {}
    for key, text in cells.items():
        if (name := declared(key, names, place)) in found:
            raise place.error(f"the parameter '{name}' is given twice")
        found[name] = read_printed(text, place.at(key), bounds)
    return found
