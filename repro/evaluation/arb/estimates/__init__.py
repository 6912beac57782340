"""The numerical methods. The radius of a result holds an estimate of its error, which is no proof.

They are reached only through `Machine.estimate`, which marks what follows from them.
"""

from repro.evaluation.arb.estimates.approach import by_mpmath, limit, slope
from repro.evaluation.arb.estimates.integrals import integral
from repro.evaluation.arb.estimates.roots import mode, quantile
from repro.evaluation.arb.estimates.series import series
from repro.evaluation.arb.machine import Operation
from repro.language.tree import Derivative, Estimated, Integral, Limit, Mode, Quantile, Sum

ESTIMATORS: dict[type, Operation] = {
    Sum: series,
    Integral: integral,
    Quantile: quantile,
    Mode: mode,
    Limit: limit,
    Derivative: slope,
    Estimated: by_mpmath,
}
