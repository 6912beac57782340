"""Discrete laws, atoms, laws in pieces or given by their quantile, complex values and recurrences."""

from fractions import Fraction

import mpmath
import pytest

import repro
from repro import audit
from repro.claims import check_model, check_statement
from repro.evaluation.script import witness_script
from repro.paper.load import load

UNIT = {"p": "(0, 1)"}
MODELS = {
    "negative_binomial": {"support": "0..inf", "parameters": UNIT, "pmf": "(x + 1)*p^x*(1 - p)^2"},
    "waiting": {"support": "1..inf", "parameters": UNIT, "cdf": "1 - p^x"},
    "die": {"support": "1..n", "parameters": {"n": "2..9"}, "pmf": "1/n"},
    "yule": {"support": "1..inf", "pmf": "3*beta(x, 4)"},
    "two_sided": {"support": "-inf..inf", "pmf": "2^(-abs(x))/3"},
    "hurdle": {"support": "1..inf", "atoms": {"0": "1/4"}, "pmf": "3/4*2^(-x)"},
    "cure": {"support": "(0, inf)", "parameters": UNIT, "atoms": {"inf": "p"}, "sf": "p + (1 - p)*exp(-x)"},
    "spared": {"support": "(0, inf)", "parameters": UNIT, "atoms": {"inf": "1 - p"}, "pdf": "p*exp(-x)"},
    "rain": {"support": "(0, inf)", "atoms": {"0": "1/3"}, "pdf": "2/3*exp(-x)"},
    "odds": {"support": "(0, inf)", "parameters": UNIT, "quantile": "(u/(1 - u))^(p/2)"},
    "steps": {"support": "(0, 2)", "parameters": UNIT, "pdf": "cases(0 < x <= 1, p, 1 - p)"},
    "either_side": {
        "support": "(cases(s > 0, 0, -inf), cases(s > 0, inf, 0))",
        "parameters": {"s": "(-inf, inf)"},
        "pdf": "exp(-x/s)/abs(s)",
    },
}
POWERS = ["a(i) = 1/i!", "c(j, 0) = 1", "c(j, k) = sum((m*(j + 1) - k)*a(m)*c(j, k - m), m = 1..k)/k"]


@pytest.fixture
def statement(write_paper):
    def loaded(printed, model=None, ranges=None, let=()):
        claims = {"c": {"printed": printed, "for": ranges or {}, "let": list(let)}}
        return load(write_paper(claims, model=MODELS.get(model))).claims[0].printed

    return loaded


@pytest.fixture
def model_check(write_paper):
    return lambda model: check_model("m", load(write_paper({}, model=model)).models["m"], seed=0)


@pytest.mark.parametrize("name", MODELS)
def test_each_kind_of_law_is_a_distribution(model_check, name):
    assert model_check(MODELS[name]).verdict == "holds"


@pytest.mark.parametrize(
    ("model", "left", "right", "ranges"),
    [
        ("negative_binomial", "central_moment(2)", "2*p/(1 - p)^2", {}),
        ("negative_binomial", "pgf(1/2)", "((1 - p)/(1 - p/2))^2", {}),
        ("negative_binomial", "sf(x)", "p^(x + 1)*(x + 2 - (x + 1)*p)", {}),
        ("negative_binomial", "mode() + 1", "floor(1/(1 - p))", {"p": "(0.51, 0.66)"}),
        ("negative_binomial", "diff(loglik, p)", "sum(y, y in sample)/p - 2*n/(1 - p)", {}),
        ("waiting", "hazard(x)", "1 - p", {}),
        ("waiting", "quantile(u)", "ceil(log(1 - u)/log(p))", {"u": "(0, 1)"}),
        ("waiting", "order_moment(1, 1, 2)", "1/(1 - p^2)", {"p": "(0, 0.5)"}),
        ("waiting", "cdf(2.5) + pmf(2.5)", "1 - p^2", {}),
        ("die", "E(-log(pmf(X)))", "log(n)", {}),
        ("die", "order_pdf(x, 2, 2)", "(2*x - 1)/n^2", {}),
        ("yule", "moment(1)", "3/2", {}),
        ("two_sided", "moment(2) + quantile(0.1)", "2", {}),
        ("hurdle", "moment(1) + pmf(0) + quantile(0.2)", "7/4", {}),
        ("cure", "hazard(x)", "1/(1 + p*exp(x)/(1 - p))", {}),
        ("cure", "mgf(-1)", "(1 - p)/2", {}),
        ("spared", "quantile(u)", "-log(1 - u/p)", {"u": "(0, p)", "p": "(0.8, 1)"}),
        ("rain", "cdf(0) + quantile(1/4) + quantile(2/3)", "1/3 + log(2)", {}),
        ("odds", "sf(x)", "1/(1 + x^(2/p))", {}),
        ("odds", "moment(1)", "pi*p/2/sin(pi*p/2)", {}),
        ("steps", "moment(1)", "3/2 - p", {}),
        ("either_side", "moment(1)", "s", {}),
        ("waiting", "cf(t)", "(1 - p)/(exp(-I*t) - p)", {"t": "(-3, 3)", "p": "1/3"}),
        ("rain", "cf(2)", "1/3 + 2/3*(1 - 2*I)^(-1)", {}),
        (None, "abs(gamma(1 + I*t))^2", "pi*t/sinh(pi*t)", {"t": "(0, 3)"}),
    ],
)
def test_a_true_value_holds_and_a_slip_in_it_does_not(statement, model, left, right, ranges):
    true = check_statement(statement(f"{left} = {right}", model, ranges), 0, explain=False)
    slip = check_statement(statement(f"{left} = 1.001*({right})", model, ranges), 0, explain=False)
    assert (true.verdict, slip.verdict) == ("holds", "wrong"), (true.message, slip.message)


@pytest.mark.parametrize(
    ("model", "printed", "let", "part"),
    [
        ("rain", "cf(2) = 1/3 + 2/3/(1 + 2*I)", [], "imaginary"),
        ("hurdle", "quantile(0.9) = mode() + 7", [], None),
        ("odds", "cdf(2) = p", [], None),
        (None, "sum(c(2, k)/3^k, k = 0..inf) = 2", POWERS, None),
    ],
)
def test_mpmath_and_the_script_give_the_witness(statement, model, printed, let, part, capsys):
    claim = statement(printed, model, let=let)
    check, core = check_statement(claim, 0, explain=False), claim.settings[0].core
    assert (check.verdict, check.evidence.get("part")) == ("wrong", part)
    values = {name: Fraction(value) for name, value in (check.point or {}).items()}
    with mpmath.workdps(15):
        exec(witness_script(core.left, core.right, values, (check.computed, check.printed)), {})
    shown = [float(line.split("=")[1]) for line in capsys.readouterr().out.splitlines()]
    assert shown == pytest.approx([float(check.computed), float(check.printed)], rel=1e-6)


@pytest.mark.parametrize("slip", ["(1 - p)/(exp(I*t) - p)", "(1 - p)/(exp(-I) - p)", "1/(exp(-I*t) - p)"])
def test_a_slip_in_a_complex_formula_is_repaired(statement, slip):
    ranges = {"t": "(-3, 3)", "p": "(0, 1/3)"}
    (diagnosis,) = check_statement(statement(f"cf(t) = {slip}", "waiting", ranges), 0).diagnoses
    assert check_statement(statement(diagnosis.repair, "waiting", ranges), 1).verdict == "holds"


@pytest.mark.parametrize(
    ("printed", "ranges", "let"),
    [
        ("exp(n/2) = sum(c(n, k)/2^k, k = 0..inf)", {"n": "1..3"}, POWERS),
        ("f(900) = 900!", {}, ["f(0) = 1", "f(k) = k*f(k - 1)"]),
        ("a(n) = 2^(n - 1)", {"n": "1..6"}, ["a(k) = cases(k = 1, 1, a(k - 1) + b(k))", "b(k) = a(k - 1)"]),
    ],
)
def test_recurrences(statement, printed, ranges, let):
    assert check_statement(statement(printed, None, ranges, let), 0).verdict == "holds"


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"support": "[0, inf)", "pdf": "(x + 1)/2^(x + 2)"}, "give it as pmf"),
        ({"support": "(0, inf)", "cdf": "(1 - exp(-x))/2"}, "under atoms"),
        ({"support": "0..inf", "pmf": "2^(-x)"}, "has mass 2"),
        ({"support": "0..inf", "sf": "2^(1 - x)"}, "negative"),
        ({"support": "0..3", "cdf": "x/4"}, "has mass 0.75"),
        ({"support": "(0, 1)", "atoms": {"0": "-1"}, "pdf": "2"}, "an atom has the mass -1"),
        ({"support": "(-inf, inf)", "quantile": "u - u^2"}, "falls"),
    ],
)
def test_what_is_no_distribution_is_told_why(model_check, model, words):
    check = model_check(model)
    assert check.verdict == "wrong" and words in check.message


@pytest.mark.parametrize(
    ("printed", "model", "let", "words"),
    [
        ("cases(1 < 2, 3) = 3", None, [], "then the value otherwise"),
        ("exp(1 < 2) = 3", None, [], "a condition can stand only in cases"),
        ("pmf(1) = 0", "steps", [], "needs a discrete model"),
        ("diff(pmf(x), x) < 0", "waiting", [], "no derivative by x"),
        ("cf(1) < 1", "rain", [], "no order"),
        ("floor(I) = 0", None, [], "floor takes no complex number"),
        ("[1, 2] = 0", None, [], "only in hyper"),
        ("c(2) = 1", None, ["c(k) = c(k - 1)"], "needs a first value"),
        ("c(2) = 1", None, ["c(0) = 1"], "no rule"),
    ],
)
def test_misuse_is_refused_with_its_cause(statement, printed, model, let, words):
    with pytest.raises(repro.InputError, match=words):
        statement(printed, model, let=let)


def test_a_declared_name_wins_over_a_built_in_one(statement):
    lets = ["cases(a) = a", "floor(a) = a/2", "cf(a) = a"]
    claim = statement("cases(I) + floor(I) + cf(I) = 2.5*I", None, {"I": "(0, 1)"}, lets)
    assert check_statement(claim, 0).verdict == "holds"


def test_a_density_with_its_mass_beyond_reach_is_not_said_to_diverge(tmp_path):
    (path := tmp_path / "paper.toml").write_text(
        'format = 1\n[models.m]\nsupport = "(0, 1)"\nparameters = { alpha = "(0, inf)", beta = "(0, inf)" }\n'
        'cdf = "exp(-alpha*(-log(x))^beta)"\n'
    )
    assert audit(path)["model/m"].verdict.value == "holds"
