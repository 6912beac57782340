"""The refit, against scipy.stats and lifelines, and on likelihoods that have no ordinary maximum."""

import numpy as np
import pytest
from scipy import optimize, stats

from repro.errors import Place
from repro.evaluation.outcomes import Undecided
from repro.paper.models import Library
from repro.tables.fitting.confirm import is_confirmed
from repro.tables.fitting.estimators import estimators
from repro.tables.fitting.fit import fit
from repro.tables.fitting.objective import Objective, log_law
from repro.tables.fitting.sample import Sample

POSITIVE, REAL = "(0, inf)", "(-inf, inf)"


def named(name, baseline=None):
    return Library({}, Place("test")).get(name, Place("test"), baseline)


def defined(support, parameters, **formula):
    return Library({"m": {"support": support, "parameters": parameters, **formula}}, Place("test")).get(
        "m", Place("test")
    )


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("weibull", stats.weibull_min),
        ("gamma", stats.gamma),
        ("lognormal", stats.lognorm),
        ("log_logistic", stats.fisk),
        ("birnbaum_saunders", stats.fatiguelife),
        ("exponentiated_weibull", stats.exponweib),
    ],
)
def test_against_scipy_at_any_scale(times, name, peer, unit):
    loglik = peer.logpdf(times, *peer.fit(times, floc=0, scale=30)).sum() - len(times) * np.log(unit)
    found = fit(named(name), Sample.of(times * unit))
    assert loglik - 1e-7 < found.height < loglik + 1e-3
    assert found.confirmed and not found.remark


@pytest.mark.parametrize(
    ("name", "peer", "order"),
    [("weibull", "Weibull", -1), ("lognormal", "LogNormal", 1), ("log_logistic", "LogLogistic", -1)],
)
def test_censored_fits_and_errors_against_lifelines(times, name, peer, order):
    lifelines = pytest.importorskip("lifelines")
    limits = np.random.default_rng(0).uniform(10, 70, len(times))
    seen, failed = np.minimum(times, limits), times <= limits
    theirs = getattr(lifelines, f"{peer}Fitter")().fit(seen, failed)
    found = fit(named(name), Sample.of(seen, failed))
    assert found.height == pytest.approx(theirs.log_likelihood_, abs=1e-5)
    assert found.theta == pytest.approx(theirs.summary["coef"].to_numpy()[::order], rel=1e-3)
    assert list(found.se.values()) == pytest.approx(theirs.summary["se(coef)"].to_numpy()[::order], rel=1e-3)


@pytest.mark.parametrize(
    ("formula", "peer"),
    [
        ("exp(-((x - m)/s)^2/2)/(s*sqrt(2*pi))", stats.norm),
        ("1/(4*s*cosh((x - m)/(2*s))^2)", stats.logistic),
        ("exp(-abs(x - m)/s)/(2*s)", stats.laplace),
    ],
)
def test_a_censored_fit_from_the_density_alone(times, formula, peer):
    seen, censored = np.minimum(times, 38) - 25, times > 38
    law = peer(*peer.fit(stats.CensoredData.right_censored(seen, censored)))
    found = fit(defined(REAL, {"m": REAL, "s": POSITIVE}, pdf=formula), Sample.of(seen, ~censored))
    assert found.height == pytest.approx(
        law.logpdf(seen[~censored]).sum() + law.logsf(seen[censored]).sum(), abs=1e-3
    )


def test_a_censored_beta_generator_is_at_a_stationary_point():
    x = -np.log(stats.beta(0.4, 4).rvs(100, random_state=3))
    limit = np.quantile(x, 0.8)

    def loglik(theta):
        law, rate = stats.beta(theta[1], theta[0]), theta[2]
        w = np.exp(-rate * x[x <= limit])
        return (law.logpdf(w) + np.log(rate * w)).sum() + 20 * law.logcdf(np.exp(-rate * limit))

    found = fit(named("beta", "exponential"), Sample.of(np.minimum(x, limit), x <= limit))
    assert found.height == pytest.approx(loglik(found.theta), abs=1e-8)
    assert np.abs(optimize.approx_fprime(found.theta, loglik) * found.theta).max() < 1e-2


def test_a_large_sample_is_fitted_whole():
    x = stats.gamma(2.5).rvs(20_000, random_state=0)
    shape, _, scale = stats.gamma.fit(x, floc=0)
    assert fit(named("gamma"), Sample.of(x)).theta == pytest.approx([shape, 1 / scale], rel=1e-6)


def test_thinning_keeps_the_extremes_and_the_count():
    x = np.random.default_rng(0).exponential(size=5000)
    thin = Sample.of(x, x < 2).thinned(80)
    assert (thin.x[0], thin.x[-1], sum(thin.weights)) == (x.min(), x.max(), 5000) and thin.n < 100


def test_a_maximum_where_the_support_ends(times):
    found = fit(defined("[m, inf)", {"m": POSITIVE, "a": POSITIVE}, sf="(m/x)^a"), Sample.of(times))
    assert found.theta == pytest.approx([times.min(), 1 / np.log(times / times.min()).mean()], rel=1e-6)
    assert list(found.boundary) == ["m"] and found.se["m"] is None


def test_a_maximum_in_the_limit(times):
    found = fit(named("lomax"), Sample.of(times))
    assert found.height == pytest.approx(-len(times) * (1 + np.log(times.mean())), abs=1e-6)
    assert found.boundary == {"shape": np.inf, "scale": np.inf}


def test_parameters_that_cannot_be_told_apart(times):
    found = fit(defined(POSITIVE, {"a": POSITIVE, "b": POSITIVE}, sf="exp(-a*b*x)"), Sample.of(times))
    assert found.singular and found.theta.prod() == pytest.approx(1 / times.mean(), rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_a_spike_on_tied_values_is_never_the_fit(seed):
    rng = np.random.default_rng(1)
    x = np.round(np.append(rng.normal(0, 1, 60), rng.normal(6, 1.5, 40)), 1)
    ranges = {"p": "(0, 1)", "a": REAL, "s": POSITIVE, "b": REAL, "t": POSITIVE}
    model = defined(REAL, ranges, cdf="p*Phi((x - a)/s) + (1 - p)*Phi((x - b)/t)")
    found = fit(model, Sample.of(x), seed=seed)
    assert found.regular and sorted(found.theta[[1, 3]]) == pytest.approx([0, 6], abs=0.4)


def test_a_threshold_with_no_regular_maximum():
    x = 5 + stats.weibull_min(0.6).rvs(40, random_state=0)
    model = defined("(m, inf)", {"m": REAL, "k": POSITIVE, "s": POSITIVE}, sf="exp(-((x - m)/s)^k)")
    found = fit(model, Sample.of(x))
    assert found.unbounded.x == x.min() and not found.regular


def test_a_whole_number_parameter():
    x = stats.gamma(4).rvs(300, random_state=0)
    model = defined(POSITIVE, {"k": "1..20", "r": POSITIVE}, pdf="r^k*x^(k - 1)*exp(-r*x)/gamma(k)")
    best = max(range(1, 21), key=lambda k: stats.gamma(k, scale=x.mean() / k).logpdf(x).sum())
    assert fit(model, Sample.of(x)).theta == pytest.approx([best, best / x.mean()], rel=1e-5)


@pytest.mark.parametrize("method", ["ls", "wls"])
def test_least_squares(times, method):
    n, j = len(times), np.arange(1, len(times) + 1)
    weights = (n + 1) ** 2 * (n + 2) / (j * (n - j + 1)) if method == "wls" else 1.0

    def misses(theta):
        return np.sqrt(weights) * (
            stats.weibull_min.cdf(np.sort(times), theta[0], scale=theta[1]) - j / (n + 1)
        )

    peer = optimize.least_squares(misses, [1.5, 30], xtol=1e-12, ftol=1e-12).x
    assert fit(named("weibull"), Sample.of(times), estimators(method)[0]).theta == pytest.approx(
        peer, rel=1e-5
    )


def test_high_precision_rejects_what_floating_point_cancels():
    law = log_law(defined(POSITIVE, {"a": POSITIVE}, pdf="(x + a - a)*exp(-x)*cosh(log(a + x) - log(a))"))
    objective = Objective.on(law, Sample.of([0.3, 1.1, 2.7]))
    assert is_confirmed(objective, np.array([2.0])) is True
    assert is_confirmed(objective, np.array([1e15])) is False


def test_a_maximum_is_kept_where_only_absurd_parameters_beat_it():
    x = [2, 10, 13, 23, 23, 28, 30, 65, 80, 88, 106, 143, 147, 173, 181, 212, 245, 247, 261, 266, 275, 293]
    found = fit(named("beta", "exponential"), Sample.of([*x, *[300] * 8], [True] * 22 + [False] * 8))
    assert found.height == pytest.approx(-142.4620, abs=1e-4) and not found.boundary
    assert found.limit.boundary == {"a": np.inf} and found.limit.height > found.height


def test_what_cannot_be_fitted_says_why(times):
    with pytest.raises(Undecided, match="every value is censored"):
        fit(named("weibull"), Sample.of(times, times < 0))
    with pytest.raises(Undecided, match="not a distribution"):
        fit(defined(POSITIVE, {"a": POSITIVE}, pdf="2*a*exp(-a*x)"), Sample.of(times))


def test_only_a_corner_that_a_parameter_moves_costs_the_standard_errors():
    counts = Sample.of(np.array([0.0, 0, 0, 1, 1, 2, 3, 5]))
    found = fit(defined("0..inf", {"q": "(0, 1)"}, sf="q^(x + 1)"), counts)
    assert not found.remarks and found.se["q"] == pytest.approx((0.6 * 0.4**2 / 8) ** 0.5, rel=1e-5)
    laplace = fit(defined(REAL, {"m": REAL}, pdf="exp(-abs(x - m))/2"), counts)
    assert laplace.kinked and laplace.se == {"m": None}
