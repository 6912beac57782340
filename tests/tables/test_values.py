"""Tables of numerical values, against SciPy."""

import pytest
from scipy import stats

from benchmarks.table_kinds.run import checks_of
from repro.errors import InputError

LAW, OTHER = stats.gamma(2.5, scale=1 / 4), stats.gamma(3.5, scale=1 / 4)
AT = {"shape": "2.5", "rate": "4"}
KURTOSIS = "central_moment(4)/central_moment(2)^2"


def judged(formula, *cells, at=AT, model="gamma"):
    """The check of the first row. A second is at another shape."""
    points = (at, {**AT, "shape": "3.5"})
    rows = [
        {"at": own, "v": cell if isinstance(cell, str) else f"{cell:.4f}"}
        for own, cell in zip(points, cells, strict=False)
    ]
    return checks_of({"values": [{"id": "t", "model": model, "columns": {"v": formula}, "rows": rows}]})[0]


@pytest.mark.parametrize(
    ("formula", "cells", "cause"),
    [
        ("central_moment(2)", [LAW.std()], "square root"),
        (KURTOSIS, [LAW.stats("k")], "excess kurtosis"),
        ("quantile(0.9)", [stats.gamma.ppf(0.9, 4, scale=1 / 2.5)], "shape and rate exchanged"),
        ("moment(1)", [10.0], "1/rate for rate"),
        ("moment(2)", [OTHER.moment(2), LAW.moment(2)], "row 2"),
        ("moment(1)", ["0.6520"], "two digits transposed"),
    ],
)
def test_a_slip_is_wrong_and_diagnosed(formula, cells, cause):
    check = judged(formula, *cells)
    assert check.verdict == "wrong" and cause in check.diagnoses[0].message


def test_a_column_holds_under_any_of_its_definitions():
    check = judged([KURTOSIS, f"{KURTOSIS} - 3"], LAW.stats("k"))
    assert check.verdict == "holds" and check.evidence["formula"].endswith("- 3")


def test_a_row_binds_other_variables_and_fractions():
    assert judged("quantile(u)", LAW.ppf(1 / 3), at={**AT, "u": "1/3"}).verdict == "holds"


def test_only_a_parameter_that_looks_rounded_may_be():
    assert judged("moment(1)", 2.5 / 0.3174, at={"shape": "2.5", "rate": "0.317"}).verdict == "holds"
    assert judged("moment(1)", 2.5 / 0.304, at={"shape": "2.5", "rate": "0.3"}).verdict == "wrong"


@pytest.mark.parametrize(("cell", "verdict"), [("12.345", "diverges"), ("∞", "holds")])
def test_a_moment_that_does_not_exist(cell, verdict):
    assert judged("moment(2)", cell, at={"shape": "1.5", "scale": "1"}, model="lomax").verdict == verdict


def test_a_parameter_outside_its_range_decides_nothing():
    check = judged("moment(1)", 1.0, at={"shape": "-1", "rate": "1"})
    assert check.verdict == "inconclusive" and "outside its range" in check.message


@pytest.mark.parametrize(
    ("formula", "cell", "at", "cause"),
    [
        ("moment(1)", "1", {"shape": "1"}, "'rate' of model 'gamma' is missing"),
        ("quantile(u)", "1", AT, "columns, v: unknown name 'u'"),
        ("moment(1)", "n/a", AT, "expected a number"),
    ],
)
def test_bad_input_is_named(formula, cell, at, cause):
    with pytest.raises(InputError, match=cause):
        judged(formula, cell, at=at)
