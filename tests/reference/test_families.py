import subprocess
import sys

import pytest
from mpmath import mp, mpf
from scipy import stats

from reference import ELEG, HLE, OGEGLE, QLG, EGGGc, Exponential, Lomax, Weibull, differentiate

FAMILIES = {
    "eleg": ELEG(lam=0.4, beta=0.9, alpha=1.7, p=0.3),
    "oge-gle": OGEGLE(alpha=1.7, a=0.4, b=0.9, c=1.3, lam=0.8),
    "egggc": EGGGc(baseline=Exponential(rate=1), a=1.4, b=2.2, p=0.3),
    "egggc-lomax": EGGGc(baseline=Lomax(shape=3, scale=2), a=0.6, b=0.4, p=0.8),
    "hle": HLE(alpha=1.7, lam=0.4, theta=0.9),
    "qlg": QLG(alpha=1.5, theta=0.75, p=0.3),
    "qlg-gamma": QLG(alpha=0, theta=2, p=0.9),
}


@pytest.mark.parametrize(
    ("name", "quantity", "argument", "independent"),
    [
        ("eleg", "moment", 1, "1.373259253635115759495898"),
        ("oge-gle", "moment", 1, "1.005597384545871342269069"),
        ("oge-gle", "quantile", 0.5, "1.031922967324418783146547"),
        ("egggc", "moment", 1, "0.98165823286080170735585"),
        ("hle", "moment", 1, "0.975119431214768502858117"),
        ("hle", "moment", 2, "1.115992733363148458715738"),
        ("qlg", "moment", 2, "4.926905695653859023076807567408"),
        ("qlg", "mgf", 0.2, "1.456643"),
        ("egggc", "central_moment", 2, "0.561209"),
    ],
)
def test_values_computed_independently(name, quantity, argument, independent):
    with mp.workdps(len(independent) + 1):
        last_place = mpf(10) ** -len(independent.partition(".")[2])
        assert abs(getattr(FAMILIES[name], quantity)(argument) - mpf(independent)) < last_place


def test_an_integral_to_50_digits():
    with mp.workdps(50):
        assert abs(FAMILIES["oge-gle"].moment(0) - 1) < 1e-49


def test_the_mode_of_hle():
    assert abs(FAMILIES["hle"].mode() - 0.956633) < 1e-6


@pytest.mark.parametrize("name", FAMILIES)
def test_cdf_sf_and_pdf_are_one_distribution_to_50_digits(name):
    family = FAMILIES[name]
    with mp.workdps(50):
        for u in ("1e-30", "0.4", "0." + "9" * 30):
            x = family.quantile(u)
            assert abs(family.cdf(x) / mpf(u) - 1) < 1e-48
            assert abs(family.cdf(x) + family.sf(x) - 1) < 1e-49
            assert abs(differentiate(family.cdf, x) / family.pdf(x) - 1) < 1e-49
            assert abs(differentiate(family.sf, x) / family.pdf(x) + 1) < 1e-49


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (ELEG(lam=0, beta=2, alpha=1.7, p=0), stats.exponweib(1.7, 2)),
        (OGEGLE(alpha=1, a=2, b=0, c=1, lam=0.8), stats.gompertz(0.8, scale=0.5)),
        (EGGGc(baseline=Weibull(shape=0.7, scale=2), a=1, b=3, p=0), stats.exponweib(3, 0.7, scale=2)),
        (HLE(lam=0.5, theta=0, alpha=1.7), stats.weibull_min(1.7, scale=2)),
        (QLG(alpha=0, theta=4, p=0), stats.gamma(2, scale=0.25)),
    ],
)
def test_sub_models_against_scipy(ours, theirs):
    found = [ours.cdf(0.7), ours.pdf(0.7), ours.quantile(0.9)]
    assert found == pytest.approx([theirs.cdf(0.7), theirs.pdf(0.7), theirs.ppf(0.9)], rel=1e-12)


def test_a_steep_doubly_exponential_tail():
    assert abs(OGEGLE(alpha=0.2, a=300, b=5, c=12, lam=0.01).moment(0) - 1) < 1e-14


def test_the_range_that_gives_a_negative_density_is_refused():
    with pytest.raises(ValueError, match="alpha >= 0"):
        QLG(alpha=-0.5, theta=1, p=0.3)


def test_the_package_needs_only_mpmath_and_leaves_its_precision_alone():
    code = (
        "import sys, mpmath, reference; reference.Exponential(rate=1).moment(1);"
        "print(mpmath.mp.prec, sorted({'repro', 'numpy', 'scipy', 'flint'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "53 []\n"
