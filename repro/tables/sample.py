"""Observations, arranged for likelihoods and for empirical distribution functions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repro.evaluation.numpy import Array
from repro.paper.data import Dataset


@dataclass(frozen=True)
class Sample:
    """Values in rising order, failures before censored values where they tie. Each stands for `weight` units."""

    values: tuple[float, ...]
    failed: tuple[bool, ...]
    weight: tuple[float, float] = (1.0, 1.0)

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
        kinds = zip(("pdf", "sf"), (self.events, ~self.events), self.weight, strict=True)
        counted = [
            (which, *np.unique(self.x[mask], return_counts=True), weight) for which, mask, weight in kinds
        ]
        return [(which, x, counts * weight) for which, x, counts, weight in counted if len(x)]

    def thinned(self, size: int) -> Sample:
        """At most about `size` evenly spaced order statistics, weighted so as to stand for all."""
        if self.n <= 1.5 * size:
            return self
        kept, weight = [], []
        for mask in (self.events, ~self.events):
            at = np.flatnonzero(mask)
            count = min(len(at), max(8, size * len(at) // self.n))
            kept.append(at[((np.arange(count) + 0.5) * len(at) / max(count, 1)).astype(int)])
            weight.append(len(at) / max(count, 1))
        chosen = np.sort(np.concatenate(kept))
        return Sample(
            tuple(self.x[chosen].tolist()), tuple(self.events[chosen].tolist()), (weight[0], weight[1])
        )

    @cached_property
    def steps(self) -> Array:
        """The Kaplan-Meier estimate of the cdf just after each value: i/n for complete data."""
        return 1 - np.cumprod(1 - self.events / np.arange(self.n, 0, -1))
