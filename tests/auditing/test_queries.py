"""Sources and queries, from the paper file to the checks."""

import pytest

from repro import Check, InputError, audit
from repro.checks import Source

TRUE, FALSE = "hazard(x) = a/(b + x)", "hazard(x) = a/(b - x)"
IMPROPER = {"support": "(0, inf)", "parameters": {"a": "(0, inf)"}, "pdf": "2*a*exp(-a*x)"}
BOX = [1, 2.5, 30, 40]


def test_a_failure_under_a_query_is_inconclusive_and_a_truth_just_holds(write_paper):
    doubt = {"query": "h may be another law's hazard", "source": {"line": 21, "number": 5}}
    claims = {"no": {"printed": FALSE, **doubt}, "yes": {"printed": TRUE, **doubt}}
    result = audit(write_paper(claims))
    no, yes = result["no"], result["yes"]
    assert (no.verdict, no.query, no.certified) == ("inconclusive", True, False)
    assert FALSE in no.message and "another law" in no.message and "the left side is" in no.message
    assert (yes.verdict, yes.query, yes.source) == ("holds", False, Source(21, number="5"))
    assert result.queries == (no,) and not result.surprises
    assert no.to_dict()["source"] == {"line": 21, "number": "5"} and Check.from_dict(no.to_dict()) == no


@pytest.mark.parametrize(("doubt", "verdict"), [({}, "wrong"), ({"query": "a guess"}, "inconclusive")])
def test_what_rests_on_a_failing_query_is_a_query(write_paper, doubt, verdict):
    folder = write_paper({"f": "pdf(x) = a*exp(-a*x)"}, model=IMPROPER | doubt)
    assert [check.verdict for check in audit(folder, only="f")] == [verdict]


def test_a_cell_has_its_own_box_and_its_own_query(write_paper):
    row = {"label": "A/B", "k": 2, "neg2_loglik": "100.0", "aic": "109.0", "bic": "120.0"}
    row |= {"source": {"page": 3, "cells": {"aic": BOX}}, "query": {"bic": "n is a guess"}}
    result = audit(write_paper({}, model=None, tables=[{"id": "t", "n": 20, "rows": [row]}]))
    aic, bic = result["t/A/B/aic"], result["t/A/B/bic"]
    assert (aic.verdict, aic.source.box, aic.source.page) == ("wrong", tuple(BOX), 3)
    assert (bic.query, bic.source) == (True, Source(page=3))


def test_unchecked_entries_reach_the_json_in_both_forms(write_paper):
    unchecked = {"eq-1": "A definition.", "eq-2": {"reason": "A matrix.", "source": {"line": 4}}}
    assert audit(write_paper({}, model=None, unchecked=unchecked)).to_dict()["unchecked"] == [
        {"id": "eq-1", "source": {}, "reason": "A definition."},
        {"id": "eq-2", "source": {"line": 4}, "reason": "A matrix."},
    ]


@pytest.mark.parametrize(
    ("mark", "cause"),
    [
        ({"query": True}, "query: expected text"),
        ({"query": " "}, "query: expected text"),
        ({"source": "line 3"}, "source: expected a table"),
        ({"source": {"lien": 3}}, "did you mean 'line'"),
        ({"source": {"box": [1, 2]}}, "four numbers"),
    ],
)
def test_a_bad_mark_names_its_place(write_paper, mark, cause):
    with pytest.raises(InputError, match=f"claim 'h', .*{cause}"):
        audit(write_paper({"h": {"printed": TRUE, **mark}}))
