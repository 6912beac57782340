"""Claims that are true by construction, and the same claims made false. A number in, a `Claim` out.

Each starts from a textbook fact and takes steps that keep it true. All is done on text, so that nothing is
shared with the judge.
"""

from __future__ import annotations

from random import Random

from benchmarks.generated.claim import Claim
from benchmarks.generated.inequalities import inequality
from benchmarks.generated.integrals import integral
from benchmarks.generated.laws import law
from benchmarks.generated.series import finite_sum, power_series

__all__ = ["Claim", "generate"]

_SHARES = {power_series: 7, finite_sum: 5, integral: 4, law: 3, inequality: 1}


def generate(number: int) -> Claim:
    """An even number gives a true claim, and the next number its false twin."""
    random = Random(number // 2)
    (make,) = random.choices(list(_SHARES), list(_SHARES.values()))
    return make(random)[number % 2]
