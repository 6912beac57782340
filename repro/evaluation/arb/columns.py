"""Runs a loop's steps on whole columns of values, so that Python's cost is paid by the step, not the value.

A column is a list, or an endless `repeat` of a value that the loop does not change.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from itertools import accumulate, repeat
from typing import Any, TypeAlias

from flint import arb, fmpq

from repro.evaluation.arb.functions import ROUTINES
from repro.evaluation.arb.numbers import ZERO_BALL, Value, size, whole
from repro.language.functions.balls import divide, power

Step = tuple[Callable[..., Value], Any, int, int]  # function, first operand(s), second operand, result
UNARY, MANY = -1, -2  # in place of the second operand
Column: TypeAlias = Any
_LOWER, _UPPER = ROUTINES["gamma_lower"], ROUTINES["gamma_upper"]


def run_columns(steps: list[Step], columns: list[Column]) -> None:
    for function, a, b, result in steps:
        if b >= 0:
            shortcut = _SHORTCUTS.get(id(function))
            found = shortcut and shortcut(columns[a], columns[b])
            columns[result] = found or list(map(function, columns[a], columns[b]))
        elif b == UNARY:
            columns[result] = list(map(function, columns[a]))
        else:
            columns[result] = list(map(function, *[columns[index] for index in a]))


def _step(column: Column) -> Value | None:
    """The common difference of exact values."""
    if type(column) is list and len(column) > 3 and set(map(type, column)) == {fmpq}:
        steps = list(map(operator.sub, column[1:], column))
        if steps.count(steps[0]) == len(steps):
            return steps[0]
    return None


def _powers(bases: Column, exponents: Column) -> list[Value] | None:
    """Where the bases are positive and no result can be exact, there is nothing to test value by value."""
    kinds = set(map(type, bases)) if type(bases) is list else {type(next(bases))}
    if kinds != {arb}:
        if type(exponents) is not repeat or whole(exponent := next(exponents)) is not None:
            return None
        bases, exponents = list(map(arb, bases)), repeat(arb(exponent))
    positive = all(map(ZERO_BALL.__lt__, bases)) if type(bases) is list else next(bases) > ZERO_BALL
    return list(map(operator.pow, bases, exponents)) if positive else None


def _quotients(above: Column, below: Column) -> list[Value] | None:
    try:
        return list(map(operator.truediv, above, below))
    except ZeroDivisionError:
        return None


def _ladder(orders: Column, places: Column) -> tuple[Value, list[arb]] | None:
    """z and each z^s e^-z, if the orders s go up by one and z is fixed, and all are positive and moderate."""
    if type(places) is not repeat or _step(orders) != 1:
        return None
    z = next(places)
    if not (z > 0 and orders[0] > 0 and abs(size(z)) < 1000):
        return None
    ball = arb(z)
    return z, list(
        accumulate(repeat(ball, len(orders) - 2), operator.mul, initial=ball ** orders[0] * (-ball).exp())
    )


def _lower_gammas(orders: Column, places: Column) -> list[Value] | None:
    """Downwards by γ(s, z) = (γ(s + 1, z) + z^s e^-z)/s, in which nothing cancels."""
    if not (ladder := _ladder(orders, places)):
        return None
    values = [_LOWER(orders[-1], ladder[0])]
    for order, step in zip(reversed(orders[:-1]), reversed(ladder[1]), strict=True):
        values.append((values[-1] + step) / order)
    return values[::-1]


def _upper_gammas(orders: Column, places: Column) -> list[Value] | None:
    """Upwards by Γ(s + 1, z) = s Γ(s, z) + z^s e^-z."""
    if not (ladder := _ladder(orders, places)):
        return None
    values = [_UPPER(orders[0], ladder[0])]
    for order, step in zip(orders, ladder[1], strict=False):
        values.append(values[-1] * order + step)
    return values


# By the identity of the function. Each gives None where the values must be taken one at a time.
_SHORTCUTS: dict[int, Callable[[Column, Column], list[Value] | None]] = {
    id(power): _powers,
    id(divide): _quotients,
    id(_LOWER): _lower_gammas,
    id(_UPPER): _upper_gammas,
}
