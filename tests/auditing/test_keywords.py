import pytest

from repro import audit
from repro.auditing.keywords import candidates
from repro.auditing.opening import prepare
from repro.auditing.units import matches

ROW = {
    "label": "Exp",
    "model": "exponential",
    "estimates": {"rate": "0.4"},
    "se": {"rate": "0.2"},
    "aic": "17.3",
}
PARTS = {
    "data": {"d": {"values": "1, 2, 3, 4", "n": 4, "summary": {"mean": "2.5"}}},
    "tables": [{"id": "table-1", "data": "d", "best": "Exp", "rows": [ROW]}],
    "values": [
        {
            "id": "table-2",
            "columns": {"med": "quantile(1/2)"},
            "rows": [{"at": {"a": "1", "b": "2"}, "med": "2"}],
        }
    ],
}


@pytest.fixture
def folder(write_paper):
    return write_paper({"eq-1": {"printed": "cdf(0) = 0", "corrected": "sf(0) = 1"}}, **PARTS)


def containing(entry, word):
    return candidates(entry, lambda found: found(word), [word], ["review", "paper.toml"])


def test_no_check_is_lost_whatever_part_of_its_id_is_asked_for(folder):
    entry = prepare(folder)
    for check in audit(folder):
        for word in (check.id, check.id[2:-1], *check.id.upper().split("/")):
            assert matches(check.id, containing(entry, word)), word


def test_parts_that_cannot_match_are_left_out(folder):
    entry = prepare(folder)
    assert containing(entry, "eq-1") == ["eq-1", "eq-1/corrected"]
    assert containing(entry, "exp/aic") == ["table-1"]
    assert containing(entry, "zebra") == []
    assert len(containing(entry, "review")) == len(containing(entry, "xfail")) == 6
    assert "table-1" not in candidates(entry, lambda found: not found("table-1"), ["table-1"], [])
