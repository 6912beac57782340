"""What a simulation table prints of its estimates, under each meaning that papers give to a heading."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from repro.evaluation.numpy import Array

NAMES = {
    "mean": "mean",
    "bias": "bias",
    "mse": "MSE",
    "rmse": "RMSE",
    "variance": "variance",
    "sd": "SD",
    "mre": "mean relative error",
    "coverage": "coverage",
    "width": "mean width",
}
SPREADS, OF_INTERVALS = ("mse", "rmse", "variance", "sd"), ("coverage", "width")
#: (errors, the true value) -> a term for each replicate. The usual meaning comes first.
Meanings = dict[str, Callable[[Array, float], Array]]
BIASES: Meanings = {
    "the mean of estimate - true": lambda error, true: error,
    "the mean of true - estimate": lambda error, true: -error,
    "the size of the mean error": lambda error, true: error * np.sign(error.mean()),
    "the mean absolute error": lambda error, true: np.abs(error),
    "the mean relative error": lambda error, true: error / true,
    "the size of the mean relative error": lambda error, true: error / abs(true) * np.sign(error.mean()),
    "the mean absolute relative error": lambda error, true: np.abs(error / true),
    "the mean error as a percentage": lambda error, true: 100 * error / true,
}
RELATIVE_ERRORS: Meanings = {
    "the mean of |estimate - true|/true": lambda error, true: np.abs(error / true),
    "the mean of estimate/true": lambda error, true: 1 + error / true,
    "the mean of (estimate - true)/true": lambda error, true: error / true,
    "the size of the mean of (estimate - true)/true": BIASES["the size of the mean relative error"],
    "the mean of |estimate - true|/true, in per cent": lambda error, true: 100 * np.abs(error / true),
}
#: The choices that serve a whole table: what each is about, the measures that it bears on, and its options.
CHOICES = {
    "bias": ("the bias", ("bias",), tuple(BIASES)),
    "spread": ("the squared errors", ("mse", "rmse"), ("absolute", "relative to the true value")),
    "mre": ("the mean relative error", ("mre",), tuple(RELATIVE_ERRORS)),
    "interval": (
        "the intervals",
        OF_INTERVALS,
        ("Wald's", "log-Wald", "Wald's, cut to the parameter's range", "Wald's, with Student's t"),
    ),
}
USUAL = {key: options[0] for key, (_, _, options) in CHOICES.items()}


@dataclass(frozen=True)
class Measured:
    """A summary that is the mean of one term for each replicate, or with `is_root` the root of that mean.

    Honest studies may differ by `play` for other reasons than chance.
    """

    terms: Array
    is_square: bool = False
    is_root: bool = False
    play: float = 0.0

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
        spread = z * self.terms.std() * np.sqrt(1 / len(self.terms) + 1 / replicates) + self.play
        wild = np.abs(self.terms - centre).max() / replicates
        if not self.is_square:
            return float(centre - spread - wild), float(centre + spread + wild)
        ratio = np.exp(spread / centre) if centre else 1.0
        ends = np.array([centre / ratio, centre * ratio + 2 * wild]) ** (0.5 if self.is_root else 1)
        return float(ends[0]), float(ends[1])


def spread_of(measure: str, errors: Array, trimmed: float = 0.0) -> Measured:
    """One of `SPREADS`, perhaps with a share of the greatest errors left out."""
    errors = errors[np.abs(errors) <= np.quantile(np.abs(errors), 1 - trimmed)]
    centred = errors - errors.mean() if measure in ("variance", "sd") else errors
    return Measured(centred**2, True, measure in ("rmse", "sd"))
