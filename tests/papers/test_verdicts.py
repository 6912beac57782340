"""The verdicts on the papers' formulas, against those that were model-computed apart from this code.

These audit the five papers, so they are quick only after `repro check` has filled the cache.
"""

from functools import cache

import pytest

import repro
from repro.paper.errata import read_errata
from repro.paper.load import bundled

HLE_HESSIAN = "hessian-lambda-lambda hessian-theta-theta hessian-alpha-alpha hessian-lambda-theta"
#: paper -> verdict -> checks. "fails" is any of the four failures.
EXPECTED = {
    "oge-gle": {
        "wrong": "eq-5 eq-6 eq-10 eq-11-inverts-5 eq-24 eq-25",
        "partial": "eq-7 eq-11 eq-12",
        "diverges": "eq-13",
        "fails": "eq-14 eq-16 eq-19",
        "holds": "eq-9 eq-18 eq-21 eq-22",
    },
    "hle": {
        "wrong": f"eq-1.2 eq-1.3 eq-1.4 eq-2.3 weibull-mode {HLE_HESSIAN}",
        "partial": "hazard-decreases",
        "fails": "eq-2.1 eq-2.2",
        "holds": "eq-1.4/corrected eq-2.4 eq-2.5 linear-exponential-mean linear-exponential-variance",
    },
    "qlg": {
        "wrong": "eq-2.6 theorem-3.1 theorem-3.2 residual-moment score-theta "
        "weighted-least-squares mse-decreases",
        "partial": "alpha-range",
        "holds": "score-alpha score-p hazard quantile eq-2.5 eq-2.8 reversed-hazard",
    },
    "eleg": {
        "wrong": "eq-18 eq-22",
        "diverges": "eq-15",
        "fails": "eq-12",
        "holds": "eq-19 eq-20 eq-21",
    },
    "egggc": {
        "wrong": "score-p hessian-pp hessian-ab",
        "partial": "taylor-step eq-6",
        "fails": "central-moment shannon",
        "holds": "eq-5 score-a score-b hessian-bb hessian-bp hessian-ap",
    },
}
CASES = [(paper, c, v) for paper, rows in EXPECTED.items() for v, ids in rows.items() for c in ids.split()]
audit = cache(repro.audit)


@pytest.mark.parametrize(("paper", "check", "expected"), CASES)
def test_a_verdict(paper, check, expected):
    verdict = audit(paper)[check].verdict
    assert verdict.failed if expected == "fails" else verdict == expected


@pytest.mark.parametrize(
    ("paper", "check", "kind", "words"),
    [
        ("qlg", "theorem-3.1", "factor", "theta/(alpha + 1)"),
        ("qlg", "theorem-3.1", "earlier-step", "eq-2.6"),
        ("qlg", "residual-moment", "factor", "binomial(r, i)"),
        ("hle", "eq-1.4", "function", "sf"),
        ("hle", "rayleigh-hazard", "condition", "lambda = 0"),
        ("oge-gle", "eq-24", "factor", " c "),
        ("oge-gle", "eq-25", "sign", "odds(y)"),
        ("eleg", "eq-22", "sign", "n/(1 - p)"),
    ],
)
def test_a_diagnosis(paper, check, kind, words):
    assert any(d.kind == kind and words in d.message for d in audit(paper)[check].diagnoses)


@pytest.mark.parametrize("paper", EXPECTED)
def test_every_failing_claim_has_a_corrected_form_that_holds(paper):
    found = audit(paper)
    formulas = [
        c for c in found.paper.claims if not c.printed or c.printed.formula.tree.free
    ]  # not bare numbers
    owed = [f"{c.id}/corrected" for c in formulas if c.corrected or found[c.id].verdict.failed]
    assert owed
    assert [name for name in owed if name not in found or found[name].verdict != "holds"] == []


@pytest.mark.parametrize("paper", EXPECTED)
def test_no_claim_that_holds_is_corrected(paper):
    found = audit(paper)
    assert [c.id for c in found.paper.claims if c.corrected and found[c.id].verdict == "holds"] == []


@pytest.mark.parametrize("paper", EXPECTED)
def test_at_most_one_claim_in_ten_is_inconclusive(paper):
    found = audit(paper)
    undecided = [claim.id for claim in found.paper.claims if found[claim.id].verdict == "inconclusive"]
    assert 10 * len(undecided) <= len(found.paper.claims), undecided


@pytest.mark.parametrize("paper", EXPECTED)
def test_no_note_on_a_failure_is_said_twice(paper):
    notes = [erratum.note for erratum in read_errata(bundled()[paper]).values() if erratum.note]
    assert notes
    assert len(set(notes)) == len(notes)


def test_the_program_repairs_most_wrong_formulas_by_itself():
    checks = [audit(paper)[claim.id] for paper in EXPECTED for claim in audit(paper).paper.claims]
    wrong = [check for check in checks if check.verdict == "wrong"]
    repaired = [c for c in wrong if any(d.repair and d.kind != "inherited" for d in c.diagnoses)]
    assert len(repaired) >= 45
