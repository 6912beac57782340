"""Coordinates for a regression, in which a search needs no starting values and no scaled covariates."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from repro.evaluation.numpy import Array
from repro.evaluation.outcomes import Undecided
from repro.paper.regression import Regression
from repro.tables.fitting.laws import LinkedLaw, for_units, log_law
from repro.tables.fitting.sample import Sample
from repro.tables.fitting.space import Box, Space

_MOST_UNITS = 2000


class Whitened(Space):
    """At `origin` every observation has about the parameters `pooled`, which are those of the base model.

    From there a unit step in a coefficient's coordinate moves the linked parameters by a unit of theirs,
    and steps in different coordinates are uncorrelated over the sample.
    """

    def __init__(self, model: Regression, sample: Sample, pooled: Array, box: Box) -> None:
        super().__init__(model.parameters, model.support, (np.inf, -np.inf), box)
        units = sample.units[:: 1 + sample.n // _MOST_UNITS]
        law, base = (
            for_units(log_law(model), units),
            Space(model.base.parameters, model.base.support, (np.inf, -np.inf)),
        )
        assert isinstance(law, LinkedLaw)
        goal = base.z(pooled[None], 1e-3)
        bounded = [axis.at for axis in base.axes if axis.low and axis.high]
        goal[:, bounded] = np.clip(goal[:, bounded], -3, 3)
        is_linked = [name in model.links for name in base.names]
        plain = Space(model.parameters, model.support, (np.inf, -np.inf), box)
        start = plain.theta(np.zeros((1, len(self.names))))[0]
        for name, value in zip(base.names, base.theta(goal)[0], strict=True):
            if name in self.names:
                start[self.names.index(name)] = value
        self._free = np.array(
            [
                axis.at
                for axis in self.axes
                if self.names[axis.at] in model.coefficients and not (axis.low or axis.high)
            ],
            int,
        )
        moved = [self.names.index(name) for name in model.coefficients]

        def misses(coefficients: Array) -> Array:
            theta = np.repeat(start[None], len(coefficients), axis=0)
            theta[:, moved] = coefficients
            own = law.own(theta, len(units))
            z = np.where(np.isnan(own), np.nan, base.z(own.reshape(-1, len(base.names))).reshape(own.shape))
            return (z - goal)[..., is_linked].reshape(len(theta), -1) / np.sqrt(len(units))

        if moved:
            start[moved], slopes = _solved(misses, start[moved])
            slopes = slopes[:, [moved.index(at) for at in self._free]]
        self._centre = start[self._free]
        self._axes = _whitening(slopes) if len(self._free) else np.eye(0)
        self.origin = self.z(start[None], 1e-3)[0]

    def theta(self, z: Array) -> Array:
        theta = super().theta(z)
        theta[:, self._free] = self._centre + theta[:, self._free] @ self._axes
        return theta

    def pull_back(self, z: Array, theta: Array, slopes: Array) -> Array:
        slopes = slopes.copy()
        slopes[..., self._free] = slopes[..., self._free] @ self._axes.T
        return super().pull_back(z, theta, slopes)

    def z(self, theta: Array, margin: float = 1e-9) -> Array:
        theta = np.array(theta, float)
        theta[:, self._free] = (theta[:, self._free] - self._centre) @ np.linalg.inv(self._axes)
        return super().z(theta, margin)


def _solved(misses: Callable[[Array], Array], start: Array) -> tuple[Array, Array]:
    """The root by Gauss-Newton steps from the best of a few plain guesses, and the slopes there."""
    k = len(start)
    guesses = np.vstack(
        [start, *(start + size * np.vstack([np.eye(k), np.ones(k)]) for size in (0.5, 1e-3, -0.5, 30))]
    )
    found, lengths = start, 0.5 ** np.arange(12)[:, None]
    for _ in range(30):
        errors = np.nan_to_num((misses(guesses) ** 2).sum(axis=1), nan=np.inf)
        if errors.min() > 1e290:
            raise Undecided("no coefficients were found at which the links give parameters in their ranges")
        found = guesses[errors.argmin()]
        slopes = _slopes(misses, found)
        if errors.min() < 1e-8:
            break
        size = np.linalg.norm(slopes, axis=0) + 1e-300
        step = np.linalg.lstsq(slopes / size, -misses(found[None])[0], rcond=1e-8)[0] / size
        guesses = np.vstack([found, found + lengths * step])
    return found, slopes


def _slopes(misses: Callable[[Array], Array], at: Array) -> Array:
    steps = 1e-7 * np.maximum(np.abs(at), 0.01)
    here, *ahead = misses(np.vstack([at, at + np.diag(steps)]))
    return np.nan_to_num((ahead - here).T / steps)


def _whitening(slopes: Array) -> Array:
    """Rows of steps in the coefficients. Each follows one coefficient, less what the earlier ones can do."""
    size = np.linalg.norm(slopes, axis=0)
    size = np.where(size > 0, size, 1.0)
    gram = (slopes / size).T @ (slopes / size)
    gram += np.diag(np.where(np.diag(gram) > 0, 1e-10, 1.0))
    return np.linalg.inv(np.linalg.cholesky(gram)) / size
