"""Observations, and the terms of the likelihood that they give under any law."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from repro.evaluation.numpy import Array
from repro.evaluation.numpy.law import LogLaw
from repro.evaluation.outcomes import Undecided
from repro.paper.data import Dataset
from repro.tables.fitting.laws import LinkedLaw, for_units, is_plain

_NEAR_ZERO = 1e-150


class Part(NamedTuple):
    """A weighted sum of the log of the "pdf", "cdf" or "sf" at x, or of the mass "between" `since` and x.

    `x` has one row, or one for each replicate. So has `weights`, unless it is a vector.
    """

    law: LogLaw
    which: str
    x: Array
    weights: Array
    since: Array = None


@dataclass(frozen=True, eq=False)
class Sample:
    """One entry for each unit, by rising `x`, failures before censored values where they tie.

    A unit with an event failed at x; or after `since` and by x, where that is not nan. `entry` is when it
    was first seen, or nan. `units` is its place in the data's tally, for a regression. With `closed`, a
    discrete law counts a censored value and the start of an interval as possible. No `weights` means 1 each.
    """

    x: Array
    events: Array
    since: Array
    entry: Array
    units: Array = None
    weights: Array = None
    closed: bool = False

    @classmethod
    def of(cls, values: Array, failed: Array = None) -> Sample:
        values = np.asarray(values, float)
        failed = np.ones(len(values), bool) if failed is None else np.asarray(failed, bool)
        order, none = np.lexsort((~failed, values)), np.full(len(values), np.nan)
        return cls(values[order], failed[order], none, none)

    @classmethod
    def from_data(cls, data: Dataset) -> Sample:
        rows = [(seen.value, seen.failed, seen.since or "nan", seen.entry or "nan") for seen in data.tally]
        x, failed, since, entry = np.array(rows, dtype=object).astype(float).reshape(-1, 4).T
        order = np.lexsort((-failed, x))
        units = np.repeat(order, np.array(list(data.tally.values()), int)[order])
        return cls(x[units], failed[units] > 0, since[units], entry[units], units, closed=data.tallied)

    @cached_property
    def key(self) -> bytes:
        """The same for samples with the same content."""
        arrays = (self.x, self.events, self.since, self.entry, self.units, self.weights, self.closed)
        return hashlib.sha256(b"".join(np.asarray(a).tobytes() for a in arrays if a is not None)).digest()

    @property
    def n(self) -> int:
        return len(self.x)

    @cached_property
    def exact(self) -> Array:
        return self.events & np.isnan(self.since)

    @cached_property
    def distinct(self) -> Array:
        """The values at which a unit is known to have failed."""
        return np.unique(self.x[self.exact])

    @cached_property
    def is_simple(self) -> bool:
        """Whether the values are at most right-censored."""
        return bool(np.isnan(self.since).all() and np.isnan(self.entry).all())

    @cached_property
    def complete(self) -> bool:
        return self.is_simple and bool(self.events.all())

    @property
    def ordered(self) -> Array:
        """The order statistics, as one row."""
        if not self.complete:
            raise Undecided("this estimator is defined for complete data alone")
        return self.x[None]

    def scaled(self, factor: float) -> Sample:
        return replace(self, x=self.x * factor, since=self.since * factor, entry=self.entry * factor)

    def likelihood(self, law: LogLaw) -> list[Part]:
        """The terms of the log-likelihood. Without covariates, equal observations share one."""
        from_zero = not (law.law.lo.free or law.law.discrete or law.law.atoms) and np.all(
            law.ends(np.ones((1, len(law.names))))[0] == 0
        )
        parts, step = [], float(law.law.discrete and self.closed)
        for which, x, since, weights, units in self._each if isinstance(law, LinkedLaw) else self._merged:
            if which == "pdf" and from_zero:
                x = np.where(x == 0, _NEAR_ZERO, x)
            x = x - step if which == "sf" and weights[0] > 0 else x
            start = since[None] - step if which == "between" else None
            parts.append(Part(for_units(law, units), which, x[None], weights, start))
        return parts

    @cached_property
    def _each(self) -> list[tuple[str, Array, Array, Array, Array]]:
        weights = np.ones(self.n) if self.weights is None else self.weights
        kinds = (
            ("pdf", self.exact, self.x, 1),
            ("sf", ~self.events, self.x, 1),
            ("cdf", self.since == -np.inf, self.x, 1),
            ("between", np.isfinite(self.since), self.x, 1),
            ("sf", ~np.isnan(self.entry), self.entry, -1),
        )
        return [
            (which, x[at], self.since[at], sign * weights[at], None if self.units is None else self.units[at])
            for which, at, x, sign in kinds
            if at.any()
        ]

    @cached_property
    def _merged(self) -> list[tuple[str, Array, Array, Array, Array]]:
        merged = []
        for which, x, since, weights, _ in self._each:
            keys, places = np.unique(x + 1j * since if which == "between" else x, return_inverse=True)
            merged.append((which, keys.real, keys.imag, np.bincount(places, weights), None))
        return merged

    def spacings(self, law: LogLaw, ties: str) -> list[Part]:
        """The terms of the log product of spacings. A censored value gives its survival probability.

        A repeated value gives its "density", or makes the spacing before it "shared", or is "dropped".
        """
        if not (self.is_simple and is_plain(law)):
            raise Undecided("the product of spacings needs exact or right-censored values of one density")
        x, counts = np.unique(self.x[self.events], return_counts=True)
        weights = np.append(counts if ties == "shared" else np.ones(len(x)), 1.0)
        parts = _spacings(law, x[None], weights) + [p for p in self.likelihood(law) if p.which == "sf"]
        if ties == "density" and (tied := counts > 1).any():
            parts.append(Part(law, "pdf", x[None, tied], counts[tied] - 1.0))
        return parts

    @property
    def has_ties(self) -> bool:
        return bool((np.diff(self.x[self.events]) == 0).any())

    def thinned(self, size: int) -> Sample:
        """About `size` order statistics, weighted to stand for all.

        They are densest in the tails and include the extremes, on which a likelihood depends most.
        """
        if self.n <= 1.5 * size or not self.is_simple or sum(len(part[1]) for part in self._merged) <= size:
            return self
        weights = np.zeros(self.n)
        for at in filter(len, map(np.flatnonzero, (self.events, ~self.events))):
            turns = np.linspace(0, np.pi / 2, max(8, size * len(at) // self.n))
            edges = np.unique([1, len(at) - 1, *np.rint(len(at) * np.sin(turns) ** 2).astype(int)])
            weights[at[(edges[:-1] + edges[1:] - 1) // 2]] = np.diff(edges)
        kept = weights > 0
        return Sample(
            self.x[kept],
            self.events[kept],
            self.since[kept],
            self.entry[kept],
            None,
            weights[kept],
            self.closed,
        )

    @cached_property
    def at_risk(self) -> Array:
        """The units under observation just before each value."""
        entries = np.sort(self.entry[~np.isnan(self.entry)])
        waiting = len(entries) - np.searchsorted(entries, self.x) if len(entries) else 0
        return np.maximum(np.arange(self.n, 0, -1) - waiting, 1)

    @cached_property
    def steps(self) -> Array:
        """The Kaplan-Meier estimate of the cdf just after each value: i/n for complete data."""
        return 1 - np.cumprod(1 - self.events / self.at_risk)

    @property
    def scheme_constant(self) -> float:
        """The log of the factor in the density of a progressively censored sample."""
        return float(np.log(self.at_risk[self.events]).sum())

    @property
    def multinomial_constant(self) -> float:
        counts = np.concatenate([part[3][part[3] > 0] for part in self._merged])
        return float(gammaln(self.n + 1) - gammaln(counts + 1).sum())


def _spacings(law: LogLaw, x: Array, weights: Array) -> list[Part]:
    inner = [Part(law, "between", x[:, 1:], weights[1:-1], x[:, :-1])] if x.shape[1] > 1 else []
    return [Part(law, "cdf", x[:, :1], weights[:1]), *inner, Part(law, "sf", x[:, -1:], weights[-1:])]


@dataclass(frozen=True)
class Draws:
    """Many samples of one size, a row of rising `x` for each.

    `removed` counts the units censored at each value, in a vector for all rows alike. Or else `events` marks
    the values of each row that are failures.
    """

    x: Array
    removed: Array = None
    events: Array = None

    has_ties = False

    @property
    def ordered(self) -> Array:
        if self.removed is not None or self.events is not None:
            raise Undecided("this estimator is defined for complete data alone")
        return self.x

    def likelihood(self, law: LogLaw) -> list[Part]:
        if self.events is not None:
            return [Part(law, "pdf", self.x, 1.0 * self.events), Part(law, "sf", self.x, 1.0 * ~self.events)]
        return [Part(law, "pdf", self.x, np.ones(self.x.shape[1])), *self._removals(law)]

    def spacings(self, law: LogLaw, ties: str) -> list[Part]:
        if self.events is not None or not is_plain(law):
            raise Undecided(
                "the product of spacings is simulated only for a density, and a fixed number of failures"
            )
        return _spacings(law, self.x, np.ones(self.x.shape[1] + 1)) + self._removals(law)

    def _removals(self, law: LogLaw) -> list[Part]:
        if self.removed is None or not (at := self.removed > 0).any():
            return []
        return [Part(law, "sf", self.x[:, at], 1.0 * self.removed[at])]

    def __getitem__(self, rows: Array) -> Draws:
        return Draws(self.x[rows], self.removed, None if self.events is None else self.events[rows])

    def sample(self, row: int) -> Sample:
        x = self.x[row]
        if self.removed is None:
            return Sample.of(x, None if self.events is None else self.events[row])
        gone = np.repeat(x, self.removed)
        return Sample.of(np.append(x, gone), np.arange(len(x) + len(gone)) < len(x))
