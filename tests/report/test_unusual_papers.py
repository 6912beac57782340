"""Papers unlike the bundled ones: each gets a whole page, with every plot drawn and every script right."""

import pytest

import repro
from repro.report import write_reports
from repro.report.markup import anchor

POSITIVE = {"a": "(0, inf)"}
ROW = {"label": "M", "model": "m", "estimates": {"a": "2.00"}, "loglik": "-1.00"}


def model(support, parameters=POSITIVE, **formula):
    return {"support": support, "parameters": parameters, **formula}


def fitted(values, **data):
    table = {"id": "fit", "data": "d", "best": "M", "rows": [ROW]}
    return {"data": {"d": {"values": values, **data}}, "tables": [table]}


EXPONENTIAL = model("(0, inf)", sf="exp(-a*x)")
ARITHMETIC = {"id": "t", "n": 30, "rows": [{"label": "A", "k": 2, "neg2_loglik": "10.0", "aic": "15.0"}]}
SIMULATION = {"id": "s", "replicates": 200, "true": {"a": "1"}, "rows": [{"n": 30, "mse": {"a": "0.900"}}]}
VALUES = {"id": "v", "columns": {"mean": "moment(1)"}, "rows": [{"at": {"a": "2"}, "mean": "2.000"}]}
PAPERS = {
    "empty": ({}, None, {}, "nothing to check"),
    "all true": ({"c": "cdf(x) = 1 - exp(-a*x)"}, EXPONENTIAL, {}, "nothing that was checked was found"),
    "no model": ({"c": "gamma(5) = 25"}, None, {}, "The formula fails."),
    "no value": ({"c": "pdf(x) = sqrt(-a)"}, EXPONENTIAL, {}, "no value"),
    "bad correction": (
        {"c": {"printed": "mode() = 1", "corrected": "mode() = 2"}},
        EXPONENTIAL,
        {},
        "Proposed",
    ),
    "mass 2": ({}, model("(0, inf)", pdf="2*a*exp(-a*x)"), {}, "is not a distribution"),
    "negative": ({}, model("(0, 1)", {"a": "(-3, 3)"}, pdf="1 + a*(2*x - 1)"), {}, "whole stated range"),
    "offset": ({}, model("(0, inf)", cdf="1 - exp(-a*x - 1)"), {}, "is not a distribution"),
    "no parameters": ({"c": "moment(1) = 2"}, model("(0, 1)", {}, pdf="2*x"), {}, "Shapes of the density"),
    "whole line": ({}, model("(-inf, inf)", cdf="1/(1 + exp(-a*x))"), fitted("-2, -0.5, 0, 1.5"), "refitted"),
    "unit interval": ({}, model("(0, 1)", cdf="x^a"), fitted("0.2, 0.5, 0.9, 0.95"), "refitted"),
    "moving support": ({}, model("(0, a)", cdf="x/a"), fitted("0.5, 1, 2.5, 3"), "refitted"),
    "one value": ({}, EXPONENTIAL, fitted("3"), "1 value used"),
    "censored": ({}, EXPONENTIAL, fitted("1, 2, 3+, 5, 8+"), "2 of them censored"),
    "all censored": ({}, EXPONENTIAL, fitted("1+, 2+, 3+"), "3 of them censored"),
    "data alone": ({}, None, {"data": {"d": {"values": "1, 2", "n": 2}}}, "2 values used"),
    "no data": ({}, None, {"tables": [ARITHMETIC]}, "Only the arithmetic is corrected"),
    "discrete": (
        {},
        model("0..inf", {"a": "(0, 3)"}, pmf="exp(-a)*a^x/x!"),
        fitted("0, 1, 1, 3"),
        "probabilities",
    ),
    "discrete mass 2": ({}, model("0..inf", pmf="2*exp(-a)*a^x/x!"), {}, "is not a distribution"),
    "atom": ({}, model("(0, inf)", pdf="a*exp(-a*x)/2", atoms={"0": "1/2"}), {}, "A stem is a point mass"),
    "atom too many": (
        {},
        model("(0, inf)", pdf="a*exp(-a*x)", atoms={"0": "1/2"}),
        {},
        "is not a distribution",
    ),
    "cure": ({}, model("(0, inf)", pdf="a*exp(-a*x)/2", atoms={"inf": "1/2"}), {}, "Shapes of the cdf"),
    "quantile": ({}, model("(0, 1)", quantile="u^a"), {}, "Shapes of the density"),
    "redundant": (
        {},
        model("(0, inf)", {**POSITIVE, "b": "(0, inf)"}, sf="exp(-a*b*x)"),
        {},
        "On the model m: the number of parameters can be cut",
    ),
    "values": ({}, EXPONENTIAL, {"values": [VALUES]}, "(row 1, mean: 0.500, not 2.000)"),
    "simulation": ({}, EXPONENTIAL, {"simulations": [SIMULATION]}, "The simulation is not reproduced"),
}


@pytest.mark.parametrize("name", PAPERS)
def test_the_report_is_whole(name, write_paper, tmp_path, parse, reproduces):
    claims, law, rest, phrase = PAPERS[name]
    audit = repro.audit(write_paper(claims, model=law, **rest))
    page = parse(write_reports([audit], tmp_path / "out")[0])
    assert phrase in page.get_text()
    assert not page.select(".undrawn")
    assert {anchor(check.id) for check in audit} <= {element["id"] for element in page.select("[id]")}
    scripts = [code.string for code in page.select("code.mpmath")]
    assert len(scripts) == sum(check.id.split("/")[0] in ("c", "model") for check in audit.failures)
    for script in scripts:
        reproduces(script)
    (letter,) = write_reports([audit], tmp_path / "out", "markdown")
    assert letter.read_text(encoding="utf-8").startswith("# Errata: paper")


def test_an_audit_of_some_checks_only(slips, tmp_path, parse):
    audit = repro.audit(slips.paper, only=["eq-3", "table-1/E/aic"])
    page = parse(write_reports([audit], tmp_path)[0])
    assert len(page.select(".errata > li")) == 2
