"""A law's log density, log cdf and log survival function on arrays, with their gradients.

Parameters come as a matrix with one row for each point of parameter space, so that many starts or
replicates are evaluated at once. `x` has one row for all of them, or one for each.
"""

from __future__ import annotations

from collections.abc import Callable, Set
from functools import cache

import numpy as np

from repro.evaluation.numpy.binders import double_exponential, invert
from repro.evaluation.numpy.functions import Array
from repro.evaluation.numpy.logs import Logs
from repro.evaluation.numpy.program import Program, compiled
from repro.evaluation.numpy.signs import Signs
from repro.language.functions import ROUGH, WITHIN
from repro.language.law import Law
from repro.language.tree import Call, Node, X, rewrite, walk

#: The value below and above the support.
_BEYOND = {"pdf": (-np.inf, -np.inf), "cdf": (-np.inf, 0.0), "sf": (0.0, -np.inf)}
_GAUSS = np.polynomial.legendre.leggauss(8)
_LEAST_KNOTS, _DENSE_KNOTS = 24, 400
_KINKS = ROUGH - {WITHIN}


class LogLaw:
    """`positive` and `unit` name the parameters that are never negative, and those within [0, 1].

    `moving` says that the support depends on the parameters, and `has_kinks` that a corner of the pdf may.
    """

    def __init__(self, law: Law, names: tuple[str, ...], positive: Set[str], unit: Set[str]) -> None:
        self.law, self.names = law, names
        self.moving = bool(law.lo.free | law.hi.free)
        self.has_kinks = any(
            isinstance(node, Call) and node.name in _KINKS and {"x"} < node.free for node in walk(law.pdf)
        )
        if Signs(positive, unit).of(law.lo) > 0:
            positive = {*positive, "x"}
        self._logs = Logs(Signs(positive, unit))
        self._program: Callable[[str], Program] = cache(self._compile)
        self._ends = compiled(law.lo), compiled(law.hi)
        self._fixed_ends = None if self.moving else tuple(end({}) for end in self._ends)

    def _compile(self, which: str) -> Program:
        def on_support(node: Node) -> Node:
            same = isinstance(node, Call) and node.name == WITHIN and node.args[:3] == (X, law.lo, law.hi)
            return node.children()[4] if same else node

        law = self.law
        return Program(self._logs.of(rewrite(getattr(law, which), on_support)))

    def _env(self, theta: Array, x: Array = None) -> dict[str, Array]:
        return {name: theta[:, at, None] for at, name in enumerate(self.names)} | {"x": x}

    def ends(self, theta: Array) -> tuple[Array, ...]:
        return self._fixed_ends or tuple(end(self._env(theta)) for end in self._ends)

    def _is_integral(self, which: str) -> bool:
        return self.law.given == "pdf" and which != "pdf"

    def _confined(self, which: str, theta: Array, x: Array, values: Array) -> Array:
        lo, hi = self.ends(theta)
        below, above = (x < lo, x > hi) if which == "pdf" else (x <= lo, x >= hi)
        if below.any() or above.any():
            values = np.where(below, _BEYOND[which][0], np.where(above, _BEYOND[which][1], values))
        shape = (len(theta), x.shape[-1])
        return values if np.shape(values) == shape else np.broadcast_to(values, shape)

    def log(self, which: str, theta: Array, x: Array) -> Array:
        """The log of the "pdf", "cdf" or "sf", with a row for each row of `theta`."""
        if self._is_integral(which):
            return self._confined(which, theta, x, self._tail(which, theta, x, False)[0])
        return self._confined(which, theta, x, self._program(which)(self._env(theta, x)))

    def slopes(self, which: str, theta: Array, x: Array) -> tuple[Array, Array]:
        """`log`, and its derivatives by the parameters along a last axis."""
        if self._is_integral(which) and self.moving:
            return self.log(which, theta, x), differences(lambda at: self.log(which, at, x), theta)
        if self._is_integral(which):
            values, slopes = self._tail(which, theta, x, True)
        else:
            values, columns = self._program(which).gradient(self._env(theta, x), self.names)
            slopes = np.empty((len(theta), x.shape[-1], len(self.names)))
            for at, column in enumerate(columns):
                slopes[..., at] = column
        values = self._confined(which, theta, x, values)
        return values, slopes if which == "pdf" else np.where((values == 0)[..., None], 0.0, slopes)

    def total(self, which: str, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        """The weighted sum of `log` over x, and its gradient."""
        if self._is_integral(which) or (self.moving and which != "pdf"):
            values, slopes = self.slopes(which, theta, x)
            return values @ weights, weights @ slopes
        values, columns = self._program(which).gradient(self._env(theta, x), self.names, weights)
        gradient = np.empty(theta.shape)
        for at, column in enumerate(columns):
            gradient[:, at : at + 1] = column
        return self._confined(which, theta, x, values) @ weights, gradient

    def quantiles(self, theta: Array, levels: Array) -> Array:
        """Quantiles at one point of parameter space."""
        lo, hi = (np.ravel(end) for end in self.ends(theta[None]))
        return invert(lambda x: self.log("cdf", theta[None], x[None])[0], lo, hi, np.log(levels))

    def _tail(self, which: str, theta: Array, x: Array, with_slopes: bool) -> tuple[Array, Array]:
        """The integral of the density up to or beyond each x, piece by piece between the values of x.

        The values of x are data or lie among them, so they tell the scale on which the density varies.
        """
        if len(x) > 1:
            rows = [self._tail(which, theta[at, None], x[at, None], with_slopes) for at in range(len(x))]
            return np.vstack([row[0] for row in rows]), np.vstack([row[1] for row in rows])
        knots = _knots(x[0], 0.0 if self.moving else float(self.ends(theta)[0]), self.has_kinks)
        lo, hi = (np.broadcast_to(end, (len(theta), 1)) for end in self.ends(theta))
        lo, hi = (lo, hi) if self.moving else (lo[:1], hi[:1])
        edges = np.clip(knots, lo, hi)
        half = np.diff(edges)[..., None] / 2
        nodes, weights = edges[:, :-1, None] + half * (1 + _GAUSS[0]), half * _GAUSS[1]
        scale = (knots[-1] - knots[0]) / 4 or abs(knots[0]) or 1.0
        first, last = (lo, edges[:, :1]) if which == "cdf" else (edges[:, -1:], hi)
        far, far_weights = (part[:, None, :] for part in double_exponential(first, last, 1 / 10, scale))
        pieces = [
            self._pieces(theta, at, by, with_slopes) for at, by in ((far, far_weights), (nodes, weights))
        ]
        order = slice(None, None, 1 if which == "cdf" else -1)
        logs, means = (np.concatenate([a, b[:, order]], axis=1) for a, b in zip(*pieces, strict=True))
        sums = np.logaddexp.accumulate(logs, axis=1)
        gains, losses = (
            np.logaddexp.accumulate(logs[..., None] + np.log(np.maximum(sign * means, 0.0)), axis=1)
            for sign in (1, -1)
        )
        level = np.maximum(sums, -1e300)[..., None]
        means = np.exp(gains - level) - np.exp(losses - level)
        places = np.minimum(np.searchsorted(knots, x[0]), len(knots) - 1)
        return sums[:, order][:, places], means[:, order][:, places]

    def _pieces(self, theta: Array, nodes: Array, weights: Array, with_slopes: bool) -> tuple[Array, Array]:
        """The log of each piece's mass, and the mean of the score over it."""
        shape, flat = (len(theta), *nodes.shape[1:]), nodes.reshape(len(nodes), -1)
        logs, slopes = (
            self.slopes("pdf", theta, flat) if with_slopes else (self.log("pdf", theta, flat), None)
        )
        logs = logs.reshape(shape) + np.log(weights)
        logs = np.where(logs < np.inf, logs, -np.inf)
        top = np.maximum(logs.max(axis=-1, keepdims=True), -1e300)
        shares = np.exp(logs - top)
        mass = shares.sum(axis=-1, keepdims=True)
        if slopes is None:
            return (top + np.log(mass))[..., 0], np.zeros((*shape[:2], 0))
        slopes = np.where(shares[..., None] > 1e-30, slopes.reshape(*shape, theta.shape[1]), 0.0)
        means = np.einsum("mpn,mpnk->mpk", shares, slopes) / np.maximum(mass, 1e-300)
        return (top + np.log(mass))[..., 0], means


def _knots(x: Array, origin: float, dense: bool) -> Array:
    """The distinct values, with enough between them that no piece is wide, or spans a great ratio."""
    x = np.unique(x[np.isfinite(x)])
    if len(x) < 2:
        return x if len(x) else np.zeros(1)
    parts = [x, np.linspace(x[0], x[-1], _DENSE_KNOTS if dense else _LEAST_KNOTS)]
    if len(beyond := x[x > origin] - origin) and np.isfinite(origin):
        count = int(min(1.5 * np.log(beyond[-1] / beyond[0]), 200)) + 2
        parts.append(origin + np.geomspace(beyond[0], beyond[-1], count)[1:-1])
    return np.unique(np.concatenate(parts))


def differences(function: Callable[[Array], Array], theta: Array) -> Array:
    """Central differences by each parameter along a last axis, for the rare place with no exact gradient."""
    columns = []
    for at in range(theta.shape[1]):
        step = np.zeros_like(theta)
        step[:, at] = 1e-6 * np.where(theta[:, at] == 0, 1.0, np.abs(theta[:, at]))
        columns.append(((function(theta + step) - function(theta - step)).T / (2 * step[:, at])).T)
    return np.stack(columns, axis=-1)
