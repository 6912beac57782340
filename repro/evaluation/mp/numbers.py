"""The numbers of the mpmath back end: a rational while it is exact and small, otherwise an `mpf`.

Exact rationals decide what rounding cannot: whether a divisor is zero, a power whole, an argument at a pole.
A true zero is always the rational one. An `mpf` zero stands for a number that underflowed.
"""

from fractions import Fraction
from typing import Any, TypeAlias

import gmpy2
from mpmath import mp

from reference import NoRealValue, NotConverged, exp

Number: TypeAlias = Any
mpq: Any = gmpy2.mpq

ZERO, ONE = mpq(0), mpq(1)
_EXACT_BITS = 1024
_LARGEST_POWER_BITS = 4096


def is_exact(value: Number) -> bool:
    return type(value) is mpq


def is_whole(value: Number) -> bool:
    return is_exact(value) and value.denominator == 1


def _parts(value: Number) -> tuple[Any, Any]:
    """In gmpy2 2.3, `as_integer_ratio` never frees the two integers that it returns."""
    return value.numerator, value.denominator


def rounded(value: Number) -> Any:
    """The `mpf` at the current precision. A whole number keeps all its bits."""
    if type(value) is not mpq:
        return value
    return mp.convert(value.numerator) if value.denominator == 1 else mp.fdiv(*_parts(value))


def portable(value: Number) -> Any:
    """The number as `reference` takes it, with nothing lost."""
    return Fraction(int(value.numerator), int(value.denominator)) if is_exact(value) else value


def magnitude(value: Number) -> Any:
    """About log2 |value|: -inf for zero."""
    if is_exact(value) and value:
        return value.numerator.bit_length() - value.denominator.bit_length() + 1
    return mp.mag(rounded(value))


def bounded(value: Number) -> Number:
    """Give up exactness where it has become costly."""
    return rounded(value) if length(value) > _EXACT_BITS + mp.prec else value


def length(value: Number) -> int:
    """How many bits it takes to write down."""
    if not is_exact(value):
        return value.bc
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def less(a: Number, b: Number) -> bool:
    return a < b if type(a) is type(b) else rounded(a) < rounded(b)


def refuse_zero(value: Number, complaint: str) -> None:
    if not value:
        raise NoRealValue(complaint) if is_exact(value) else NotConverged("a number in it underflows")


def multiply(a: Number, b: Number) -> Number:
    if is_exact(a) and is_exact(b):
        return bounded(a * b)
    product = rounded(a) * rounded(b)
    if product:
        return defined(product)
    return ZERO if (is_exact(a) and not a) or (is_exact(b) and not b) else product


def divide(a: Number, b: Number) -> Number:
    refuse_zero(b, "it divides by zero")
    if is_exact(b):
        return multiply(a, 1 / b)
    return multiply(a, ZERO) if mp.isinf(b) else multiply(a, 1 / b)


def defined(value: Number) -> Number:
    if mp.isnan(value):
        raise NoRealValue("it takes inf - inf, 0 times inf or the like")
    return value


def power(base: Number, exponent: Number) -> Number:
    """base^exponent over the reals, with 0^0 = 1."""
    if is_exact(exponent) and not exponent or is_exact(base) and base == 1:
        return ONE
    if not base:
        if exponent < 0:
            refuse_zero(base, "it divides by zero")
        if not is_exact(base) and exponent < 2**-64:
            raise NotConverged("a number in it underflows")
        return base
    if base < 0 and not is_whole(exponent):
        raise NoRealValue("it takes a fractional power of a negative number")
    if is_exact(base) and is_exact(exponent) and (exact := _rational_power(base, exponent)) is not None:
        return exact
    base, exponent = rounded(base), rounded(exponent)
    if mp.isinf(base) or mp.isinf(exponent):
        return defined(base**exponent) or ZERO
    if mp.mag(exponent) > 64 and base > 0:
        if base == 1 and mp.mag(exponent) > _LARGEST_POWER_BITS:
            raise NotConverged("a power in it is too large to compute")
        return exp(exponent * mp.log(base))
    return base**exponent


def _rational_power(base: Number, exponent: Number) -> Number | None:
    if base == -1:
        return base if exponent.numerator % 2 else ONE
    if abs(exponent) * length(base) > _EXACT_BITS or exponent.denominator > 64:
        return None
    if exponent.denominator > 1:
        roots = [gmpy2.iroot(part, int(exponent.denominator)) for part in _parts(base)]
        if not all(is_root for _, is_root in roots):
            return None
        base = mpq(roots[0][0], roots[1][0])
    return base**exponent.numerator
