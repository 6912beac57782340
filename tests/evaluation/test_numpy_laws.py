"""The NumPy law against Arb, for each way to define a law."""

from fractions import Fraction

import numpy as np
import pytest

from repro.errors import Place
from repro.evaluation import arb
from repro.evaluation.numpy.law import LogLaw, differences
from repro.language.tree import Name, X
from repro.paper.models import Library

POISSON = "exp(-5*a)*(5*a)^x/x!"
LAWS = {
    "poisson": ({"support": "0..inf", "pmf": POISSON}, [0, 1, 4, 30]),
    "geometric": ({"support": "1..inf", "sf": "a^x"}, [0, 1, 2, 90]),
    "binomial": ({"support": "0..6", "pmf": "binomial(6, x)*a^x*(1 - a)^(6 - x)"}, [0, 3, 6]),
    "laplace": ({"support": "-inf..inf", "pmf": "(1 - a)/(1 + a)*a^abs(x)"}, [-3, 0, 5]),
    "inflated": ({"support": "0..inf", "atoms": {"0": "w"}, "pmf": f"(1 - w)*{POISSON}"}, [0, 1, 9]),
    "cure": ({"support": "(0, inf)", "atoms": {"inf": "w"}, "cdf": "(1 - w)*(1 - exp(-a*x))"}, [0.5, 40]),
    "zeros": ({"support": "(0, inf)", "atoms": {"0": "w"}, "pdf": "(1 - w)*a*exp(-a*x)"}, [0.1, 0.5, 4]),
    "quantile": ({"support": "(0, inf)", "quantile": "w*(u/(1 - u))^a"}, [0.1, 0.5, 4]),
    "pieces": ({"support": "(0, 1)", "cdf": "cases(x < a, x^2/a, 1 - (1 - x)^2/(1 - a))"}, [0.1, 0.9]),
}
THETA, VALUES = np.array([[0.6, 0.25]]), {"a": Fraction(3, 5), "w": Fraction(1, 4)}


@pytest.mark.parametrize("name", LAWS)
def test_values_gradients_and_quantiles(name):
    section, places = LAWS[name]
    library = Library({"m": {**section, "parameters": dict.fromkeys("aw", "(0, 1)")}}, Place("test"))
    law = library.get("m", Place("test")).law
    logs, x, levels = (
        LogLaw(law, ("a", "w"), {"a", "w"}, {"a", "w"}),
        np.array([places], float),
        [0.1, 0.55, 0.9],
    )

    def exact(tree, at):
        return [float(arb.evaluate(tree, {**VALUES, "x": Fraction(z), "#u": Fraction(z)}, 15)) for z in at]

    with np.errstate(all="ignore"):
        for which in ("pdf", "cdf", "sf"):
            values, slopes = logs.slopes(which, THETA, x)
            assert np.exp(values[0]) == pytest.approx(exact(law.at(which, X), places), rel=1e-7, abs=1e-25)
            numeric, finite = differences(lambda at, w=which: logs.log(w, at, x), THETA), np.isfinite(values)
            assert slopes[finite] == pytest.approx(numeric[finite], rel=1e-5, abs=1e-6)
        found = logs.quantiles(THETA[0], np.array(levels))
    assert found == pytest.approx(exact(law.quantile(Name("#u")), levels), rel=1e-6)
