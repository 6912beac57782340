"""Three common baselines for a generated family such as EGGGc, with light and heavy tails."""

from mpmath import mp

from reference.distribution import Distribution
from reference.precision import Real, exp


class _FromHazard(Distribution):
    """S = e^-H, for a cumulative hazard H whose derivative is h."""

    def is_valid(self) -> bool:
        """every parameter is positive."""
        return all(getattr(self, name) > 0 for name in self._names)

    def _H(self, x: Real) -> Real:
        raise NotImplementedError

    def _h(self, x: Real) -> Real:
        raise NotImplementedError

    def cdf(self, x: Real) -> Real:
        H = self._H(x)
        return -mp.expm1(-H) if H < 1 else 1 - exp(-H)

    def sf(self, x: Real) -> Real:
        return exp(-self._H(x))

    def pdf(self, x: Real) -> Real:
        return self._h(x) * exp(-self._H(x))


class Exponential(_FromHazard):
    """S = exp(-rate x)."""

    rate: Real

    def _H(self, x: Real) -> Real:
        return self.rate * x

    def _h(self, x: Real) -> Real:
        return self.rate


class Weibull(_FromHazard):
    """S = exp(-(x/scale)^shape)."""

    shape: Real
    scale: Real

    def _H(self, x: Real) -> Real:
        return (x / self.scale) ** self.shape

    def _h(self, x: Real) -> Real:
        return self.shape / self.scale * (x / self.scale) ** (self.shape - 1)


class Lomax(_FromHazard):
    """S = (1 + x/scale)^-shape."""

    shape: Real
    scale: Real

    def _H(self, x: Real) -> Real:
        return self.shape * mp.log1p(x / self.scale)

    def _h(self, x: Real) -> Real:
        return self.shape / (self.scale + x)
