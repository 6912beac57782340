"""Observations, arranged for likelihoods and for empirical distribution functions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repro.evaluation.numpy import Array
from repro.paper.data import Dataset


@dataclass(frozen=True)
class Sample:
    """Values in rising order, failures before censored values where they tie. No `weights` means 1 each."""

    values: tuple[float, ...]
    failed: tuple[bool, ...]
    weights: tuple[float, ...] = ()

    @classmethod
    def of(cls, values: Array, failed: Array = None) -> Sample:
        values = np.asarray(values, float)
        failed = np.ones(len(values), bool) if failed is None else np.asarray(failed, bool)
        order = np.lexsort((~failed, values))
        return cls(tuple(values[order].tolist()), tuple(failed[order].tolist()))

    @classmethod
    def from_data(cls, data: Dataset) -> Sample:
        return cls.of(data.values, data.failed)

    @property
    def n(self) -> int:
        return len(self.values)

    @cached_property
    def x(self) -> Array:
        return np.array(self.values)

    @cached_property
    def events(self) -> Array:
        return np.array(self.failed, bool)

    @property
    def complete(self) -> bool:
        return bool(self.events.all())

    @cached_property
    def parts(self) -> list[tuple[str, Array, Array]]:
        """The likelihood's terms: "pdf" at the distinct failures and "sf" at the rest, with their counts."""
        weights, parts = np.array(self.weights or np.ones(self.n)), []
        for which, mask in (("pdf", self.events), ("sf", ~self.events)):
            if mask.any():
                x, places = np.unique(self.x[mask], return_inverse=True)
                parts.append((which, x, np.bincount(places, weights[mask])))
        return parts

    def thinned(self, size: int) -> Sample:
        """About `size` order statistics, weighted to stand for all.

        They are densest in the tails and include the extremes, on which a likelihood depends most.
        """
        if self.n <= 1.5 * size:
            return self
        weights = np.zeros(self.n)
        for at in filter(len, map(np.flatnonzero, (self.events, ~self.events))):
            turns = np.linspace(0, np.pi / 2, max(8, size * len(at) // self.n))
            edges = np.unique([1, len(at) - 1, *np.rint(len(at) * np.sin(turns) ** 2).astype(int)])
            weights[at[(edges[:-1] + edges[1:] - 1) // 2]] = np.diff(edges)
        return Sample(*(tuple(column[weights > 0].tolist()) for column in (self.x, self.events, weights)))

    @cached_property
    def steps(self) -> Array:
        """The Kaplan-Meier estimate of the cdf just after each value: i/n for complete data."""
        return 1 - np.cumprod(1 - self.events / np.arange(self.n, 0, -1))
