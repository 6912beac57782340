"""One row of a simulation table, run again: samples are drawn, fitted together, and summarised."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np

from repro.evaluation.numpy import Array
from repro.evaluation.outcomes import Undecided
from repro.paper.models import Model
from repro.paper.simulations import Setting
from repro.tables.fitting.fit import fit
from repro.tables.fitting.information import expected_information, inverse
from repro.tables.fitting.objective import Objective, log_law
from repro.tables.fitting.replicates import draw, fit_replicates
from repro.tables.fitting.sample import Sample

#: What papers call the bias, the usual meaning first.
BIASES = {
    "the mean of estimate - true": lambda error, true: error,
    "the mean of true - estimate": lambda error, true: -error,
    "the size of the mean error": lambda error, true: error * np.sign(error.mean()),
    "the mean absolute error": lambda error, true: np.abs(error),
    "the mean relative error": lambda error, true: error / true,
    "the size of the mean relative error": lambda error, true: error / abs(true) * np.sign(error.mean()),
    "the mean absolute relative error": lambda error, true: np.abs(error / true),
    "the mean error as a percentage": lambda error, true: 100 * error / true,
}
USUAL_BIAS = next(iter(BIASES))
_MOST_KURTOSIS = 40.0  # past this a few replicates make up the mean square, and no error bar is reliable
_SEARCHED = 8


@dataclass(frozen=True)
class Measured:
    """A summary that is the mean of one term for each replicate, or with `is_root` the root of that mean."""

    terms: Array
    is_square: bool = False
    is_root: bool = False

    @property
    def value(self) -> float:
        return float(self.terms.mean() ** (0.5 if self.is_root else 1))

    @property
    def error(self) -> float:
        """One Monte Carlo standard error."""
        error = self.terms.std() / np.sqrt(len(self.terms))
        return float(error / (2 * self.value) if self.is_root and error else error)

    def reach(self, replicates: int, z: float) -> tuple[float, float]:
        """Where an honest study of so many replicates lands: z errors of both studies, and one wild fit."""
        centre = self.terms.mean()
        spread = z * self.terms.std() * np.sqrt(1 / len(self.terms) + 1 / replicates)
        wild = np.abs(self.terms - centre).max() / replicates
        if not self.is_square:
            return float(centre - spread - wild), float(centre + spread + wild)
        ratio = np.exp(spread / centre) if centre else 1.0
        ends = np.array([centre / ratio, centre * ratio + 2 * wild]) ** (0.5 if self.is_root else 1)
        return float(ends[0]), float(ends[1])


@dataclass(frozen=True)
class Rerun:
    """`estimates` has a row for each replicate that gave any. The shares are of all the replicates."""

    model: Model
    setting: Setting
    true: Array
    count: int
    estimates: Array
    on_boundary: float
    unsettled: float
    infinite: dict[str, float]  # by parameter, the share of estimates that run to infinity
    samples: Array  # the first few, whose estimates come first

    def errors(self, name: str) -> Array:
        at = list(self.model.parameters).index(name)
        return self.estimates[:, at] - self.true[at]

    def measure(self, measure: str, name: str, bias: str = USUAL_BIAS) -> Measured:
        error, true = self.errors(name), np.float64(self.setting.true[name].value)
        if measure in ("mean", "bias"):
            return Measured(error + true if measure == "mean" else BIASES[bias](error, true))
        centred = error - error.mean() if measure in ("variance", "sd") else error
        return Measured(centred**2, True, measure in ("rmse", "sd"))

    def is_steady(self, name: str) -> bool:
        """Whether the estimator's tails are light enough for its moments to have error bars."""
        squares = self.errors(name) ** 2
        return not self.infinite[name] and bool(np.mean(squares**2) < _MOST_KURTOSIS * np.mean(squares) ** 2)

    def asymptotic_variances(self) -> dict[str, float]:
        """From Fisher's information; nan where that does not apply."""
        variances = np.full(len(self.true), np.nan)
        if self.setting.method == "mle" and not self.model.support.free:
            variances = np.diag(inverse(expected_information(self.model, self.true))) / self.setting.n
        return dict(zip(self.model.parameters, variances.tolist(), strict=True))

    def depends_on_the_start(self, seed: int) -> bool:
        """Whether a search from many starts beats the climb from the true values, on any of a few samples."""
        method = self.setting.method
        for x, climbed in zip(self.samples, self.estimates, strict=False):
            best = fit(self.model, Sample.of(x), method, seed)
            objective = Objective.on_replicates(log_law(self.model), x[None], method)
            there, here = objective.value(np.array([best.theta, climbed]))
            if best.unbounded or there > here + 0.01:
                return True
        return False


def run(model: Model, setting: Setting, count: int, seed: int, attempt: int = 0) -> Rerun:
    """The random stream depends on the seed and on the row's own setting alone. Raises `NoValue`."""
    true = np.array([setting.true[name].value for name in model.parameters])
    key = hashlib.sha256(repr((seed, attempt, setting.n, true.tolist())).encode()).digest()
    samples = draw(model, true, count, setting.n, np.random.default_rng(list(key)))
    fits = fit_replicates(model, samples, true, setting.method)
    kept = np.isfinite(fits.theta).all(axis=1)
    if 2 * kept.sum() < count:
        raise Undecided("most of the samples could not be fitted")
    shares = float(fits.boundary.mean()), float(np.mean(~(fits.converged & kept) & ~fits.boundary))
    infinite = dict(zip(model.parameters, fits.infinite.mean(axis=0).tolist(), strict=True))
    return Rerun(model, setting, true, count, fits.theta[kept], *shares, infinite, samples[kept][:_SEARCHED])
