"""Integrals to a relative tolerance, with singular ends, far peaks, extreme scales and divergence handled.

`mpmath.quad` stops on an absolute error and never looks at the tails. Here the interval is stretched over
the whole line (`axis`), surveyed (`survey`), and then covered by adaptive Clenshaw-Curtis panels. Their
nodes include the ends, so a kink or a peak cannot hide between two panels.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

from mpmath import mp

from reference.axis import Axis, ends
from reference.errors import NotConverged
from reference.precision import Function, Real, despite_cancellation, real
from reference.survey import Survey, survey

FIRST_DEGREE = 12
MOST_PANELS = 1500
GENERIC_START = 0.0137
"""Not 0, which would put a node at x = 1 or at the midpoint, where formulas are apt to be 0/0."""
ROUNDING_BITS = 48
"""The panels work with this many bits beyond their tolerance, so that rounding is not taken for error."""


def integrate(
    f: Function,
    lower: Real,
    upper: Real,
    *,
    breaks: Iterable[Real] = (),
    near: Real | None = None,
    boost: bool = True,
) -> Real:
    """Integrate f from `lower` to `upper`, either of which may be infinite.

    `breaks` lists interior singularities and jumps; `near` is a point in the bulk of the mass, if one is
    known. With `boost`, f runs at a higher precision near a finite end; turn it off for an f that guards
    against cancellation itself. Raises Divergent, NoRealValue or NotConverged. An integral that cancels to
    twice the working precision is 0.

    >>> print(integrate(lambda x: mp.npdf(x, 1000, 1), 0, mp.inf))
    1.0
    >>> integrate(lambda x: x / (1 + x) ** 2, 0, mp.inf)
    Traceback (most recent call last):
    reference.errors.Divergent: the integral diverges at inf
    """
    lower, upper = ends(lower, upper)
    if lower == upper:
        return mp.zero
    if lower > upper:
        return -integrate(f, upper, lower, breaks=breaks, near=near, boost=boost)
    cuts = {cut for cut in ends(*breaks) if lower < cut < upper}
    if lower < 0 < upper:
        cuts.add(mp.zero)
    axes = [Axis(a, b, boost) for a, b in pairwise([lower, *sorted(cuts), upper])]

    def total_and_size() -> tuple[Real, Real]:
        totals, sizes = zip(*(_integrate_along(f, axis, near) for axis in axes), strict=True)
        return mp.fsum(totals), mp.fsum(sizes)

    return despite_cancellation(total_and_size, most_extra_bits=mp.prec + 32)


def _integrate_along(f: Function, axis: Axis, near: Real | None) -> tuple[Real, Real]:
    """The integrals of f and, roughly, of |f|."""
    tolerance, working_bits = +mp.eps, mp.prec + ROUNDING_BITS

    def g(t: Real) -> Real:
        with mp.workprec(working_bits):
            value, slope = axis.sample(f, t, "the integrand")
            return value * slope

    inside = near is not None and axis.lower < real(near) < axis.upper
    found = survey(g, axis, axis.position(real(near)) if inside else mp.mpf(GENERIC_START))
    with mp.workprec(working_bits):
        panels = _refine([_Panel(g, a, b) for a, b in pairwise(_edges(found))], tolerance)
        total = mp.fsum(panel.total for panel in panels) + found.tails
        return total, mp.fsum(panel.size for panel in panels) + abs(found.tails)


def _edges(found: Survey) -> list[Real]:
    """Panels meet at every peak, and widen away from the highest."""
    edges = {found.first, found.last, *found.peaks}
    offset = 2
    while offset < found.last - found.first:
        edges.update((found.peaks[0] - offset, found.peaks[0] + offset))
        offset *= 3
    return sorted(t for t in edges if found.first <= t <= found.last)


class _Panel:
    """A Chebyshev interpolant of g on [a, b]. Its last coefficients measure its error."""

    def __init__(self, g: Function, a: Real, b: Real) -> None:
        self.g, self.a, self.b = g, a, b
        self.promising = True
        self._fit([self._at(node) for node in _rule(FIRST_DEGREE, mp.prec)[0]])

    def _at(self, node: Real) -> Real:
        return self.g((self.a + self.b + (self.b - self.a) * node) / 2)

    def _fit(self, values: list[Real]) -> None:
        _, weights, last_coefficients = _rule(len(values) - 1, mp.prec)
        half_width = (self.b - self.a) / 2
        self.values = values
        self.total = half_width * mp.fdot(weights, values)
        self.size = half_width * mp.fdot(weights, map(abs, values))
        self.error = half_width * max(abs(mp.fdot(row, values)) for row in last_coefficients)

    def improved(self) -> list["_Panel"]:
        """Double the degree, which reuses every value, while that pays; otherwise bisect."""
        degree = len(self.values) - 1
        if not self.promising or degree > mp.prec / 3 or self.error > self.size / 30:
            middle = (self.a + self.b) / 2
            if self.b - self.a < 2**24 * mp.eps * max(1, abs(middle)):
                raise NotConverged("the integrand is singular inside the interval")
            return [_Panel(self.g, self.a, middle), _Panel(self.g, middle, self.b)]
        nodes, error = _rule(2 * degree, mp.prec)[0], self.error
        self._fit([self._at(node) if i % 2 else self.values[i // 2] for i, node in enumerate(nodes)])
        self.promising = self.error < error / 100
        return [self]


def _refine(panels: list[_Panel], tolerance: Real) -> list[_Panel]:
    """Improve the worst panel until the errors together are within the relative tolerance."""
    while mp.fsum(p.error for p in panels) > tolerance * mp.fsum(p.size for p in panels):
        if len(panels) > MOST_PANELS:
            raise NotConverged("the integrand is too rough: it oscillates, is singular or is noisy")
        worst = max(panels, key=lambda panel: panel.error)
        panels.remove(worst)
        panels += worst.improved()
    return panels


@lru_cache(maxsize=128)
def _rule(n: int, bits: int) -> tuple[list[Real], list[Real], list[list[Real]]]:
    """Clenshaw-Curtis of even degree n: nodes, weights, and rows for the last three coefficients."""
    with mp.workprec(bits):
        cosines = [mp.cospi(mp.mpf(j) / n) for j in range(2 * n)]
        halved = [mp.mpf(1 if j in (0, n) else 2) / n for j in range(n + 1)]
        even = range(0, n + 1, 2)
        moments = [n * halved[k] / (1 - k * k) for k in even]
        weights = [
            halved[j] * mp.fdot(moments, [cosines[j * k % (2 * n)] for k in even]) for j in range(n + 1)
        ]
        rows = [[halved[j] * cosines[j * k % (2 * n)] for j in range(n + 1)] for k in (n - 2, n - 1, n)]
    return cosines[: n + 1], weights, rows
