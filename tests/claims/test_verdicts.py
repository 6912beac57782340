from dataclasses import replace

import pytest

import repro
from repro.claims.compare import Kind, compare
from repro.claims.placing import NORMAL
from repro.claims.points import Sampler
from repro.claims.second_opinion import bounded
from repro.evaluation.arb import machine
from repro.paper.load import load

HEAVY = {"a": "(4, inf)", "r": "1..3"}
EXPONENTIAL = {"support": "(0, inf)", "parameters": {"a": "(0, inf)"}, "pdf": "a*exp(-a*x)"}


@pytest.fixture
def judge(write_paper):
    def judged(printed, ranges=None, model=None, **keys):
        claims = {"c": {"printed": printed, "for": ranges or {}, **keys}}
        folder = write_paper(claims, model=model) if model else write_paper(claims)
        return repro.audit(folder, only="c", cache=False)["c"]

    return judged


@pytest.mark.parametrize(
    ("printed", "ranges"),
    [
        ("pdf(x) = a/b*(1 + x/b)^(-a - 1)", {}),
        ("hazard(x) = α/(b + x)", {"α": "a"}),
        ("quantile(u) = b*((1 - u)^(-1/a) - 1)", {"u": "(0, 1)"}),
        ("moment(r) = b^r*r!*gamma(a - r)/gamma(a)", HEAVY),
        ("moment(1) = b/(a - 1)", {"a": "(1, inf)"}),
        ("E(log(1 + X/b)) = 1/a", {}),
        ("order_pdf(x, 1, n) = pdf(x, a = n*a)", {"n": "1..5"}),
        ("diff(loglik, a) = n/a - sum(log(1 + y/b), y in sample)", {}),
        ("sf(x) = sum(binomial(-a, k)*(x/b)^k, k = 0..inf)", {"x": "(0, b)"}),
        ("limit(hazard(x), x = inf) = 0", {}),
        ("diff(hazard(x), x) < 0", {}),
        ("sf(x) >= exp(-a*x/b)", {}),
        ("mode() = 0", {}),
        ("cdf(x) = lomax.cdf(x, shape = a, scale = b)", {}),
    ],
)
def test_true_formulas_hold(judge, printed, ranges):
    check = judge(printed, ranges)
    assert (check.verdict, check.certified) == ("holds", False), check.message
    assert check.points >= 12 and check.digits >= 20


@pytest.mark.parametrize(
    ("printed", "ranges", "verdict"),
    [
        ("pdf(x) = a/b*(1 + x/b)^(-a)", {}, "wrong"),
        ("sf(x) = (1 + 1e-15)*(1 + x/b)^(-a)", {}, "wrong"),
        ("diff(hazard(x), x) > 0", {}, "wrong"),
        ("moment(1) = b/(a - 1)", {}, "partial"),
        ("sf(x) = sum(binomial(-a, k)*(x/b)^k, k = 0..inf)", {}, "partial"),
        ("(exp(t*x) - 1)/t = integral(exp(t*y), y = 0..x)", {"t": "[0, 1)", "x": "(0, 2)"}, "partial"),
        ("mgf(-1) = sum((-b)^k*gamma(k + a), k = 0..inf)", {}, "diverges"),
        ("mgf(-1) = sum(2^k*integral(y^k*exp(-y), y = 0..inf), k = 0..inf)", {}, "diverges"),
        ("mgf(t) = a/(a - t)", {"t": "(0, a)"}, "diverges"),
        ("cdf(x) = log(-x)", {}, "undefined"),
        ("cdf(x) = sum(sin(j*k*x), j = 1..1e15, k = 1..2)", {}, "inconclusive"),
    ],
)
def test_each_kind_of_failure(judge, printed, ranges, verdict):
    check = judge(printed, ranges)
    assert check.verdict == verdict, check.message


@pytest.mark.parametrize(
    ("printed", "ranges"),
    [
        ("x = sum(integral(y^k*exp(-y)/k!, y = 0..x), k = 0..inf)", {"x": "(90, 120)"}),
        ("x = sum(integral((1 - exp(-y))^k*exp(-y), y = 0..x), k = 0..inf)", {"x": "(14, 20)"}),
        (
            "exp(x/2) = sum((-1)^(i + j)*binomial(-0.5, i)*binomial(i, j)*exp(-j*x), i = 0..inf, j = 0..i)",
            {"x": "(14, 20)"},
        ),
    ],
)
def test_terms_that_linger_before_they_fall_are_not_called_divergent(write_paper, printed, ranges):
    paper = load(write_paper({"c": {"printed": printed, "for": ranges}}, model=None))
    (setting,) = paper.claims[0].printed.settings
    point = next(Sampler(setting, 0).block(0, NORMAL))
    assert not compare(machine(1e6), setting.core, point, 10).kind.failed


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        ("moment(1) = (1 - w)*m", "holds"),
        ("moment(2) = w", "wrong"),
        ("integral(pdf(y), y = 0..inf) = 1 - w/2", "holds"),
    ],
)
def test_a_distant_narrow_component_of_a_mixture_is_found(judge, printed, verdict):
    ranges = {"m": "(50, 5000)", "w": "(0, 1)"}
    model = {"support": "(-inf, inf)", "parameters": ranges, "cdf": "w*Phi(x) + (1 - w)*Phi((x - m)*30)"}
    assert judge(printed, model=model).verdict == verdict


def test_a_rigorous_bound_vetoes_a_faulty_quadrature(write_paper):
    (setting,) = load(write_paper({"c": "E(sf(X)) = 1/2"})).claims[0].printed.settings
    sound = compare(machine(), setting.core, next(Sampler(setting, 0).block(0, NORMAL)))
    faulty = replace(sound, kind=Kind.DIFFER, left=0.7 * sound.left)
    assert bounded(setting.core, faulty).kind is Kind.UNDECIDED


def test_the_limit_of_a_hazard_that_underflows_every_number(judge):
    gompertz = {"support": "(0, inf)", "parameters": {"a": "(0, inf)"}, "sf": "exp(1 - exp(a*x))"}
    assert judge("limit(hazard(x), x = inf) = inf", model=gompertz).verdict == "holds"


def test_the_witness_is_what_the_message_says(judge):
    check = judge("hazard(x) = a/(b + 2*x)")
    a, b, x = (float(check.point[name]) for name in "abx")
    assert float(check.computed) == pytest.approx(a / (b + x), rel=1e-13)
    assert float(check.printed) == pytest.approx(a / (b + 2 * x), rel=1e-13)
    assert max(map(len, check.point.values())) <= 4
    assert check.certified


@pytest.mark.parametrize(
    ("printed", "ranges"),
    [("moment(r) = r!*gamma(a - r)/gamma(a)", HEAVY), ("mgf(t) = a/(a - t)", {"t": "(0, a)"})],
)
def test_a_failure_with_an_integral_is_proved(judge, printed, ranges):
    assert judge(printed, ranges).certified


def test_an_estimate_is_never_a_proof(judge):
    check = judge("limit(hazard(x), x = 0) = b/a")
    assert (check.verdict, check.certified) == ("wrong", False)


@pytest.mark.parametrize(
    ("printed", "ranges", "boundary"),
    [
        ("moment(1) = b/(a - 1)", {}, "holds for a > 1"),
        ("sf(x) = sum(binomial(-a, k)*(x/b)^k, k = 0..inf)", {}, "holds for x < b"),
        ("1/(1 - a*b*x) = sum((a*b*x)^k, k = 0..inf)", {}, "holds where |a*b*x| < 1"),
        ("(a^t - 1)/t*t = a^t - 1", {"t": "[0, 1)"}, "except at t = 0"),
    ],
)
def test_a_partial_claim_gets_its_boundary(judge, printed, ranges, boundary):
    check = judge(printed, ranges)
    assert boundary in check.message
    assert check.evidence["holds_at"] != check.point


def test_a_series_keeps_its_partial_sums(judge):
    series = judge("2 = sum(0.5^k, k = 0..inf)").evidence["series"]
    assert series["partial_sums"][:3] == [[1, "1"], [2, "1.5"], [3, "1.75"]]
    assert (series["terms_for_6"], series["terms_for_12"]) == (20, 40)


@pytest.mark.parametrize(
    ("printed", "ranges", "kind"),
    [
        ("moment(r) = r!*gamma(a - r)/gamma(a)", HEAVY, "factor"),
        ("diff(loglik, a) = n/a + sum(log(1 + y/b), y in sample)", {}, "sign"),
        ("hazard(x) = a/b + x", {}, "brackets"),
        ("quantile(u) = b*((1 - u)^(-1/b) - 1)", {"u": "(0, 1)"}, "name"),
    ],
)
def test_a_repair_holds_as_a_claim_of_its_own(judge, printed, ranges, kind):
    (diagnosis,) = judge(printed, ranges).diagnoses
    assert diagnosis.kind == kind
    assert judge(diagnosis.repair, ranges).verdict == "holds"


def test_a_series_that_diverges_at_some_points_is_repaired_from_the_others(judge):
    weibull = {
        "support": "(0, inf)",
        "parameters": dict.fromkeys("acs", "(0, inf)"),
        "cdf": "(1 - exp(-(x/s)^c))^a",
    }
    term = "(-1)^j*binomial(a - 1, j)*gamma_lower(r/c + 1, (j + 1)*(x/s)^c)/(j + 1)^(r/c + 1{})"
    formula = f"integral(y^r*pdf(y), y = 0..x) = a*s^r*sum({term}, j = 0..inf)"
    check = judge(formula.format(" - 1"), {"r": "1..3"}, model=weibull)
    assert [diagnosis.repair for diagnosis in check.diagnoses] == [formula.format("")]


def test_claims_at_the_maximum_likelihood_estimate(judge):
    printed = "a = n/sum(y, y in sample)"
    assert judge(printed, model=EXPONENTIAL, at="mle").verdict == "holds"
    assert judge(printed, model=EXPONENTIAL).verdict == "wrong"


def test_a_claim_must_hold_on_every_baseline(judge):
    model = {"baselines": ["exponential", "weibull"], "parameters": {"c": "(0, inf)"}, "sf": "G.sf(x)^c"}
    assert judge("hazard(x) = c*G.hazard(x)", model=model).verdict == "holds"
    check = judge("hazard(x) = c*G.hazard(2*x)", model=model)
    assert (check.verdict, check.evidence["baseline"]) == ("partial", "weibull")


def test_the_first_failing_step_is_named(write_paper):
    claims = {
        "one": "sf(x) = (1 + x/b)^(-a)",
        "two": {"printed": "pdf(x) = a*(1 + x/b)^(-a - 1)", "follows": "one"},
        "three": {"printed": "hazard(x) = a/(1 + x/b)", "follows": "two"},
    }
    assert repro.audit(write_paper(claims), only="three")["three"].evidence["first_failing_step"] == "two"


@pytest.mark.parametrize(
    ("formula", "parameter", "verdict", "words"),
    [
        ({"pdf": "a*exp(-a*x)"}, "(0, inf)", "holds", "mass 1"),
        ({"pdf": "exp(-a*x)/2"}, "(1, inf)", "wrong", "mass"),
        ({"pdf": "(a + x)*exp(-x)/(a + 1)"}, "(-1, inf)", "partial", "negative"),
        ({"cdf": "2 - exp(-a*x)"}, "(0, inf)", "wrong", "cdf"),
    ],
)
def test_a_model_must_be_a_distribution(write_paper, formula, parameter, verdict, words):
    folder = write_paper({}, model={"support": "(0, inf)", "parameters": {"a": parameter}, **formula})
    check = repro.audit(folder)["model/m"]
    assert check.verdict == verdict
    assert words in check.message
