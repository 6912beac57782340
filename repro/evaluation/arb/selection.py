"""Which piece of a formula applies. A ball that straddles a step gets the union of the pieces."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

from flint import arb

from repro.evaluation.arb.numbers import NAN, Value
from repro.language.functions import BRANCH, WITHIN

Choices = tuple[int, ...]  # among the three branches; none if a compared value is missing


def _is_missing(*values: Value) -> bool:
    return any(type(value) is arb and value.is_nan() for value in values)


def _of_branch(a: Value, b: Value) -> Choices:
    return (0,) if a < b else (2,) if a > b else (1,) if a == b else () if _is_missing(a, b) else (0, 1, 2)


def _of_within(x: Value, lo: Value, hi: Value) -> Choices:
    if lo < x < hi:
        return (1,)
    if _is_missing(x, lo, hi):
        return ()
    if x < lo or x > hi:
        return (0,) if x < lo else (2,)
    return tuple(index for index, possible in enumerate((not x >= lo, True, not x <= hi)) if possible)


def choices(name: str, tests: Sequence[Value], branches: Callable[[int], Value]) -> Choices:
    """The branches of a selector that may apply, given the values that it compares."""
    if name == BRANCH:
        return _of_branch(*tests)
    x, lo, hi = tests
    if (x in (lo, hi)) and (not arb(x).is_finite() or branches(0) != branches(2)):
        return (0,) if x == lo else (2,)  # a cdf or sf, which is continuous
    return _of_within(x, lo, hi)


def union(values: Sequence[Value]) -> Value:
    if values and all(value is values[0] for value in values):
        return values[0]
    balls = list(map(arb, values))
    return reduce(arb.union, balls) if balls and all(map(arb.is_finite, balls)) else NAN


def within(x: Value, lo: Value, hi: Value, *branches: Value) -> Value:
    if lo < x < hi:
        return branches[1]
    return union([branches[index] for index in choices(WITHIN, (x, lo, hi), branches.__getitem__)])


def branch(a: Value, b: Value, *branches: Value) -> Value:
    return union([branches[index] for index in _of_branch(a, b)])
