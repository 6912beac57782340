"""The p-value of a distance when the parameters were estimated from the same data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repro.evaluation.numpy.budget import allowance
from repro.evaluation.outcomes import NoValue
from repro.evaluation.recent import Recent
from repro.language.tree import walk
from repro.tables.checks.study import Case
from repro.tables.fitting.distances import distances, of_replicates
from repro.tables.fitting.fit import Fit
from repro.tables.fitting.laws import is_plain, log_law
from repro.tables.fitting.replicates import draw, fit_replicates
from repro.tables.fitting.sample import Draws

_WORK = 2e6  # observations, times nodes of the density, times parameters
_FEWEST, _MOST = 99, 499


@dataclass(frozen=True)
class Bootstrap:
    """`p` is the share of samples from the fitted model, each refitted, that lie as far from their fit."""

    p: float
    replicates: int

    @property
    def error(self) -> float:
        return float(np.sqrt(self.p * (1 - self.p) / self.replicates))

    def __str__(self) -> str:
        is_least = self.p * (self.replicates + 1) < 1.5
        found = f"{self.p:.2g} or less" if is_least else f"{self.p:.2g} ± {self.error:.1g}"
        return f"a parametric bootstrap that refits each of {self.replicates} samples gives {found}"


_REMEMBERED: Recent[Bootstrap | None] = Recent(200)


def bootstrap(case: Case, key: str) -> Bootstrap | None:
    """For the distance `key` at the refit. None where that is not defined, or would take too long."""
    model, sample, fit = case.row.model, case.study.sample, case.outcome
    if case.study.obstacle or not (model and sample and isinstance(fit, Fit) and fit.regular and case.row.k):
        return None
    law = log_law(model)
    size = sum(1 for _ in walk(model.law.pdf)) * (1 if case.row.method == "mle" else 6)
    size *= 4 if model.law.given == "pdf" and case.row.method != "mle" else 1
    affordable = _WORK / ((sample.n + 50) * size * case.row.k)
    if not (sample.complete and is_plain(law)) or law.moving or affordable < _FEWEST / 20:
        return None
    label = (law, sample.key, case.estimator, fit.theta.tobytes(), case.study.seed, key)
    if label not in _REMEMBERED:
        count, rng = _FEWEST if affordable < _MOST else _MOST, np.random.default_rng(abs(case.study.seed))
        try:
            with allowance(2e9):
                x = draw(model, fit.theta, count, sample.n, rng)
                fits = fit_replicates(model, Draws(x), fit.theta, case.estimator, tolerance=1e-3)
                drawn = of_replicates(law, fits.theta, x)[key]
                own = distances(law, sample, fit.theta[None])[key][0]
        except (NoValue, np.linalg.LinAlgError):
            drawn, own = np.zeros(0), np.nan
        drawn = drawn[np.isfinite(drawn)]
        p = float((1 + (drawn >= own).sum()) / (1 + len(drawn)))
        _REMEMBERED[label] = Bootstrap(p, len(drawn)) if len(drawn) >= 0.9 * count and own > 0 else None
    return _REMEMBERED[label]
