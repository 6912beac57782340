"""What a cell could be, given the rounding of the numbers that it comes from."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from repro.paper.printed import Printed


@dataclass(frozen=True)
class Reading:
    """`value` comes from the printed numbers themselves; `lo` and `hi` from all that they stand for.

    A printed number that misses by less than `slack` still agrees.
    """

    value: float
    lo: float
    hi: float
    slack: float = 0.0
    definition: str = ""

    @classmethod
    def of(cls, printed: Printed) -> Reading:
        return cls(printed.value, *printed.ends)

    def through(self, monotone: Callable[[float], float], definition: str = "") -> Reading:
        lo, hi = sorted((monotone(self.lo), monotone(self.hi)))
        return replace(self, value=monotone(self.value), lo=lo, hi=hi, definition=definition)

    def times(self, factor: float) -> Reading:
        return self.through(lambda value: value * factor, self.definition)

    def plus(self, term: float, definition: str = "") -> Reading:
        return self.through(lambda value: value + term, definition)

    def gap(self, printed: Printed) -> float:
        """How far apart the two intervals are; nan if the reading has no value."""
        lo, hi = printed.ends
        return math.nan if math.isnan(self.lo) else max(0.0, self.lo - hi, lo - self.hi)

    def admits(self, printed: Printed) -> bool:
        """The last term covers the rounding of the floats in which the two intervals are held."""
        return self.gap(printed) <= self.slack + 1e-13 * abs(printed.value)


def figure(value: float, like: Printed | None = None) -> str:
    """A number for a sentence: to the decimals of `like`, and to four digits at least.

    >>> from repro.paper.printed import number
    >>> figure(1215.64667, number("1215.539")), figure(0.0000123456, number("0.000"))
    ('1215.647', '1.235e-05')
    """
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if like is None or not 1e-4 < abs(value) < 1e12:
        return f"{value:.4g}" if like else f"{value:.6g}"
    decimals = len(like.decimal.partition(".")[2]) if "E" not in like.decimal else 0
    return f"{value:.{min(10, max(decimals, 3 - math.floor(math.log10(abs(value)))))}f}"


def decimal(value: float) -> str | None:
    return f"{value:.11g}" if math.isfinite(value) else None


def finite(value: float) -> float | None:
    """JSON has no nan and no infinity."""
    return float(value) if math.isfinite(value) else None
