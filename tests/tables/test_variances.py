"""Standard errors with the data, and variances without them. The normal model has both in closed form."""

import numpy as np
import pytest
from scipy import stats

from repro.paper.load import bundled, load
from repro.tables.table import check_table

X = np.round(stats.norm(10, 2).rvs(50, random_state=0), 2)
MODEL = """format = 1
[models.m]
support = "(-inf, inf)"
parameters = { mu = "(-inf, inf)", s = "(0, inf)" }
cdf = "Phi((x - mu)/s)"
"""
LISTING = f"values = {X.tolist()}"
SE = X.std() / np.sqrt(len(X))


@pytest.fixture
def check(tmp_path):
    def judge(key, value, data=LISTING):
        (tmp_path / "paper.toml").write_text(
            f'{MODEL}[data.d]\n{data}\n[[tables]]\nid = "t"\ndata = "d"\n[[tables.rows]]\nlabel = "N"\n'
            f"estimates = {{ mu = {X.mean():.4f}, s = {X.std():.4f} }}\n{key} = {{ mu = {value:.5f} }}\n"
        )
        return next(c for c in check_table(load(tmp_path), "t", standard=False) if c.id == f"t/N/{key}/mu")

    return judge


@pytest.mark.parametrize(
    ("factor", "verdict"), [(1, "holds"), (0.96, "holds"), (1.04, "holds"), (0.93, "wrong"), (1.07, "wrong")]
)
def test_a_standard_error_may_miss_by_five_percent(check, factor, verdict):
    assert check("se", factor * SE).verdict == check("variance", (factor * SE) ** 2).verdict == verdict


def test_a_variance_printed_as_a_standard_error_is_diagnosed(check):
    assert "It agrees with the variance." in [diagnosis.message for diagnosis in check("se", SE**2).diagnoses]


@pytest.mark.parametrize(
    ("factor", "verdict"), [(0.05, "wrong"), (0.5, "inconclusive"), (1, "inconclusive"), (50, "inconclusive")]
)
def test_without_the_sample_only_a_variance_that_no_sample_gives_is_wrong(check, factor, verdict):
    found = check("variance", factor * SE**2, 'n = 50\nmissing = "unpublished"')
    assert found.verdict == verdict
    assert float(found.computed) == pytest.approx(SE**2, rel=1e-3)


def test_the_illustration_of_hle():
    checks = {
        c.id.removeprefix("illustration/HLE/"): c for c in check_table(load(bundled()["hle"]), "illustration")
    }
    asymptotic = [float(checks[f"variance/{name}"].computed) for name in ("alpha", "lambda", "theta")]
    assert asymptotic == pytest.approx([9.18e-4, 1.746, 6.84], rel=1e-3)
    failed = {name for name, found in checks.items() if found.verdict.failed}
    assert failed == {"variance/lambda", "variance/theta", "chi2_min_expected"}
    assert (checks["estimates"].verdict, checks["chi2_p"].verdict) == ("inconclusive", "holds")
