import re
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from repro.errors import Place
from repro.evaluation.arb import evaluate
from repro.language.parser import parse
from repro.novelty import diagnose
from repro.novelty.family import Family
from repro.novelty.redundancy import find_redundancy
from repro.paper.load import load
from repro.paper.models import Library, catalogue

HERE = Place("test")
POSITIVE = "(0, inf)"
#: The catalogue's name for each, its parameters by algebra, and the one combination of redundant ones.
RENAMINGS = {
    "exponentiated_frechet": ("frechet", ["k", "s*a^(1/k)"], "a*s^k"),
    "weibull_rayleigh": ("weibull", ["2*b", "sqrt(2/t)*a^(-1/(2*b))"], "a*t^b"),
    "power_rayleigh": ("weibull", ["2*a", "(2*b^2)^(1/(2*a))"], None),
    "odd_exponential_exponential": ("gompertz", ["t", "l*t"], None),
    "marshall_olkin_log_logistic": ("log_logistic", ["c", "b*a^(1/c)"], "a*b^c"),
    "kumaraswamy_power": ("unit_kumaraswamy", ["a*t", "b"], "a*t"),
    "topp_leone_exponential": ("exponentiated_exponential", ["a", "2*l"], None),
    "exponentiated_generalized_weibull": ("exponentiated_weibull", ["b", "k", "a^(-1/k)/l"], "a*l^k"),
    "power_lomax": ("burr_xii", ["b", "a", "l^(1/b)"], None),
    "length_biased_weighted_exponential": ("gamma", ["c + 1", "l"], None),
    "sushila": ("quasi_lindley", ["t", "t/a"], None),
    "exponentiated_gumbel": ("gumbel", ["m + s*log(a)", "s"], "exp(m)*a^s"),
    "exponential_geometric": ("geometric", ["p", "b"], None),
    "lehmann_pareto": ("pareto", ["a*k", "m"], "a*k"),
}


@cache
def renamed():
    return load(Path(__file__).with_name("renamings.toml")).models


def said(variants):
    return {diagnosis.kind: diagnosis.message for diagnosis in diagnose(variants)}


def about(names, support=POSITIVE, **keys):
    """What is said of a model whose parameters are positive, unless `names` gives their ranges."""
    ranges = names if isinstance(names, dict) else dict.fromkeys(names, POSITIVE)
    table = {"parameters": ranges, **keys} | ({"support": support} if support else {})
    return said(Library({"m": table}, HERE).variants("m", HERE))


@pytest.mark.parametrize("name", RENAMINGS)
def test_a_renaming_is_recognised_with_its_mapping(name):
    entry, mapping, combination = RENAMINGS[name]
    found = said(renamed()[name])
    assert f"({entry})" in found["known"]
    formulas = [part.split(" = ")[1] for part in re.split(", | and ", found["known"][:-1].split(" its ")[1])]
    point = {p: Fraction(3 + 4 * at, 17) for at, p in enumerate(renamed()[name][0].parameters)}
    values = [[float(evaluate(parse(f), point)) for f in side] for side in (formulas, mapping)]
    assert values[0] == pytest.approx(values[1], rel=1e-12)
    assert found.get("redundant", " through None.").endswith(f" through {combination}.")


@np.errstate(all="ignore")
def test_no_catalogue_model_is_redundant():
    models = [model for name in catalogue().own for model in catalogue().variants(name, HERE)]
    assert [model.name for model in models if find_redundancy(Family(model))] == []


def test_a_near_miss_is_neither_redundant_nor_known():
    assert not about("abc", sf="exp(-a*(b*x)^c - 1e-11*a*x^3)").keys() & {"redundant", "known"}


def test_parameters_that_only_move_an_end_or_a_step_are_needed():
    uniform = about({"a": POSITIVE, "w": POSITIVE}, "(a, a + w)", pdf="1/w")
    assert "redundant" not in uniform and uniform["known"].endswith("a = a and b = a + w.")
    step = "w + (1 - w)*(1 + sign(c - x))/(2*c)*(1 - v) + (1 - w)*v*(1 + sign(c/2 - x))/c"
    assert "redundant" not in about(dict.fromkeys("wvc", "(0, 1)"), "(0, 1)", pdf=step)


def test_an_idle_parameter_is_named():
    assert about("ab", sf="exp(-a*b*x/b)")["redundant"].endswith("2 to 1: the law does not depend on b.")


def test_special_cases_are_members_and_not_limits():
    ranges = {"a": POSITIVE, "k": POSITIVE, "b": "[0, inf)", "c": POSITIVE}
    cases = about(ranges, sf="exp(-(a*x)^k)*(1 + b*x^2/(1 + x))^(-c)")["special_cases"]
    assert "Weibull (b = 0)" in cases and "Exponential (k = 1, b = 0)" in cases
    assert "special_cases" not in about("ab", sf="exp(-a/b*expm1(b*x))")  # exponential only as b tends to 0


def test_a_part_of_a_catalogue_family_is_not_that_family():
    found = about("a", sf="(1 + x)^(-a)")
    assert found == {"special_cases": "It is a special case of the catalogue's Lomax (scale = 1)."}


def test_a_generator_is_judged_on_each_baseline():
    found = about("ab", None, baselines=["exponential", "gamma"], cdf="(1 - G.sf(x)^a)^b")
    assert found["redundant"].startswith("On the exponential baseline, the number of parameters can be cut")


def test_a_model_taken_from_the_catalogue_is_no_discovery():
    assert about("l", None, extends="weibull", fix={"scale": "1/l"}) == {}


@pytest.mark.parametrize("pdf", ["log(-a)", "0*a", "limit(exp(-a*y), y = x)", "sum(a/j, j = 1..inf)"])
def test_a_model_without_values_gets_no_diagnosis(pdf):
    assert about("a", pdf=pdf) == {}


def test_discrete_laws_are_compared_too():
    assert about("t", "0..inf", pmf="t/(1 + t)^(x + 1)")["known"].endswith("p = t/(t + 1).")
    assert "(discrete_weibull)" in about("abc", "0..inf", sf="exp(-a*(b*(x + 1))^c)")["known"]
    odds = about({"m": "1..inf", "t": POSITIVE}, "0..m", pmf="binomial(m, x)*t^x/(1 + t)^m")
    assert odds["known"].endswith("n = m and p = t/(t + 1).")


def test_each_atom_counts():
    ranges = {"v": "(0, 1/2)", "w": "(0, 1/2)", "c": POSITIVE}
    assert about(ranges, pdf="(1 - v - w)*exp(-x)", atoms={"0": "v", "c": "w"}) == {}
    assert about(ranges, pdf="(1 - v*w)*c*exp(-c*x)", atoms={"0": "v*w"})["redundant"].endswith(" v*w.")


def test_a_law_given_by_its_quantiles_is_recognised():
    assert "(log_logistic)" in about("ab", quantile="a*(u/(1 - u))^b")["known"]


@pytest.mark.parametrize("sf", ["cases(x < 50, exp(-a*x), exp(b*(50 - x) - 50*a))", "exp(-max(a, b/99)*x)"])
def test_a_piece_that_is_out_of_sight_is_not_taken_to_be_absent(sf):
    assert about("ab", sf=sf) == {}


def test_digits_lost_in_the_tail_hide_nothing():
    found = about("abgs", let=["G = 1/(1 + (x/s)^(-b))"], cdf="1 - exp(-a*(G/(1 - G))^g)")
    assert "from 4 to 2" in found["redundant"] and "(weibull)" in found["known"]
