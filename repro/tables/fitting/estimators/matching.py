"""Estimators that match a law's quantiles or moments to the sample's.

Both come from the law on one grid, which is densest among the data and reaches far beyond them. A law whose
mass the grid does not hold is far from the data, and has no value.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from repro.evaluation.numpy import Array
from repro.evaluation.numpy.binders import spread
from repro.evaluation.numpy.law import LogLaw, differences
from repro.evaluation.outcomes import Undecided
from repro.tables.fitting.densities import unspread
from repro.tables.fitting.laws import LinkedLaw, is_plain
from repro.tables.fitting.objective import Objective, own_rows
from repro.tables.fitting.sample import Draws, Part, Sample

_STEP = 0.05
_GRID = np.arange(-4.6, 4.61, _STEP)
_MOST_WHOLE = 20_000


class _OnGrid(Objective):
    """A subclass gives `_height`. Its gradient is by differences."""

    def __init__(self, law: LogLaw, data: Sample | Draws) -> None:
        if isinstance(law, LinkedLaw) or law.law.atoms:
            raise Undecided("this estimator is not run with covariates or point masses")
        self.x = data.ordered
        self.n = self.x.shape[1]
        if self.n <= len(law.names) or not (np.ptp(self.x, axis=1) > 0).any():
            raise Undecided("the data have too few distinct values for this estimator")
        super().__init__(law, [Part(law, "pdf", self.x, np.ones(self.n))])
        self.width = (len(_GRID) + self.n) * (12 if law.law.given == "pdf" else 1)
        self._landmarks = np.quantile(self.x, np.linspace(0.02, 0.98, 25))[None]

    def _height(self, theta: Array, rows: Array) -> Array:
        raise NotImplementedError

    def _block(self, theta: Array, rows: Array, with_slopes: bool) -> tuple[Array, Array]:
        slopes = differences(lambda at: self._height(at, rows), theta) if with_slopes else 0.0
        return self._height(theta, rows), slopes

    def _grid(self, theta: Array) -> tuple[Array, Array, Array, Array]:
        """The ends of the support; the nodes s that `spread` maps onto it; and their spacing."""
        lo, hi = (np.reshape(end, (-1, 1)) for end in self.law.ends(theta))
        s = np.ma.masked_invalid(unspread(self._landmarks, lo, hi, self._scale(lo, hi)))
        centre, width = (np.ma.filled(each(axis=1, keepdims=True), np.nan) for each in (s.mean, s.std))
        return lo, hi, centre + width * np.sinh(_GRID), width * np.cosh(_GRID) * _STEP

    def _scale(self, lo: Array, hi: Array) -> Array:
        return np.where(np.isfinite(lo) | np.isfinite(hi), 1.0, np.abs(self._landmarks).max())

    def _masses(self, theta: Array) -> tuple[Array, Array]:
        """Nodes, and the mass that each stands for."""
        if self.law.law.discrete:
            first = max(np.min(self.law.ends(theta)[0]), self.x.min() - _MOST_WHOLE / 2)
            x = (
                np.floor(first)
                + np.arange(min(30 * (self._landmarks.max() - first) + 100, _MOST_WHOLE))[None]
            )
            masses = np.exp(self.law.log("pdf", theta, x))
        else:
            lo, hi, s, spacing = self._grid(theta)
            x, stretch = spread(s, lo, hi, self._scale(lo, hi))
            masses = np.exp(self.law.log("pdf", theta, x)) * stretch * spacing
            masses = np.where((x == lo) | (x == hi) | ((np.abs(_GRID) > 2) & np.isnan(masses)), 0.0, masses)
        return x, np.where(np.abs(masses.sum(axis=1, keepdims=True) - 1) < 1e-4, masses, np.nan)


class Percentiles(_OnGrid):
    """Least squares of the order statistics, or their logs, on the quantiles at (j - a)/(n + 1 - 2a)."""

    def __init__(self, law: LogLaw, data: Sample | Draws, offset: float, logs: bool) -> None:
        super().__init__(law, data)
        if not is_plain(law) or (logs and self.x.min() <= 0):
            raise Undecided("percentile estimates need a density, and for their logs positive values")
        self._change = np.log if logs else np.positive
        self._levels = np.arcsinh(
            special.logit((np.arange(1, self.n + 1) - offset) / (self.n + 1 - 2 * offset))
        )
        self._unit = 2 * self._change(self.x).var(axis=1, keepdims=True)

    def _height(self, theta: Array, rows: Array) -> Array:
        misses = self._change(self._quantiles(theta)) - self._change(own_rows(self.x, rows))
        return -(misses**2 / own_rows(self._unit, rows)).sum(axis=1)

    def as_defined(self, height: float) -> float:
        return -height * float(self._unit[0, 0])

    def _quantiles(self, theta: Array) -> Array:
        """By cubic interpolation of s against y = asinh logit F, which is close to a straight line."""
        lo, hi, s, _ = self._grid(theta)
        scale = self._scale(lo, hi)
        x, stretch = spread(s, lo, hi, scale)
        density, below, above = (self.law.log(which, theta, x) for which in ("pdf", "cdf", "sf"))
        slope = np.exp(below + above - density) * np.hypot(1, below - above) / stretch
        y = np.arcsinh(below - above)
        y = np.maximum.accumulate(np.clip(np.where(np.isnan(y), 20 * np.sign(_GRID), y), -20, 20), axis=1)
        shift, size = 50.0 * np.arange(len(y))[:, None], len(_GRID)
        after = np.searchsorted((y + shift).ravel(), self._levels + shift) - size * np.arange(len(y))[:, None]
        place = np.clip(after, 1, size - 1)
        (y0, s0, d0), (y1, s1, d1) = (
            [np.take_along_axis(np.broadcast_to(each, y.shape), at, axis=1) for each in (y, s, slope)]
            for at in (place - 1, place)
        )
        t, step, rise = (self._levels - y0) / (y1 - y0), y1 - y0, s1 - s0
        found = s0 + t * rise + t * (1 - t) * ((1 - t) * (d0 * step - rise) - t * (d1 * step - rise))
        return spread(np.where((after == place) & (step < 3), found, np.nan), lo, hi, scale)[0]


class Moments(_OnGrid):
    """The first k moments, for k parameters. Misses are weighed by their covariance in the sample."""

    def __init__(self, law: LogLaw, data: Sample | Draws, unbiased: bool = False) -> None:
        super().__init__(law, data)
        self._centre, self._spread = np.median(self.x), np.ptp(self._landmarks) or np.ptp(self.x)
        powers = self._powers(self.x)
        self._targets = powers.mean(axis=1)
        centred = powers - self._targets[:, None]
        covariance = np.einsum("mni,mnj->mij", centred, centred) / self.n
        if unbiased and len(law.names) != 2:
            raise Undecided("the variance is matched only where there are two parameters")
        if unbiased:
            self._targets[:, 1] += covariance[:, 0, 0] / (self.n - 1)
        ridge = 1e-6 * np.eye(len(law.names)) * (covariance + 1e-12)
        self._weights = self.n / 2 * np.linalg.inv(covariance + ridge)

    def _powers(self, x: Array) -> Array:
        return ((x - self._centre) / self._spread)[..., None] ** np.arange(1, len(self.law.names) + 1)

    def _height(self, theta: Array, rows: Array) -> Array:
        x, masses = self._masses(theta)
        terms = np.where(masses[..., None] == 0, 0.0, masses[..., None] * self._powers(x))
        misses = terms.sum(axis=1) - own_rows(self._targets, rows)
        misfit = (misses[:, None] @ own_rows(self._weights, rows) @ misses[..., None])[:, 0, 0]
        return np.where(np.abs(terms[:, -1, -1]) < 1e-3, -np.log1p(misfit), np.nan)  # or the last diverges

    def as_defined(self, height: float) -> float:
        return float(np.expm1(-height))


class LMoments(_OnGrid):
    """The first k L-moments, against their unbiased estimates."""

    def __init__(self, law: LogLaw, data: Sample | Draws) -> None:
        super().__init__(law, data)
        if not is_plain(law):
            raise Undecided("L-moments are matched only for a density")
        orders, below = np.arange(max(len(law.names), 2)), np.arange(self.n)[:, None]
        weighted = self.x @ (special.comb(below, orders) / special.comb(self.n - 1, orders)) / self.n
        r, j = orders[None], orders[:, None]
        self._legendre = (-1.0) ** (r - j) * special.comb(r, j) * special.comb(r + j, j)
        self._targets = weighted @ self._legendre

    def _height(self, theta: Array, rows: Array) -> Array:
        (x, masses), targets = self._masses(theta), own_rows(self._targets, rows)
        powers = np.exp(self.law.log("cdf", theta, x))[..., None] ** np.arange(targets.shape[1])
        weighted = np.where(masses[..., None] == 0, 0.0, (masses * x)[..., None] * powers).sum(axis=1)
        misses = ((weighted @ self._legendre - targets) / targets[:, 1:2])[:, : len(self.law.names)]
        return -np.log1p(self.n / 2 * (misses**2).sum(axis=1))

    def as_defined(self, height: float) -> float:
        return float(np.expm1(-height))
