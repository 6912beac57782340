"""Each transcribed model is the same distribution as its family in `reference`, which is written apart."""

from fractions import Fraction
from functools import cache

import pytest
from mpmath import mp

from reference import ELEG, HLE, OGEGLE, QLG, EGGGc, Exponential, Lomax, Weibull
from repro.evaluation.arb import evaluate
from repro.paper.load import bundled, load

BASELINES = {
    "exponential": lambda phi: Exponential(rate=phi),
    "weibull": lambda phi: Weibull(shape=phi, scale=1),
    "lomax": lambda phi: Lomax(shape=phi, scale=1),
}
#: (paper, model) -> the reference distribution, from the model's parameters with lambda spelt lam.
FAMILIES = {
    ("eleg", "eleg"): ELEG,
    ("oge-gle", "oge_gle"): OGEGLE,
    ("oge-gle", "oge_e"): lambda **free: OGEGLE(b=0, c=1, **free),
    ("oge-gle", "oge_r"): lambda **free: OGEGLE(a=0, c=1, **free),
    ("oge-gle", "oge_le"): lambda **free: OGEGLE(c=1, **free),
    ("oge-gle", "oge_w"): lambda **free: OGEGLE(b=0, **free),
    ("hle", "hle"): HLE,
    ("hle", "le"): lambda **free: HLE(alpha=1, **free),
    ("qlg", "qlg"): QLG,
    ("qlg", "lg"): lambda theta, p: QLG(alpha=theta, theta=theta, p=p),
}
NAMES = ("alpha", "beta", "lambda", "theta", "a", "b", "c", "p", "phi")
POINTS = [
    dict(zip(NAMES, map(Fraction, row.split()), strict=True))
    for row in ("1.7 0.9 0.4 0.75 1.4 2.2 1.3 0.3 1.6", "0.45 1.8 2.3 1.35 0.6 0.35 0.7 0.85 2.4")
]


@cache
def models(paper):
    return load(bundled()[paper]).models


def real(value):
    return mp.mpf(value.numerator) / value.denominator


def points(model):
    """Two ordinary points, and each closed lower end, which in these models is 0."""
    inside = [{name: point[name] for name in model.parameters} for point in POINTS]
    return inside + [inside[0] | {name: Fraction(0)} for name, s in model.parameters.items() if s.lo_closed]


def assert_same(model, family):
    with mp.workdps(40):
        for point in points(model):
            reference = family(**{name.replace("lambda", "lam"): real(v) for name, v in point.items()})
            for x in map(Fraction, ("0.0001", "0.35", "0.8", "1.3")):
                for which in ("pdf", "cdf", "sf"):
                    value = evaluate(getattr(model.law, which), point | {"x": x})
                    ratio = mp.mpf(value.str(35, radius=False)) / getattr(reference, which)(real(x))
                    assert abs(ratio - 1) < 1e-25, (which, x, point)


@pytest.mark.parametrize(("paper", "name"), FAMILIES)
def test_a_model_equals_its_reference(paper, name):
    (model,) = models(paper)[name]
    assert_same(model, FAMILIES[paper, name])


@pytest.mark.parametrize("baseline", BASELINES)
def test_the_generator_equals_its_reference_on_each_baseline(baseline):
    (model,) = (model for model in models("egggc")["egggc"] if model.baseline == baseline)
    assert_same(model, lambda phi, **own: EGGGc(baseline=BASELINES[baseline](phi), **own))


def test_a_different_family_is_told_apart():
    with pytest.raises(AssertionError):
        assert_same(models("qlg")["lg"][0], lambda theta, p: QLG(alpha=1, theta=theta, p=p))
