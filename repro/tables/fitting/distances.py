"""Distances between a fitted cdf and a sample, in each form that the literature prints."""

from __future__ import annotations

import numpy as np
from scipy import special

from repro.evaluation.numpy import Array
from repro.evaluation.numpy.law import LogLaw
from repro.evaluation.outcomes import Undecided
from repro.tables.fitting.laws import LinkedLaw, blocks, for_units
from repro.tables.fitting.sample import Sample

_A = {"ad": "the plain A²", "a_star": "Chen and Balakrishnan's A*", "ad_scaled": "A²(1 + 0.75/n + 2.25/n²)"}
_W = {"cvm": "the plain W²", "w_star": "Chen and Balakrishnan's W*", "cvm_scaled": "W²(1 + 0.5/n)"}
_ROUGH = "as R's AdequacyModel gives it where the cdf rounds to 1"
_A["a_rough"], _W["w_rough"] = f"A*, {_ROUGH}", f"W*, {_ROUGH}"

#: The forms that a label may stand for, its own first.
DEFINITIONS = {
    "ks": {"ks": "sup |Fn − F|", "ks_continuous": "the distance by the formula for a continuous law"},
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
    if not sample.is_simple or (isinstance(law, LinkedLaw) and not sample.complete):
        raise Undecided("for such data the distances have no agreed definition")
    law = for_units(law, sample.units)
    parts = [_distances(law, sample, theta[block]) for block in blocks(len(theta), sample.n)]
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _distances(law: LogLaw, sample: Sample, theta: Array) -> dict[str, Array]:
    n, log_cdf = sample.n, _ordered(law, "cdf", sample, theta)
    cdf, after = np.exp(log_cdf), sample.steps
    above, below = (after - cdf)[:, sample.events], (cdf - np.append(0, after[:-1]))[:, sample.events]
    ks = np.maximum(above, below).max(axis=1, initial=0.0)
    found = {"ks": ks, "ks_continuous": ks}
    if law.law.discrete and not isinstance(law, LinkedLaw):
        x, first, counts = np.unique(sample.x, return_index=True, return_counts=True)
        steps = np.append(0, after)[np.append(first, first + counts)]
        at_steps = np.exp(law.log("cdf", theta, np.append(x - 1, x)[None]))
        found = {"ks": np.abs(at_steps - steps).max(axis=1), "ks_continuous": ks}
    if not sample.complete:
        return found
    log_sf = _ordered(law, "sf", sample, theta)
    y = np.where(log_cdf < log_sf, special.ndtri_exp(log_cdf), -special.ndtri_exp(log_sf))
    ad, cvm = _quadratic(log_cdf, log_sf)
    normal_ad, normal_cvm = _normalised(y)
    rough_ad, rough_cvm = (
        _normalised(np.where(cdf == 1, 10.0, special.ndtri(cdf)))
        if (log_sf < -25).any()
        else (normal_ad, normal_cvm)
    )
    a_factor, w_factor = 1 + 0.75 / n + 2.25 / n**2, 1 + 0.5 / n
    return {
        **found,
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
        "a_rough": rough_ad * a_factor,
        "w_rough": rough_cvm * w_factor,
        "cvm": cvm,
        "cvm_scaled": cvm * w_factor,
        "w_star": normal_cvm * w_factor,
    }


def of_replicates(law: LogLaw, theta: Array, x: Array) -> dict[str, Array]:
    """The plain distances of each complete sample from the law at its own row of `theta`."""
    n, (log_cdf, log_sf) = x.shape[1], (law.log(which, theta, x) for which in ("cdf", "sf"))
    ad, cvm = _quadratic(log_cdf, log_sf)
    return {
        "ks": np.abs(np.exp(log_cdf) - (np.arange(n) + 0.5) / n).max(axis=1) + 0.5 / n,
        "ad": ad,
        "cvm": cvm,
    }


def _ordered(law: LogLaw, which: str, sample: Sample, theta: Array) -> Array:
    """The log of a tail at each value. A regression's residuals are put in their own order."""
    if isinstance(law, LinkedLaw):
        return np.sort(law.log(which, theta, sample.x[None]))[:, :: 1 if which == "cdf" else -1]
    x, counts = np.unique(sample.x, return_counts=True)
    return np.repeat(law.log(which, theta, x[None]), counts, axis=1)


def _normalised(y: Array) -> tuple[Array, Array]:
    n = y.shape[1]
    y = (y - y.mean(axis=1, keepdims=True)) / np.sqrt(y.var(axis=1, keepdims=True) * n / max(n - 1, 1))
    return _quadratic(special.log_ndtr(y), special.log_ndtr(-y))


def _quadratic(log_cdf: Array, log_sf: Array) -> tuple[Array, Array]:
    """Anderson and Darling's A², and Cramér and von Mises's W²."""
    n = log_cdf.shape[1]
    odd = (2 * np.arange(n) + 1) / n
    anderson = -n - (log_cdf + log_sf[:, ::-1]) @ odd
    return anderson, ((np.exp(log_cdf) - odd / 2) ** 2).sum(axis=1) + 1 / (12 * n)
