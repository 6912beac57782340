"""From a share between 0 and 1 to a short decimal in a range, or at a quantile of a model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from flint import fmpq

from repro.evaluation.arb import machine
from repro.evaluation.arb.numbers import exact_values, fraction, is_infinite, size
from repro.evaluation.outcomes import NoValue, Undecided
from repro.language.ranges import Range
from repro.language.stability import stable
from repro.language.tree import INF, Name, Node, Num, Quantile
from repro.paper.models import Model

Bound = Fraction | float  # a float only when infinite
_LARGEST_BITS = 3_000


@dataclass(frozen=True)
class Spread:
    """Points lie `near` to `far` from an end, keep a `margin` of a finite range, and reach `tail`."""

    near: float
    far: float
    margin: float
    tail: float

    def level(self, share: float) -> float:
        """The outermost twelfths go to the far tails, the next to the near tails, the rest to the bulk."""
        stratum = int(min(share, 1 - share) * 12)
        if stratum > 1 or self.tail > 0.01:
            return 0.1 + 0.8 * share if self.tail > 0.01 else 0.04 + 0.92 * (share - 1 / 6) * 1.5
        tail = math.sqrt(self.tail) if stratum else self.tail
        return tail if share < 0.5 else 1 - tail


TAME = Spread(0.45, 3.0, 0.15, 0.1)
NORMAL = Spread(0.17, 7.0, 0.04, 0.5e-6)
WIDE = Spread(0.05, 25.0, 0.01, 1e-8)
EXTREME = Spread(0.01, 120.0, 0.001, 1e-12)


def rounded(value: Fraction | float, digits: int, generic: bool = False) -> Fraction:
    """To so many significant digits. A generic number ends in 1, 3, 7 or 9, and so is no simple fraction."""
    above, below = value.as_integer_ratio()  # whole numbers are several times as quick as fractions
    if not above:
        return Fraction(0)
    exponent = math.floor(math.log10(abs(above)) - math.log10(below)) - digits + 1
    up, down = (10**exponent, 1) if exponent > 0 else (1, 10**-exponent)
    count = round(Fraction(above * down, below * up))
    if generic:
        count += (1, 0, 1, 0, -1, 2, 1, 0, 1, 0)[count % 10]
    return Fraction(count * up, down)


def near_ends(value: Fraction, lo: Bound, hi: Bound, digits: int, generic: bool = False) -> Fraction:
    """Round as coarsely as leaves `digits` to the distance from the nearer end."""
    if distances := [abs(value - end) for end in (lo, hi) if type(end) is Fraction and end]:
        if not (distance := min(abs(value), *distances)):
            return value
        ratio = abs(value) / distance
        digits += math.floor(math.log10(ratio.numerator) - math.log10(ratio.denominator) + 0.3)
    return rounded(value, digits, generic)


@lru_cache(maxsize=20_000)
def in_interval(lo: Bound, hi: Bound, share: float, spread: Spread, tails: bool = False) -> Fraction:
    reach = min((abs(end) for end in (lo, hi) if type(end) is Fraction), default=0)

    def distance(part: float) -> Fraction:
        """From a vast end, a step of ordinary size would be no step at all."""
        step = Fraction(spread.near * (spread.far / spread.near) ** part)
        return step * reach / 50 if reach > 50 else step

    if type(lo) is not Fraction and type(hi) is not Fraction:
        value = distance(abs(2 * share - 1) * 0.85) * (1 if share > 0.5 else -1)
    elif type(hi) is not Fraction:
        value = Fraction(lo) + distance(share)
    elif type(lo) is not Fraction:
        value = hi - distance(1 - share)
    elif hi - lo > 4 * spread.far and lo >= 0 and share < 0.6:
        value = lo + distance(share / 0.6)
    else:
        part = spread.level(share) if tails else spread.margin + (1 - 2 * spread.margin) * share
        value = lo + (hi - lo) * Fraction(part)
    near_one = 19 * value.denominator < 20 * abs(value.numerator) < 21 * value.denominator
    if near_one and all(lo < value * Fraction(tenths, 10) < hi for tenths in (9, 11)):
        value *= Fraction(11 if abs(value) > 1 else 9, 10)
    return near_ends(value, lo, hi, 3, generic=True)


def end_value(tree: Node, values: Mapping[str, Fraction]) -> tuple[Bound, bool]:
    """The value of an end of a range, and whether it is exact."""
    if isinstance(tree, Num):
        return tree.value, True
    return (math.inf, True) if tree is INF else _value(tree, _needed(tree, values), 140)


def _needed(tree: Node, values: Mapping[str, Fraction]) -> tuple[tuple[str, Fraction], ...]:
    return tuple((name, values[name]) for name in sorted(tree.free))


@lru_cache(maxsize=20_000)
def _value(tree: Node, values: tuple[tuple[str, Fraction], ...], bits: int) -> tuple[Bound, bool]:
    runner, env = machine(3e5), exact_values(dict(values))
    with runner.precision(bits + 48, bits):
        value = runner.accurately(lambda: runner.value(tree, env), bits - 8, most=256)
    if is_infinite(value):
        return (math.inf if value > 0 else -math.inf), True
    if not value == 0 and abs(size(value)) > _LARGEST_BITS:
        raise Undecided("a point lies too far out")
    return fraction(value), type(value) is fmpq


def span_ends(span: Range, values: Mapping[str, Fraction]) -> tuple[Bound, Bound]:
    return end_value(span.lo, values)[0], end_value(span.hi, values)[0]


@lru_cache(maxsize=256)
def _quantile(cdf: Node, lo: Node, hi: Node) -> Node:
    return Quantile(stable(cdf), "x", lo, hi, Name("#level"))


def at_level(model: Model, values: Mapping[str, Fraction], level: float) -> Fraction:
    """About the model's quantile; just a place in the support, where the model has no quantiles."""
    lo, hi = span_ends(model.support, values)
    if not lo < hi:
        raise NoValue
    tree = _quantile(model.law.cdf, model.law.lo, model.law.hi)
    try:
        value, _ = _value(tree, _needed(tree, {**values, "#level": Fraction(level)}), 18)
        if lo < value < hi:
            return near_ends(Fraction(value), lo, hi, 3, generic=True)
    except NoValue:
        pass
    return in_interval(lo, hi, level, NORMAL)
