"""The five families of the bundled papers, in their intended forms.

They are model-transcribed from the papers, apart from the paper files, as a second opinion on those. Each
gives its cdf, sf and pdf in a form that cancels in neither tail.
"""

from mpmath import mp

from reference.distribution import Distribution
from reference.precision import Real, exp


def _one_minus_exp(z: Real) -> Real:
    """1 - e^-z."""
    return -mp.expm1(-z) if z < 1 else 1 - exp(-z)


def _exponentiated(z: Real, power: Real) -> tuple[Real, Real]:
    """(1 - e^-z)^power, and 1 minus that."""
    log_base = mp.log(-mp.expm1(-z)) if z < 1 else mp.log1p(-exp(-z))
    return mp.exp(power * log_base), -mp.expm1(power * log_base)


class ELEG(Distribution):
    """Exponentiated linear exponential geometric: F = (1 - p) G/(1 - pG).

    G = (1 - e^-H)^alpha and H = lam x + beta x^2/2.
    """

    lam: Real
    beta: Real
    alpha: Real
    p: Real

    def is_valid(self) -> bool:
        """lam, beta >= 0 and not both 0; alpha > 0; 0 <= p < 1."""
        return min(self.lam, self.beta) >= 0 and self.lam + self.beta > 0 and self.alpha > 0 <= self.p < 1

    def _H(self, x: Real) -> Real:
        return self.lam * x + self.beta * x**2 / 2

    def cdf(self, x: Real) -> Real:
        G, _ = _exponentiated(self._H(x), self.alpha)
        return (1 - self.p) * G / (1 - self.p * G)

    def sf(self, x: Real) -> Real:
        G, rest = _exponentiated(self._H(x), self.alpha)
        return rest / (1 - self.p * G)

    def pdf(self, x: Real) -> Real:
        H = self._H(x)
        base = _one_minus_exp(H)
        g = self.alpha * (self.lam + self.beta * x) * exp(-H) * base ** (self.alpha - 1)
        return (1 - self.p) * g / (1 - self.p * base**self.alpha) ** 2


class OGEGLE(Distribution):
    """Odd generalized exponential generalized linear exponential: F = (1 - exp(-lam (e^(H^c) - 1)))^alpha.

    H = ax + bx^2/2. Equation (5) of the paper prints a for ax.
    """

    alpha: Real
    a: Real
    b: Real
    c: Real
    lam: Real

    def is_valid(self) -> bool:
        """a, b >= 0 and not both 0; alpha, c, lam > 0."""
        return min(self.a, self.b) >= 0 and min(self.a + self.b, self.alpha, self.c, self.lam) > 0

    def _H(self, x: Real) -> Real:
        return self.a * x + self.b * x**2 / 2

    def _odds(self, x: Real) -> Real:
        """e^(H^c) - 1, held at e^(10^6): long before that, the survival function underflows to 0."""
        return mp.expm1(min(self._H(x) ** self.c, 10**6))

    def cdf(self, x: Real) -> Real:
        return _exponentiated(self.lam * self._odds(x), self.alpha)[0]

    def sf(self, x: Real) -> Real:
        return _exponentiated(self.lam * self._odds(x), self.alpha)[1]

    def pdf(self, x: Real) -> Real:
        odds = self._odds(x)
        z = self.lam * odds
        dz = self.lam * self.c * (self.a + self.b * x) * self._H(x) ** (self.c - 1) * (1 + odds)
        return self.alpha * dz * exp(-z) * _one_minus_exp(z) ** (self.alpha - 1)


class EGGGc(Distribution):
    """Exponentiated generalized G geometric: F = K/(1 - p (1 - K)), with K = (1 - (1 - G)^a)^b.

    G is the cdf of `baseline`, which is any Distribution.
    """

    baseline: Distribution
    a: Real
    b: Real
    p: Real

    def is_valid(self) -> bool:
        """baseline is a Distribution; a, b > 0; 0 <= p < 1."""
        return isinstance(self.baseline, Distribution) and min(self.a, self.b) > 0 <= self.p < 1

    def support(self) -> tuple[Real, Real]:
        return self.baseline.support()

    def _H(self, x: Real) -> Real:
        """The cumulative hazard of the baseline, -log(1 - G)."""
        survival = self.baseline.sf(x)
        return -mp.log(survival) if survival < 0.5 else -mp.log1p(-self.baseline.cdf(x))

    def cdf(self, x: Real) -> Real:
        K, rest = _exponentiated(self.a * self._H(x), self.b)
        return K / (1 - self.p * rest)

    def sf(self, x: Real) -> Real:
        _, rest = _exponentiated(self.a * self._H(x), self.b)
        return (1 - self.p) * rest / (1 - self.p * rest)

    def pdf(self, x: Real) -> Real:
        g = self.baseline.pdf(x)
        if not g:
            return g
        H = self._H(x)
        base = _one_minus_exp(self.a * H)
        k = self.a * self.b * g * exp((1 - self.a) * H) * base ** (self.b - 1)
        return (1 - self.p) * k / (1 - self.p * (1 - base**self.b)) ** 2


class HLE(Distribution):
    """Hyper linear exponential: S = exp(-H^alpha), with H = lam x + theta x^2/2.

    This is the right side of equation (1.4) of the paper; (1.2) and (1.3) do not agree with it.
    """

    lam: Real
    theta: Real
    alpha: Real

    def is_valid(self) -> bool:
        """lam, theta >= 0 and not both 0; alpha > 0."""
        return min(self.lam, self.theta) >= 0 and min(self.lam + self.theta, self.alpha) > 0

    def _H(self, x: Real) -> Real:
        return self.lam * x + self.theta * x**2 / 2

    def cdf(self, x: Real) -> Real:
        return _one_minus_exp(self._H(x) ** self.alpha)

    def sf(self, x: Real) -> Real:
        return exp(-(self._H(x) ** self.alpha))

    def pdf(self, x: Real) -> Real:
        H = self._H(x)
        return self.alpha * (self.lam + self.theta * x) * H ** (self.alpha - 1) * exp(-(H**self.alpha))


class QLG(Distribution):
    """Quasi Lindley geometric: F = (1 - T)/(1 - pT), with T = e^(-theta x) (1 + theta x/(alpha + 1)).

    The paper allows alpha > -1, but below 0 the density is negative near x = 0.
    """

    alpha: Real
    theta: Real
    p: Real

    def is_valid(self) -> bool:
        """alpha >= 0; theta > 0; 0 <= p < 1."""
        return self.alpha >= 0 and self.theta > 0 <= self.p < 1

    def _T(self, x: Real) -> Real:
        return exp(-self.theta * x) * (1 + self.theta * x / (self.alpha + 1))

    def cdf(self, x: Real) -> Real:
        z, T = self.theta * x, self._T(x)
        if z > 1:
            return (1 - T) / (1 - self.p * T)
        # 1 - T as the mixture of an exponential and a gamma(2) cdf that it is.
        mixture = (self.alpha * _one_minus_exp(z) + mp.gammainc(2, 0, z)) / (self.alpha + 1)
        return mixture / (1 - self.p * T)

    def sf(self, x: Real) -> Real:
        T = self._T(x)
        return (1 - self.p) * T / (1 - self.p * T)

    def pdf(self, x: Real) -> Real:
        lindley = self.theta / (self.alpha + 1) * (self.alpha + self.theta * x) * exp(-self.theta * x)
        return (1 - self.p) * lindley / (1 - self.p * self._T(x)) ** 2
