"""Information matrices, and the variances that come from them."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from repro.evaluation.numpy import Array
from repro.paper.models import Model
from repro.tables.fitting.objective import Objective, log_law

SINGULAR = 1e-7  # of the eigenvalues of a matrix scaled to a unit diagonal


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
def expected_information(model: Model, theta: Array) -> Array:
    """Fisher's information in one observation: the mean square of the score, by quadrature in u = F(x)."""
    law, t = log_law(model), np.arange(-2.7, 2.71, 0.05)
    u = expit(np.pi * np.sinh(t))
    x = law.quantiles(np.asarray(theta, float), u)
    scores = law.slopes("pdf", np.asarray(theta, float)[None], x[None])[1][0]
    weights = 0.05 * np.pi * np.cosh(t) * u * (1 - u)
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
