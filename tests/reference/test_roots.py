import pytest
from mpmath import exp, inf, log, mp, mpf

from reference import NoRealValue, NotConverged, find_mode, find_root

KNOWN = {
    "flat tail": (lambda x: exp(-x) - mpf(10) ** -40, 0, inf, lambda: 40 * log(10)),
    "tiny": (lambda x: mp.root(x, 20) - mpf(10) ** -6, 0, 1, lambda: mpf(10) ** -120),
    "negative": (lambda x: x**3 + 2, -inf, inf, lambda: -mp.cbrt(2)),
    "near zero on the line": (lambda x: x + mpf(10) ** -50, -1, inf, lambda: -(mpf(10) ** -50)),
    "steep": (lambda x: mp.ncdf(x, 1000, 1) - 0.5, 0, inf, lambda: 1000),
    "triple": (lambda x: (x - 3) ** 3, 1, 4, lambda: 3),
}


@pytest.mark.parametrize("digits", [15, 50])
@pytest.mark.parametrize("name", KNOWN)
def test_known_roots(name, digits):
    f, lower, upper, truth = KNOWN[name]
    with mp.workdps(digits):
        assert abs(find_root(f, lower, upper) / truth() - 1) < mpf(10) ** -digits * 20


def test_no_change_of_sign():
    with pytest.raises(NoRealValue):
        find_root(lambda x: 1 + 1 / x, 0, inf)


@pytest.mark.parametrize("f", [lambda x: 1 / (x - mp.pi), lambda x: mp.sign(x - mp.pi)])
def test_a_pole_or_a_jump_is_no_root(f):
    with pytest.raises(NotConverged):
        find_root(f, 0, inf)


def test_the_mode_is_the_higher_of_two_peaks():
    assert abs(find_mode(lambda x: mp.npdf(x, 2, 1) + mp.npdf(x, 20, 0.5), 0, inf) - 20) < 1e-13


def test_the_mode_may_be_an_end():
    assert find_mode(lambda x: exp(-x), 0, inf) == 0
    assert find_mode(lambda x: x**2, 0, 3) == 3


def test_a_flat_density_has_no_mode():
    with pytest.raises(NoRealValue):
        find_mode(lambda x: mp.one, 0, 1)
