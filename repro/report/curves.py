"""The numbers behind the figures: a model's curves, and the data's own cdf."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from repro.evaluation.numpy import Array, evaluate
from repro.language.algebra import div
from repro.language.tree import Name, Quantile, X
from repro.paper.data import Dataset
from repro.paper.models import Model


def curve(model: Model, parameters: Mapping[str, float], which: str, x: Array) -> Array:
    """The `pdf`, `cdf` or `hazard` at each x, also outside the support; nan where it has no value."""
    law = model.law
    tree = div(law.at("pdf", X), law.at("sf", X)) if which == "hazard" else law.at(which, X)
    y = np.broadcast_to(evaluate(tree, {**parameters, "x": x}), x.shape)
    return np.where(np.isfinite(y), y, np.nan)


def quantiles(model: Model, parameters: Mapping[str, float], levels: Array) -> Array:
    law = model.law
    return evaluate(Quantile(law.cdf, "x", law.lo, law.hi, Name("#level")), {**parameters, "#level": levels})


def empirical_cdf(data: Dataset) -> tuple[Array, Array]:
    """The distinct failure times and the Kaplan-Meier estimate at each; uncensored, it is the usual one."""
    values = np.array(data.values)
    times, failures = np.unique(values[np.array(data.failed, dtype=bool)], return_counts=True)
    at_risk = len(values) - np.searchsorted(np.sort(values), times)
    return times, 1 - np.cumprod(1 - failures / at_risk)
