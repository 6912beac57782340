"""The p-value of each distance in n values, in each way that software computes it."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import special

Tail = Callable[[float, int], float]


def _kolmogorov(d: float, n: int) -> float:
    return float(special.kolmogorov(d * math.sqrt(n)))


def _kolmogorov_in_r(d: float, n: int) -> float:
    """Below 1, R sums one term of the series, which leaves up to 4e-5."""
    x = d * math.sqrt(n)
    return (
        1 - math.sqrt(2 * math.pi) / x * math.exp(-(math.pi**2) / (8 * x * x))
        if 1e-3 < x < 1
        else _kolmogorov(d, n)
    )


def _exact_ks(d: float, n: int) -> float:
    from scipy.stats import kstwo  # half a second to import

    return float(kstwo.sf(d, n))


def _anderson_limit(a: float, n: int) -> float:
    """Marsaglia and Marsaglia (2004), whose polynomials R's goftest uses."""
    if a <= 0:
        return 1.0
    if a < 2:
        factor = np.polyval([0.00168691, -0.011672, 0.0347962, -0.0649821, 0.247105, 2.00012], a)
        return float(1 - math.exp(-1.2337141 / a) / math.sqrt(a) * factor)
    return -math.expm1(
        -math.exp(np.polyval([-0.0003146, 0.008056, -0.082433, 0.43424, -2.30695, 1.0776], min(a, 99)))
    )


def _anderson(a: float, n: int) -> float:
    x, knee = 1 - _anderson_limit(a, n), 0.01265 + 0.1757 / n
    if x > 0.8:
        error = np.polyval([255.7844, -1116.36, 1950.646, -1705.091, 745.2337, -130.2137], x) / n
    elif x < knee:
        t = x / knee
        error = np.sqrt(t) * (1 - t) * (49 * t - 102) * (0.0037 / n**2 + 0.00078 / n + 0.00006) / n
    else:
        shape = np.polyval(
            [1.91864, -8.259, 14.458, -14.6538, 6.54034, -0.00022633], (x - knee) / (0.8 - knee)
        )
        error = shape * (0.04213 / n + 0.01365 / n**2)
    return float(1 - x - error)


def _cramer(w: float, n: int) -> float:
    """Csörgő and Faraway's expansion, which SciPy offers only as a test: so on a sample at this distance."""
    from scipy.stats import cramervonmises

    n = min(max(n, 2), 20_000)
    middles = (np.arange(n) + 0.5) / n
    shift = math.sqrt(min(max(w - 1 / (12 * n), 0) / (middles @ middles), 1))
    return float(cramervonmises(middles * (1 - shift), "uniform").pvalue)


def _fitted_normal(knots: tuple[float, ...], *pieces: tuple[float, float, float]) -> Tail:
    """The formulas of D'Agostino and Stephens (1986) for a normal law with both parameters estimated."""

    def tail(statistic: float, n: int) -> float:
        at = sum(statistic >= knot for knot in knots[:3])
        value = math.exp(np.polyval(pieces[at][::-1], min(max(statistic, 0), knots[3])))
        return value if at > 1 else 1 - value

    return tail


_NORMAL = "that of a test of normality, as for the starred statistic"
#: By distance, the usual way first. R's ks.test takes the second or the third.
TAILS: dict[str, dict[str, Tail]] = {
    "ks": {
        "Kolmogorov's limiting distribution": _kolmogorov,
        "the exact distribution": _exact_ks,
        "Kolmogorov's limiting distribution, as R sums it": _kolmogorov_in_r,
        "Stephens's approximation": lambda d, n: _kolmogorov(d * (1 + 0.12 / n**0.5 + 0.11 / n), n),
    },
    "ad": {
        "the distribution for this n": _anderson,
        "the limiting distribution": _anderson_limit,
        _NORMAL: _fitted_normal(
            (0.2, 0.34, 0.6, 10),
            (-13.436, 101.14, -223.73),
            (-8.318, 42.796, -59.938),
            (0.9177, -4.279, -1.38),
            (1.2937, -5.709, 0.0186),
        ),
    },
    "cvm": {
        "the distribution for this n": _cramer,
        "the limiting distribution": lambda w, n: _cramer(w, 20_000),
        _NORMAL: _fitted_normal(
            (0.0275, 0.051, 0.092, 1.1),
            (-13.953, 775.5, -12542.61),
            (-5.903, 179.546, -1515.29),
            (0.886, -31.62, 10.897),
            (1.111, -34.242, 12.832),
        ),
    },
}
#: By how much programs differ on one way: 1 - cdf leaves some ulps, and series are cut short.
SLACKS = {"ks": 1e-14, "ad": 1e-4, "cvm": 1e-4}
