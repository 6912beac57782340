"""A base class that derives every quantity of a continuous distribution from its cdf, sf or pdf."""

from collections.abc import Callable
from functools import wraps

from mpmath import mp

from reference.axis import ends
from reference.derivatives import differentiate
from reference.errors import NoRealValue, NotConverged
from reference.modes import find_mode
from reference.parametric import Parametric, derived, outermost, with_guard_bits
from reference.precision import (
    MOST_EXTRA_BITS,
    Function,
    Real,
    complement,
    exp,
    finite,
    real,
    settled,
)
from reference.quadrature import integrate
from reference.roots import find_root

_BELOW_AND_ABOVE_SUPPORT = {"cdf": (0, 1), "sf": (1, 0), "pdf": (0, 0)}


def _on_support(formula: Callable[..., Real], safeguard: Callable[..., Real]) -> Callable[..., Real]:
    """Let a cdf, sf or pdf take any kind of number, and any point of the line."""
    name = formula.__name__
    below, above = _BELOW_AND_ABOVE_SUPPORT[name]

    def at(self: "Distribution", x: Real) -> Real:
        x, (lower, upper) = real(x), map(real, self.support())
        if lower < x < upper or (name == "pdf" and x in (lower, upper) and mp.isfinite(x)):
            return finite(formula(self, x), f"the {name}", x)
        if mp.isnan(x):
            raise ValueError(f"the argument of the {name} is not a number")
        return mp.mpf(below if x <= lower else above)

    @wraps(formula)
    def extended(self: "Distribution", x: Real) -> Real:
        return outermost(lambda: at(self, x), safeguard)

    return extended


def _fallback(method: Callable[..., Real]) -> Callable[..., Real]:
    return _on_support(method, with_guard_bits)


class Distribution(Parametric):
    """A continuous distribution. A family annotates its parameters and defines `cdf`, `sf` or `pdf`.

    Parameters are kept exactly as given, and read at the precision in force. The support is (0, inf) unless
    the family overrides `support`.

    >>> class Gompertz(Distribution):
    ...     eta: Real
    ...     b: Real
    ...
    ...     def sf(self, x):
    ...         return exp(-self.eta * mp.expm1(self.b * x))
    >>> with mp.workdps(30):
    ...     print(Gompertz(eta=1, b="0.5").moment(1))
    1.19269472464638814868215699874
    """

    _FORMULAS = ("cdf", "sf", "pdf")

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name in _BELOW_AND_ABOVE_SUPPORT.keys() & vars(cls).keys():
            setattr(cls, name, _on_support(vars(cls)[name], settled))

    def support(self) -> tuple[Real, Real]:
        """The ends of the support."""
        return mp.zero, mp.inf

    @_fallback
    def cdf(self, x: Real) -> Real:
        """F(x) = P(X <= x)."""
        if "sf" in self._given:
            return complement(self.sf, x)
        return integrate(self.pdf, self._ends()[0], x)

    @_fallback
    def sf(self, x: Real) -> Real:
        """S(x) = P(X > x), with all its digits however far out x is."""
        if "cdf" in self._given:
            return complement(self.cdf, x)
        return integrate(self.pdf, x, self._ends()[1])

    @_fallback
    def pdf(self, x: Real) -> Real:
        """f(x) = F'(x), inside the support."""
        use_sf = "cdf" not in self._given or ("sf" in self._given and self.sf(x) < 0.5)
        formula, (lower, upper) = self.sf if use_sf else self.cdf, self._ends()
        slope = differentiate(formula, x, lower=lower, upper=upper)
        if not slope and formula(x) == 1:
            raise NotConverged(f"the density at {mp.nstr(x, 8)} is lost in rounding; define pdf as well")
        return -slope if use_sf else slope

    def hazard(self, x: Real) -> Real:
        """h(x) = f(x)/S(x)."""
        return outermost(lambda: self.pdf(x) / self.sf(x), settled)

    @derived
    def quantile(self, u: Real) -> Real:
        """The x with F(x) = u, solved in the nearer tail."""
        (u,), (lower, upper) = ends(u), self._ends()
        if not 0 <= u <= 1:
            raise NoRealValue(f"a quantile needs a probability, not {mp.nstr(u, 8)}")
        if u in (0, 1):
            return upper if u else lower
        if u <= 0.5:
            return find_root(lambda x: self.cdf(x) - u, lower, upper, boost=self._has_closed_cdf())
        return find_root(lambda x: (1 - u) - self.sf(x), lower, upper, boost=self._has_closed_cdf())

    @derived
    def mode(self) -> Real:
        """Where the density is highest; an end of the support if it rises towards that end."""
        return find_mode(self.pdf, *self._ends(), near=self._bulk())

    @derived
    def expectation(self, g: Function) -> Real:
        """E g(X). Raises Divergent where that does not exist."""
        return integrate(lambda x: g(x) * self.pdf(x), *self._ends(), near=self._bulk())

    def moment(self, r: Real) -> Real:
        """E X^r."""
        return self.expectation(lambda x: x ** real(r))

    @derived
    def central_moment(self, r: Real) -> Real:
        """E (X - EX)^r."""
        if r == 1:
            return 0 * self.moment(1)
        # An error in the mean passes straight into an odd moment, which may be far smaller than the mean.
        with mp.extraprec(2 * mp.prec if real(r) % 2 else mp.prec // 2):
            mean = self.moment(1)
        return self.expectation(lambda x: (x - mean) ** real(r))

    def mgf(self, t: Real) -> Real:
        """E e^(tX)."""
        return self.expectation(lambda x: exp(real(t) * x))

    def order_pdf(self, x: Real, i: int, n: int) -> Real:
        """The density of the i-th smallest of n: i C(n, i) F^(i-1) S^(n-i) f."""
        if not (1 <= i <= n and i == int(i) and n == int(n)):
            raise ValueError(f"an order statistic needs whole numbers 1 <= i <= n, not i = {i}, n = {n}")

        def density() -> Real:
            below = self.cdf(x) ** (i - 1) if i > 1 else 1
            above = self.sf(x) ** (n - i) if i < n else 1
            return i * mp.binomial(n, i) * below * above * self.pdf(x)

        return outermost(density, settled)

    @derived
    def order_moment(self, r: Real, i: int, n: int) -> Real:
        """The r-th moment of the i-th smallest of n."""
        return integrate(
            lambda x: x ** real(r) * self.order_pdf(x, i, n),
            *self._ends(),
            near=self._bulk(),
            boost=self._has_closed_cdf(),
        )

    def _has_closed_cdf(self) -> bool:
        return self._given != {"pdf"}

    def _ends(self) -> list[Real]:
        with mp.extraprec(MOST_EXTRA_BITS):
            return ends(*self.support())

    def _bulk(self) -> Real | None:
        """The median, roughly, where it is cheap: quadrature starts its search for the mass there."""
        if not self._has_closed_cdf():
            return None
        with mp.workprec(53):
            return self.quantile(0.5)
