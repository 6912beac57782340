from fractions import Fraction

import pytest
from mpmath import exp, gamma, inf, log, mp, mpf
from scipy import stats

from reference import Distribution, Divergent, Exponential, Lomax, NoRealValue, NotConverged, Real, Weibull


class FromCdf(Distribution):
    k: Real

    def cdf(self, x):
        return 1 - exp(-(x**self.k))


class FromSf(Distribution):
    k: Real

    def sf(self, x):
        return exp(-(x**self.k))


class FromPdf(Distribution):
    k: Real

    def pdf(self, x):
        return self.k * x ** (self.k - 1) * exp(-(x**self.k))


class Normal(Distribution):
    mu: Real

    def support(self):
        return -inf, inf

    def cdf(self, x):
        return mp.ncdf(x - self.mu)

    def pdf(self, x):
        return mp.npdf(x - self.mu)


class Kumaraswamy(Distribution):
    a: Real
    b: Real

    def support(self):
        return 0, 1

    def sf(self, x):
        return (1 - x**self.a) ** self.b


def close(value, truth):
    return abs(value / truth - 1) < 100 * mp.eps


@pytest.mark.parametrize("digits", [15, 22])
@pytest.mark.parametrize("family", [FromCdf, FromSf, FromPdf])
def test_any_one_formula_gives_the_rest(family, digits):
    weibull = family(k=2)
    with mp.workdps(digits):
        assert close(weibull.cdf("1e-40"), mpf("1e-80"))
        assert close(weibull.sf(20), exp(-400))
        assert close(weibull.pdf(0.5), exp(-0.25))
        assert close(weibull.hazard(12), 24)
        assert close(weibull.moment(3), gamma(2.5))


@pytest.mark.parametrize("family", [FromCdf, FromSf, FromPdf])
def test_any_one_formula_gives_quantiles(family):
    assert close(family(k=2).quantile(Fraction(3, 4)), mp.sqrt(log(4)))


@pytest.mark.parametrize("digits", [15, 35])
def test_closed_forms(digits):
    weibull, exponential = Weibull(shape=1.7, scale=2), Exponential(rate=3)
    with mp.workdps(digits):
        k = mpf("1.7")
        assert close(weibull.quantile(1 - Fraction(1, 10**60)), 2 * (60 * log(10)) ** (1 / k))
        assert close(weibull.mode(), 2 * (1 - 1 / k) ** (1 / k))
        assert close(weibull.central_moment(2), 4 * (gamma(1 + 2 / k) - gamma(1 + 1 / k) ** 2))
        assert close(exponential.mgf("2.9"), 30)
        assert close(exponential.expectation(log), -mp.euler - log(3))
        assert close(exponential.order_pdf(1, 1, 4), 12 * exp(-12))
        assert close(exponential.order_moment(1, 2, 3), mpf(5) / 18)


def test_extreme_shapes_and_scales():
    assert close(Weibull(shape=0.05, scale=1).moment(1), mp.factorial(20))
    assert close(Weibull(shape=200, scale="1e-30").moment(1), gamma(1.005) / 10**30)
    assert close(Lomax(shape=1.01, scale=1).moment(1), 100)
    assert close(Kumaraswamy(a=2, b=0.25).moment(2), 0.8)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Weibull(shape=0.6, scale=3), stats.weibull_min(0.6, scale=3)),
        (Lomax(shape=4.5, scale=2), stats.lomax(4.5, scale=2)),
        (Normal(mu=-3), stats.norm(-3)),
    ],
)
def test_against_scipy(ours, theirs):
    for u in (1e-6, 0.3, 0.999):
        x = float(theirs.ppf(u))
        found = [ours.quantile(u), ours.cdf(x), ours.sf(x), ours.pdf(x)]
        assert found == pytest.approx([x, theirs.cdf(x), theirs.sf(x), theirs.pdf(x)], rel=1e-9, abs=0)
    assert [ours.moment(1), ours.central_moment(2)] == pytest.approx(theirs.stats("mv"), rel=1e-12)


def test_odd_central_moments():
    assert close(Exponential(rate=1).central_moment(3), 2)
    assert Exponential(rate=1).central_moment(1) == 0


@pytest.mark.parametrize(
    "quantity",
    [
        lambda: Lomax(shape=2, scale=1).moment(2),
        lambda: Lomax(shape=9, scale=1).mgf(0.001),
        lambda: Exponential(rate=2).mgf(2),
        lambda: Exponential(rate=2).moment(-1),
    ],
)
def test_quantities_that_do_not_exist(quantity):
    before = mp.prec
    with pytest.raises(Divergent):
        quantity()
    assert mp.prec == before


def test_a_tail_lost_in_rounding_is_not_zero():
    with pytest.raises(NotConverged, match="define both"):
        FromCdf(k=1).sf(10**6)


def test_outside_the_support():
    unit = Kumaraswamy(a=2, b=3)
    assert [unit.cdf(-1), unit.sf(-1), unit.pdf(-1), unit.cdf(2), unit.sf(2)] == [0, 1, 0, 1, 0]
    assert [unit.quantile(0), unit.quantile(1)] == [0, 1]


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="are shape, scale; given: shape"):
        Weibull(shape=1)
    with pytest.raises(ValueError, match="positive"):
        Weibull(shape=-1, scale=1)
    with pytest.raises(TypeError, match="one of cdf, sf and pdf"):
        Distribution()
    with pytest.raises(NoRealValue, match="probability"):
        Exponential(rate=1).quantile(2)
    with pytest.raises(ValueError, match="i = 4, n = 3"):
        Exponential(rate=1).order_pdf(1, 4, 3)
