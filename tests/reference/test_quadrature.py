from fractions import Fraction

import pytest
from mpmath import exp, inf, log, mp, mpf, pi, sin, sqrt

from reference import Divergent, NoRealValue, NotConverged, integrate

KNOWN = {
    "far peak": (lambda x: mp.npdf(x, 1000, 1), 0, inf, lambda: 1),
    "very far peak": (lambda x: mp.npdf(x, 10**6, 1), -inf, inf, lambda: 1),
    "two peaks": (lambda x: mp.npdf(x, 30, 1) + mp.npdf(x, 1000, 1), 0, inf, lambda: 2),
    "weibull of shape 0.05": (lambda x: x ** (mpf(-19) / 20) * exp(-mp.root(x, 20)) / 20, 0, inf, lambda: 1),
    "tiny integrand": (lambda x: x**20 * exp(-x) / 10**40, 0, inf, lambda: mp.factorial(20) / 10**40),
    "tiny scale": (lambda x: exp(-x * 10**30), 0, inf, lambda: mpf(10) ** -30),
    "huge scale": (lambda x: exp(-x / 10**30), 0, inf, lambda: mpf(10) ** 30),
    "barely integrable at 0": (lambda x: x ** (mpf(-999) / 1000), 0, 1, lambda: 1000),
    "barely integrable at inf": (lambda x: log(x) * x ** (mpf(-101) / 100), 1, inf, lambda: 10**4),
    "singular at a third": (lambda x: (1 - 3 * x) ** (mpf(-9) / 10), 0, Fraction(1, 3), lambda: mpf(10) / 3),
    "cancels at 0": (lambda x: exp(-x) / sqrt(1 - exp(-x)), 0, inf, lambda: 2),
    "square root": (sqrt, 1, 4, lambda: mpf(14) / 3),
    "reversed": (exp, 0, -inf, lambda: -1),
    "doubly exponential": (lambda x: exp(x - mp.expm1(x)), 0, inf, lambda: 1),
    "damped wave": (lambda x: exp(-x) * sin(x), 0, inf, lambda: mpf(1) / 2),
    "mostly cancels": (lambda x: (x - 1 + mpf(10) ** -12) * exp(-x), 0, inf, lambda: mpf(10) ** -12),
    "0/0 at 1": (lambda x: log(x) / (x - 1), 0, 2, lambda: pi**2 / 4),
    "cauchy": (lambda x: 1 / (1 + x * x), -inf, inf, lambda: +pi),
}


@pytest.mark.parametrize("digits", [15, 30])
@pytest.mark.parametrize("name", KNOWN)
def test_known_integrals(name, digits):
    f, lower, upper, truth = KNOWN[name]
    with mp.workdps(digits):
        assert abs(integrate(f, lower, upper) / truth() - 1) < mpf(10) ** -digits * 2


def test_a_kink_is_found_without_being_told():
    assert abs(integrate(lambda x: abs(x - 2) * exp(-x), 0, inf) - (1 + 2 * exp(-2))) < 1e-15


def test_a_break_allows_an_interior_singularity():
    assert abs(integrate(lambda x: 1 / sqrt(abs(x - 1)), 0, 5, breaks=[1]) - 6) < 1e-14


def test_integrals_that_vanish():
    assert integrate(lambda x: (x - 1) * exp(-x), 0, inf) == 0
    assert integrate(lambda x: 0, 0, 1) == 0
    assert integrate(exp, 2, 2) == 0


DIVERGENT = {
    "like log at inf": (lambda x: x / (1 + x) ** 2, 0, inf),
    "like log at 0": (lambda x: exp(-x) / x, 0, inf),
    "at a finite end": (lambda x: 1 / (1 - x), 0, 1),
    "like a power of log": (lambda x: log(x) / x, 1, inf),
    "constant": (lambda x: 1, 0, inf),
    "doubly exponential": (lambda x: exp(exp(x)), 0, inf),
    "lognormal mgf": (lambda x: exp(x / 100 - 50 * log(x) ** 2), 0, inf),
    "weibull mgf": (lambda x: exp(x / 10 - x**0.9), 0, inf),
    "cauchy mean": (lambda x: x / (1 + x * x), -inf, inf),
}


@pytest.mark.parametrize("name", DIVERGENT)
def test_divergence_is_reported(name):
    with pytest.raises(Divergent):
        integrate(*DIVERGENT[name])


@pytest.mark.parametrize("f", [lambda x: sin(x) / x, lambda x: sin(x * x), lambda x: 1 / (x * log(x) ** 2)])
def test_a_hard_convergent_integral_is_not_called_divergent(f):
    with pytest.raises(NotConverged):
        integrate(f, 2, inf)


def test_an_interior_pole_gives_no_number():
    with pytest.raises(NotConverged):
        integrate(lambda x: 1 / (x - pi / 4) ** 2, 0, 1)


def test_a_complex_integrand_is_refused_and_the_precision_restored():
    before = mp.prec
    with pytest.raises(NoRealValue, match="the integrand is"):
        integrate(lambda x: sqrt(x - 1), 0, 3)
    assert mp.prec == before
