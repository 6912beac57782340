"""Roots, always inside a bracket. `mpmath.findroot` stops as soon as |f| is small, wherever that is."""

from mpmath import mp

from reference.axis import Axis, ends
from reference.errors import NoRealValue, NotConverged
from reference.precision import GUARD_BITS, Function, Real, finite
from reference.survey import FARTHEST, FARTHEST_AT_NONZERO_END, Probe


def find_root(f: Function, lower: Real, upper: Real, *, boost: bool = True) -> Real:
    """Find where f changes sign between `lower` and `upper`, which may be infinite and are never evaluated.

    Meant for a monotone f; of several roots it returns one. Raises NoRealValue if f keeps its sign as far
    as it is followed, and NotConverged if the change of sign is a pole or a jump. `boost` is as in
    `integrate`.

    >>> print(find_root(lambda x: mp.exp(-x) - mp.mpf("1e-40"), 0, mp.inf))
    92.1034037197618
    """
    lower, upper = ends(lower, upper)
    if not lower < upper:
        raise ValueError("the lower end of the interval must be below the upper end")
    if lower < 0 < upper:
        return _root_around_zero(f, lower, upper, boost)
    axis, tolerance = Axis(lower, upper, boost), mp.eps / 16

    def g(t: Real) -> Real:
        return axis.sample(f, t, "the function")[0]

    with mp.extraprec(2 * GUARD_BITS):
        root = axis.point(_narrow(g, *_bracket(g, axis), tolerance))[0]
    return +root


def _root_around_zero(f: Function, lower: Real, upper: Real, boost: bool) -> Real:
    """Search each side of zero apart, so that a root near zero still has all its digits."""
    at_zero = finite(f(mp.zero), "the function", 0)
    if not at_zero:
        return mp.zero
    step = min(1, upper / 2)
    sides = [(0, upper), (lower, 0)]
    if finite(f(mp.mpf(step)), "the function", step) / at_zero > 1:
        sides.reverse()
    try:
        return find_root(f, *sides[0], boost=boost)
    except (NoRealValue, NotConverged) as error:
        try:
            return find_root(f, *sides[1], boost=boost)
        except NoRealValue:
            raise error from None


def _bracket(g: Function, axis: Axis) -> tuple[Probe, Probe]:
    """Walk out both ways, always on the side where |g| is smaller, until the sign changes."""
    origin = Probe(mp.zero, g(mp.zero))
    if not origin.value:
        return origin, origin
    fronts, failure = {-1: origin, +1: origin}, None
    while fronts:
        direction = min(fronts, key=lambda side: (abs(fronts[side].value), abs(fronts[side].t)))
        last, end = fronts.pop(direction), axis.end(direction)
        t = last.t + direction * max(1, abs(last.t) / 4)
        try:
            probe = Probe(t, g(t))
        except (NotConverged, OverflowError) as error:
            failure = error
            continue
        if probe.value * last.value <= 0:
            return last, probe
        if abs(t) < (FARTHEST_AT_NONZERO_END if end and mp.isfinite(end) else FARTHEST):
            fronts[direction] = probe
    if failure:
        raise NotConverged(f"no change of sign was found where the function can be computed: {failure}")
    raise NoRealValue("the function does not change sign in the interval")


def _narrow(g: Function, a: Probe, b: Probe, tolerance: Real) -> Real:
    """Chandrupatla's method: inverse quadratic interpolation where that is safe, and bisection elsewhere."""
    height, fraction = max(abs(a.value), abs(b.value)), mp.mpf(0.5)
    for _ in range(4 * mp.prec):
        best = min(a, b, key=lambda probe: abs(probe.value))
        if not best.value:
            return best.t
        if abs(b.t - a.t) <= 2 * tolerance:
            if max(abs(a.value), abs(b.value)) > height * mp.root(tolerance, 8):
                raise NotConverged("the function changes sign at a pole or a jump")
            return best.t
        margin = tolerance / abs(b.t - a.t)
        t = a.t + min(max(fraction, margin), 1 - margin) * (b.t - a.t)
        probe = Probe(t, g(t))
        a, b, c = (probe, b, a) if probe.value * a.value > 0 else (probe, a, b)
        fraction = _next_fraction(a, b, c)
    raise NotConverged("the bracket around the root does not close")


def _next_fraction(a: Probe, b: Probe, c: Probe) -> Real:
    """How far from a towards b to try next; c is the point just dropped."""
    position, rise = (a.t - b.t) / (c.t - b.t), (a.value - b.value) / (c.value - b.value)
    if not (rise**2 < position and (1 - rise) ** 2 < 1 - position):
        return mp.mpf(0.5)
    towards_b = a.value / (b.value - a.value) * c.value / (b.value - c.value)
    towards_c = a.value / (c.value - a.value) * b.value / (c.value - b.value)
    return towards_b + towards_c * (c.t - a.t) / (b.t - a.t)
