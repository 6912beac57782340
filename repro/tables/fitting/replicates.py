"""Many samples from one model, drawn and fitted together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repro.evaluation.numpy import Array
from repro.evaluation.outcomes import Undecided
from repro.paper.models import Model
from repro.paper.tables import Method
from repro.tables.fitting.climb import explore, polish
from repro.tables.fitting.fit import runs_off
from repro.tables.fitting.objective import Objective, log_law, space_of
from repro.tables.fitting.search import SETTLED

_FAR = 100.0  # times the true value


@dataclass(frozen=True)
class Replicates:
    """A row for each sample. `infinite` has a column for each parameter: whether it runs to infinity."""

    theta: Array
    boundary: Array
    converged: Array
    infinite: Array


@np.errstate(all="ignore")
def draw(model: Model, theta: Array, count: int, n: int, rng: np.random.Generator) -> Array:
    """`count` sorted samples of size `n`, by inverting the cdf on a fine grid and interpolating."""
    from scipy.interpolate import PchipInterpolator
    from scipy.special import expit

    grid = np.linspace(-20, 20, 1601)
    x = log_law(model).quantiles(np.asarray(theta, float), expit(grid))
    known = np.isfinite(x)
    if not known[np.abs(grid) < 12].all():
        raise Undecided("the model's quantiles could not be computed")
    logits = np.clip(np.sort(rng.logistic(size=(count, n))), grid[known][0], grid[known][-1])
    if (x[known] > 0).all():
        return np.exp(PchipInterpolator(grid[known], np.log(x[known]))(logits))
    return PchipInterpolator(grid[known], x[known])(logits)


@np.errstate(all="ignore")
def fit_replicates(model: Model, x: Array, theta: Array, method: Method = "mle") -> Replicates:
    """The maximum that each row of `x` climbs to from `theta`, as in a simulation study."""
    # After freeing one large block, glibc keeps the small ones that each step reuses, which halves the time.
    np.empty(2_000_000)
    space = space_of(model, None)
    surface = Objective.on_replicates(log_law(model), x, method).surface(space)
    start = np.repeat(space.z(np.asarray(theta, float)[None], 1e-2), len(x), axis=0)
    runs = polish(surface, explore(surface, start, 40, 1e-5, merge=False), 60, 1e-7)
    found, off = space.theta(runs.z), runs_off(runs)
    infinite = off & (np.abs(found) > _FAR * np.maximum(np.abs(theta), 1))
    return Replicates(found, off.any(axis=1), runs.promise <= SETTLED, infinite)
