"""A log-likelihood is proved wrong only when no point of the rounding box gives it."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy import stats

from repro.paper.load import load
from repro.paper.printed import number
from repro.tables.checks.certify import excludes, refutes

TIMES = np.round(stats.weibull_min(1.6, scale=3).rvs(40, random_state=1), 2)
MODELS = """
[models.by_density]
support = "(0, inf)"
parameters = { rate = "(0, inf)" }
pdf = "rate*exp(-rate*x)"

[models.pareto]
support = "(low, inf)"
parameters = { low = "(0, inf)", shape = "(0, inf)" }
sf = "(low/x)^shape"

[models.borrowed]
support = "(0, inf)"
parameters = { low = "(0, inf)", shape = "(0, inf)" }
pdf = "(pareto.pdf(x) + exp(-x))/2"
"""


@pytest.fixture
def case(tmp_path):
    def build(model, estimates, values=TIMES, extra=""):
        cells = ", ".join(f'{name} = "{text}"' for name, text in estimates.items())
        (tmp_path / "paper.toml").write_text(
            f'format = 1\n{MODELS}\n[data.d]\nvalues = "{", ".join(map(str, values))}"\n{extra}\n'
            f'[[tables]]\nid = "t"\ndata = "d"\n'
            f'rows = [{{ label = "M", model = "{model}", estimates = {{ {cells} }} }}]\n'
        )
        paper = load(tmp_path)
        row = paper.tables[0].rows[0]
        return row.model, paper.data["d"], row.estimates

    return build


def proved(setting, value, factor=1):
    return refutes(*setting, number(f"{value * factor:.4f}"), factor)


def weibull_range(shapes, scales, censored=0):
    grid = product(np.linspace(*shapes, 21), np.linspace(*scales, 21))
    law, cut = stats.weibull_min, len(TIMES) - censored
    found = [law.logpdf(TIMES[:cut], c, 0, s).sum() + law.logsf(TIMES[cut:], c, 0, s).sum() for c, s in grid]
    return min(found), max(found)


@pytest.mark.parametrize("factor", [1, -1, -2])
@pytest.mark.parametrize("censored", [0, 12])
def test_the_proof_stops_at_the_ends_of_the_true_range(case, factor, censored):
    values = [f"{x}{'+' * (at >= len(TIMES) - censored)}" for at, x in enumerate(TIMES)]
    setting = case("weibull", {"shape": "1.4", "scale": "2.7"}, values)
    least, most = weibull_range((1.35, 1.5), (2.65, 2.8), censored)
    assert not any(proved(setting, value, factor) for value in np.linspace(least, most, 7))
    assert proved(setting, most + 0.02, factor)
    assert proved(setting, least - 0.02, factor)


def test_a_miss_within_the_contracts_slack_is_not_proved(case):
    setting = case("weibull", {"shape": "1.400000", "scale": "2.700000"})
    true = stats.weibull_min.logpdf(TIMES, 1.4, 0, 2.7).sum()
    assert not proved(setting, true + 0.0008)
    assert proved(setting, true + 0.002)


def test_a_spent_budget_proves_nothing(case):
    model, data, _ = case("weibull", {"shape": "1.4", "scale": "2.7"})
    box = {"shape": (Fraction(1), Fraction(2)), "scale": (Fraction(2), Fraction(4))}
    above = Fraction(weibull_range((1, 2), (2, 4))[1] + 0.5)
    assert excludes(model, data, box, (above, above + 1))
    assert not excludes(model, data, box, (above, above + 1), budget=2000)


def test_quadrature_is_no_proof(case):
    assert proved(case("by_density", {"rate": "0.50"}, ["1", "2", "3"]), -40)
    assert not proved(case("by_density", {"rate": "0.50"}, ["1", "2", "3+"]), -40)


@pytest.mark.parametrize("model", ["pareto", "borrowed"])
def test_a_box_in_which_a_value_can_leave_a_support_is_not_proved(case, model):
    values = ["1.02", "2", "3"]
    assert proved(case(model, {"low": "0.9", "shape": "2.0"}, values), -40)
    assert not proved(case(model, {"low": "1.0", "shape": "2.0"}, values), -40)


def test_an_incomplete_listing_proves_nothing(case):
    assert not proved(case("exponential", {"rate": "0.50"}, extra='missing = "some are illegible"'), -4)
