"""A base class that derives every quantity of a law on the whole numbers from its pmf, cdf or sf."""

from collections.abc import Callable, Iterable
from functools import cached_property, wraps

from mpmath import mp

from reference.errors import NoRealValue, NotConverged
from reference.parametric import Parametric, derived, outermost, with_guard_bits
from reference.precision import (
    GUARD_BITS,
    Function,
    Real,
    complement,
    despite_cancellation,
    exp,
    finite,
    real,
    settled,
)
from reference.series import MOST_TERMS, Term, sum_series

#: Distances at which the mode is looked for: every one at first, then ever more thinly.
_LADDER = sorted({*range(200), *(int(200 * 1.1**k) for k in range(300))})
_MOST_DOUBLINGS = 4096

Formula = Callable[["Discrete", Real], Real]


def _on_support(formula: Formula, safeguard: Callable[..., Real] = with_guard_bits) -> Formula:
    """Let a pmf, cdf or sf on the whole numbers of the support take any real number."""
    name = formula.__name__

    @wraps(formula)
    def extended(self: "Discrete", x: Real) -> Real:
        x, (lower, upper) = x if isinstance(x, int) else real(x), self._ends
        if mp.isnan(x):
            raise ValueError(f"the argument of the {name} is not a number")
        k = x if isinstance(x, int) or mp.isinf(x) else int(x) - (x < int(x))
        if name == "pmf" and not (k == x and lower <= k <= upper and mp.isfinite(k)):
            return mp.zero
        if name != "pmf" and not (lower <= k < upper and mp.isfinite(k)):
            return mp.mpf((k >= upper) == (name == "cdf"))
        return outermost(lambda: finite(formula(self, k), f"the {name}", k), safeguard)

    return extended


def _run(term: Term, first: int, step: int, end: Real, look_far: bool = True) -> Real:
    """The sum of term(k) from `first` to `end`, upwards if `step` is 1 and downwards if it is -1."""
    count = (end - first) * step + 1
    if mp.isinf(count):
        return sum_series(lambda i: term(first + step * i), look_far=look_far)
    terms = [term(first + step * i) for i in range(min(count, MOST_TERMS))]
    if count > MOST_TERMS and abs(terms[-1]) * count > mp.eps * max(map(abs, terms)):
        raise NotConverged(f"the sum has more than {MOST_TERMS} terms that matter")
    return mp.fsum(terms)


class Discrete(Parametric):
    """A law on the whole numbers. A family annotates its parameters and defines `pmf`, `cdf` or `sf`.

    The support is 0, 1, 2, ... unless the family overrides `support`.

    >>> class Geometric(Discrete):
    ...     q: Real
    ...
    ...     def sf(self, x):
    ...         return self.q ** (x + 1)
    >>> print(Geometric(q=0.75).moment(1), Geometric(q=0.75).quantile(0.5))
    3.0 2
    """

    _FORMULAS = ("cdf", "sf", "pmf")

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name in vars(cls).keys() & set(cls._FORMULAS):
            setattr(cls, name, _on_support(vars(cls)[name], settled))

    def support(self) -> tuple[Real, Real]:
        """The least and the greatest value."""
        return 0, mp.inf

    @cached_property
    def _ends(self) -> tuple[Real, Real]:
        lower, upper = (end if mp.isinf(end) or end != int(end) else int(end) for end in self.support())
        if not (lower <= upper and all(isinstance(end, int) or mp.isinf(end) for end in (lower, upper))):
            raise ValueError(f"the support must run between whole numbers, not from {lower} to {upper}")
        return lower, upper

    @_on_support
    def pmf(self, x: Real) -> Real:
        """P(X = x)."""
        if "sf" in self._given and ("cdf" not in self._given or self.sf(x) < 0.5):
            return settled(lambda: self.sf(x - 1) - self.sf(x))
        return settled(lambda: self.cdf(x) - self.cdf(x - 1))

    @_on_support
    def cdf(self, x: Real) -> Real:
        """F(x) = P(X <= x)."""
        if "sf" in self._given or (x - self._ends[0] > MOST_TERMS and x > self._mode):
            return complement(self.sf, x)
        return _run(self.pmf, x, -1, self._ends[0])

    @_on_support
    def sf(self, x: Real) -> Real:
        """S(x) = P(X > x), with all its digits however far out x is."""
        short = x - self._ends[0] <= MOST_TERMS and self.pmf(x + 1) > mp.eps
        if "cdf" in self._given or short or x < self._mode:
            return complement(self.cdf, x)
        return _run(self.pmf, x + 1, 1, self._ends[1])

    def hazard(self, x: Real) -> Real:
        """P(X = x)/P(X >= x)."""
        return settled(lambda: self.pmf(x) / (self.pmf(x) + self.sf(x)))

    def quantile(self, u: Real) -> Real:
        """The least x with F(x) >= u. A cdf that equals u to the working precision counts as reaching it."""
        lower, upper = self._ends
        if not 0 <= real(u) <= 1:
            raise NoRealValue(f"a quantile needs a probability, not {u}")
        if real(u) in (0, 1):
            return upper if real(u) else lower
        slack = +mp.eps

        def reached(k: int) -> bool:
            if real(u) <= 0.5:
                return self.cdf(k) >= real(u) * (1 - slack)
            return self.sf(k) <= (1 - real(u)) * (1 + slack)

        with mp.extraprec(mp.prec):
            below = above = self._mode
            for doubling in range(_MOST_DOUBLINGS):
                if reached(below):
                    below, above = below - 2**doubling, below
                elif not reached(above):
                    below, above = above, above + 2**doubling
                else:
                    break
            else:
                raise NotConverged("the quantile is too far out")
            while above - below > 1:
                middle = (below + above) // 2
                below, above = (below, middle) if reached(middle) else (middle, above)
        return above

    def mode(self) -> int:
        """The least value of greatest mass. A second, narrow peak far from an end can be missed."""
        return self._mode

    @cached_property
    def _mode(self) -> int:
        lower, upper = self._ends
        origins = [end for end in (lower, upper) if mp.isfinite(end)] or [0]
        near = {origin + sign * step for origin in origins for sign in (1, -1) for step in _LADDER}
        places = sorted(k for k in near if lower <= k <= upper)
        with mp.workprec(120):
            while True:
                masses = self._masses(places)
                top = max(masses) * (1 - 256 * mp.eps)
                at = next(i for i, mass in enumerate(masses) if mass >= top)
                before, after = places[max(at - 1, 0)], places[min(at + 1, len(places) - 1)]
                if max(places[at] - before, after - places[at]) <= 1:
                    return places[at]
                places = sorted({places[at], *(before + (after - before) * i // 8 for i in range(9))})

    def _masses(self, places: list[int]) -> list[Real]:
        """The mass at each place, until what is left over could not be the greatest."""
        masses, rest, top = [], mp.one, mp.zero
        for k in places:
            try:
                masses.append(self.pmf(k))
            except (NotConverged, OverflowError):
                masses.append(mp.zero)
            rest, top = rest - masses[-1], max(top, masses[-1])
            if rest < top / 2:
                break
        return masses

    def _total(self, term: Term, look_far: bool = True) -> Real:
        """The sum over the support, outwards from the mode."""

        def both_sides() -> tuple[Real, Real]:
            down = _run(term, self._mode - 1, -1, self._ends[0], look_far)
            up = _run(term, self._mode, 1, self._ends[1], look_far)
            return down + up, abs(down) + abs(up)

        return despite_cancellation(both_sides, most_extra_bits=2 * mp.prec)

    @derived
    def expectation(self, g: Function) -> Real:
        """E g(X). Raises Divergent where that does not exist."""

        def term(k: int) -> Real:
            try:
                return (mass := self.pmf(k)) and mass * finite(g(mp.mpf(k)), "the function", k)
            except ZeroDivisionError:
                raise NoRealValue(f"the function divides by zero at {k}") from None

        return self._total(term)

    def moment(self, r: Real) -> Real:
        """E X^r."""
        return self.expectation(lambda x: x ** real(r))

    def central_moment(self, r: Real) -> Real:
        """E (X - EX)^r."""
        with mp.extraprec(4 * mp.prec if real(r) % 2 else mp.prec):
            mean = self.moment(1)
        return self.expectation(lambda x: (x - mean) ** real(r))

    def mgf(self, t: Real) -> Real:
        """E e^(tX)."""
        return self.expectation(lambda x: exp(real(t) * x))

    def pgf(self, t: Real) -> Real:
        """E t^X."""
        return self.expectation(lambda x: real(t) ** int(x))

    def entropy(self) -> Real:
        """-E log P(X), in nats."""
        return self.expectation(lambda x: -mp.log(self.pmf(x)))

    def loglik(self, sample: Iterable[Real]) -> Real:
        """The log-likelihood of independent values."""
        with mp.extraprec(GUARD_BITS):
            total = mp.fsum(mp.log(self.pmf(x)) for x in sample)
        return +total

    def order_pmf(self, x: Real, i: int, n: int) -> Real:
        """P(the i-th smallest of n is x): fewer than i lie below x, and at most n - i above."""
        if not (1 <= i <= n and i == int(i) and n == int(n)):
            raise ValueError(f"an order statistic needs whole numbers 1 <= i <= n, not i = {i}, n = {n}")
        with mp.extraprec(GUARD_BITS):
            if not (at := self.pmf(x)):
                return at
            below, above = self.cdf(int(x) - 1), self.sf(x)
            total = mp.fsum(
                mp.binomial(n, a) * mp.binomial(n - a, b) * below**a * above**b * at ** (n - a - b)
                for a in range(int(i))
                for b in range(int(n - i) + 1)
            )
        return +total

    @derived
    def order_moment(self, r: Real, i: int, n: int) -> Real:
        """The r-th moment of the i-th smallest of n."""
        closed = self._given != {"pmf"}
        return self._total(lambda k: mp.mpf(k) ** real(r) * self.order_pmf(k, i, n), look_far=closed)
