"""Estimators that bring the cdf at the order statistics close to their ranks (Luceño, 2006, has most)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from repro.evaluation.numpy import Array
from repro.evaluation.numpy.law import LogLaw
from repro.evaluation.outcomes import Undecided
from repro.tables.fitting.laws import LinkedLaw
from repro.tables.fitting.objective import Objective, own_rows
from repro.tables.fitting.sample import Draws, Part, Sample

#: (logs of a tail at the order statistics, their ranks counted from that tail, n) -> terms, and their slopes.
Term = Callable[[Array, Array, int], tuple[Array, Array]]


@dataclass(frozen=True)
class Distance:
    """The sum of the terms of the "cdf" and the "sf", and a constant. Times `scale`, it varies as −ℓ does."""

    terms: tuple[tuple[str, Term], ...]
    scale: Callable[[int], float]
    constant: Callable[[int], float] = lambda n: 0.0


class Ranked(Objective):
    def __init__(self, law: LogLaw, data: Sample | Draws, distance: Distance) -> None:
        if isinstance(law, LinkedLaw):
            raise Undecided("a regression is fitted only by maximum likelihood")
        x, self.distance = data.ordered, distance
        self.n = x.shape[1]
        super().__init__(law, [Part(law, which, x, np.ones(self.n)) for which, _ in distance.terms])

    def _block(self, theta: Array, rows: Array, with_slopes: bool) -> tuple[Array, Array]:
        n, x, scale = self.n, own_rows(self.parts[0].x, rows), self.distance.scale(self.n)
        total, gradient = self.distance.constant(n), 0.0
        for which, term in self.distance.terms:
            logs, slopes = (
                self.law.slopes(which, theta, x) if with_slopes else (self.law.log(which, theta, x), None)
            )
            values, pulls = term(logs, np.arange(1, n + 1)[:: 1 if which == "cdf" else -1], n)
            total = total + values.sum(axis=1)
            if with_slopes:
                pulls = np.broadcast_to(pulls, logs.shape)[..., None]
                gradient = gradient + np.where(pulls == 0, 0.0, pulls * slopes).sum(axis=1)
        return -scale * total, -scale * gradient

    def as_defined(self, height: float) -> float:
        return -height / self.distance.scale(self.n)


def _squares(position: Callable[[Array, int], Array], weight: Callable[[Array, int], Array]) -> Term:
    def term(logs: Array, j: Array, n: int) -> tuple[Array, Array]:
        cdf = np.exp(logs)
        pull = weight(j, n) * (cdf - position(j, n))
        return pull * (cdf - position(j, n)), 2 * pull * cdf

    return term


def _logarithmic(logs: Array, j: Array, n: int) -> tuple[Array, Array]:
    return -(2 * j - 1) / n * logs, -(2 * j - 1) / n


def _one_tail(logs: Array, j: Array, n: int) -> tuple[Array, Array]:
    tail = np.exp(logs)
    return 2 * tail - (2 * j - 1) / n * logs, 2 * tail - (2 * j - 1) / n


def _second_degree(logs: Array, j: Array, n: int) -> tuple[Array, Array]:
    inverse = (2 * j - 1) / n * np.exp(-logs)
    return 2 * logs + inverse, 2 - inverse


def _mean_rank(j: Array, n: int) -> Array:
    return j / (n + 1)


def _inverse_variance(j: Array, n: int) -> Array:
    return (n + 1) ** 2 * (n + 2) / (j * (n - j + 1.0))


SQUARES = Distance((("cdf", _squares(_mean_rank, lambda j, n: 1)),), lambda n: 6)
WEIGHTED_SQUARES = Distance((("cdf", _squares(_mean_rank, _inverse_variance)),), lambda n: 1 / (n + 2))
CRAMER = Distance(
    (("cdf", _squares(lambda j, n: (j - 0.5) / n, lambda j, n: 1)),), lambda n: 6, lambda n: 1 / (12 * n)
)
ANDERSON = Distance((("cdf", _logarithmic), ("sf", _logarithmic)), lambda n: 1, lambda n: -n)
RIGHT_TAIL = Distance((("sf", _one_tail),), lambda n: 2, lambda n: -1.5 * n)
LEFT_TAIL = Distance((("cdf", _one_tail),), lambda n: 2, lambda n: -1.5 * n)
RIGHT_SECOND = Distance((("sf", _second_degree),), lambda n: 1 / 4)
LEFT_SECOND = Distance((("cdf", _second_degree),), lambda n: 1 / 4)
BOTH_SECOND = Distance((("cdf", _second_degree), ("sf", _second_degree)), lambda n: 1 / 8)
