"""The cdf of a law that is given by its density, for many samples at once."""

from __future__ import annotations

import numpy as np

from repro.evaluation.numpy import Array
from repro.evaluation.numpy.binders import double_exponential, spread
from repro.evaluation.numpy.law import LogLaw

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def unspread(x: Array, lo: Array, hi: Array, scale: Array) -> Array:
    """The inverse of `spread`, which takes `scale` only where both ends are infinite."""
    low, high = np.isfinite(lo), np.isfinite(hi)
    s = np.where(low, np.log(x - lo), 0.0) - np.where(high, np.log(hi - x), 0.0)
    return np.where(low | high, s, np.arcsinh(x / scale))


class DensityLaw(LogLaw):
    """Where each row of parameters has its own values of x, all rows are integrated in one pass."""

    def _is_batched(self, which: str, x: Array) -> bool:
        return which != "pdf" and len(x) > 1 and not (self.has_kinks or (self.moving and x.shape[1] > 1))

    def log(self, which: str, theta: Array, x: Array) -> Array:
        return (
            self._tails(which, theta, x, False)[0]
            if self._is_batched(which, x)
            else super().log(which, theta, x)
        )

    def slopes(self, which: str, theta: Array, x: Array) -> tuple[Array, Array]:
        if self._is_batched(which, x) and not self.moving:
            return self._tails(which, theta, x, True)
        return super().slopes(which, theta, x)

    def _tails(self, which: str, theta: Array, x: Array, with_slopes: bool) -> tuple[Array, Array]:
        """The mass between neighbouring values is added up from whichever end of the support has less."""
        lo, hi = (np.broadcast_to(end, (len(x), 1)) for end in self.ends(theta))
        order = np.argsort(x, axis=1)
        x, back = np.clip(np.take_along_axis(x, order, axis=1), lo, hi), np.argsort(order, axis=1)
        reach = np.ptp(x, axis=1, keepdims=True) / 4
        reach = np.where(reach > 0, reach, np.abs(x[:, :1]) + (x[:, :1] == 0))
        scale = np.where(np.isfinite(lo) | np.isfinite(hi), 1.0, reach + np.abs(x).max(axis=1, keepdims=True))
        s = unspread(x, lo, hi, scale)
        half = np.diff(s)[..., None] / 2
        nodes, stretch = spread(
            s[:, :-1, None] + half * (1 + _NODES), lo[..., None], hi[..., None], scale[..., None]
        )
        rules = [
            tuple(part[:, None] for part in double_exponential(lo, x[:, :1], 1 / 8, reach)),
            (nodes, stretch * half * _WEIGHTS),
            tuple(part[:, None] for part in double_exponential(x[:, -1:], hi, 1 / 8, reach)),
        ]
        pieces = np.concatenate(
            [self._masses(theta, at, weights, with_slopes) for at, weights in rules if at.size], axis=1
        )
        below, above = np.cumsum(pieces, axis=1)[:, :-1], np.cumsum(pieces[:, ::-1], axis=1)[:, -2::-1]
        own, rest = (below, above) if which == "cdf" else (above, below)
        found = np.where(own[..., :1] < rest[..., :1], own, np.eye(1, own.shape[-1]) - rest)
        found = np.where(np.abs(own + rest - 1)[..., :1] < 0.01, found, np.nan)
        found = np.take_along_axis(found, back[..., None], axis=1)
        return np.log(found[..., 0]), found[..., 1:] / found[..., :1]

    def _masses(self, theta: Array, nodes: Array, weights: Array, with_slopes: bool) -> Array:
        """The mass of each piece, and after it along the last axis its derivatives by the parameters."""
        flat = nodes.reshape(len(nodes), -1)
        logs, slopes = (
            self.slopes("pdf", theta, flat) if with_slopes else (self.log("pdf", theta, flat), None)
        )
        masses = np.exp(logs).reshape(nodes.shape) * weights
        masses = np.where(masses < np.inf, masses, 0.0)
        total = masses.sum(axis=-1, keepdims=True)
        if slopes is None:
            return total
        slopes = np.where(np.isfinite(slopes), slopes, 0.0).reshape(*nodes.shape, -1)
        return np.concatenate([total, np.einsum("mpn,mpnk->mpk", masses, slopes)], axis=-1)
