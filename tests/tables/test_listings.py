"""The size and the summary of a listing."""

import numpy as np
import pytest
from scipy import stats

from repro.paper.load import load
from repro.tables.listings.verdicts import check_data

VALUES = [0.4, 1.3, 2.2, 2.9, 3.5, 4.8, 6.1, 7.7, 9.4, 15.2, 21.6]


@pytest.fixture
def checked(tmp_path):
    def run(keys, values=VALUES):
        listing = f'values = "{", ".join(map(str, values))}"' if values else ""
        (tmp_path / "paper.toml").write_text(f"format = 1\n[data.d]\n{listing}\n{keys}\n")
        return {check.id.removeprefix("data/d/"): check for check in check_data(load(tmp_path), "d")}

    return run


def test_the_stated_size_holds(checked):
    check = checked("n = 11")["n"]
    assert (check.verdict, check.printed, check.computed) == ("holds", "11", "11")


def test_with_no_stated_size_there_is_nothing_to_judge(checked):
    assert checked("") == {}


def test_what_the_reader_passed_over_is_told_even_with_no_stated_size(checked):
    check = checked('values = "time,status\\n1.5,1\\n2.5,0"\ncolumn = "time"', None)["n"]
    assert check.verdict == "inconclusive"
    assert "Columns that are not used: status." in check.message


@pytest.mark.parametrize(
    ("values", "n", "clue"),
    [
        (VALUES, 13, "2 values short"),
        ([*VALUES, "30+"], 11, "number of failures"),
        ([5, 1, 7, 3, 1, 7, 3, 9, 5], 6, "The 3 values up to position 7 repeat"),
        ([1, 2, 3, 6, 7, 1, 1, 12, 18, 18, 18, 21], 11, "where 11 would keep it"),
        ([1, 2, 3, 6, 7, 8, 25, 12, 18, 18, 18, 21], 11, "where 8.25 would keep it"),
    ],
)
def test_another_size_is_wrong_and_explained(checked, values, n, clue):
    check = checked(f"n = {n}", values)["n"]
    assert check.verdict == "wrong"
    assert check.diagnoses[0].kind == "size"
    assert clue in check.diagnoses[0].message


def test_a_repair_is_shown_and_does_not_hide_the_printed_size(checked):
    check = checked('n = 12\nrepairs = [{ add = "8.8", reason = "the source has it" }]')["n"]
    assert (check.verdict, check.computed, check.evidence["used"]) == ("wrong", "11", 12)
    assert "added 8.8 (the source has it)" in check.diagnoses[-1].message


def test_a_repair_is_shown_even_with_no_stated_size(checked):
    check = checked('repairs = [{ remove = "0.4", reason = "a page number" }]')["n"]
    assert check.verdict == "inconclusive"
    assert "removed 0.4" in check.diagnoses[0].message


@pytest.mark.parametrize("values", [VALUES, None])
def test_missing_values_decide_nothing(checked, values):
    checks = checked('n = 14\nmissing = "three are illegible"\nsummary = { mean = "99" }', values)
    assert [(c.verdict, "three are illegible" in c.message) for c in checks.values()] == [
        ("inconclusive", True)
    ] * 2


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("min", 0.4),
        ("max", 21.6),
        ("sum", 75.1),
        ("median", 4.8),
        ("mean", 75.1 / 11),
        ("q1", 2.55),
        ("q1", 2.2),
        ("q3", 8.55),
        ("q3", 9.4),
        ("variance", stats.tvar(VALUES)),
        ("variance", np.var(VALUES)),
        ("sd", stats.tstd(VALUES)),
        ("skewness", stats.skew(VALUES)),
        ("skewness", stats.skew(VALUES, bias=False)),
        ("kurtosis", stats.kurtosis(VALUES)),
        ("kurtosis", stats.kurtosis(VALUES, fisher=False)),
        ("kurtosis", stats.kurtosis(VALUES, bias=False)),
    ],
)
def test_a_summary_holds_under_any_usual_definition_and_a_slip_under_none(checked, key, value):
    assert checked(f'summary = {{ {key} = "{value:.3f}" }}')[key].verdict == "holds"
    assert checked(f'summary = {{ {key} = "{value + 0.013:.3f}" }}')[key].verdict == "wrong"


def test_small_values_get_no_large_slack(checked):
    assert checked('summary = { mean = "0.00029" }', [0.0001, 0.0003])["mean"].verdict == "wrong"


def test_a_statistic_under_another_label_is_named(checked):
    check = checked(f'summary = {{ variance = "{stats.tstd(VALUES):.3f}" }}')["variance"]
    assert check.verdict == "wrong"
    assert "standard deviation" in check.diagnoses[0].message


def test_a_wrong_mean_gives_the_sum_that_it_implies(checked):
    assert "between 76.945 and 77.11" in checked('summary = { mean = "7.00" }')["mean"].diagnoses[0].message


def test_a_summary_of_the_listing_before_its_repair_holds(checked):
    check = checked('summary = { max = "21.6" }\nrepairs = [{ add = "30", reason = "lost" }]')["max"]
    assert check.verdict == "holds"
    assert "before its repair" in check.message


def test_equal_values_have_no_skewness(checked):
    assert checked('summary = { skewness = "0.1" }', [2, 2, 2])["skewness"].verdict == "inconclusive"
