"""Claims that are true by construction, and the same claims made false. A number in, a `Claim` out.

Each starts from a textbook fact and takes steps that keep it true. All is done on text, so that nothing is
shared with the judge.
"""

from __future__ import annotations

from random import Random

from benchmarks.generated.claim import Claim
from benchmarks.generated.counts import count_law
from benchmarks.generated.inequalities import inequality
from benchmarks.generated.integrals import integral
from benchmarks.generated.laws import law, law_with_atom
from benchmarks.generated.series import finite_sum, power_series

__all__ = ["Claim", "generate"]

_SHARES = {
    finite_sum: 9,
    power_series: 5,
    count_law: 2,
    integral: 1.5,
    law: 1.5,
    law_with_atom: 1,
    inequality: 1,
}


def generate(number: int) -> Claim:
    """An even number gives a true claim, and the next number its false twin."""
    random = Random(number // 2)
    (make,) = random.choices(list(_SHARES), list(_SHARES.values()))
    return make(random)[number % 2]
