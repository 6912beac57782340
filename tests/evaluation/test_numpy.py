"""The NumPy back end, held to mpmath: functions, log densities far into the tails, and gradients."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

from repro.errors import Place
from repro.evaluation import mp
from repro.evaluation.numpy import evaluate
from repro.evaluation.numpy.budget import allowance
from repro.evaluation.numpy.law import differences
from repro.evaluation.outcomes import OverBudget
from repro.language.expand import Scope, expand
from repro.language.parser import read
from repro.paper.models import Library, catalogue
from repro.tables.fitting.objective import log_law

HERE = Place("test")
OWN = {
    "alpha_power": "(a^(1 - exp(-x^b)) - 1)/(a - 1)",
    "logarithmic": "1 - log(1 - exp(-b*x)/(1 + a))/log(1 - 1/(1 + a))",
    "gamma_generator": "gamma_lower(a, -log(1 - x^b/(1 + x^b)))/gamma(a)",
    "inverse_gaussian": "Phi(sqrt(b/x)*(x/a - 1)) + exp(2*b/a)*Phi(-sqrt(b/x)*(x/a + 1))",
    "nested_powers": "1 - (1 - (1 - exp(-x))^a)^b",
}
LIBRARY = Library(
    {
        name: {"support": "(0, inf)", "parameters": dict.fromkeys("ab", "(0, inf)"), "cdf": cdf}
        for name, cdf in OWN.items()
    },
    HERE,
)


def core(text):
    return expand(read(text), Scope(("a",), (), {}, None, {}))


def exact(tree, values):
    return mp.evaluate(tree, {name: Fraction(value) for name, value in values.items()}, digits=17)


def generic_point(model):
    return {
        name: 0.55 if "1" in span.text else 1.3 + 0.4 * at
        for at, (name, span) in enumerate(model.parameters.items())
    }


@pytest.mark.parametrize(
    "text",
    [
        "sum(a^j/gamma(j + 1), j = 0..inf)",
        "sum(sum(a^(-j - k), k = 0..j), j = 0..5)",
        "product(1 + a/j, j = 1..40)",
        "integral(y^(a - 3)*exp(-y), y = 0..inf)",
        "integral(exp(-(y/200000)^a), y = 0..inf)",
        "integral(exp(-a*y^2), y = -inf..inf)",
        "integral(log(y), y = a..0)",
    ],
)
def test_sums_and_integrals(text):
    assert evaluate(core(text), {"a": 2.5}) == pytest.approx(float(exact(core(text), {"a": 2.5})), rel=1e-8)


@pytest.mark.parametrize(
    "text", ["sum(a^j, j = 0..inf)", "sum(1/j, j = 1..inf)", "log(-a)", "lambertw(-a, 0)"]
)
def test_what_has_no_value_is_not_finite(text):
    assert not np.isfinite(evaluate(core(text), {"a": 2.5}))


def test_work_is_limited():
    with allowance(1e4), pytest.raises(OverBudget):
        evaluate(core("sum(1/j^a, j = 1..inf)"), {"a": 2.5})


def is_plain(name):
    """Given in closed form, on an interval that does not move."""
    law = LIBRARY.get(name, HERE).law
    return law.given in ("cdf", "sf") and not (law.discrete or law.lo.free or law.hi.free)


@np.errstate(all="ignore")
@pytest.mark.parametrize("name", [*filter(is_plain, catalogue().own), "laplace", "student_t", *OWN])
def test_logarithms_and_gradients_from_tail_to_tail(name):
    model = LIBRARY.get(name, HERE)
    law, point = log_law(model), generic_point(model)
    theta = np.array([list(point.values())])
    x = law.quantiles(theta[0], np.array([1e-6, 1e-3, 0.3, 0.8, 0.999, 1 - 1e-6]))[None]
    for which in ("pdf", "cdf", "sf"):
        logs, slopes = law.slopes(which, theta, x)
        truth = [mpmath.log(exact(getattr(model.law, which), point | {"x": at})) for at in x[0]]
        assert logs[0] == pytest.approx(np.array(truth, float), rel=1e-9, abs=1e-9)
        numeric = differences(lambda at, which=which: law.log(which, at, x), theta)
        assert slopes == pytest.approx(numeric, rel=1e-4, abs=1e-3)


@np.errstate(all="ignore")
def test_a_logarithm_far_past_underflow():
    law = log_law(LIBRARY.get("nested_powers", HERE))
    assert law.log("sf", np.array([[2.0, 3.0]]), np.array([[1e6]])) == pytest.approx(3 * (np.log(2) - 1e6))


@np.errstate(all="ignore")
def test_tails_from_a_density_alone():
    section = {"support": "(0, inf)", "parameters": {"a": "(0, inf)"}, "pdf": "x^(a - 1)*exp(-x)/gamma(a)"}
    law, theta = log_law(Library({"m": section}, HERE).get("m", HERE)), np.array([[0.4]])
    x = np.array([[1e-6, 0.02, 1.0, 1.5, 30.0]])
    for which, ends in (("cdf", lambda at: (0, at)), ("sf", lambda at: (at, mpmath.inf))):
        logs, slopes = law.slopes(which, theta, x)
        truth = [mpmath.log(mpmath.gammainc(0.4, *ends(at), regularized=True)) for at in x[0]]
        assert logs[0] == pytest.approx(np.array(truth, float), abs=1e-7)
        assert slopes == pytest.approx(differences(lambda at, w=which: law.log(w, at, x), theta), abs=1e-5)
