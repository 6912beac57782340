"""Exact inputs, checked outputs, and working precision that rises until an answer is good.

Every routine of the package answers at mpmath's current precision, and restores it on the way out.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

from mpmath import mp, mpf

from reference.errors import NoRealValue, NotConverged

Real: TypeAlias = Any
"""An `mpf`. As an argument it may also be an int, a Fraction, a decimal string or a float."""

Function: TypeAlias = Callable[[Real], Real]

GUARD_BITS = 16
MOST_EXTRA_BITS = 8192
LARGEST_EXPONENT_BITS = 4096


def real(value: Real) -> Real:
    """Convert to `mpf`. A float stands for the decimal that was typed, and an `mpf` keeps all its bits.

    >>> with mp.workdps(30):
    ...     print(real(0.1))
    0.1
    """
    if isinstance(value, mpf):
        return value
    if isinstance(value, Fraction):
        return mp.fdiv(value.numerator, value.denominator)
    return mpf(str(value) if isinstance(value, float) else value)


def finite(value: Real, name: str, at: Real) -> Real:
    """Return the value of a callable as an `mpf`, or say that `name` is not real and finite `at` a point."""
    value = mp.convert(value)
    if value.imag or not mp.isfinite(value):
        raise NoRealValue(f"{name} is {mp.nstr(value, 8)} at {mp.nstr(at, 8)}")
    return value.real


def exp(z: Real) -> Real:
    """e^z, safe in a doubly exponential tail, where `mpmath.exp(-mpmath.exp(1e10))` exhausts the memory.

    Beyond |z| = 2^4096 it underflows to 0 or raises OverflowError.
    """
    if mp.mag(z) <= LARGEST_EXPONENT_BITS:
        return mp.exp(z)
    if z < 0:
        return mp.zero
    raise OverflowError("an exponential is too large to represent")


def settled(compute: Callable[[], Real]) -> Real:
    """Repeat a closed form at rising precision until two results agree.

    Zero is what total cancellation looks like, so it is believed only at the highest precision.

    >>> print(settled(lambda: 1 - mp.exp(mpf("-1e-100"))))
    1.0e-100
    """
    previous, extra = None, GUARD_BITS
    while extra <= MOST_EXTRA_BITS:
        last_try = 2 * extra > MOST_EXTRA_BITS
        try:
            with mp.extraprec(extra):
                value = compute()
        except ZeroDivisionError:
            if last_try:
                raise NoRealValue("division by zero") from None
            value = None
        comparable = value is not None and previous is not None and (value or last_try)
        if comparable and (value == previous or abs(value - previous) <= mp.eps * abs(value)):
            return +value
        previous, extra = value, 2 * extra
    raise NotConverged(f"the value still changes with {MOST_EXTRA_BITS} extra bits of precision")


def despite_cancellation(compute: Callable[[], tuple[Real, Real]], most_extra_bits: int) -> Real:
    """Repeat `compute`, which returns a total and the size of its parts, until the total has all its bits.

    A total that stays below the rounding error of its parts with `most_extra_bits` more bits is 0.
    """
    extra = GUARD_BITS
    while True:
        with mp.extraprec(extra):
            total, size = compute()
        if not size:
            return mp.zero
        lost = mp.mag(size) - mp.mag(total)
        if lost <= extra - GUARD_BITS // 2:
            return +total
        if lost < mp.prec + extra - GUARD_BITS:
            extra = int(lost) + GUARD_BITS
        elif extra < most_extra_bits:
            extra = min(2 * extra + mp.prec, most_extra_bits)
        else:
            return mp.zero


def complement(probability: Function, x: Real) -> Real:
    """1 - probability(x), with as many more bits as the subtraction loses."""
    extra = GUARD_BITS
    while extra <= MOST_EXTRA_BITS:
        with mp.extraprec(extra):
            value = 1 - probability(x)
        if value and -mp.mag(value) < extra:
            return value
        extra *= 2
    raise NotConverged(f"the tail at {mp.nstr(x, 8)} is lost in rounding; define both cdf and sf")
