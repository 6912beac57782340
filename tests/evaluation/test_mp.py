import gc
import sys
from fractions import Fraction

import pytest
from mpmath import mp, mpf

from repro.evaluation.mp import evaluate
from repro.evaluation.outcomes import Diverges, OverBudget, Undecided, Undefined
from repro.language.expand import Scope, expand
from repro.language.law import Law
from repro.language.parser import read
from repro.language.tree import INF, ONE, ZERO, Neg

VALUES = {"a": Fraction(17, 10), "b": Fraction(2, 5), "x": Fraction(7, 10)}
VALUES["sample"] = (Fraction(3, 10), Fraction(7, 10), Fraction(2))
MODELS = {
    "weibull": ("cdf", "1 - exp(-(x/b)^a)", ZERO, INF),
    "lomax": ("sf", "(1 + x/b)^(-a)", ZERO, INF),
    "exponential": ("pdf", "a*exp(-a*x)", ZERO, INF),
    "exponentiated": ("cdf", "(1 - exp(-a*x))^b", ZERO, INF),
    "gompertz": ("sf", "exp(-b*(exp(a*x) - 1))", ZERO, INF),
    "kumaraswamy": ("cdf", "1 - (1 - x^a)^b", ZERO, ONE),
    "normal": ("cdf", "Phi((x + a)/b)", Neg(INF), INF),
}
LAWS = {
    name: Law.defined_by(given, expand(read(formula), Scope(("a", "b"), ("x",))), ("a", "b"), lo, hi)
    for name, (given, formula, lo, hi) in MODELS.items()
}


def value(formula, **options):
    tree = expand(read(formula), Scope(("a", "b"), ("x",), others=LAWS, has_sample=True))
    return evaluate(tree, VALUES, **options)


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        ("1 - exp(-1e-200)", lambda: mpf("1e-200")),
        ("1 - (1 - exp(-2000))^a", lambda: mpf("1.7") * mp.exp(-2000)),
        ("log(1 + 1e-90*pi)", lambda: mp.pi / 10**90),
        ("log(Phi(30))", lambda: -mp.ncdf(-30)),
        ("exp(1e40*pi) / exp(1e40*pi - 1)", lambda: mp.e),
        ("(1 + 1e-60*pi)^1e60", lambda: mp.exp(mp.pi)),
        ("gamma(-3 + 1e-70*pi)", lambda: -(10**70) / (6 * mp.pi)),
        ("sin(pi + 1e-50)", lambda: -mpf("1e-50")),
        ("tan(3*pi/2 - 1e-50)", lambda: mpf("1e50")),
        ("(-2)^(sqrt(3)^2)", lambda: -8),
        ("0^0 + max(a, pi) + min(a, pi) + sign(-b) + abs(-b)", lambda: mp.pi + mpf("2.1")),
        ("sum((-60)^k/k!, k = 0..400)", lambda: mp.exp(-60)),
        ("sum(log(y), y in sample) + n", lambda: mp.log(mpf("0.42")) + 3),
        ("product(k, k = 1..5) + sum(k, k = 3..2)", lambda: 120),
    ],
)
def test_cancellation_costs_no_digits(formula, truth):
    with mp.workdps(60):
        assert abs(value(formula) / truth() - 1) < 1e-30


@pytest.mark.parametrize(
    "formula",
    ["a - 1.7", "sqrt(2)^2 - 2", "sin(pi)", "log(exp(1)/exp(1))", "1/gamma(-2)", "log(6) - log(2) - log(3)"],
)
def test_true_zeros(formula):
    assert value(formula) == 0


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("weibull.moment(2)", "b^2*gamma(1 + 2/a)"),
        ("weibull.central_moment(2)", "b^2*(gamma(1 + 2/a) - gamma(1 + 1/a)^2)"),
        ("weibull.mode()", "b*(1 - 1/a)^(1/a)"),
        ("weibull.quantile(1 - 1e-40)", "b*(40*log(10))^(1/a)"),
        ("weibull.quantile(weibull.cdf(x))", "x"),
        ("weibull.hazard(20)", "a/b*(20/b)^(a - 1)"),
        ("weibull.order_moment(1, 1, 3)", "b*3^(-1/a)*gamma(1 + 1/a)"),
        ("lomax.moment(1)", "b/(a - 1)"),
        ("exponential.mgf(1.6)", "17"),
        ("exponential.sf(30)", "exp(-30*a)"),
        ("exponential.E(abs(X - 1/a))", "2/(a*exp(1))"),
        ("exponentiated.moment(1, b = 0.02)", "(digamma(1.02) + euler)/a"),
        ("gompertz.moment(1, a = 5000)", "exp(b)*expint(1, b)/5000"),
        ("kumaraswamy.moment(1)", "b*beta(1 + 1/a, b)"),
        ("normal.moment(1)", "-a"),
        ("normal.quantile(0.001)", "b*Phi_inv(0.001) - a"),
        ("integral(kumaraswamy.pdf(y), y = -1..2)", "1"),
        ("integral((1 - 3*y)^(-0.9), y = 0..1/3)", "10/3"),
        ("sum(binomial(-a, j)*x^j, j = 0..inf)", "(1 + x)^(-a)"),
        ("sum(k^(-1.5), k = 1..inf)", "zeta(1.5)"),
        ("sum((-1)^j*binomial(a - 1, j)/(j + b), j = 0..inf)", "beta(a, b)"),
        ("sum(binomial(j, k)*0.1^j*x^k, j = 0..inf, k = 0..j)", "1/0.83"),
        ("sum(binomial(1, k)*binomial(j, i)*0.01^j, k = 0..inf, j = 0..inf, i = 0..j)", "2/0.98"),
        ("sum(b^abs(k), k = -inf..inf)", "(1 + b)/(1 - b)"),
        ("product(1 - 1/(4*k^2), k = 1..inf)", "2/pi"),
        ("diff(gamma_upper(a, 0), a)", "gamma(a)*digamma(a)"),
        ("diff(sum(b^k, k = 0..inf), b)", "1/(1 - b)^2"),
        ("limit(exponentiated.pdf(x, b = 1), x = 0)", "a"),
        ("limit(lomax.hazard(x)*x, x = inf)", "a"),
    ],
)
def test_identities(left, right):
    with mp.workdps(40):
        assert abs(value(left, digits=12) / value(right) - 1) < 1e-12


def test_limits_that_are_zero_or_infinite():
    assert value("limit(weibull.pdf(x), x = 0)") == 0
    assert value("limit(log(x), x = 0)") == -mp.inf
    assert value("weibull.quantile(1)") == mp.inf


def test_more_digits_on_request_and_the_precision_is_left_alone():
    before = mp.prec
    found = value("lomax.moment(1)", digits=40)
    assert mp.prec == before
    with mp.workdps(70):
        assert abs(found - mpf(4) / 7) < 1e-40


@pytest.mark.parametrize(
    "formula",
    [
        "1/(a - 1.7)",
        "1/(sqrt(2)^2 - 2)",
        "(-8)^(1/3)",
        "log(0)",
        "log(-b)",
        "gamma(a - 3.7)",
        "pi/sin(2*pi)",
        "lambertw(-1)",
        "weibull.quantile(a)",
        "integral(sqrt(y - 1), y = 0..2)",
        "sum(gamma(3 - k)/k!^2, k = 0..inf)",
    ],
)
def test_undefined(formula):
    with pytest.raises(Undefined):
        value(formula)


@pytest.mark.parametrize(
    "formula",
    [
        "lomax.moment(2)",
        "exponential.mgf(a)",
        "weibull.mgf(0.1, a = 0.8)",
        "exponentiated.moment(-1/2)",
        "integral((1 - exp(-y))/y^2, y = 0..1)",
        "sum(binomial(-2, k)*3^k, k = 0..inf)",
        "sum(1/k, k = 1..inf)",
        "sum(binomial(j, k)*x^j, j = 0..inf, k = 0..j)",
        "sum(binomial(-a, j)*integral(y^j, y = 0..inf), j = 0..inf)",
    ],
)
def test_diverges(formula):
    with pytest.raises(Diverges):
        value(formula, digits=12)


@pytest.mark.parametrize(
    "formula",
    [
        "1 - (1 - exp(-1e9))^a",
        "1 - erf(1000)",
        "exp(-exp(1e5))",
        "1/exp(-exp(1e5))",
        "exp(exp(1e5))",
        "gamma_lower(a, exp(1e12))",
        "sum(k, k = 0..a)",
    ],
)
def test_what_cannot_be_told_is_undecided(formula):
    with pytest.raises(Undecided):
        value(formula)


def test_the_budget_is_kept():
    with pytest.raises(OverBudget):
        value("weibull.moment(1)", budget=500)


def test_repeated_evaluation_keeps_no_objects():
    def blocks_after(repeats):
        for _ in range(repeats):
            value("x*exp(a) + sqrt(4/9)*b^(1/3)")
        gc.collect()
        return sys.getallocatedblocks()

    before = blocks_after(50)
    assert blocks_after(400) - before < 1000  # the interpreter's own caches take a few hundred
