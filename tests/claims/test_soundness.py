"""True claims that were once called wrong, false ones that once passed, and what stands behind a proof."""

import ast
from pathlib import Path

import pytest
from flint import arb

from repro.claims import check_statement
from repro.claims.proof import Proof
from repro.evaluation.arb import prover, rigorous
from repro.evaluation.arb.rigorous.proof import Enclosure
from repro.evaluation.outcomes import Undecided
from repro.language.expand import Scope, expand
from repro.language.parser import read
from repro.paper.load import load

POSITIVE, LINE = "(0, inf)", "(-inf, inf)"


@pytest.fixture
def judge(write_paper):
    def judged(printed, ranges=None, model=None):
        paper = load(write_paper({"c": {"printed": printed, "for": ranges or {}}}, model=model))
        return check_statement(paper.claims[0].printed, seed=0, explain=False)

    return judged


@pytest.mark.parametrize(
    ("printed", "ranges"),
    [
        ("diff(sum(t^j, j = 0..3), t, t) = 2 + 6*t", {"t": "[0, 1)"}),
        ("diff(1/gamma(t), t) = 1", {"t": "0"}),
        ("diff(polylog(3, t), t) = 1", {"t": "0"}),
        ("diff(abs(t)*sign(t), t) = 1", {"t": "0"}),
        ("diff(sqrt(t)*sin(t), t) = 0", {"t": "0"}),
        ("sum(3^sign(j)/2^j, j = 0..inf) = 4", {}),
        ("sum(min(j, 200)/j^3, j = 1..inf) = sum(1/j^2, j = 1..200) + 200*zeta(3, 201)", {}),
        ("sum(binomial(j, 450)*binomial(500, j), j = 0..inf) = binomial(500, 450)*2^50", {}),
        ("sum(1, j = 1..2 - exp(-t)) = 1", {"t": "(100, 400)"}),
        ("hyp2f1(3, b, b, 2) = -1", {"b": POSITIVE}),
        ("(2*n)!! = 2^n*n!", {"n": "0..5"}),
        ("1 - 2*sum(1/j, j = 1..inf) = -inf", {}),
        ("integral(exp(-t*y), y = 0..inf) = cases(t > 0, 1/t, inf)", {"t": LINE}),
        ("integral(sin(y)/y, y = 0..inf) = pi/2", {}),
        ("integral(floor(y)*exp(-y), y = 0..inf) = 1/(exp(1) - 1)", {}),
        (
            "integral(exp(-y^2/2 + log(cosh(40*y)) - 800), y = -inf..37.3)"
            " = sqrt(pi/2)*(Phi(-2.7) + Phi(77.3))",
            {},
        ),
    ],
)
def test_a_true_identity_holds(judge, printed, ranges):
    check = judge(printed, ranges)
    assert check.verdict == "holds", check.message


@pytest.mark.parametrize(
    ("model", "printed"),
    [
        ({"support": "[0, inf)", "sf": "sum(exp(-x)*x^j/j!, j = 0..3)"}, "hazard(0) = 0"),
        ({"support": "[0, inf)", "cdf": "exp(-1/x)"}, "pdf(0) = 0"),
        ({"support": POSITIVE, "cdf": "1 - sqrt(max(1 - x/3, 0))"}, "moment(1) = 2"),
        ({"support": POSITIVE, "sf": "1/sqrt(1 + x)"}, "moment(2) = inf"),
        ({"support": LINE, "cdf": "(1 + sign(x)*(1 - exp(-sqrt(abs(x)))))/2"}, "quantile(1/2) = 0"),
    ],
)
def test_a_true_value_at_an_awkward_place_holds(judge, model, printed):
    check = judge(printed, model=model)
    assert check.verdict == "holds", check.message


@pytest.mark.parametrize(
    "printed",
    [
        "sum((sqrt(3)^2 - 3)*2^j, j = 0..inf) = 0",
        "sum(1, j = 1..exp(log(3))) = 3",
        "floor(log(8)/log(2)) = 3",
        "cases(sqrt(2)^2 = 2, 1, 1/0) = 1",
        "sum(0.95^(j^0.02), j = 1..inf) > 1",
    ],
)
def test_what_cannot_be_told_is_not_held_against_a_true_claim(judge, printed):
    assert judge(printed).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("printed", "ranges", "verdict"),
    [
        ("r! < 9^r", {"r": "1..inf"}, "partial"),
        ("r^2 < 90*r", {"r": "1..inf"}, "partial"),
        ("min(b, 300) = b", {"b": POSITIVE}, "partial"),
        ("max(b, 0.004) = b", {"b": "(0, 1)"}, "partial"),
        ("exp(r) > 1 + r", {"r": "[0, inf)"}, "partial"),
        ("sum(3^sign(j)/2^j, j = 0..inf) = 2", {}, "wrong"),
        ("sum(binomial(j, 450)/2^j, j = 0..inf) = 0", {}, "wrong"),
        ("integral(-1/y, y = 1..inf) = inf", {}, "wrong"),
        ("integral(y/(1 + y^2), y = -inf..inf) = inf", {}, "diverges"),
        ("diff(sqrt(t), t) = 1", {"t": "0"}, "undefined"),
    ],
)
def test_a_false_claim_fails(judge, printed, ranges, verdict):
    assert judge(printed, ranges).verdict == verdict


def test_x_does_not_round_onto_a_location(judge):
    model = {"support": LINE, "parameters": {"m": "(5000, 9000)"}, "cdf": "Phi(20*(x - m))"}
    assert judge("cdf(x) = Phi(10*(x - m))", model=model).verdict == "wrong"


def test_a_pass_says_what_was_tried(judge):
    check = judge("log(b^2) = 2*log(b)", {"b": POSITIVE})
    least, most = check.evidence["tried"]["b"]
    assert float(most) / float(least) >= 1e6
    assert f"b from {least} to {most}" in check.message


def test_a_failure_of_a_quantile_is_proved(judge):
    model = {"support": POSITIVE, "cdf": "1 - (1 + x)*exp(-x)"}
    assert judge("quantile(u) = -log(1 - u)", {"u": "(0, 1)"}, model).certified


@pytest.mark.parametrize(
    "formula", ["sum(1/(k^2 + sqrt(k)), k = 1..inf)", "diff(zeta(s), s)", "meijerg([], [], [0], [], s)"]
)
def test_a_prover_has_no_numerical_method(formula):
    with pytest.raises(Undecided, match="no rigorous enclosure"):
        prover().fact(expand(read(formula), Scope(("s",))), {"s": arb(2)})


def test_the_rigorous_operations_import_no_estimate():
    trees = (
        ast.parse(path.read_text(encoding="utf-8")) for path in Path(rigorous.__file__).parent.glob("*.py")
    )
    modules = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert "repro.evaluation.arb.machine" in modules
    assert not [module for module in modules if "estimates" in module or module == "repro.evaluation.arb"]


def test_a_proof_is_made_only_of_facts_that_contradict_the_claim():
    with pytest.raises(TypeError):
        Proof("=", arb(1), arb(2))
    with pytest.raises(ValueError, match="do not contradict"):
        Proof("=", Enclosure(arb(1, 2)), Enclosure(arb(2)))
