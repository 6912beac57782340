"""Honest tables made with SciPy and lifelines. Each function gives its kind and a paper, as TOML has it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import lifelines
import numpy as np
import pandas as pd
from scipy import optimize, stats

Paper = dict[str, Any]
Random = np.random.Generator
_WEIBULL = ("shape", "scale")


def _by(names: Iterable[str], values: Any, digits: int = 5) -> dict[str, str]:
    return {name: f"{value:#.{digits}g}" for name, value in zip(names, values, strict=True)}


def _ends(names: Iterable[str], frame: Any) -> dict[str, list[str]]:
    return {name: list(_by("lh", pair).values()) for name, pair in zip(names, np.array(frame), strict=True)}


def _table(frame: pd.DataFrame, keys: dict[str, str], *rows: dict[str, Any], **more: Any) -> Paper:
    labelled = [{"label": row.get("method", row["model"]), **row} for row in rows]
    data = {"d": {"values": frame.to_csv(index=False), **keys}}
    return {"data": data, "tables": [{"id": "t", "data": "d", "rows": labelled}], **more}


def _lifetimes(rng: Random, n: int) -> Any:
    return np.round(rng.weibull(rng.uniform(1, 3), n) * 20 + 0.06, 1)


def _weibull_row(fitted: Any) -> dict[str, Any]:
    summary = fitted.summary.loc[["rho_", "lambda_"]]
    return {
        "model": "weibull",
        "estimates": _by(_WEIBULL, summary["coef"]),
        "se": _by(_WEIBULL, summary["se(coef)"]),
        "ci": _ends(_WEIBULL, summary[["coef lower 95%", "coef upper 95%"]]),
        **_by(("loglik", "aic"), (fitted.log_likelihood_, fitted.AIC_), 7),
    }


def estimators(rng: Random) -> tuple[str, Paper]:
    """SciPy shares a spacing among ties. Its own fit by moments stops far from the root, so is not used."""
    x = np.ceil(_lifetimes(rng, 50))
    spaced = stats.fit(
        stats.gamma,
        x,
        {"a": (0.1, 50), "scale": (0.1, 99)},
        guess=None,
        method="mse",
        optimizer=lambda loss, **_: optimize.minimize(
            loss, [2, 0, 8], method="Powell", bounds=_["bounds"], tol=1e-10
        ),
    )
    shape = optimize.brentq(
        lambda c: stats.weibull_min.std(c) / stats.weibull_min.mean(c) - stats.variation(x), 0.2, 20
    )
    moments = shape, x.mean() / stats.weibull_min.mean(shape)
    first, second = stats.lmoment(x, order=[1, 2])
    rows = [
        {
            "model": "gamma",
            "method": "mps",
            "estimates": _by(("shape", "rate"), (spaced.params.a, 1 / spaced.params.scale)),
        },
        {"model": "weibull", "method": "moments", "estimates": _by(_WEIBULL, moments)},
        {
            "model": "normal",
            "method": "lmoments",
            "estimates": _by(("mu", "sigma"), (first, second * np.pi**0.5)),
        },
    ]
    return "estimators", _table(pd.DataFrame({"x": x}), {}, *rows)


def truncated(rng: Random) -> tuple[str, Paper]:
    frame = pd.DataFrame({"time": _lifetimes(rng, 120), "start": np.round(rng.uniform(0, 15, 120), 1)})
    frame = frame[frame.time > frame.start].assign(
        seen=lambda f: f.time < 30, time=lambda f: f.time.clip(0, 30)
    )
    fitted = lifelines.WeibullFitter().fit(frame.time, frame.seen, entry=frame.start)
    return "truncation", _table(
        frame, {"column": "time", "event": "seen", "entry": "start"}, _weibull_row(fitted)
    )


def left_censored(rng: Random) -> tuple[str, Paper]:
    x = _lifetimes(rng, 60)
    fitted = lifelines.WeibullFitter().fit_left_censoring(np.maximum(x, 9), x > 9)
    frame = pd.DataFrame({"l": np.where(x > 9, x, np.nan), "u": np.maximum(x, 9)})
    return "interval censoring", _table(frame, {"lower": "l", "upper": "u"}, _weibull_row(fitted))


def grouped(rng: Random) -> tuple[str, Paper]:
    edges = np.array([0, 5, 10, 15, 20, 30, np.inf])
    counts = np.histogram(_lifetimes(rng, 300), edges)[0]
    lower, upper = np.repeat(edges[:-1], counts), np.repeat(edges[1:], counts)
    shape, _, scale = stats.gamma.fit(stats.CensoredData.interval_censored(lower, upper), 2, floc=0, scale=8)
    masses = np.diff(stats.gamma.cdf(edges, shape, scale=scale))
    test = stats.chisquare(counts, 300 * masses, ddof=2)
    row = {"model": "gamma", "estimates": _by(("shape", "rate"), (shape, 1 / scale))}
    row |= _by(("loglik", "chi2", "chi2_p"), (stats.multinomial.logpmf(counts, 300, masses), *test))
    row["expected"] = _by(("0-5", "5-10", "10-15", "15-20", "20-30", "30+"), 300 * masses, 4)
    frame = pd.DataFrame({"from": edges[:-1], "to": edges[1:], "f": counts})
    return "counts", _table(frame, {"lower": "from", "upper": "to", "count": "f"}, row)


def regression(rng: Random) -> tuple[str, Paper]:
    """Both parameters have a link, and the model is given by its density."""
    frame = pd.DataFrame({"age": rng.integers(30, 80, 80), "sex": rng.integers(2, size=80)})
    time = np.exp(4 - 0.03 * frame.age) * rng.weibull(np.exp(0.2 + 0.5 * frame.sex)) + 0.01
    frame = frame.assign(time=np.round(time.clip(0, 22), 2), seen=time < 22)
    fitted = lifelines.WeibullAFTFitter().fit(frame, "time", "seen", formula="age", ancillary="sex")
    names, summary = ("a", "b", "c", "d"), fitted.summary
    positive = dict.fromkeys(_WEIBULL, "(0, inf)")
    density = "shape/scale*(x/scale)^(shape - 1)*exp(-(x/scale)^shape)"
    row = {"model": "m", "links": {"scale": "exp(a + b*age)", "shape": "exp(c + d*sex)"}}
    row |= {
        key: _by(names, summary[own])
        for key, own in (("estimates", "coef"), ("se", "se(coef)"), ("wald_p", "p"))
    }
    row |= _by(["loglik"], [fitted.log_likelihood_], 7)
    models = {"m": {"support": "(0, inf)", "parameters": positive, "pdf": density}}
    return "regression", _table(frame, {"column": "time", "event": "seen"}, row, models=models)


def cured(rng: Random) -> tuple[str, Paper]:
    time = np.where(rng.random(100) < 0.3, np.inf, _lifetimes(rng, 100))
    limit = np.round(rng.uniform(20, 90, 100), 1)
    frame = pd.DataFrame({"time": np.minimum(time, limit), "seen": time < limit})
    fitted = lifelines.MixtureCureFitter(lifelines.WeibullFitter()).fit(frame.time, frame.seen)
    names, summary = (*_WEIBULL, "p"), fitted.summary.loc[["rho_", "lambda_", "cured_fraction_"]]
    row = {"model": "m", "estimates": _by(names, summary["coef"]), "se": _by(names, summary["se(coef)"])}
    row |= _by(["loglik"], [fitted.log_likelihood_], 7)
    model = {"support": "(0, inf)", "parameters": {**dict.fromkeys(_WEIBULL, "(0, inf)"), "p": "(0, 1)"}}
    model |= {"sf": "p + (1 - p)*exp(-(x/scale)^shape)", "atoms": {"inf": "p"}}
    return "cure fraction", _table(frame, {"column": "time", "event": "seen"}, row, models={"m": model})


def values(rng: Random) -> tuple[str, Paper]:
    columns = {"mean": "moment(1)", "variance": "central_moment(2)", "median": "quantile(1/2)"}
    columns["kurtosis"] = "central_moment(4)/central_moment(2)^2 - 3"
    a, b = np.round(rng.uniform(0.3, 6, 2), 1)
    laws = [
        ("gamma", {"shape": a, "rate": b}, stats.gamma(a, scale=1 / b)),
        ("lomax", {"shape": round(4.5 + a, 1), "scale": b}, stats.lomax(4.5 + a, scale=b)),
        ("gumbel", {"location": -a, "scale": b}, stats.gumbel_r(-a, b)),
        ("negative_binomial", {"r": a, "p": 0.2}, stats.nbinom(a, 0.2)),
    ]
    rows = [
        {"model": name, "at": {key: str(value) for key, value in at.items()}}
        | _by(columns, (law.mean(), law.var(), law.median(), law.stats("k")))
        for name, at, law in laws
    ]
    return "values", {"values": [{"id": "t", "columns": columns, "rows": rows}]}


def simulation(rng: Random) -> tuple[str, Paper]:
    """Estimators in closed form, with no count of replicates stated."""
    rate, n, count = 0.5 * rng.integers(1, 7), 40, 300
    x, limits = rng.exponential(1 / rate, (count, n)), rng.exponential(3 / rate, (count, n))
    at_risk, positions = np.arange(n, 0, -2), -np.log1p(-np.arange(1, n + 1) / (n + 1))
    failures = np.cumsum(x[:, : n // 2] / at_risk, axis=1)
    designs: list[tuple[dict[str, Any], Any, Any]] = [
        ({"censored": "0.25"}, (x < limits).sum(axis=1), np.minimum(x, limits).sum(axis=1)),
        ({"removed": [1] * (n // 2)}, n // 2, 2 * failures.sum(axis=1)),
    ]
    rows: list[dict[str, Any]] = []
    for keys, events, exposure in designs:
        estimates = events / exposure
        lo, hi = (estimates * np.exp(sign * 1.96 / np.sqrt(events)) for sign in (-1, 1))
        found = {
            "mse": (estimates - rate) ** 2,
            "coverage": 100.0 * ((lo < rate) & (rate < hi)),
            "width": hi - lo,
        }
        rows.append({"n": n, **keys} | {key: _by(["rate"], [each.mean()], 3) for key, each in found.items()})
    errors = positions @ positions / (np.sort(x) @ positions) - rate
    found = {"bias": errors, "mse": errors**2, "mre": np.abs(errors) / rate}
    rows.append(
        {"n": n, "method": "percentile"} | {k: _by(["rate"], [v.mean()], 3) for k, v in found.items()}
    )
    return "simulation", {
        "simulations": [{"id": "t", "model": "exponential", "true": {"rate": str(rate)}, "rows": rows}]
    }


MAKERS = (estimators, truncated, left_censored, grouped, regression, cured, values, simulation)
