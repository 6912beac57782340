"""A model's curves and a data set's steps, for plots."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from repro.evaluation.numpy import Array
from repro.paper.data import Dataset
from repro.paper.models import Model
from repro.tables.fitting.objective import log_law
from repro.tables.fitting.sample import Sample


def _theta(model: Model, parameters: Mapping[str, float]) -> Array:
    return np.array([parameters.get(name, np.nan) for name in model.parameters], float)


@np.errstate(all="ignore")
def curves(model: Model, parameters: Mapping[str, float], x: Array) -> dict[str, Array]:
    """The pdf, cdf, sf and hazard at each x; nan where there is none."""
    law, theta = log_law(model, in_range=False), _theta(model, parameters)[None]
    logs = {which: law.log(which, theta, np.asarray(x, float)[None])[0] for which in ("pdf", "cdf", "sf")}
    return {which: np.exp(log) for which, log in {**logs, "hazard": logs["pdf"] - logs["sf"]}.items()}


@np.errstate(all="ignore")
def quantiles(model: Model, parameters: Mapping[str, float], levels: Array) -> Array:
    return log_law(model).quantiles(_theta(model, parameters), np.asarray(levels, float))


def empirical_cdf(data: Dataset) -> tuple[Array, Array]:
    """The distinct failure times, and the Kaplan-Meier estimate of the cdf just after each."""
    sample = Sample.from_data(data)
    x, levels = sample.x[sample.events], sample.steps[sample.events]
    last = np.append(np.diff(x) > 0, True)[: len(x)]
    return x[last], levels[last]
