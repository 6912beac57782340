"""A model as the logarithms that a likelihood is made of, with point masses and with covariates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from copy import copy
from functools import lru_cache

import numpy as np

from repro.evaluation.numpy import Array
from repro.evaluation.numpy.law import LogLaw
from repro.evaluation.numpy.program import compiled
from repro.evaluation.outcomes import Undecided
from repro.language.law import Law
from repro.language.tree import X, call
from repro.paper.models import Model
from repro.paper.regression import Regression
from repro.tables.fitting.densities import DensityLaw
from repro.tables.fitting.space import known_signs

_ELEMENTS = 12_000  # arrays of this size stay in the cache, and bound the memory used


def blocks(count: int, width: int) -> Iterator[slice]:
    size = max(1, _ELEMENTS // max(width, 1))
    return (slice(first, first + size) for first in range(0, count, size))


def log_law(model: Model, in_range: bool = True) -> LogLaw:
    """Without `in_range`, nothing is assumed of the parameters' signs."""
    if isinstance(model, Regression):
        return LinkedLaw(model, log_law(model.base, in_range))
    signs = known_signs(model.parameters) if in_range else (frozenset[str](), frozenset[str]())
    return _log_law(model.law, tuple(model.parameters), *signs)


@lru_cache(maxsize=128)
def _log_law(law: Law, names: tuple[str, ...], positive: frozenset[str], unit: frozenset[str]) -> LogLaw:
    kind = LogLaw if law.discrete else MixedLaw if law.atoms else DensityLaw if law.given == "pdf" else LogLaw
    return kind(law, names, positive, unit)


def for_units(law: LogLaw, units: Array) -> LogLaw:
    """The law of the observations that are these entries of their data's tally, one for each x."""
    return law.for_units(units) if isinstance(law, LinkedLaw) else law


def is_plain(law: LogLaw) -> bool:
    """Whether all observations have one law, and it has a density and no point mass."""
    return not (isinstance(law, LinkedLaw) or law.law.discrete or law.law.atoms)


class MixedLaw(LogLaw):
    """A density beside point masses. Its "pdf" at one of those is the mass."""

    def log(self, which: str, theta: Array, x: Array) -> Array:
        values = super().log(which, theta, x)
        if which != "pdf":
            return values
        mass = compiled(self.law.mass_at(X))(self._env(theta, x))
        return np.where(mass > 0, np.log(mass), values)

    def slopes(self, which: str, theta: Array, x: Array) -> tuple[Array, Array]:
        values, slopes = super().slopes(which, theta, x)
        if which != "pdf":
            return values, slopes
        logs, columns = compiled(call("log", self.law.mass_at(X))).gradient(self._env(theta, x), self.names)
        own = np.stack([np.broadcast_to(column, values.shape) for column in columns], axis=-1)
        is_atom = np.broadcast_to(logs > -np.inf, values.shape)
        return np.where(is_atom, logs, values), np.where(is_atom[..., None], own, slopes)

    def total(self, which: str, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        values, slopes = self.slopes(which, theta, x)
        return values @ weights, weights @ slopes


class LinkedLaw(LogLaw):
    """A regression: each observation has the `base` law, at the parameters that its covariates give."""

    def __init__(self, model: Regression, base: LogLaw) -> None:
        self.model, self.base, self.law, self.names = model, base, model.law, tuple(model.parameters)
        self.moving, self.has_kinks = base.moving, base.has_kinks
        self.covariates: Mapping[str, Array] | None = None

    def for_units(self, units: Array) -> LinkedLaw:
        if units is None or any(len(column) <= units.max(initial=0) for column in self.model.design.values()):
            raise Undecided("these data have no covariates")
        other = copy(self)
        other.covariates = {name: np.array(column)[units] for name, column in self.model.design.items()}
        return other

    def _link_env(self, theta: Array) -> dict[str, Array]:
        if self.covariates is None:
            raise Undecided("a regression has a law only at given covariates")
        return {**self._env(theta), **self.covariates}

    def own(self, theta: Array, count: int) -> Array:
        """The base law's parameters along a last axis, for each row of `theta` and each observation."""
        env = self._link_env(theta)
        values = {
            name: compiled(self.model.links[name])(env) if name in self.model.links else env[name]
            for name in self.base.names
        }
        for name in self.model.links:
            span = self.model.base.parameters[name]
            lo, hi = compiled(span.lo)(values), compiled(span.hi)(values)
            values[name] = np.where((lo <= values[name]) & (values[name] <= hi), values[name], np.nan)
        return np.stack([np.broadcast_to(value, (len(theta), count)) for value in values.values()], axis=-1)

    def ends(self, theta: Array) -> tuple[Array, ...]:
        return (np.float64(-np.inf), np.float64(np.inf)) if self.moving else self.base.ends(theta)

    def quantiles(self, theta: Array, levels: Array) -> Array:
        raise Undecided("a regression has a law only at given covariates")

    def log(self, which: str, theta: Array, x: Array) -> Array:
        return self._of_base(which, theta, x, False)[0]

    def slopes(self, which: str, theta: Array, x: Array) -> tuple[Array, Array]:
        values, inner = self._of_base(which, theta, x, True)
        env, slopes = self._link_env(theta), np.zeros((*values.shape, len(self.names)))
        for at, name in enumerate(self.base.names):
            if name not in self.model.links:
                slopes[..., self.names.index(name)] += inner[..., at]
                continue
            for place, column in enumerate(compiled(self.model.links[name]).gradient(env, self.names)[1]):
                slopes[..., place] += inner[..., at] * column
        return values, slopes

    def total(self, which: str, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        values, slopes = self.slopes(which, theta, x)
        return values @ weights, weights @ slopes

    def _of_base(self, which: str, theta: Array, x: Array, with_slopes: bool) -> tuple[Array, Array]:
        shape, k = (len(theta), x.shape[-1]), len(self.base.names)
        own, x = self.own(theta, shape[1]).reshape(-1, k), np.broadcast_to(x, shape).reshape(-1, 1)
        values, slopes = (
            self.base.slopes(which, own, x) if with_slopes else (self.base.log(which, own, x), None)
        )
        values = np.where(np.isnan(own).any(axis=1), np.nan, values.ravel())
        return values.reshape(shape), None if slopes is None else slopes.reshape(*shape, k)
