"""Derivatives with a step that follows the scale of the point. `mpmath.diff(log, 1e-30)` steps across 0."""

from math import comb

from mpmath import mp

from reference.errors import NotConverged
from reference.precision import GUARD_BITS, MOST_EXTRA_BITS, Function, Real, finite, real


def differentiate(
    f: Function, x: Real, order: int = 1, *, lower: Real = -mp.inf, upper: Real = mp.inf
) -> Real:
    """The derivative of a smooth f at x, by central differences that stay between `lower` and `upper`.

    The step shrinks and the precision rises until two differences agree. One that is lost in rounding even
    with 8192 more bits is 0.

    >>> print(differentiate(mp.log, "1e-30"))
    1.0e+30
    """
    if order < 0 or order != int(order):
        raise ValueError(f"the order of a derivative is a whole number from 0 up, not {order}")
    if not real(lower) < real(x) < real(upper):
        raise ValueError("the point must lie strictly between the ends")
    previous, extra = None, GUARD_BITS
    while extra <= MOST_EXTRA_BITS:
        step_bits = (mp.prec + extra) // 2
        with mp.extraprec(order * step_bits + 2 * extra):
            point = real(x)
            scale = min(abs(point) or 1, point - real(lower), real(upper) - point)
            value = _difference(f, point, mp.ldexp(1, mp.mag(scale) - step_bits), int(order))
        if value and previous and abs(value - previous) <= mp.eps * abs(value):
            return +value
        vanishing = previous is not None and abs(value) <= mp.eps * abs(previous)
        previous, extra = value, 2 * extra
    if vanishing:
        return mp.zero
    raise NotConverged(f"the function has no derivative that settles at {mp.nstr(real(x), 8)}")


def _difference(f: Function, x: Real, step: Real, order: int) -> Real:
    points = [x + (order - 2 * k) * step for k in range(order + 1)]
    parts = [(-1) ** k * comb(order, k) * finite(f(y), "the function", y) for k, y in enumerate(points)]
    total = mp.fsum(parts)
    if abs(total) <= 256 * mp.eps * max(map(abs, parts)):
        return mp.zero
    return total / (2 * step) ** order
