from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import islice

import pytest

from benchmarks import accuracy, claims_speed
from benchmarks.slips import KINDS, Truth, plant, restated, truth
from repro.checks import Check, Diagnosis, Verdict
from repro.claims import check_statement
from repro.claims.points import Point

#: Every kind of support and of definition, series, integrals, a score, an inequality.
QUICK = [
    "ge-moment",
    "ge-score-lambda",
    "mo-exponential-residual-life",
    "ep-moment",
    "el-median",
    "makeham-quantile",
    "burr-xii-incomplete-mean",
    "inverse-gaussian-moment-sum",
    "kumaraswamy-mode",
    "topp-leone-moment-series",
    "topp-leone-cdf-bound",
    "logistic-density",
    "normal-cdf-series",
    "bounded-gpd-moment",
    "pareto-order-moment",
]


@cache
def corpus():
    return {identity.id: identity for identity in accuracy.identities()}


@pytest.fixture
def loaded(monkeypatch):
    """Spares `main` reading the files again."""
    for module in (accuracy, claims_speed):
        monkeypatch.setattr(module, "identities", lambda ids: [corpus()[i] for i in ids if i in corpus()])


def test_the_corpus_is_large_and_varied():
    everything = corpus().values()
    models = {identity.settings[0].model.name: identity.settings[0].model for identity in everything}
    supports = [model.support for model in models.values()]
    assert len(everything) == len(accuracy.identities()) >= 350
    assert len(models) >= 20
    assert sum(map(accuracy.has_series_or_integral, everything)) >= 80
    assert {"(0, inf)", "(0, 1)", "(-inf, inf)"} <= {support.text for support in supports}
    assert any(support.free for support in supports)


def test_the_judge_meets_the_requirements_on_a_quick_part():
    results = accuracy.measure([corpus()[name] for name in QUICK], seeds=[0, 1], slips=1)
    assert (len(results.true), len(results.slips)) == (2 * len(QUICK), len(QUICK))
    assert all(figure.met for figure in accuracy.figures(results)), accuracy.report(results)


def test_slips_are_seeded_distinct_and_leave_the_left_side_alone():
    identity = corpus()["bounded-gpd-moment"]

    def planted(seed, count):
        return list(islice(plant(identity, seed), count))

    slips = planted(0, 60)
    trees = [slip.statement.formula.tree for slip in slips]
    assert len({identity.formula.tree, *trees}) == 61
    assert {tree.left for tree in trees} == {identity.formula.tree.left}
    assert {slip.kind for slip in slips} == set(KINDS)
    assert [slip.statement.formula.tree for slip in planted(0, 5)] == trees[:5]
    assert [slip.statement.formula.tree for slip in planted(1, 5)] != trees[:5]


@pytest.mark.parametrize(
    ("name", "claim", "expected"),
    [
        ("logistic-density", "pdf(x) = 1/(4*s*cosh((mu - x)/(2*s))^2)", Truth.UNCHANGED),
        ("logistic-density", "pdf(x) = 1/(4*s*cosh((mu + x)/(2*s))^2)", Truth.FALSE),
        ("logistic-density", "pdf(x) = log(-s)", Truth.FALSE),
        ("logistic-density", "pdf(x) = sum(j, j = 1..s)", Truth.UNKNOWN),
        ("topp-leone-cdf-bound", "cdf(x) <= min(2, (2*x)^v)", Truth.UNCHANGED),
        ("topp-leone-cdf-bound", "cdf(x) <= min(1, x^v)", Truth.FALSE),
    ],
)
def test_only_a_slip_that_makes_the_claim_false_counts(name, claim, expected):
    assert truth(restated(corpus()[name], claim), corpus()[name], seed=0) is expected


@pytest.mark.parametrize(
    ("verdict", "repair", "misses"),
    [
        (Verdict.HOLDS, None, ["PASSED AS TRUE"]),
        (Verdict.WRONG, None, ["FALSE ALARM", "not repaired"]),
        (Verdict.WRONG, "quantile(1/2) = b", ["FALSE REPAIR"]),
        (Verdict.INCONCLUSIVE, None, ["not confirmed", "not caught"]),
    ],
)
def test_a_bad_judge_fails_the_benchmark(monkeypatch, capsys, loaded, verdict, repair, misses):
    def judge(statement, seed, explain):
        return Check(statement.id, verdict, "", diagnoses=(Diagnosis("edit", "", repair),))

    monkeypatch.setattr(accuracy, "check_statement", judge)
    assert accuracy.main(["--only", "el-median", "--seeds", "0", "--slips", "1"]) == 1
    output = capsys.readouterr().out
    assert all(f"{miss}: el-median" in output for miss in misses)


def test_a_sound_run_exits_0_and_an_empty_choice_is_refused(capsys, loaded):
    assert accuracy.main(["--only", "el-median", "--slips", "0"]) == 0
    with pytest.raises(SystemExit, match="2"):
        accuracy.main(["--only", "nothing"])
    assert "no identity matches nothing" in capsys.readouterr().err


def test_the_plain_script_is_told_right_wrong_or_capped():
    def outcome(identity, cap=30, **values):
        point = Point(identity.settings[0], {name: Fraction(value) for name, value in values.items()})
        return claims_speed.run_peer(point, cap).outcome

    density = corpus()["logistic-density"]
    assert outcome(density, mu=1, s=2, x=3) == "right"
    assert outcome(restated(density, "pdf(x) = s"), mu=1, s=2, x=3) == "wrong"
    assert outcome(restated(density, "s = sum(sin(j), j = 1..10^5, k = 1..10^5)"), cap=0.05, s=2) == "capped"


def test_the_speed_ratios_weigh_points_and_identities():
    first = claims_speed.Timing("a", 10, 1.0, [claims_speed.PeerRun(s, "right") for s in (1.0, 3.0)])
    others = [replace(first, points=20, judge=0.5), replace(first, points=30, judge=0.1)]
    assert claims_speed.ratios([first, *others]) == pytest.approx((120 / 23, 4))


def test_start_up_is_charged_on_the_short_identities_that_the_script_gets_right():
    right = claims_speed.Timing("a", 10, 0.1, [claims_speed.PeerRun(2.0, "right")], is_short=True)
    others = [replace(right, is_short=False), replace(right, runs=[claims_speed.PeerRun(9.0, "capped")])]
    assert claims_speed.ordinary([right, *others]) == [right]
    assert claims_speed.ratio_with_start_up([right], judge=2, peer=1) == pytest.approx(7)


def test_a_repair_may_cost_more_than_the_printed_series():
    identity = corpus()["kw-exponential-mean-series"]
    true = identity.formula.text
    swapped = restated(identity, true.replace("binomial(b - 1, j)", "binomial(j, b - 1)"))
    assert [diagnosis.repair for diagnosis in check_statement(swapped, 0, True).diagnoses] == [true]
