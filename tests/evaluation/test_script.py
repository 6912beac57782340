import ast
import contextlib
import io
import re
import subprocess
import sys
from fractions import Fraction

import pytest
from mpmath import mp, mpf

from repro.evaluation.mp import evaluate
from repro.evaluation.script import plain_script, witness_script
from repro.language.expand import Scope, expand
from repro.language.law import Law
from repro.language.parser import read
from repro.language.tree import INF, ONE, ZERO, Bin, Name, Neg, call

VALUES = {"a": Fraction(17, 10), "b": Fraction(2, 5), "x": Fraction(7, 10)}
VALUES["sample"] = (Fraction(3, 10), Fraction(7, 10), Fraction(2))
MODELS = {
    "weibull": ("cdf", "1 - exp(-(x/b)^a)", ZERO, INF),
    "lomax": ("sf", "(1 + x/b)^(-a)", ZERO, INF),
    "burr": ("cdf", "(1 - (1 + x^a)^(-3))^b", ZERO, INF),
    "exponential": ("pdf", "a*exp(-a*x)", ZERO, INF),
    "gompertz": ("sf", "exp(-b*(exp(a*x) - 1))", ZERO, INF),
    "kumaraswamy": ("cdf", "1 - (1 - x^a)^b", ZERO, ONE),
    "normal": ("cdf", "Phi((x - a)/b)", Neg(INF), INF),
}
LAWS = {
    name: Law.defined_by(given, expand(read(formula), Scope(("a", "b"), ("x",))), ("a", "b"), lo, hi)
    for name, (given, formula, lo, hi) in MODELS.items()
}


def core(formula):
    return expand(read(formula), Scope(("a", "b"), ("x",), others=LAWS, has_sample=True))


def run(script):
    output, names = io.StringIO(), {}
    with mp.workdps(15), contextlib.redirect_stdout(output):
        exec(script, names)
    return output.getvalue(), names


def printed(output, side):
    return re.search(rf"^{side} = (.*)$", output, re.MULTILINE)[1]


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        ("weibull.central_moment(2)", "b^2*(gamma(1 + 2/a) - gamma(1 + 1/a)^2)"),
        ("weibull.moment(1, a = 0.05)", "b*20!"),
        ("weibull.moment(3, b = 1e-20)", "1e-60*gamma(1 + 3/a)"),
        ("weibull.mode()", "b*(1 - 1/a)^(1/a)"),
        ("weibull.quantile(1e-30)", "b*(-log(1 - 1e-30))^(1/a)"),
        ("weibull.quantile(weibull.cdf(x))", "x"),
        ("weibull.hazard(20)", "a/b*(20/b)^(a - 1)"),
        ("lomax.moment(1)", "b/(a - 1)"),
        ("lomax.moment(1, a = 1.02)", "50*b"),
        ("lomax.cdf(1e-40)", "1e-40*a/b"),
        ("burr.moment(0)", "1"),
        ("exponential.E(abs(X - 1/a))", "2/(a*exp(1))"),
        ("exponential.sf(x)", "exp(-a*x)"),
        ("sum((1 - exp(-k))/k^2, k = 1..inf)", "zeta(2) - polylog(2, exp(-1))"),
        ("sum((-1)^k/sqrt(k + 1), k = 0..inf)", "(1 - sqrt(2))*zeta(1/2)"),
        ("sum(0.995^k/k, k = 1..inf)", "log(200)"),
        ("gompertz.moment(1)", "exp(b)*expint(1, b)/a"),
        ("kumaraswamy.moment(1, b = 0.1)", "0.1*beta(1 + 1/a, 0.1)"),
        ("normal.moment(1, a = 1000)", "1000"),
        ("sum(weibull.quantile(1 - exp(-k), a = 1), k = 1..4)", "10*b"),
        ("sum((-60)^k/k!, k = 0..inf)", "exp(-60)"),
        ("sum(k^(-1.5), k = 1..inf)", "zeta(1.5)"),
        ("sum((-1)^j*binomial(a - 1, j)/(j + b), j = 0..inf)", "beta(a, b)"),
        ("sum(integral(y^j*exp(-y), y = 0..inf)/j!^2, j = 0..3)", "8/3"),
        ("integral((1 + 0.6*(y + 1.5)/1.5)^(-0.3), y = -1.5 - 1.5/0.6..-1.5)", "2.5/0.7"),
        ("diff(exponential.loglik, a)", "3/a - 3"),
        ("diff(gamma_upper(a, 0), a)", "gamma(a)*digamma(a)"),
        ("limit(lomax.hazard(x)*x, x = inf)", "a"),
        ("1/3 + 2^(-1/2) + max(1, b)/7", "10/21 + sqrt(0.5)"),
    ],
)
def test_both_sides_come_out_to_nine_digits(formula, truth):
    value = evaluate(core(truth), VALUES, digits=12)
    script = witness_script(core(formula), core(truth), VALUES, (mp.nstr(value, 12),) * 2)
    output, _ = run(script)
    for side in ("left", "right"):
        assert abs(mpf(printed(output, side)) / value - 1) < 1e-9, script
    assert max(map(len, script.splitlines())) <= 120


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        ("limit(a*exp(-x)*(1 - exp(-x))^(a - 1)/(1 - (1 - exp(-x))^a), x = inf)", "1"),
        ("sum(binomial(j, k)*0.1^j*x^k, j = 0..inf, k = 0..j)", "1/0.83"),
        ("sum((-1)^(j + k)*b^j*(3*j)^k/k!, j = 1..inf, k = 0..inf)", "-b/(exp(3) + b)"),
        ("sum(b^j*weibull.quantile(x)^k/k!, j = 0..inf, k = 0..inf)", "exp(b*log(1/0.3)^(1/a))/0.6"),
    ],
)
def test_nested_series_and_hard_limits_are_cut_where_they_give_seven_digits(formula, truth):
    value = evaluate(core(truth), VALUES, digits=12)
    script = witness_script(core(formula), core(truth), VALUES, (mp.nstr(value, 12),) * 2)
    assert "nsum" not in script
    assert abs(mpf(printed(run(script)[0], "left")) / value - 1) < 1e-6, script


@pytest.mark.parametrize(
    "formula",
    [
        "sum(binomial(-2, k)*3^k, k = 0..inf)",
        "sum(k!/50^k, k = 0..inf)",
        "sum(1/k, k = 1..inf)",
        "lomax.moment(2)",
        "weibull.mgf(0.1, a = 0.8)",
        "exponential.moment(-1)",
        "integral(1/(1 - y), y = 0..1)",
        "integral(exp(exp(y)), y = 0..inf)",
        "sum(sum(integral(exp((j - i + 1)*y), y = 0..inf)/j!, i = 0..j)/k!, k = 0..inf, j = 0..inf)",
        "sum(binomial(-a, j)*integral(y^j, y = 0..inf), j = 0..inf)",
    ],
)
def test_a_divergent_side_shows_its_growth(formula):
    script = witness_script(core("a"), core(formula), VALUES, ("1.7", None))
    output, _ = run(script)
    first, second, third = (abs(mpf(text)) for text in re.findall(r"gives (.*)", output))
    assert printed(output, "right").startswith("diverges")
    assert first * 1.2 < second < third / 1.2, script + output


@pytest.mark.parametrize(
    ("formula", "shown"),
    [
        ("b*((-2)^(1/a) - 1)", "j)"),
        ("1/(a - 1.7)", "ZeroDivisionError"),
        ("sum(gamma(3 - k)/k!^2, k = 0..inf)", "pole"),
        ("integral(sqrt(y - 1)*exp(-y), y = 0..inf)", "j)"),
        ("weibull.quantile(a)", "no x at which the cdf is 1.7"),
    ],
)
def test_an_undefined_side_shows_why(formula, shown):
    output, _ = run(witness_script(core(formula), core("a"), VALUES, (None, "1.7")))
    assert shown in printed(output, "left")
    assert printed(output, "right") == "1.7"


def test_an_inner_series_is_shown_at_the_late_index_from_which_it_diverges():
    tree = core("sum(j^(k - 4)/k!^3, k = 0..inf, j = 1..inf)")
    script = witness_script(ONE, tree, VALUES, ("1", None))
    assert "k = mpf(5)" in script
    assert re.findall(r"gives (.*)", run(script)[0])[0] == mp.nstr(mpf(55) / 120**3, 8)


def test_nested_series_too_slow_to_follow_are_cut_alike_to_show_their_growth(monkeypatch):
    monkeypatch.setattr("repro.evaluation.script.sides._NESTED_BUDGET", 10)
    output, _ = run(witness_script(ONE, core("sum(2^i/k!, i = 0..inf, k = 0..inf)"), VALUES, ("1", None)))
    assert "each of its series" in printed(output, "right")
    assert float(re.findall(r"gives (.*)", output)[0]) == pytest.approx(15 * (1 + 1 + 1 / 2 + 1 / 6))


def test_names_become_distinct_harmless_identifiers():
    names = [
        "lambda",
        "λ",
        "lam",
        "α",
        "alpha",
        "print",
        "exp",
        "mpf",
        "left",
        "if",
        "θ₁",
        "名",
        "__import__",
    ]
    values = {name: Fraction(2**index) for index, name in enumerate(names)}
    tree = call("exp", ZERO)
    for name in names:
        tree = Bin("+", tree, Name(name))
    script = witness_script(tree, ONE, values, ("1\nimport os", "1"))
    assert script.isascii() and "import os" not in script
    assert mpf(printed(run(script)[0], "left")) == 2 ** len(names)


def test_a_script_runs_alone_and_imports_only_mpmath():
    script = witness_script(core("weibull.moment(1)"), core("b"), VALUES, ("0.356897800999", "0.4"))
    modules = {node.module for node in ast.walk(ast.parse(script)) if isinstance(node, ast.ImportFrom)}
    result = subprocess.run([sys.executable, "-I", "-c", script], capture_output=True, text=True, check=True)
    assert modules == {"mpmath"}
    assert float(printed(result.stdout, "left")) == pytest.approx(0.4 * float(mp.gamma(1 + 1 / 1.7)))


@pytest.mark.parametrize(
    "formula", ["weibull.moment(2)", "lomax.quantile(0.9)", "sum(x^k/k, k = 1..inf)", "exponential.loglik"]
)
def test_the_plain_translation_of_easy_cases(formula):
    tree = core(formula)
    assert abs(run(plain_script(tree, VALUES))[1]["left"] / evaluate(tree, VALUES, digits=15) - 1) < 1e-14
