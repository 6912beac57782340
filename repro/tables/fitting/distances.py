"""Distances between a fitted cdf and a sample, in each form that the literature prints."""

from __future__ import annotations

import numpy as np
from scipy import special

from repro.evaluation.numpy import Array
from repro.evaluation.numpy.law import LogLaw
from repro.tables.fitting.objective import blocks
from repro.tables.fitting.sample import Sample

_A = {"ad": "the plain A²", "a_star": "Chen and Balakrishnan's A*", "ad_scaled": "A²(1 + 0.75/n + 2.25/n²)"}
_W = {"cvm": "the plain W²", "w_star": "Chen and Balakrishnan's W*", "cvm_scaled": "W²(1 + 0.5/n)"}

#: The forms that a label may stand for, its own first.
DEFINITIONS = {
    "ks": {"ks": "sup |Fn − F|"},
    **{key: {key: forms[key], **forms} for forms in (_A, _W) for key in list(forms)[:2]},
}
#: Forms that are not the statistic, but would explain a cell.
MISTAKES = {
    "ks": {
        "ks_right": "max |i/n − F(x_i)|, which misses the left limits of the empirical cdf",
        "ks_left": "max |(i − 1)/n − F(x_i)|, which misses the right limits of the empirical cdf",
        "ks_plus": "the one-sided distance max (i/n − F(x_i))",
        "ks_minus": "the one-sided distance max (F(x_i) − (i − 1)/n)",
        "ks_steps": "max |Fn(x_i) − F(x_i)|, which misses the left limits of the empirical cdf",
        "ks_mean": "max |i/(n + 1) − F(x_i)|",
        "ks_root": "√n times the distance",
    }
}


def distances(law: LogLaw, sample: Sample, theta: Array) -> dict[str, Array]:
    """Each form at each row of `theta`. Censored data have only KS, from the Kaplan-Meier estimate."""
    parts = [_distances(law, sample, theta[block]) for block in blocks(len(theta), sample.n)]
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _distances(law: LogLaw, sample: Sample, theta: Array) -> dict[str, Array]:
    n, log_cdf = sample.n, law.log("cdf", theta, sample.x[None])
    cdf, after = np.exp(log_cdf), sample.steps
    above, below = (after - cdf)[:, sample.events], (cdf - np.append(0, after[:-1]))[:, sample.events]
    ks = np.maximum(above, below).max(axis=1, initial=0.0)
    if not sample.complete:
        return {"ks": ks}
    log_sf = law.log("sf", theta, sample.x[None])
    y = np.where(log_cdf < log_sf, special.ndtri_exp(log_cdf), -special.ndtri_exp(log_sf))
    y = (y - y.mean(axis=1, keepdims=True)) / np.sqrt(y.var(axis=1, keepdims=True) * n / max(n - 1, 1))
    ad, cvm = _quadratic(log_cdf, log_sf)
    normal_ad, normal_cvm = _quadratic(special.log_ndtr(y), special.log_ndtr(-y))
    a_factor, w_factor = 1 + 0.75 / n + 2.25 / n**2, 1 + 0.5 / n
    return {
        "ks": ks,
        "ks_right": np.abs(above).max(axis=1),
        "ks_left": np.abs(below).max(axis=1),
        "ks_plus": above.max(axis=1),
        "ks_minus": below.max(axis=1),
        "ks_steps": np.abs(np.searchsorted(sample.x, sample.x, "right") / n - cdf).max(axis=1),
        "ks_mean": np.abs(after * n / (n + 1) - cdf).max(axis=1),
        "ks_root": ks * np.sqrt(n),
        "ad": ad,
        "ad_scaled": ad * a_factor,
        "a_star": normal_ad * a_factor,
        "cvm": cvm,
        "cvm_scaled": cvm * w_factor,
        "w_star": normal_cvm * w_factor,
    }


def _quadratic(log_cdf: Array, log_sf: Array) -> tuple[Array, Array]:
    """Anderson and Darling's A², and Cramér and von Mises's W²."""
    n = log_cdf.shape[1]
    odd = (2 * np.arange(n) + 1) / n
    anderson = -n - (log_cdf + log_sf[:, ::-1]) @ odd
    return anderson, ((np.exp(log_cdf) - odd / 2) ** 2).sum(axis=1) + 1 / (12 * n)
