"""The search for a repair, on slips in formulas of the Lomax distribution, whose sf is (1 + x/b)^-a."""

import numpy as np
import pytest

from repro.claims import check_statement
from repro.claims.placing import NORMAL
from repro.claims.points import Sampler
from repro.claims.repairs.choices import ChoiceExpander, choice, crossed, picked
from repro.claims.repairs.floats import Floats
from repro.evaluation.arb import evaluate, machine
from repro.language.parser import Formula, parse
from repro.language.tree import Bin, Sum, substitute
from repro.paper.load import load

HEAVY = {"a": "(4, inf)"}
LEVEL = {"u": "(0, 1)"}
SERIES = "sf(x) = sum({}, k = 0..inf)", {"x": "(0, b/2)"}
LINDLEY = {"support": "(0, inf)", "parameters": {"a": "(0, inf)"}, "pdf": "a^2/(a + 1)*(1 + x)*exp(-a*x)"}
EXPONENTIAL = {"support": "(0, inf)", "parameters": {"a": "(0, inf)"}, "pdf": "a*exp(-a*x)"}


@pytest.fixture
def statement(write_paper):
    def loaded(printed, ranges=None, model=None, **keys):
        claims = {"c": {"printed": printed, "for": ranges or {}, **keys}}
        return load(write_paper(claims, model=model) if model else write_paper(claims)).claims[0].printed

    return loaded


@pytest.fixture
def diagnoses(statement):
    def found(*arguments, effort=1, **keys):
        check = check_statement(statement(*arguments, **keys), 0, effort=effort)
        assert check.verdict.failed
        return check.diagnoses

    return found


@pytest.mark.parametrize(
    ("printed", "ranges", "kind", "repair"),
    [
        ("pdf(x) = a/b*(1 + x/b)^(-a + 1)", {}, "sign", "pdf(x) = a/b*(1 + x/b)^(-a - 1)"),
        ("pdf(x) = b/a*(1 + x/a)^(-b - 1)", {}, "name", "pdf(x) = a/b*(1 + x/b)^(-a - 1)"),
        ("pdf(x) = a*b*(1 + x*b)^(-a - 1)", {}, "name", "pdf(x) = a*(1/b)*(1 + x*(1/b))^(-a - 1)"),
        ("cdf(x) = (1 + x/b)^(-a)", {}, "function", "sf(x) = (1 + x/b)^(-a)"),
        ("sf(x) = (1 + x)^(-a)", {}, "factor", "sf(x) = (1 + x/b)^(-a)"),
        ("quantile(u) = b*(1 - u)^(-1/a)", LEVEL, "term", None),
        ("quantile(u) = b*(u^(-1/a) - 1)", LEVEL, "opposite", "quantile(u) = b*((1 - u)^(-1/a) - 1)"),
        ("quantile(u) = b*(1 - u)^(-1/a) - 1", LEVEL, "brackets", "quantile(u) = b*((1 - u)^(-1/a) - 1)"),
        (SERIES[0].format("binomial(-a, k)*x/b^k"), SERIES[1], None, None),
        (
            "sf(x) = sum(binomial(-a, k)*(x/b)^k, k = 1..inf)",
            SERIES[1],
            "shift",
            SERIES[0].format("binomial(-a, k)*(x/b)^k"),
        ),
        ("sf(x) = cases(x < 0, 1, (1 + x/b)^a)", {}, "sign", "sf(x) = cases(x < 0, 1, (1 + x/b)^(-a))"),
        ("diff(loglik, b) = -n/b + a*sum(y/(b*(b + y)), y in sample)", {}, "shift", None),
    ],
)
def test_one_edit(diagnoses, statement, printed, ranges, kind, repair):
    (found,) = diagnoses(printed, ranges)
    assert (found.edits, found.kind, found.repair) == (1, kind or found.kind, repair or found.repair)
    assert check_statement(statement(found.repair, ranges), 1, explain=False).verdict == "holds"


@pytest.mark.parametrize(
    ("printed", "ranges", "repair"),
    [
        ("quantile(u) = b*((1 + u)^(-1/a) + 1)", LEVEL, "quantile(u) = b*((1 - u)^(-1/a) - 1)"),
        ("pdf(x) = a*(1 - x/b)^(-a - 1)", {"x": "(0, b)"}, "pdf(x) = a*(1 + x/b)^(-a - 1)/b"),
        (SERIES[0].format("binomial(a, k)*(x*b)^k"), SERIES[1], SERIES[0].format("binomial(-a, k)*(x/b)^k")),
    ],
)
def test_two_edits(diagnoses, printed, ranges, repair):
    (found,) = diagnoses(printed, ranges)
    assert (found.edits, found.repair) == (2, repair)
    assert found.message.count(". ") == 1


def test_wrong_coefficients_are_fitted_and_not_counted_as_edits(diagnoses):
    (found,) = diagnoses("central_moment(2) = (3*a^2 + 7*a + 5)/(a^2*(a + 1)^2)", model=LINDLEY)
    assert (found.kind, found.edits) == ("coefficient", 0)
    assert found.repair == "central_moment(2) = (a^2 + 4*a + 2)/(a^2*(a + 1)^2)"


def test_a_long_factor_is_fitted(diagnoses):
    (found,) = diagnoses("moment(2) = 1/(a - 1)^2/(a - 2)", HEAVY)
    assert (found.kind, found.edits) == ("factor", 0)


def test_a_slip_in_an_abbreviation_is_found_and_the_others_stay(diagnoses):
    (found,) = diagnoses("pdf(x) = c*z^(-a - 1)", let=["c = a/b", "z = 1 - x/b"], ranges={"x": "(0, b)"})
    assert found.repair == "pdf(x) = c*(1 + x/b)^(-a - 1)"


def test_a_special_case_under_the_wrong_condition(diagnoses):
    (found,) = diagnoses("pdf(x) = a*(1 + x)^(-a - 1)", {"b": "2"})
    assert found.message == "The formula holds for b = 1, and not for b = 2."


def test_a_formula_that_says_nothing_is_no_repair(diagnoses):
    """Two edits make this a = a, and that holds at every estimate."""
    assert diagnoses("a = a*n/sum(sin(y), y in sample)*erf(a)", model=EXPONENTIAL, at="mle") == ()


def test_a_formula_is_not_repaired_by_its_own_left_side_or_by_a_zero(diagnoses):
    (found,) = diagnoses("pdf(x) = hazard(x)*exp(-sqrt(a + x)*b^5/(7 + a^3*x))")
    assert found.repair == "pdf(x) = (1 + x/b)^(-a)*hazard(x)"


def test_a_variable_of_integration_may_have_the_name_of_its_limit(diagnoses, monkeypatch):
    monkeypatch.setenv("REPRO_DEBUG", "1")
    (found,) = diagnoses("cdf(x) = integral(a*(x + b)^(-a - 1)*x^a, x = 0..x)")
    assert found.repair == "cdf(x) = integral(a*(x + b)^(-a - 1)*b^a, x = 0..x)"


def test_a_fault_in_the_search_costs_only_the_repair(statement, monkeypatch):
    monkeypatch.delenv("REPRO_DEBUG", raising=False)
    monkeypatch.setattr(Floats, "computed", lambda *_: 1 / 0)
    check = check_statement(statement("sf(x) = (1 + x/b)^a"), 0)
    assert (check.verdict, check.diagnoses) == ("wrong", ())


def test_an_unrelated_formula_gets_no_repair(diagnoses):
    assert diagnoses("sf(x) = exp(-a*x^b)*(1 + a*x)") == ()


def test_effort_caps_the_search(diagnoses):
    printed = "quantile(u) = b*((1 + u)^(-1/a) + 1)"
    assert diagnoses(printed, LEVEL)
    assert diagnoses(printed, LEVEL, effort=0.005) == ()


def test_each_formula_in_a_tree_of_choices_gets_its_own_value(statement):
    (setting,) = statement("x = 1", {"x": "(0, 1)"}).settings
    point, expander = next(Sampler(setting, 0).block(0, NORMAL)), ChoiceExpander(setting.scope)
    terms = choice([parse("1/k!"), substitute(parse("z^k/k!"), {"z": choice([parse("x"), parse("-x")])})])
    ends = crossed(choice([parse("0"), parse("2")]))
    integrals = choice([parse(f"integral(y^{power}*exp(-y), y = x..inf)") for power in (0, 1, 2)])
    tree = Bin("+", Sum(terms, "k", ends, parse("inf")), integrals)
    values = Floats(point, 1, machine())(expander(Formula("", tree)))
    assert values.shape == (1, 2, 3)
    for _, row, column in np.ndindex(values.shape):
        exact = evaluate(expander(Formula("", picked(tree, [column, row]))), point.values)
        assert values[0, row, column] == pytest.approx(float(exact), rel=1e-7)
