import numpy as np
import pytest
from scipy import stats

from repro.paper.load import load
from repro.tables.table import check_table


@pytest.fixture
def times():
    """60 Weibull lifetimes."""
    return np.round(stats.weibull_min(1.6, scale=30).rvs(60, random_state=4), 2)


@pytest.fixture
def paper_on(write_paper, times):
    """Loads a paper with the data `d`. `censored` marks values, and `listing` has further keys of `d`."""

    def build(values=times, censored=None, listing=(), data=(), model=None, **top):
        marks = np.zeros(len(values), bool) if censored is None else censored
        text = ", ".join(
            f"{float(value)!r}{'+' * int(mark)}" for value, mark in zip(values, marks, strict=True)
        )
        sets = {"d": {"values": text, **dict(listing)}, **dict(data)}
        return load(write_paper({}, model=model, data=sets, **top))

    return build


@pytest.fixture
def table_checks(paper_on):
    """The checks of one table on `d`, by id without the table's."""

    def run(*rows, best=None, standard=False, **paper):
        table = {"id": "t", "data": "d", "rows": list(rows)} | ({"best": best} if best else {})
        checks = check_table(paper_on(tables=[table], **paper), "t", standard=standard)
        return {check.id.removeprefix("t/"): check for check in checks}

    return run


@pytest.fixture
def weibull_row(times):
    """A true row for `times`, from SciPy alone."""
    shape, _, scale = stats.weibull_min.fit(times, floc=0)
    law, n = stats.weibull_min(shape, scale=scale), len(times)
    loglik, ks = law.logpdf(times).sum(), stats.kstest(times, law.cdf)
    numbers = {
        "loglik": loglik,
        "aic": 4 - 2 * loglik,
        "bic": 2 * np.log(n) - 2 * loglik,
        "ks": ks.statistic,
        "ks_p": ks.pvalue,
        "cvm": stats.cramervonmises(times, law.cdf).statistic,
    }
    estimates = {"shape": f"{shape:.4f}", "scale": f"{scale:.4f}"}
    cells = {key: f"{value:.4f}" for key, value in numbers.items()}
    return {"label": "W", "model": "weibull", "estimates": estimates, **cells}
