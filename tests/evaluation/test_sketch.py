"""One table of a density places points at any level, and starts the search for a quantile."""

from fractions import Fraction

import pytest
from scipy import stats

from repro.claims.placing import at_level
from repro.errors import Place
from repro.evaluation.arb import evaluate, machine
from repro.evaluation.arb.estimates.sketch import sketch
from repro.language.tree import ONE, num
from repro.paper.models import Library

LAWS = [
    ("x^2*exp(-x)/2", "(0, inf)", stats.gamma(3)),
    ("x^(-0.97)*exp(-x)/gamma(0.03)", "(0, inf)", stats.gamma(0.03)),
    ("x^(-0.5)*(1 - x)^5/beta(0.5, 6)", "(0, 1)", stats.beta(0.5, 6)),
    ("1/(pi*(1 + x^2))", "(-inf, inf)", stats.cauchy()),
    ("exp(-abs(x - 2))/2", "(-inf, inf)", stats.laplace(2)),
    ("exp(-(x - 5000)^2/2)/sqrt(2*pi)", "(-inf, inf)", stats.norm(5000)),
]


def model(pdf, support, **keys):
    table = {"pdf": pdf, "support": support, **keys}
    return Library({"m": table}, Place("test")).variants("m", Place("test"))[0]


def sketched(pdf, support):
    return sketch(machine(), model(pdf, support).law.mean_of(ONE), {})


@pytest.mark.parametrize(("pdf", "support", "law"), LAWS)
def test_points_lie_near_their_levels(pdf, support, law):
    assert sketched(pdf, support)
    for mass in (1e-6, 1e-3, 0.3):
        below, above = (float(at_level(model(pdf, support), {}, level)) for level in (mass, 1 - mass))
        assert mass**1.25 < law.cdf(below) < mass**0.75
        assert mass**1.25 < law.sf(above) < mass**0.75


@pytest.mark.parametrize(("pdf", "support", "law"), LAWS)
def test_a_quantile_has_all_its_digits(pdf, support, law):
    for level in (Fraction(1, 100), Fraction(9, 10)):
        tree = model(pdf, support).law.quantile(num(level))
        rough, fine = evaluate(tree, {}, 20), evaluate(tree, {}, 30)
        assert float(rough) == pytest.approx(law.ppf(float(level)), rel=1e-10, abs=0)
        assert rough.overlaps(fine) and rough.rel_accuracy_bits() > 60


@pytest.mark.parametrize("pdf", ["2*exp(-x)", "1/(1 + x)", "(2 - x)*exp(-x)"])
def test_there_is_no_table_of_what_is_no_density(pdf):
    assert sketched(pdf, "(0, inf)") is None


def test_each_component_of_a_mixture_has_its_share():
    table = sketched("(3*exp(-x^2) + exp(-(x - 900)^2))/(4*sqrt(pi))", "(-inf, inf)")
    assert float(table.place(3 / 8, 1)) == pytest.approx(0, abs=0.1)
    assert float(table.place(1 / 8, -1)) == pytest.approx(900, abs=0.1)


def test_levels_are_those_of_the_part_that_is_no_atom():
    rain = model("exp(-x)/4", "(0, inf)", atoms={"0": "3/4"})
    assert float(at_level(rain, {}, 0.4)) == pytest.approx(stats.expon.ppf(0.4), rel=0.03)


def test_mass_beyond_the_floats_is_counted_and_has_no_place():
    table = sketched("x^(-0.999)/1000", "(0, 1)")
    assert table.place(0.3, 1) is None
    assert float(table.place(0.8, 1).log()) == pytest.approx(-223.14, rel=0.03)
