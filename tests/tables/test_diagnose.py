"""Each kind of slip is explained by a general rule."""

import numpy as np
import pytest
from scipy import stats

from repro.tables.table import check_table


def told(check):
    assert check.verdict.failed
    return {diagnosis.kind: diagnosis.message for diagnosis in check.diagnoses}


@pytest.mark.parametrize(
    ("key", "cell", "kind", "words"),
    [
        ("aic", "206.1357", "k", "k = 3"),
        ("aicc", "204.5643", "k", "k = 3 in the correction"),
        ("bic", "207.9597", "n", "n = 50"),
        ("aic", "204.1537", "transposed-digits", "200.1537"),
        ("aic", "274.1357", "digit", "one digit"),
        ("hqic", "208.3244", "convention", "BIC"),
    ],
)
def test_slips_in_a_criterion(table_checks, key, cell, kind, words):
    check = table_checks({"label": "A", "k": 2, "neg2_loglik": "200.1357", key: cell})[f"A/{key}"]
    assert words in told(check)[kind]


def test_cells_in_each_other_s_place(table_checks, weibull_row):
    checks = table_checks(weibull_row | {"ks": weibull_row["cvm"], "cvm": weibull_row["ks"]})
    assert "swapped-columns" in told(checks["W/ks"]) and "swapped-columns" in told(checks["W/cvm"])


def test_a_likelihood_under_the_wrong_heading(table_checks, weibull_row):
    row = {"label": "W", "model": "weibull", "estimates": weibull_row["estimates"]}
    check = table_checks(row | {"neg2_loglik": weibull_row["loglik"][1:]})["W/neg2_loglik"]
    assert "is −ℓ" in told(check)["convention"]


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        (lambda shape, scale: (scale, shape), "swapped-columns"),
        (lambda shape, scale: (shape, 1 / scale), "reciprocal"),
        (lambda shape, scale: (shape, scale**-shape), "reciprocal"),
        (lambda shape, scale: (shape, scale * 10), "digit"),
        (lambda shape, scale: (shape, scale * 1.37), "one-estimate"),
    ],
)
def test_estimates_read_another_way(table_checks, weibull_row, change, kind):
    values = change(*map(float, weibull_row["estimates"].values()))
    estimates = {name: f"{value:.6g}" for name, value in zip(("shape", "scale"), values, strict=True)}
    checks = table_checks(weibull_row | {"estimates": estimates})
    assert kind in told(checks["W/estimates"]) and checks["W/loglik"].evidence["cause"] == "t/W/estimates"


def test_a_distance_that_misses_one_side(table_checks, weibull_row, times):
    shape, scale = map(float, weibull_row["estimates"].values())
    cdf = stats.weibull_min(shape, scale=scale).cdf
    one_sided = min(stats.kstest(times, cdf, alternative=side).statistic for side in ("less", "greater"))
    assert "convention" in told(table_checks(weibull_row | {"ks": f"{one_sided:.4f}"})["W/ks"])


def test_data_in_other_units(table_checks, weibull_row, times):
    assert "divided by 100" in told(table_checks(weibull_row, values=times * 100)["W/loglik"])["other-data"]


def test_censoring_that_the_fit_ignored(table_checks, weibull_row, times):
    check = table_checks(weibull_row, censored=times > 45)["W/loglik"]
    assert "taken as failures" in told(check)["other-data"]


def test_a_listing_of_another_size(table_checks, weibull_row, times):
    checks = table_checks(weibull_row, values=times[:-2], listing={"n": 60})
    assert "58 values" in told(checks["W/loglik"])["listing"] and checks["W/bic"].verdict == "holds"


def test_a_listing_of_another_size_hides_no_slip_of_the_pen(table_checks, weibull_row, times):
    aic = weibull_row["aic"]
    checks = table_checks(
        weibull_row | {"aic": aic[0] + aic[2] + aic[1] + aic[3:]}, values=times[:-2], listing={"n": 60}
    )
    assert "transposed-digits" in told(checks["W/aic"])


def test_a_table_fitted_to_another_data_set(paper_on, weibull_row, times):
    other = {"e": {"values": ", ".join(map(str, np.round(times[:40] / 3, 2)))}}
    paper = paper_on(data=other, tables=[{"id": "t", "data": "e", "rows": [weibull_row]}])
    checks = {check.id: check for check in check_table(paper, "t", standard=False)}
    assert "'d'" in told(checks["t/W/loglik"])["other-data"] and "n = 60" in told(checks["t/W/bic"])["n"]


def test_a_ratio_that_is_not_doubled_and_a_test_on_other_degrees_of_freedom(table_checks):
    small = {"label": "A", "k": 1, "loglik": "-103.000", "against": "B", "lr": "3.000", "lr_p": "0.0833"}
    checks = table_checks(small, {"label": "B", "k": 3, "loglik": "-100.000"})
    assert "not twice" in told(checks["A/lr"])["convention"] and "1 degree" in told(checks["A/lr_p"])["k"]
