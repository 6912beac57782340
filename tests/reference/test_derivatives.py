import pytest
from mpmath import cos, exp, log, mp, mpf

from reference import NotConverged, differentiate

KNOWN = {
    "log near 0": (log, "1e-30", 1, lambda: mpf(10) ** 30),
    "fourth": (log, 2, 4, lambda: mpf(-6) / 16),
    "nearly flat": (lambda x: 1 - exp(-x), 500, 1, lambda: exp(-500)),
    "tiny point, unit scale": (exp, "1e-80", 2, lambda: 1),
    "fast": (lambda x: exp(10**20 * (x - 1)), 1, 1, lambda: 10**20),
}


@pytest.mark.parametrize("digits", [15, 50])
@pytest.mark.parametrize("name", KNOWN)
def test_known_derivatives(name, digits):
    f, x, order, truth = KNOWN[name]
    with mp.workdps(digits):
        assert abs(differentiate(f, x, order) / truth() - 1) < mpf(10) ** -digits * 2


def test_the_step_stays_inside_the_ends():
    x = 1 - mpf(2) ** -50
    assert differentiate(lambda y: log(1 - y), x, upper=1) == -(2**50)


@pytest.mark.parametrize("f", [cos, lambda x: x**3, lambda x: mp.one])
def test_a_stationary_point(f):
    assert differentiate(f, 0) == 0


def test_a_jump_has_no_derivative():
    with pytest.raises(NotConverged):
        differentiate(mp.sign, 0)
