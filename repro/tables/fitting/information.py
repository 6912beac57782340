"""The shape of a likelihood about its maximum: information matrices, their variances, and profiles."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from repro.evaluation.numpy import Array
from repro.paper.models import Model
from repro.tables.fitting.climb import explore, polish
from repro.tables.fitting.objective import Objective, log_law, space_of
from repro.tables.fitting.sample import Sample

SINGULAR = 1e-7  # of the eigenvalues of a matrix scaled to a unit diagonal
_MOST_MASSES = 100_000


@np.errstate(all="ignore")
def observed_information(objective: Objective, theta: Array, rows: Array = None) -> Array:
    """Minus the Hessian at each row of `theta`, by differences of the exact gradient."""
    m, k = theta.shape

    def differenced(step: Array) -> Array:
        moves = np.vstack([np.zeros(k), np.eye(k), -np.eye(k)])
        points = (theta[:, None] + moves * step[:, None]).reshape(-1, k)
        slopes = objective.sound_gradient(points, None if rows is None else np.repeat(rows, len(moves)))[1]
        here, ahead, behind = np.split(slopes.reshape(m, len(moves), k), [1, k + 1], axis=1)
        sides = [(behind - ahead) / 2, here - ahead, behind - here]
        return np.select([np.isfinite(side) for side in sides], sides, np.nan) / step[:, :, None]

    step = 1e-6 * np.where(theta == 0, 1e-3, np.abs(theta))
    natural = 1e-4 / np.sqrt(np.abs(np.einsum("mii->mi", differenced(step))))
    change = differenced(np.where(np.isfinite(natural), np.clip(natural, 1e-5 * step, 1e4 * step), step))
    return (change + change.transpose(0, 2, 1)) / 2


@np.errstate(all="ignore")
def stepped_information(objective: Objective, theta: Array) -> Array:
    """Minus the Hessian as R's optim gives it: by central differences, twice, in steps of 0.001."""
    m, k = theta.shape
    moves = 1e-3 * np.vstack([np.eye(k), -np.eye(k)])
    points = theta[:, None, None] + moves[:, None] + moves[None]
    heights = objective.value(points.reshape(-1, k)).reshape(m, 2, k, 2, k)
    return -np.einsum("masbt,a,b->mst", heights, [1, -1], [1, -1]) / 4e-6


@np.errstate(all="ignore")
def expected_information(model: Model, theta: Array) -> Array:
    """Fisher's information in one observation: the mean square of the score, by quadrature in u = F(x)."""
    law, t = log_law(model), np.arange(-2.7, 2.71, 0.05)
    u, theta = expit(np.pi * np.sinh(t)), np.asarray(theta, float)
    x, weights = law.quantiles(theta, u), 0.05 * np.pi * np.cosh(t) * u * (1 - u)
    if not np.ptp(x) < _MOST_MASSES if law.law.discrete else law.law.atoms:
        return np.full((len(theta), len(theta)), np.nan)
    if law.law.discrete:
        x = np.arange(x[0], x[-1] + 1)
        weights = np.exp(law.log("pdf", theta[None], x[None])[0])
    scores = law.slopes("pdf", theta[None], x[None])[1][0]
    scores = np.where((weights[:, None] < 1e-6) & ~np.isfinite(scores), 0.0, scores)
    return (scores.T * weights) @ scores


@np.errstate(all="ignore")
def inverse(matrices: Array) -> Array:
    """The inverse of each symmetric matrix; nan where it is singular."""
    size = np.sqrt(np.abs(np.einsum("...ii->...i", matrices)))
    scale = size[..., :, None] * size[..., None, :]
    scaled = matrices / scale
    sound = np.isfinite(scaled).all(axis=(-2, -1), keepdims=True)
    values, axes = np.linalg.eigh(np.where(sound, scaled, 0.0))
    sound &= (np.abs(values) > SINGULAR).all(axis=-1)[..., None, None]
    return np.where(sound, (axes / values[..., None, :]) @ np.swapaxes(axes, -2, -1) / scale, np.nan)


def inverse_among(matrices: Array, free: Array) -> Array:
    """`inverse`, holding fixed each parameter that is not `free`. Their rows and columns are nan."""
    found = np.full(matrices.shape, np.nan)
    block: Array = (..., *np.ix_(free, free))
    found[block] = inverse(matrices[block])
    return found


@np.errstate(all="ignore")
def profile(model: Model, sample: Sample, best: Array, name: str, value: float) -> float:
    """The greatest log-likelihood with one parameter at `value`, climbing from the `best` fit."""
    likelihood, at = Objective.on(log_law(model), sample), list(model.parameters).index(name)
    covariance = inverse(observed_information(likelihood, best[None]))[0]
    pull = np.nan_to_num(covariance[at] / covariance[at, at] * (value - best[at]))
    space = space_of(model, sample, {name: (value, value)})
    surface = likelihood.surface(space)
    starts = space.z(best + np.array([[0], [0.5], [1]]) * pull, 1e-3)
    starts[:, at] = 0
    return float(polish(surface, explore(surface, starts, 30, 1e-4), 30, 1e-6).height.max())
