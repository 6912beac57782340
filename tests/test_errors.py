import pytest

from repro.errors import suggestion

NAMES = [
    "pdf",
    "cdf",
    "erf",
    "erfc",
    "gamma",
    "digamma",
    "beta",
    "beta_inc",
    "besseli",
    "hyp1f1",
    "log",
    "acos",
    "Phi",
    "E",
    "expint",
    "order_pdf",
    "hazard",
    "quantile",
    "aic",
    "mse",
    "a_star",
    "eq-1.2",
    "log_logistic",
    "estimates",
    "claims",
]


@pytest.mark.parametrize(
    "other",
    [
        "pmf",
        "erfinv",
        "erfi",
        "erfcx",
        "lgamma",
        "trigamma",
        "lbeta",
        "eta",
        "beta_inv",
        "besselj",
        "hyp0f1",
        "log2",
        "logit",
        "acosh",
        "phi",
        "e",
        "expit",
        "order_cdf",
        "bic",
        "rmse",
        "w_star",
        "eq-1.3",
        "eq-12",
        "eq-2.1",
    ],
)
def test_a_hint_never_points_to_something_else(other):
    assert "did you mean" not in suggestion(other, NAMES)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("hazrd", "hazard"),
        ("quantlie", "quantile"),
        ("quantil", "quantile"),
        ("gamnma", "gamma"),
        ("AIC", "aic"),
        ("pfd", "pdf"),
        ("loglogistic", "log_logistic"),
        ("estimate", "estimates"),
        ("claim", "claims"),
    ],
)
def test_a_misspelling_gets_its_hint(typed, meant):
    assert suggestion(typed, NAMES) == f"; did you mean '{meant}'?"
