from fractions import Fraction

import numpy as np
import pytest
from scipy import special

from repro.evaluation.mp import evaluate
from repro.language.functions import CORE
from repro.language.tree import call, num

CASES = [
    *[
        (name, [0.3], getattr(np, name))
        for name in ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "tan")
    ],
    *[
        (name, [-0.3], getattr(np, name))
        for name in ("abs", "sign", "asin", "acos", "atan", "sinh", "cosh", "tanh")
    ],
    *[(name, [2.3], getattr(special, name)) for name in ("gamma", "rgamma", "loggamma", "erf", "erfc")],
    ("min", [2, 0.3], min),
    ("max", [2, 0.3], max),
    ("within", [3, 0, 1, 5, 6, 7], lambda *_: 7),
    ("branch", [3, 0, 1, 5, 7], lambda *_: 7),
    ("floor", [-2.3], np.floor),
    ("erfinv", [0.3], special.erfinv),
    ("polygamma", [2, 0.3], special.polygamma),
    ("beta", [2.5, 0.3], special.beta),
    ("binomial", [2.5, 4], special.binom),
    ("binomial", [-2, 3], lambda *_: -4),
    ("binomial", [-2, -3], lambda *_: 0),
    ("gamma_upper", [2.5, 0.3], lambda s, z: special.gammaincc(s, z) * special.gamma(s)),
    ("gamma_lower", [2.5, 0.3], lambda s, z: special.gammainc(s, z) * special.gamma(s)),
    ("gamma_lower", [2.5, 9], lambda s, z: special.gammainc(s, z) * special.gamma(s)),
    ("beta_inc", [0.3, 2.5, 0.7], lambda z, a, b: special.betainc(a, b, z) * special.beta(a, b)),
    ("Phi", [-20], special.ndtr),
    ("Phi_inv", [0.7], special.ndtri),
    ("Phi_inv", [1e-200], special.ndtri),
    ("lambertw", [-0.3, -1], lambda z, k: special.lambertw(z, k).real),
    ("zeta", [2.5, 0.3], special.zeta),
    ("polylog", [2, -3], lambda s, z: special.spence(1 - z)),
    ("expint", [2, 0.3], special.expn),
    ("expint", [290, 312], special.expn),
    ("tanh", [1e300], np.tanh),
    ("besseli", [2.5, 0.3], special.iv),
    ("besselk", [2.5, 0.3], special.kv),
    ("hyp1f1", [2.5, 0.7, -3], special.hyp1f1),
    ("hyp2f1", [2.5, 0.7, 1.1, -3], special.hyp2f1),
]


@pytest.mark.parametrize(("name", "args", "peer"), CASES)
def test_against_scipy(name, args, peer):
    tree = call(name, *(num(Fraction(str(arg))) for arg in args))
    assert float(evaluate(tree, {})) == pytest.approx(peer(*args), rel=1e-11, abs=0)


def test_every_core_function_is_covered():
    assert {name for name, _, _ in CASES} == CORE
