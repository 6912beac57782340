"""Every function of the language, in every back end."""

import random
from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import pytest
from scipy import special, stats

from repro.evaluation import arb, mp, numpy
from repro.evaluation.numpy.program import compiled
from repro.evaluation.outcomes import NoValue, Undecided, Undefined
from repro.evaluation.script import plain_script
from repro.language.calculus import derivative
from repro.language.expand import Scope, expand
from repro.language.functions import ENTRIES, FUNCTIONS
from repro.language.parser import read
from repro.language.tree import Name, Quantile, call

USUAL = {
    "z": "0.3",
    "u": "0.7",
    "a": "2.5",
    "b": "0.7",
    "c": "1.1",
    "s": "2.5",
    "n": "5",
    "k": "3",
    "branch": "0",
}
UNUSUAL = {"acosh": "1.7", "asec": "1.7", "acsc": "1.7", "acoth": "1.7"}
LISTS = {"hyper": "hyper([a, 1, 2], [b, c], z)", "meijerg": "meijerg([], [c], [a, b], [], z)"}
WHOLE = {"n", "k", "branch", "n_re", "n_im"}
AWKWARD = ["1.7", "0.4", "-0.7", "-1.7", "2", "3", "-1", "-2", "7.3", "0.01", "0", "1"]


def core(formula, names=()):
    return expand(read(formula), Scope(tuple(names)))


def called(name):
    """The function of its own arguments, and a point inside its domain."""
    entry = (ENTRIES | FUNCTIONS)[name]
    names = list("abcz") if entry.lists else entry.names
    usual = USUAL | {"z": UNUSUAL.get(name, "0.3"), "n_re": "1", "n_im": "0", "a_im": "-0.2"}
    values = {key: Fraction(usual.get(key) or usual.get(key.removesuffix("_re"), "0.45")) for key in names}
    if name not in FUNCTIONS:
        return call(name, *map(Name, names)), values
    return core(LISTS.get(name, f"{name}({entry.arguments})"), names), values


@pytest.mark.parametrize("name", sorted(ENTRIES | FUNCTIONS))
def test_all_back_ends_agree(name):
    tree, values = called(name)
    truth, floats = mp.evaluate(tree, values, 22), {key: np.float64(value) for key, value in values.items()}
    with mpmath.workdps(30):
        assert mpmath.almosteq(
            mpmath.mpf(arb.evaluate(tree, values, 22).mid().str(25, radius=False)), truth, 1e-20
        )
    assert numpy.evaluate(tree, floats) == pytest.approx(float(truth), rel=1e-12)
    if Quantile not in tree.kinds:  # a plain findroot needs a starting point
        with mpmath.workdps(15):
            exec(plain_script(tree, values), script := {})
        assert complex(script["left"]) == pytest.approx(float(truth), rel=1e-13)
    for by in sorted(values.keys() - WHOLE) if name in FUNCTIONS else ():
        ahead, behind = (
            arb.evaluate(tree, values | {by: values[by] + Fraction(k, 10**6)}, 18) for k in (1, -1)
        )
        slope = pytest.approx(float(ahead - behind) / 2e-6, rel=1e-6, abs=1e-9)
        assert float(arb.evaluate(derivative(tree, by), values, 10)) == slope
        with np.errstate(all="ignore"):
            assert compiled(tree).gradient(floats, (by,))[1][0] == slope


@pytest.mark.parametrize("name", sorted(ENTRIES.keys() & FUNCTIONS.keys() - LISTS.keys()))
def test_the_domain_excludes_no_real_value_and_admits_no_other(name):
    tree, usual = called(name)
    points = list(product(map(Fraction, AWKWARD), repeat=len(usual)))
    for point in random.Random(name).sample(points, min(len(points), 12 * len(usual))):
        values = dict(zip(usual, point, strict=True))
        try:
            truth = mp.evaluate(tree, values, 15, 2_000)
        except Undecided:
            continue
        except NoValue:
            with pytest.raises(NoValue):
                arb.evaluate(tree, values, 15)
            continue
        try:
            assert float(arb.evaluate(tree, values, 15)) == pytest.approx(float(truth), rel=1e-13), values
        except Undefined:
            assert mpmath.isinf(truth), values
        except Undecided:
            assert min(point) <= 0 or max(point) >= 1, values


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("7!! + 6!! + (-1)!!", 105 + 48 + 1),
        ("floor(-2.3) + 10*ceil(2.3)", 27),
        ("binomial(-2, 3) + binomial(-2, -3)", -4),
        ("rising(-3, 2) + falling(5, 3) + rising(-3, 50)", 66),
        ("stirling1(5, 2) + stirling2(5, 2) + bell(5)", -50 + 15 + 52),
        ("acot(-1)", 3 * np.pi / 4),
        ("erfcinv(0.1)", special.erfcinv(0.1)),
        ("Phi_inv(1e-200)", special.ndtri(1e-200)),
        ("gamma_lower(2.5, 9)", special.gammainc(2.5, 9) * special.gamma(2.5)),
        ("expint(290, 312)", special.expn(290, 312)),
        ("lambertw(-0.3, -1)", special.lambertw(-0.3, -1).real),
        ("polylog(2, -3)", special.spence(4)),
        ("owens_t(9, -40)", -stats.norm.sf(9) / 2),
        ("gamma_p_inv(2.5, 0.1) + gamma_q_inv(2.5, 0.1)", special.gammaincinv(2.5, [0.1, 0.9]).sum()),
        ("beta_reg_inv(0.1, 2.5, 0.7)", special.betaincinv(2.5, 0.7, 0.1)),
        ("hyp2f1(2, 0.7, 0.7, 3)", 1 / 4),
        ("hyper([], [1.5], -1)", np.sin(2) / 2),
        ("meijerg([], [], [0, 0], [], 1)", 2 * special.k0(2)),
    ],
)
def test_known_values(formula, value):
    for evaluate in (arb.evaluate, mp.evaluate):
        assert float(evaluate(core(formula), {}, 15)) == pytest.approx(value, rel=1e-11, abs=0)
