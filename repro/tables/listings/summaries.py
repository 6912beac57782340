"""Summary statistics of a sample, under each definition that software and textbooks use."""

from __future__ import annotations

import numpy as np

from repro.evaluation.numpy import Array

NAMES = {
    "min": "minimum",
    "q1": "first quartile",
    "median": "median",
    "mean": "mean",
    "q3": "third quartile",
    "max": "maximum",
    "sum": "sum",
    "variance": "variance",
    "sd": "standard deviation",
    "skewness": "skewness",
    "kurtosis": "kurtosis",
}
_PLAIN = {"min": np.min, "median": np.median, "mean": np.mean, "max": np.max, "sum": np.sum}
#: NumPy's names for the nine sample quantiles of Hyndman and Fan (1996), with R's default first.
_QUANTILES = {
    7: "linear",
    6: "weibull",
    1: "inverted_cdf",
    2: "averaged_inverted_cdf",
    3: "closest_observation",
    4: "interpolated_inverted_cdf",
    5: "hazen",
    8: "median_unbiased",
    9: "normal_unbiased",
}


def definitions(key: str, x: Array) -> dict[str, float]:
    """The statistic by the name of each definition that has a value here, the most usual first."""
    with np.errstate(all="ignore"):
        found = _definitions(key, np.sort(x)) if len(x) else {}
    return {rule: float(value) for rule, value in found.items() if np.isfinite(value)}


def _definitions(key: str, x: Array) -> dict[str, float]:
    if key in _PLAIN:
        return {"": _PLAIN[key](x)}  # type: ignore[operator]
    if key in ("q1", "q3"):
        return _quartiles(x, key == "q1")
    n, off = np.float64(len(x)), x - x.mean()
    variances = {"with divisor n - 1": off @ off / (n - 1), "with divisor n": off @ off / n}
    if key in ("variance", "sd"):
        return {rule: value if key == "variance" else np.sqrt(value) for rule, value in variances.items()}
    z, shrink = off / np.sqrt(off @ off / n), (n - 1) / n
    if key == "skewness":
        return _skewness(np.mean(z**3), n, shrink)
    return _kurtosis(np.mean(z**4), n, shrink)


def _quartiles(x: Array, lower: bool) -> dict[str, float]:
    found = {
        f"as a sample quantile of type {kind}": np.quantile(x, 0.25 if lower else 0.75, method=method)  # type: ignore[call-overload]
        for kind, method in _QUANTILES.items()
    }
    for rule, size in (("with", (len(x) + 1) // 2), ("without", max(1, len(x) // 2))):
        found[f"as the median of a half {rule} the middle value"] = np.median(
            x[:size] if lower else x[-size:]
        )
    return found


def _skewness(ratio: float, n: float, shrink: float) -> dict[str, float]:
    return {
        "as a ratio of moments": ratio,
        "adjusted for bias": ratio * np.sqrt(n * (n - 1)) / (n - 2),
        "with divisor n - 1 in the variance": ratio * shrink**1.5,
        "with divisor n - 1 in both moments": ratio * shrink**0.5,
    }


def _kurtosis(ratio: float, n: float, shrink: float) -> dict[str, float]:
    found = {
        "as a ratio of moments": ratio,
        "adjusted for bias": 3 + ((n + 1) * (ratio - 3) + 6) * (n - 1) / ((n - 2) * (n - 3)),
        "with divisor n - 1 in the variance": ratio * shrink**2,
        "with divisor n - 1 in both moments": ratio * shrink,
    }
    return found | {f"{rule}, less 3": value - 3 for rule, value in found.items()}
