import pytest
from mpmath import binomial, exp, factorial, log, mp, mpf, pi, zeta

from reference import Divergent, NoRealValue, NotConverged, sum_series

KNOWN = {
    "k^-1.5": (lambda k: mpf(k + 1) ** -1.5, lambda: zeta(1.5)),
    "k^-1.01": (lambda k: (k + 1) ** (mpf(-101) / 100), lambda: zeta(mpf(101) / 100)),
    "k^-12": (lambda k: mpf(k + 1) ** -12, lambda: zeta(12)),
    "alternating harmonic": (lambda k: mpf(-1) ** k / (k + 1), lambda: log(2)),
    "slow geometric": (lambda k: (mpf(99) / 100) ** (k + 1) / (k + 1), lambda: log(100)),
    "grows before it falls": (lambda k: mpf(300) ** k / factorial(k), lambda: exp(300)),
    "cancels": (lambda k: mpf(-100) ** k / factorial(k), lambda: exp(-100)),
    "starts with zeros": (lambda k: binomial(k, 50) / mpf(2) ** k, lambda: 2),
    "every other term is zero": (lambda k: (k % 2) / factorial(k), lambda: mp.sinh(1)),
    "ends": (lambda k: binomial(5, k) * 3**k if k < 9 else 0, lambda: 4**5),
    "binomial on its circle": (lambda k: (-1) ** k * binomial(0.5, k) / (k + 0.5), lambda: pi / 2),
}


@pytest.mark.parametrize("look_far", [True, False])
@pytest.mark.parametrize("digits", [15, 30])
@pytest.mark.parametrize("name", KNOWN)
def test_known_sums(name, digits, look_far):
    term, truth = KNOWN[name]
    with mp.workdps(digits):
        total = sum_series(term, look_far=look_far)
        with mp.extradps(10):
            assert abs(total / truth() - 1) < mpf(10) ** -digits * 2


GROWING = {
    "2^k": lambda k: mpf(2) ** k,
    "binomial outside its circle": lambda k: binomial(-2, k) * mpf(3) ** k,
    "asymptotic": lambda k: factorial(k) * mpf(-20) ** -k,
}


@pytest.mark.parametrize("look_far", [True, False])
@pytest.mark.parametrize("name", GROWING)
def test_growing_terms_diverge(name, look_far):
    with pytest.raises(Divergent):
        sum_series(GROWING[name], look_far=look_far)


@pytest.mark.parametrize(
    "term",
    [
        lambda k: mp.one / (k + 1),
        lambda k: mpf(k + 1) ** -0.5,
        lambda k: mpf(-1) ** k,
        lambda k: mpf(-1) ** k * (k + 2) / (k + 1),
        lambda k: factorial(k) * mpf(-1000) ** -k,
        lambda k: mpf(1.0001) ** k / (k + 1) ** 30,
    ],
)
def test_divergence_that_only_far_terms_show(term):
    with pytest.raises(Divergent):
        sum_series(term)


@pytest.mark.parametrize("term", [lambda k: mpf(-1) ** k * (k + 2) / (k + 1), lambda k: 1 / mp.sqrt(k + 1)])
def test_a_divergent_series_is_never_accelerated_to_a_number(term):
    with pytest.raises((Divergent, NotConverged)):
        sum_series(term, look_far=False)


def test_just_outside_its_circle_a_series_gets_no_antilimit():
    with pytest.raises((Divergent, NotConverged)):
        sum_series(lambda k: mpf(-1.001) ** k / (k + 1), look_far=False)


def test_a_series_too_slow_to_sum_gives_no_number():
    with pytest.raises(NotConverged):
        sum_series(lambda k: 1 / (k * log(k) ** 2), 2)


def test_a_complex_term_is_refused():
    with pytest.raises(NoRealValue, match="at 3"):
        sum_series(lambda k: mp.sqrt(k - 4) / factorial(k), 3)
