"""The change of variable that stretches an interval over the whole real line.

In the new variable t, every scale of x takes the same room, a power of the distance to an end becomes an
exponential, and a singular end moves to infinity.
"""

from dataclasses import dataclass

from mpmath import mp

from reference.precision import Function, Real, finite, real

END_BITS = 2048
"""How many more bits an end is known to, so that a point very near it is still on the right side."""


def ends(*values: Real) -> list[Real]:
    """Convert the ends of intervals to `mpf`, with the bits that an approach to them needs."""
    with mp.extraprec(END_BITS):
        converted = [real(value) for value in values]
    if any(mp.isnan(value) for value in converted):
        raise ValueError("an end of the interval is not a number")
    return converted


@dataclass(frozen=True)
class Axis:
    """x = lower + e^t, or upper - e^-t, or between two finite ends the logistic curve. One end is finite."""

    lower: Real
    upper: Real
    boost: bool = True

    def point(self, t: Real) -> tuple[Real, Real]:
        """Return x and dx/dt. Near a finite end x carries as many bits as tell it from that end."""
        if mp.isinf(self.upper):
            gap = mp.exp(t)
            return _beside(self.lower, gap), gap
        if mp.isinf(self.lower):
            gap = mp.exp(-t)
            return _beside(self.upper, -gap), gap
        odds = mp.exp(-abs(t))
        gap = (self.upper - self.lower) * odds / (1 + odds)
        return (_beside(self.lower, gap) if t < 0 else _beside(self.upper, -gap)), gap / (1 + odds)

    def position(self, x: Real) -> Real:
        """Return the t of an interior point x."""
        below = 1 if mp.isinf(self.lower) else x - self.lower
        above = 1 if mp.isinf(self.upper) else self.upper - x
        return mp.log(below / above)

    def end(self, direction: Real) -> Real:
        """Return the end that t approaches as it goes to infinity with the sign of `direction`."""
        return self.upper if direction > 0 else self.lower

    def sample(self, f: Function, t: Real, name: str) -> tuple[Real, Real]:
        """Return f(x) and dx/dt. With `boost`, f gets more bits near a finite end, where 1 - x^a cancels."""
        x, slope = self.point(t)
        end = self.end(t)
        if mp.isinf(end) or not self.boost:
            return finite(f(x), name, x), slope
        extra = max(0, mp.mag(end) - mp.mag(slope), min(-mp.mag(slope), END_BITS))
        with mp.extraprec(32 * (int(extra) // 32)):
            return finite(f(x), name, x), slope


def _beside(end: Real, gap: Real) -> Real:
    if not end:
        return gap
    return mp.fadd(end, gap, prec=mp.prec + max(0, mp.mag(end) - mp.mag(gap)))
