"""A failure has a cause only where a test shows it, whatever the paper file says it follows."""

import pytest

import repro

LOMAX = {"support": "(0, inf)", "parameters": {"a": "(0, inf)", "s": "(0, inf)"}, "sf": "(1 + x/s)^(-a)"}
DENSITY = {"printed": "pdf(x) = (1 + x/s)^(-a - 1)", "corrected": "pdf(x) = a/s*(1 + x/s)^(-a - 1)"}
GEOMETRIC = {"printed": "1/(1 + a*z) = sum((-a*z)^k, k = 0..inf)", "for": {"z": "(0, 1)"}}
FACTORIALS = "sum(k!*(-a)^k/s^k, k = 0..inf)"
#: The first claim, the second (which is said to follow it), and the test that links them, if one does.
PAIRS = {
    "a lost factor": (DENSITY, "hazard(x) = 1/(1 + x/s)", "correction"),
    "a slip of its own as well": (DENSITY, "hazard(x) = 1/(2 + x/s)", None),
    "a wrong part": (
        {"printed": "sf(x) = (1 + x*s)^(-a)", "corrected": "sf(x) = (1 + x/s)^(-a)"},
        "order_pdf(x, 1, 2) = 2*pdf(x)*(1 + x*s)^(-a)",
        "correction",
    ),
    "the same formula": ("sf(x) = exp(-a*x^3)", "sf(s) = exp(-a*s^3)", "repetition"),
    "a right deduction": (
        "loglik = n*a^3 + sum(y, y in sample)",
        "diff(loglik, a) = 3*n*a^2",
        "deduction",
    ),
    "the law as printed": ("sf(x) = exp(-a*x^3)", "hazard(x) = 3*a*x^2", "deduction"),
    "a wrong condition": (
        {
            "printed": "sf(x) = 1/(1 + x/s)",
            "corrected": "sf(x) = 1/(1 + x/s)",
            "for": {"a": "2"},
            "corrected_for": {"a": "1"},
        },
        {"printed": "quantile(1/2) = s", "for": {"a": "2"}},
        "range",
    ),
    "the same radius": (GEOMETRIC, "s/(1 + a*cdf(x)) = s*sum((-a*cdf(x))^k, k = 0..inf)", "region"),
    "a smaller radius": (GEOMETRIC, "1/(1 + 9*a*cdf(x)) = sum((-9*a*cdf(x))^k, k = 0..inf)", None),
    "the same series": (f"sf(1) = {FACTORIALS}", "pdf(x) = sum(x*k!*(-a)^k/s^k, k = 0..inf)/3", "part"),
    "another series": (f"sf(1) = {FACTORIALS}", "pdf(x) = sum(x/(k + 1), k = 0..inf)", None),
    "a divergence after a slip": (DENSITY, f"sf(1) = {FACTORIALS}", None),
}


def claim(entry, **more):
    return {**(entry if isinstance(entry, dict) else {"printed": entry}), **more}


@pytest.mark.parametrize("name", PAIRS)
def test_a_link_is_tested(name, write_paper):
    first, second, link = PAIRS[name]
    audit = repro.audit(write_paper({"one": first, "two": claim(second, follows=["one"])}, model=LOMAX))
    assert [check.id for check in audit.failures] == ["one", "two"]
    assert (audit["two"].cause, audit["two"].evidence.get("link")) == ("one" if link else None, link)
    assert audit["one"].cause is None


def test_without_a_derivation_a_telling_slip_is_linked_and_a_common_one_is_not(write_paper):
    claims = {
        "sign": "cdf(x) = -(1 - (1 + x/s)^(-a))",
        "other sign": "hazard(x) = -a/(s + x)",
        "part": {"printed": "sf(x) = (1 + x*s^3)^(-a)", "corrected": "sf(x) = (1 + x/s)^(-a)"},
        "same part": "pdf(x) = a/s*(1 + x*s^3)^(-a - 1)",
    }
    audit = repro.audit(write_paper(claims, model=LOMAX))
    assert [check.cause for check in audit.failures] == [None, None, None, "part"]
    assert audit.to_dict()["checks"][-1]["cause"] == "part"


def test_a_correction_is_inherited_where_the_search_finds_none(write_paper):
    wrong, right = "exp(-sqrt(a + u)*s^5/(7 + a^3*u))", "s*((1 - u)^(-1/a) - 1)"
    level = {"for": {"u": "(0, 1)"}}
    claims = {
        "one": {"printed": f"quantile(u) = {wrong}", "corrected": f"quantile(u) = {right}", **level},
        "two": {"printed": f"log(quantile(u)) = log({wrong})", "follows": ["one"], **level},
    }
    diagnoses = repro.audit(write_paper(claims, model=LOMAX))["two"].diagnoses
    inherited = [found.repair for found in diagnoses if found.kind == "inherited"]
    assert inherited == [f"log(quantile(u)) = log({right})"]


def test_a_failure_that_needs_two_corrections_has_no_single_cause(write_paper):
    claims = {
        "f": DENSITY,
        "S": {"printed": "sf(x) = exp(-a*x^3)", "corrected": "sf(x) = (1 + x/s)^(-a)"},
        "h": {"printed": "hazard(x) = (1 + x/s)^(-a - 1)/exp(-a*x^3)", "follows": ["f", "S"]},
    }
    check = repro.audit(write_paper(claims, model=LOMAX))["h"]
    assert check.cause is None and check.evidence["causes"] == ["f", "S"]


def test_only_the_cells_that_hold_on_the_other_data_are_blamed_on_a_swap(write_paper):
    def table(name, data, rate, loglik):
        row = {"label": "E", "model": "exponential", "estimates": {"rate": rate}, "loglik": loglik}
        return {"id": name, "data": data, "rows": [{**row, "ks": "0.011"}]}

    data = {"one": {"values": "1, 2, 3"}, "two": {"values": "5, 10, 15"}}
    tables = [table("t", "one", "0.1000", "-9.908"), table("u", "two", "0.5000", "-5.079")]
    audit = repro.audit(write_paper({}, model=None, data=data, tables=tables))
    kinds = {cell: {found.kind for found in audit[f"t/E/{cell}"].diagnoses} for cell in ("loglik", "ks")}
    assert kinds == {"loglik": {"swapped-tables"}, "ks": {"neither-data"}}
