"""Reference values for lifetime distributions, to any precision, on mpmath alone.

>>> from mpmath import mp
>>> with mp.workdps(25):
...     print(HLE(alpha=1.7, lam=0.4, theta=0.9).moment(1))
0.9751194312147685028581168
"""

from reference.baselines import Exponential, Lomax, Weibull
from reference.derivatives import differentiate
from reference.discrete import Discrete
from reference.distribution import Distribution
from reference.errors import Divergent, NoRealValue, NotConverged, NumericalError
from reference.families import ELEG, HLE, OGEGLE, QLG, EGGGc
from reference.modes import find_mode
from reference.precision import Real, exp
from reference.quadrature import integrate
from reference.roots import find_root
from reference.series import sum_series

__all__ = [
    "ELEG",
    "HLE",
    "OGEGLE",
    "QLG",
    "Discrete",
    "Distribution",
    "Divergent",
    "EGGGc",
    "Exponential",
    "Lomax",
    "NoRealValue",
    "NotConverged",
    "NumericalError",
    "Real",
    "Weibull",
    "differentiate",
    "exp",
    "find_mode",
    "find_root",
    "integrate",
    "sum_series",
]
