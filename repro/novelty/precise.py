"""In Arb, to 40 digits: what the search in floating point has suggested is confirmed here, or dropped."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from repro.evaluation.arb import evaluate
from repro.evaluation.numpy import Array
from repro.evaluation.outcomes import Imprecise
from repro.language.tree import Node
from repro.novelty.family import Family

Exact = list[Fraction]

_DIGITS = 40
_BUDGET = 3e5  # for one value
_STEP = Fraction(1, 10**19)
_NEGLIGIBLE = 1e-14  # a singular value, as the derivatives are rounded to floats
_AGREED = 1e-25
_INFINITE = Fraction(10**300)


def _exact(values: Array) -> Exact:
    return [Fraction(f"{value:.15g}") for value in values]


def _number(tree: Node, values: dict[str, Fraction]) -> Fraction:
    ball = evaluate(tree, values, _DIGITS, _BUDGET)
    if np.isinf(float(ball)):
        return _INFINITE * int(np.sign(float(ball)))
    if not ball.rad() <= 10.0 ** (4 - _DIGITS) * max(abs(float(ball)), 1e-30):
        raise Imprecise("the model cannot be computed to enough digits")
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent) if exponent > -5000 else Fraction(0)


def _profile(family: Family, curve: Node, theta: Exact, x: Array) -> Exact:
    """A curve of one law at each x, and then its marks."""
    values = dict(zip(family.names, theta, strict=True))
    heights = [_number(curve, {**values, "x": at}) for at in _exact(x)]
    return heights + [_number(mark, values) for mark in family.marks]


def _gaps(profile: Exact, other: Exact) -> Array:
    return np.array([float(a - b) for a, b in zip(profile, other, strict=True)])


def _slopes(family: Family, curve: Node, theta: Exact, x: Array, moving: Array) -> Array:
    """The derivatives of the profile, with a row for each of the `moving` parameters."""
    here = _profile(family, curve, theta, x)
    moved = ([value + _STEP * (at == one) for at, value in enumerate(theta)] for one in moving)
    rows = [_gaps(_profile(family, curve, other, x), here) / float(_STEP) for other in moved]
    return np.reshape(rows, (len(moving), len(here)))


def cdf_slopes(family: Family, theta: Array, x: Array) -> Array:
    """The derivatives of one law's cdf and marks, with a row for each continuous parameter.

    Each row has length 1, or is 0. Raises `NoValue`.
    """
    slopes = _slopes(family, family.model.law.cdf, _exact(theta), x, np.flatnonzero(family.continuous))
    sizes = np.linalg.norm(slopes, axis=1, keepdims=True)
    return np.where(sizes > 1e-17, slopes / sizes, 0)


def rank(slopes: Array) -> int:
    return int(np.linalg.matrix_rank(slopes, tol=_NEGLIGIBLE)) if len(slopes) else 0


def same_law(inner: Family, theta: Array, outer: Family, near: Array, moving: Array, x: Array) -> bool:
    """Whether Newton's method on the `moving` parameters of `outer` makes its density that of `inner`.

    It starts from `near`, and may only polish that. Raises `NoValue`.
    """
    goal, free = _profile(inner, inner.model.law.pdf, _exact(theta), x), np.flatnonzero(moving)
    sizes = np.array([max(abs(float(value)), 1e-300 if at < len(x) else 1) for at, value in enumerate(goal)])
    density, guess = outer.model.law.pdf, _exact(near)
    inverse = np.linalg.pinv(_slopes(outer, density, guess, x, free) / sizes, rcond=1e-7)
    for _ in range(6):
        gaps = _gaps(_profile(outer, density, guess, x), goal) / sizes
        if np.abs(gaps).max() < _AGREED:
            return True
        for at, move in zip(free, gaps @ inverse, strict=True):
            if not abs(move) < 1e-3 * max(abs(near[at]), 1e-3):
                return False
            guess[at] -= Fraction(move)
    return False
