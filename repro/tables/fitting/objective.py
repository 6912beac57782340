"""What an estimation method maximises, for many points of parameter space at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from repro.evaluation.numpy import Array
from repro.evaluation.numpy.law import LogLaw, differences
from repro.language.law import Law
from repro.paper.models import Model
from repro.paper.tables import Method
from repro.tables.fitting.climb import Surface
from repro.tables.fitting.sample import Sample
from repro.tables.fitting.space import Box, Space, known_signs

#: The function, the values (one row, or one for each replicate) and their weights.
Part = tuple[str, Array, Array]
_ELEMENTS = 12_000  # arrays of this size stay in the cache, and bound the memory used
_NEAR_ZERO = 1e-150


def log_law(model: Model, in_range: bool = True) -> LogLaw:
    """Without `in_range`, nothing is assumed of the parameters' signs."""
    signs = known_signs(model.parameters) if in_range else (frozenset[str](), frozenset[str]())
    return _log_law(model.law, tuple(model.parameters), *signs)


@lru_cache(maxsize=128)
def _log_law(law: Law, names: tuple[str, ...], positive: frozenset[str], unit: frozenset[str]) -> LogLaw:
    return LogLaw(law, names, positive, unit)


def blocks(count: int, width: int) -> Iterator[slice]:
    size = max(1, _ELEMENTS // width)
    return (slice(first, first + size) for first in range(0, count, size))


class Objective:
    """The log-likelihood, or minus a sum of squares.

    Least squares sums (F(x_(j)) - j/(n + 1))^2; weighted least squares weighs the terms by
    (n + 1)^2 (n + 2) / (j (n - j + 1)). Both are scaled here to vary about as a log-likelihood does.
    """

    def __init__(self, law: LogLaw, parts: list[Part], method: Method = "mle") -> None:
        self.law, self.parts, self.method = law, parts, method
        self._width = sum(x.shape[1] for _, x, _ in parts) * (
            12 if law.law.given == "pdf" and len(parts) > 1 else 1
        )

    @classmethod
    def on(cls, law: LogLaw, sample: Sample, method: Method = "mle") -> Objective:
        if method != "mle":
            return cls.on_replicates(law, sample.x[None], method)
        from_zero = not law.law.lo.free and np.all(law.ends(np.ones((1, len(law.names))))[0] == 0)
        nudged = lambda x: np.where(x == 0, _NEAR_ZERO, x) if from_zero else x  # noqa: E731
        return cls(law, [(which, nudged(x)[None], counts) for which, x, counts in sample.parts])

    @classmethod
    def on_replicates(cls, law: LogLaw, x: Array, method: Method) -> Objective:
        """Each row of `x` is a sorted complete sample."""
        n = x.shape[1]
        j = np.arange(1, n + 1)
        weights = {"mle": np.ones(n), "ls": np.full(n, 6.0), "wls": (n + 1) ** 2 / (j * (n - j + 1))}[method]
        return cls(law, [("pdf" if method == "mle" else "cdf", x, weights)], method)

    def value(self, theta: Array, rows: Array = None) -> Array:
        """nan where there is none. `rows` gives each point's replicate."""
        total = np.zeros(len(theta))
        for block in blocks(len(theta), self._width):
            for which, x, weights in self.parts:
                logs = self.law.log(which, theta[block], x if len(x) == 1 else x[rows[block]])
                total[block] += (logs if self.method == "mle" else -(_misses(logs) ** 2)) @ weights
        return total

    def gradient(self, theta: Array, rows: Array = None) -> tuple[Array, Array]:
        total, gradient = np.zeros(len(theta)), np.zeros(theta.shape)
        term = self.law.total if self.method == "mle" else self._squares
        for block in blocks(len(theta), self._width):
            for which, x, weights in self.parts:
                value, slope = term(which, theta[block], x if len(x) == 1 else x[rows[block]], weights)
                total[block] += value
                gradient[block] += slope
        return total, gradient

    def _squares(self, which: str, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        logs, slopes = self.law.slopes(which, theta, x)
        misses, cdf = _misses(logs), np.exp(logs)
        slopes = np.where(cdf[..., None] == 0, 0.0, slopes)
        return -(misses**2) @ weights, -2 * np.einsum("mn,mnk->mk", misses * cdf * weights, slopes)

    def sound_gradient(self, theta: Array, rows: Array = None) -> tuple[Array, Array]:
        """`gradient`, by differences where the exact one is 0 times infinity at an ordinary point."""
        total, gradient = self.gradient(theta, rows)
        lost = np.isnan(gradient).any(axis=1) & (np.abs(total) < 1e3 * self._width)
        if lost.any():
            own = None if rows is None else rows[lost]
            gradient[lost] = differences(lambda at: self.value(at, own), theta[lost])
        return total, gradient

    def surface(
        self, space: Space, sign: float = 1.0, owner: Callable[[Array], Array] | None = None
    ) -> Surface:
        """The objective in the coordinates of `space`. `owner` maps runs to replicates."""

        def at(z: Array, runs: Array) -> tuple[Array, Array]:
            theta = space.theta(z)
            height, slope = self.sound_gradient(theta, owner(runs) if owner else runs)
            slope = space.pull_back(z, theta, slope)
            sound = np.abs(height) + np.abs(slope).sum(axis=1) < 1e100
            return np.where(sound, sign * height, -np.inf), np.where(sound[:, None], sign * slope, 0.0)

        return at


def sum_of_squares(height: float, method: Method, n: int) -> float:
    """The sum of squares, as it is defined, at this height of the scaled objective."""
    return -height / 6 if method == "ls" else -height * (n + 2)


def _misses(log_cdf: Array) -> Array:
    n = log_cdf.shape[1]
    return np.exp(log_cdf) - np.arange(1, n + 1) / (n + 1)


def space_of(model: Model, sample: Sample | None, box: Box | None = None) -> Space:
    """The model's parameter space, narrowed to where its support holds the sample."""
    if sample is None:
        return Space(model.parameters, model.support, (np.inf, -np.inf), box)
    failures = sample.x[sample.events]
    return Space(
        model.parameters, model.support, (failures[0] if len(failures) else np.inf, sample.x[-1]), box
    )
