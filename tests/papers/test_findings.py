"""Both sides of the papers' formulas, against values model-computed apart from this code with plain mpmath.

An expected value is matched to within one unit of its last digit.
"""

from decimal import Decimal
from fractions import Fraction
from functools import cache

import pytest

from repro.evaluation.arb import evaluate
from repro.evaluation.outcomes import Diverges, Undefined
from repro.language.expand import expand
from repro.language.parser import read
from repro.paper.load import bundled, load

SAMPLE = tuple(map(Fraction, ("0.3", "0.7", "1.1", "1.6", "0.45")))
PARAMETERS = {
    "oge-gle": "alpha=1.7 a=0.4 b=0.9 c=1.3 lambda=0.8",
    "hle": "alpha=1.7 lambda=0.4 theta=0.9",
    "qlg": "alpha=1.5 theta=0.75 p=0.3",
    "eleg": "lambda=0.4 beta=0.9 alpha=1.7 p=0.3",
    "egggc": "a=1.4 b=2.2 p=0.3 phi=1",
}

#: paper, claim, further values, left side, right side. None is a side with no independent value.
SIDES = [
    ("oge-gle", "eq-5", "x=0", None, "0.092989"),
    ("oge-gle", "eq-11-inverts-5", "u=0.25", "0.25", "0.313556"),
    ("oge-gle", "eq-12", "", "1.031922967324418783146547", "1.031922967324418783146547"),
    ("oge-gle", "eq-13/corrected", "r=1", "1.005597384545871342269069", "1.0056"),
    ("oge-gle", "eq-24", "", "-9.229516", "-10.034507"),
    ("oge-gle", "eq-25", "", "-0.878295", "18.959460"),
    ("hle", "eq-1.2-total", "", None, "1.544686"),
    ("hle", "eq-1.3", "x=1", "0.531678", "0.387550"),
    ("hle", "eq-2.1", "", "0.975119431214768502858117", "0.972483"),
    ("hle", "eq-2.2", "", "1.115992733363148458715738", "1.114645"),
    ("hle", "eq-2.3", "", None, "1.577460"),
    ("hle", "weibull-mode", "theta=0", "1.483416", "2.026848"),
    ("hle", "eq-2.5", "alpha=0.8 x=0.001", "1.533", "1.533"),
    ("hle", "eq-2.5", "alpha=0.8 x=0.1", "0.730", "0.730"),
    ("hle", "eq-2.5", "alpha=0.8 x=1", "1.074", "1.074"),
    ("hle", "eq-2.5", "alpha=0.8 x=1000", "53.31", "53.31"),
    ("hle", "hessian-lambda-lambda", "", "-17.965", "-58.389"),
    ("hle", "hessian-theta-theta", "", "-5.484", "-12.678"),
    ("hle", "hessian-alpha-alpha", "", "-3.130", "-7.097"),
    ("hle", "hessian-lambda-theta", "", "-8.472", "-3.201"),
    ("qlg", "theorem-3.1", "r=2", "4.926905695653859023076807567", "16.423019"),
    ("qlg", "theorem-3.2", "t=0.2", "1.456643", "4.855477"),
    ("qlg", "residual-moment", "r=2 t=1", "4.942696", "25.068542"),
    ("qlg", "score-theta", "", "3.082838", "2.976328"),
    ("eleg", "eq-12", "x=1", "0.573039", "0.753408"),
    ("eleg", "eq-15/corrected", "r=1", "1.373259253635115759495898", None),
    ("eleg", "eq-18", "", "-4.946040", "2.021658"),
    ("eleg", "eq-22", "", "-3.523268", "10.762446"),
    ("egggc", "eq-8/corrected", "r=1", "0.98165823286080170735585", "0.9816582"),
    ("egggc", "central-moment", "n=2", "0.561209", "0.541135"),
    ("egggc", "shannon", "", "0.876734", "0.018512"),
    ("egggc", "score-p", "", "0.498568", "14.784282"),
    ("egggc", "hessian-pp", "", "-2.979385", "17.428778"),
    ("egggc", "hessian-ab", "", "1.938733", "1.700701"),
]
#: paper, claims whose sides agree, further values.
AGREE = [
    ("oge-gle", "eq-7 eq-9 eq-11 eq-18 eq-21 eq-22", "x=0.9 u=0.25 r=2 n=4"),
    ("oge-gle", "eq-11/corrected", "b=0 u=0.25"),
    ("hle", "eq-1.4/corrected eq-2.4 linear-exponential-mean linear-exponential-variance", "x=1 q=0.3"),
    ("hle", "eq-2.1", "alpha=1"),
    ("qlg", "score-alpha score-p hazard reversed-hazard eq-2.5 eq-2.8", "x=1"),
    ("eleg", "eq-19 eq-20 eq-21", ""),
    ("egggc", "eq-5 score-a score-b hessian-bb hessian-bp hessian-ap", "x=1"),
    ("egggc", "eq-6", "a=2 b=1 x=0.2"),
    (
        "egggc",
        "eq-8/corrected eq-14/corrected",
        "p=0.7 r=2 q=1 n=3 i=2",
    ),  # beyond the range that the audit tries
    ("egggc", "taylor-step", "p=0.7 z=0.3"),
]
#: paper, claim, further values, why its right side has no value.
NO_VALUE = [
    ("oge-gle", "eq-7", "b=0 u=0.25", Undefined),
    ("oge-gle", "eq-11", "b=0 u=0.25", Undefined),
    ("oge-gle", "eq-12", "b=0", Undefined),
    ("oge-gle", "eq-13", "r=1", Diverges),
    ("oge-gle", "eq-14", "r=1", Undefined),
    ("oge-gle", "eq-16", "t=0.2", Undefined),
    ("oge-gle", "eq-19", "p=1 r=1 n=2", Undefined),
    ("eleg", "eq-15", "r=1", Diverges),
    ("egggc", "taylor-step", "p=0.7 z=0.6", Diverges),
    ("egggc", "eq-6", "a=2 b=1 x=2", Diverges),
]


@cache
def settings(paper):
    """Each statement of the paper on its first baseline, which for EGGGc is the exponential."""
    statements = (s for claim in load(bundled()[paper]).claims for s in (claim.printed, claim.corrected) if s)
    return {statement.id: statement.settings[0] for statement in statements}


def value(tree, paper, further, digits=12):
    pairs = (pair.split("=") for pair in f"{PARAMETERS[paper]} {further}".split())
    values = {name: Fraction(text) for name, text in pairs} | {"sample": SAMPLE}
    return Decimal(evaluate(tree, values, digits).str(digits, radius=False))


def assert_matches(tree, paper, further, text):
    expected = Decimal(text)
    computed = value(tree, paper, further, digits=len(text) + 3)
    assert abs(computed - expected) <= Decimal(1).scaleb(expected.as_tuple().exponent)


@pytest.mark.parametrize(("paper", "claim", "further", "left", "right"), SIDES)
def test_sides(paper, claim, further, left, right):
    for tree, text in zip(settings(paper)[claim].core.children(), (left, right), strict=True):
        if text:
            assert_matches(tree, paper, further, text)


@pytest.mark.parametrize(
    ("paper", "claim", "further"), [(paper, c, at) for paper, claims, at in AGREE for c in claims.split()]
)
def test_sides_agree(paper, claim, further):
    left, right = (value(tree, paper, further) for tree in settings(paper)[claim].core.children())
    assert abs(right / left - 1) < Decimal("1e-10")


@pytest.mark.parametrize(("paper", "claim", "further", "why"), NO_VALUE)
def test_the_printed_side_has_no_value(paper, claim, further, why):
    with pytest.raises(why):
        value(settings(paper)[claim].core.children()[1], paper, further)


def test_the_corrected_eleg_moment_series_converges_for_an_alpha_that_is_not_whole():
    series = expand(read("sum(v(j, m)*M(1, m, 0), j = 0..inf, m = 1..inf)"), settings("eleg")["eq-15"].scope)
    assert_matches(series, "eleg", "", "1.373259")


def test_the_printed_oge_gle_density_does_not_integrate_to_one():
    text = (
        "integral(alpha*lambda*c*h(y)*H(y)^(c - 1)*exp(H(y)^c)*D_5(y)*(1 - D_5(y))^(alpha - 1), y = 0..inf)"
    )
    assert_matches(expand(read(text), settings("oge-gle")["eq-6"].scope), "oge-gle", "", "1.40023")


def test_the_qlg_density_is_negative_in_the_stated_range():
    density = expand(read("pdf(0.1)"), settings("qlg")["alpha-range"].scope)
    assert_matches(density, "qlg", "alpha=-0.5", "-0.895529")


def test_the_hle_mode():
    assert_matches(expand(read("mode()"), settings("hle")["eq-2.3"].scope), "hle", "", "0.956633")
