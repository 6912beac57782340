from itertools import product

import pytest
from mpmath import mp
from scipy import stats

from reference import Discrete, Divergent, NoRealValue, Real


class Poisson(Discrete):
    mu: Real

    def pmf(self, x):
        return mp.exp(-self.mu) * self.mu**x / mp.factorial(x)


class Binomial(Discrete):
    n: Real
    p: Real

    def support(self):
        return 0, self.n

    def pmf(self, x):
        return mp.binomial(self.n, x) * self.p**x * (1 - self.p) ** (self.n - x)


class Geometric(Discrete):
    q: Real

    def cdf(self, x):
        return 1 - self.q ** (x + 1)


class Yule(Discrete):
    rho: Real

    def support(self):
        return 1, mp.inf

    def sf(self, x):
        return x * mp.beta(x, self.rho + 1)


class Zeta(Discrete):
    s: Real

    def support(self):
        return 1, mp.inf

    def pmf(self, x):
        return x**-self.s / mp.zeta(self.s)


class TwoSided(Discrete):
    a: Real

    def support(self):
        return -mp.inf, mp.inf

    def pmf(self, x):
        return mp.tanh(self.a / 2) * mp.exp(-self.a * abs(x))


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Poisson(mu=3.7), stats.poisson(3.7)),
        (Binomial(n=9, p=0.35), stats.binom(9, 0.35)),
        (Geometric(q=0.6), stats.geom(0.4, loc=-1)),
        (Yule(rho=3.5), stats.yulesimon(3.5)),
        (Zeta(s=4.5), stats.zipf(4.5)),
        (TwoSided(a=0.8), stats.dlaplace(0.8)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_against_scipy(law, peer):
    for x, name in product((-2, 0, 1, 4, 9, 12), ("pmf", "cdf", "sf")):
        assert getattr(law, name)(x) == pytest.approx(getattr(peer, name)(x), rel=1e-9, abs=1e-300)
    assert (law.pmf(1.5), law.cdf(1.5), law.cdf(-0.5)) == (0, law.cdf(1), law.cdf(-1))
    assert [law.quantile(u) for u in (0.01, 0.3, 0.77, 0.999)] == list(peer.ppf([0.01, 0.3, 0.77, 0.999]))
    assert law.mode() == max(range(-5, 20), key=peer.pmf)
    assert (law.moment(1), law.central_moment(2)) == pytest.approx((peer.mean(), peer.var()), rel=1e-12)
    assert law.loglik([1, 3, 3]) == pytest.approx(peer.logpmf([1, 3, 3]).sum())


@mp.workdps(30)
def test_closed_forms_to_all_digits():
    q, poisson = mp.mpf("0.6"), Poisson(mu=3)
    pairs = [
        (poisson.central_moment(3), 3),
        (poisson.pgf("-0.5"), mp.exp(-4.5)),
        (poisson.mgf(1), mp.exp(3 * (mp.e - 1))),
        (poisson.sf(150), mp.gammainc(151, 0, 3, regularized=True)),
        (Poisson(mu=2000).moment(2), 2000 * 2001),
        (Geometric(q=0.6).hazard(400), 1 - q),
        (Geometric(q=0.6).entropy(), -mp.log(1 - q) - q * mp.log(q) / (1 - q)),
        (Geometric(q=0.6).order_moment(1, 1, 3), q**3 / (1 - q**3)),
        (Zeta(s=2.5).moment(1), mp.zeta(1.5) / mp.zeta(2.5)),
    ]
    assert [at for at, (value, truth) in enumerate(pairs) if not mp.almosteq(value, truth, 1e-28, 0)] == []


def test_order_statistics_count_ties():
    law = Binomial(n=3, p=0.4)
    mean = sum(sorted(draw)[1] * mp.fprod(map(law.pmf, draw)) for draw in product(range(4), repeat=3))
    assert law.order_moment(1, 2, 3) == pytest.approx(mean, rel=1e-13)


def test_ties_go_to_the_least_value():
    assert (Poisson(mu=4).mode(), Poisson(mu=54321.5).mode()) == (3, 54321)
    assert [Geometric(q=0.1).quantile(u) for u in (0, 0.9, 0.99, 0.9900001)] == [0, 0, 1, 2]


def test_what_has_no_value_says_so():
    with pytest.raises(Divergent):
        Zeta(s=2).moment(1)
    with pytest.raises(NoRealValue):
        Poisson(mu=1).moment(-1)
    with pytest.raises(ValueError, match="between whole numbers"):
        Binomial(n=2.5, p=0.5).pmf(1)
    with pytest.raises(TypeError, match="one of cdf, sf and pmf"):
        type("Empty", (Discrete,), {})()
