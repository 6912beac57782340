"""Families for the table and fit benchmarks: each as a paper file gives it, and by hand in NumPy.

The hand-written side shares no code with `repro`. It is what an author would hand to an optimiser.
"""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from numpy import exp, expm1, log, log1p
from scipy import optimize, special

from repro.paper.load import Paper, load

Array = Any
Curve = Callable[..., Array]
POSITIVE, REAL, UNIT, SIGNED = "(0, inf)", "(-inf, inf)", "[0, 1)", "[-1, 1]"
#: Each range as the image of the real line, and the way back.
_LINKS: dict[str, tuple[Curve, Curve]] = {
    POSITIVE: (exp, log),
    REAL: (float, float),
    UNIT: (special.expit, special.logit),
    SIGNED: (np.tanh, np.arctanh),
}


@dataclass(frozen=True)
class Family:
    """`truth` gives each parameter's range and the value that samples are drawn at."""

    name: str
    definition: str
    truth: dict[str, tuple[str, float]]
    logpdf: Curve
    cdf: Curve
    support: str = POSITIVE

    @property
    def section(self) -> dict[str, Any]:
        given, formula = self.definition.split(" = ")
        ranges = {name: span for name, (span, _) in self.truth.items()}
        return {"support": self.support, "parameters": ranges, given: formula}

    @property
    def theta(self) -> list[float]:
        return [value for _, value in self.truth.values()]

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        """A sample to four figures, by bisection."""
        place = {POSITIVE: exp, REAL: np.sinh}.get(self.support, special.expit)
        levels, s = rng.random(n), np.zeros(n)
        for step in 16 * 0.5 ** np.arange(45):
            s += np.where(self.cdf(place(s), *self.theta) < levels, step, -step)
        return np.array([float(f"{value:.4g}") for value in place(s)])

    def loglik(self, theta: Sequence[float], x: Array, failed: Array = None) -> float:
        if failed is None:
            return float(self.logpdf(x, *theta).sum())
        return float(self.logpdf(x[failed], *theta).sum() + log1p(-self.cdf(x[~failed], *theta)).sum())

    def near(self, x: Array, failed: Array) -> Family:
        """The family with one true value moved to suit a sample of another scale."""
        moved = [
            replace(
                self,
                truth={**self.truth, name: (span, value * 3.0**step if span == POSITIVE else value + step)},
            )
            for name, (span, value) in self.truth.items()
            for step in range(-16, 17)
            if span in (POSITIVE, REAL)
        ]
        return max(moved, key=lambda other: np.nan_to_num(other.loglik(other.theta, x, failed), nan=-np.inf))

    def nelder_mead(
        self, x: Array, failed: Array, starts: int, rng: np.random.Generator, **options: float
    ) -> tuple[list[float], float]:
        """The best of several runs of SciPy's Nelder-Mead, from starts scattered about the true values."""
        links = [_LINKS[span] for span, _ in self.truth.values()]
        centre = np.array([back(value) for (_, back), value in zip(links, self.theta, strict=True)])

        def theta(z: Array) -> list[float]:
            return [link(value) for (link, _), value in zip(links, z, strict=True)]

        def cost(z: Array) -> float:
            value = -self.loglik(theta(z), x, failed)
            return value if np.isfinite(value) else 1e300

        points = centre + rng.normal(size=(starts, len(centre))) * (np.arange(starts) > 0)[:, None]
        runs = [optimize.minimize(cost, z, method="Nelder-Mead", options=options) for z in points]
        best = min(runs, key=lambda run: run.fun)
        return theta(best.x), -float(best.fun)


def paper_of(families: Sequence[Family], x: Array, failed: Array = None, **keys: Any) -> Paper:
    """A paper with these models, the data set `d`, and any further keys."""
    status = np.ones(len(x), int) if failed is None else failed.astype(int)
    document = {
        "format": 1,
        "title": "Benchmark",
        "models": {family.name: family.section for family in families},
        "data": {"d": {"file": "d.csv", "column": "time", "event": "status"}},
    }
    with tempfile.TemporaryDirectory() as folder:
        lines = "".join(f"{value!r},{event}\n" for value, event in zip(x.tolist(), status, strict=True))
        Path(folder, "d.csv").write_text(f"time,status\n{lines}")
        Path(folder, "paper.toml").write_text(tomli_w.dumps(document | keys))
        return load(folder)


def _positive(**values: float) -> dict[str, tuple[str, float]]:
    return {name: (POSITIVE, value) for name, value in values.items()}


def _weibull(x: Array, k: float, s: float) -> Array:
    return log(k / s) + (k - 1) * log(x / s) - (x / s) ** k


def _weibull_cdf(x: Array, k: float, s: float) -> Array:
    return -expm1(-((x / s) ** k))


def _log_weibull_cdf(x: Array, k: float, s: float) -> Array:
    h = (x / s) ** k
    return np.where(h < 1e-20, k * log(x / s), np.where(h < 1, log(-expm1(-h)), log1p(-exp(-h))))


def _log_rest(x: Array, a: float, k: float, s: float) -> Array:
    """log(1 - G^a) for the Weibull cdf G."""
    power = np.where((x / s) ** k > 40, log(a) - (x / s) ** k, log(-a * _log_weibull_cdf(x, k, s)))
    return np.where(power < -40, power, _log_weibull_cdf(exp(power), 1, 1))


def _kumaraswamy_weibull(x: Array, a: float, b: float, k: float, s: float) -> Array:
    return (
        log(a * b) + _weibull(x, k, s) + (a - 1) * _log_weibull_cdf(x, k, s) + (b - 1) * _log_rest(x, a, k, s)
    )


_WEIBULL = "(1 - exp(-(x/s)^k))"
_ALL = [
    Family(
        "exponential",
        "sf = exp(-x/s)",
        _positive(s=40),
        lambda x, s: -log(s) - x / s,
        lambda x, s: -expm1(-x / s),
    ),
    Family("weibull", f"cdf = {_WEIBULL}", _positive(k=1.7, s=30), _weibull, _weibull_cdf),
    Family(
        "gamma",
        "pdf = r^a*x^(a - 1)*exp(-r*x)/gamma(a)",
        _positive(a=2.6, r=0.004),
        lambda x, a, r: a * log(r) + (a - 1) * log(x) - r * x - special.gammaln(a),
        lambda x, a, r: special.gammainc(a, r * x),
    ),
    Family(
        "lognormal",
        "cdf = Phi((log(x) - mu)/sigma)",
        {"mu": (REAL, -6.0), "sigma": (POSITIVE, 0.8)},
        lambda x, mu, sigma: -(((log(x) - mu) / sigma) ** 2) / 2 - log(x * sigma * (2 * np.pi) ** 0.5),
        lambda x, mu, sigma: special.ndtr((log(x) - mu) / sigma),
    ),
    Family(
        "lindley",
        "pdf = t^2/(1 + t)*(1 + x)*exp(-t*x)",
        _positive(t=0.2),
        lambda x, t: 2 * log(t) - log1p(t) + log1p(x) - t * x,
        lambda x, t: 1 - (1 + t * x / (1 + t)) * exp(-t * x),
    ),
    Family(
        "gompertz",
        "sf = exp(-a/b*(exp(b*x) - 1))",
        _positive(a=0.002, b=0.09),
        lambda x, a, b: log(a) + b * x - a / b * expm1(b * x),
        lambda x, a, b: -expm1(-a / b * expm1(b * x)),
    ),
    Family(
        "log_logistic",
        "cdf = x^k/(s^k + x^k)",
        _positive(k=2.4, s=90_000),
        lambda x, k, s: log(k / s) + (k - 1) * log(x / s) - 2 * np.logaddexp(0, k * log(x / s)),
        lambda x, k, s: special.expit(k * log(x / s)),
    ),
    Family(
        "burr",
        "sf = (1 + (x/s)^c)^(-k)",
        _positive(c=3.0, k=0.7, s=5),
        lambda x, c, k, s: (
            log(c * k / x) + special.log_expit(c * log(x / s)) + k * special.log_expit(c * log(s / x))
        ),
        lambda x, c, k, s: -expm1(-k * np.logaddexp(0, c * log(x / s))),
    ),
    Family(
        "exponentiated_weibull",
        f"cdf = {_WEIBULL}^a",
        _positive(a=2.5, k=0.9, s=12),
        lambda x, a, k, s: log(a) + _weibull(x, k, s) + (a - 1) * _log_weibull_cdf(x, k, s),
        lambda x, a, k, s: exp(a * _log_weibull_cdf(x, k, s)),
    ),
    Family(
        "weibull_geometric",
        f"cdf = {_WEIBULL}/(1 - p*exp(-(x/s)^k))",
        {"p": (UNIT, 0.8), **_positive(k=2.2, s=3)},
        lambda x, p, k, s: log1p(-p) + _weibull(x, k, s) - 2 * log(1 - p + p * _weibull_cdf(x, k, s)),
        lambda x, p, k, s: _weibull_cdf(x, k, s) / (1 - p + p * _weibull_cdf(x, k, s)),
    ),
    Family(
        "transmuted_weibull",
        f"cdf = (1 + t)*{_WEIBULL} - t*{_WEIBULL}^2",
        {"t": (SIGNED, 0.6), **_positive(k=1.4, s=0.05)},
        lambda x, t, k, s: _weibull(x, k, s) + log(1 + t - 2 * t * _weibull_cdf(x, k, s)),
        lambda x, t, k, s: _weibull_cdf(x, k, s) * (1 + t - t * _weibull_cdf(x, k, s)),
    ),
    Family(
        "kumaraswamy_weibull",
        f"cdf = 1 - (1 - {_WEIBULL}^a)^b",
        _positive(a=3.0, b=0.3, k=1.5, s=2),
        _kumaraswamy_weibull,
        lambda x, a, b, k, s: -expm1(b * _log_rest(x, a, k, s)),
    ),
    Family(
        "beta_exponential",
        "cdf = beta_inc(1 - exp(-r*x), a, b)/beta(a, b)",
        _positive(a=4.0, b=0.4, r=1.5),
        lambda x, a, b, r: (
            log(r) - b * r * x + (a - 1) * _log_weibull_cdf(x, 1, 1 / r) - special.betaln(a, b)
        ),
        lambda x, a, b, r: special.betaincc(b, a, exp(-r * x)),
    ),
    Family(
        "beta",
        "pdf = x^(a - 1)*(1 - x)^(b - 1)/beta(a, b)",
        _positive(a=2.0, b=4.5),
        lambda x, a, b: (a - 1) * log(x) + (b - 1) * log1p(-x) - special.betaln(a, b),
        lambda x, a, b: special.betainc(a, b, x),
        "(0, 1)",
    ),
    Family(
        "kumaraswamy",
        "cdf = 1 - (1 - x^a)^b",
        _positive(a=1.8, b=3.0),
        lambda x, a, b: log(a * b) + (a - 1) * log(x) + (b - 1) * log1p(-(x**a)),
        lambda x, a, b: -expm1(b * log1p(-(x**a))),
        "(0, 1)",
    ),
    Family(
        "gumbel",
        "cdf = exp(-exp(-(x - m)/s))",
        {"m": (REAL, 2.0), "s": (POSITIVE, 3.0)},
        lambda x, m, s: -log(s) - (x - m) / s - exp(-(x - m) / s),
        lambda x, m, s: exp(-exp(-(x - m) / s)),
        REAL,
    ),
    Family(
        "skew_normal",
        "pdf = sqrt(2/pi)/s*exp(-((x - m)/s)^2/2)*Phi(a*(x - m)/s)",
        {"m": (REAL, -1.0), "s": (POSITIVE, 2.0), "a": (REAL, 3.0)},
        lambda x, m, s, a: (
            log((2 / np.pi) ** 0.5 / s) - ((x - m) / s) ** 2 / 2 + special.log_ndtr(a * (x - m) / s)
        ),
        lambda x, m, s, a: special.ndtr((x - m) / s) - 2 * special.owens_t((x - m) / s, a),
        REAL,
    ),
]
FAMILIES = {family.name: family for family in _ALL}
