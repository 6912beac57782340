"""Which function judges each statistic, and at which level."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from repro.checks import Check, Verdict
from repro.evaluation.outcomes import NoValue
from repro.paper.printed import Printed
from repro.paper.tables import CRITERIA, DISTANCES, LIKELIHOODS
from repro.tables.checks import arithmetic, counts, recomputed, significance
from repro.tables.checks.study import Case

_JUDGES: dict[str, tuple[int, Callable[[Case, str], Check]]] = {
    **dict.fromkeys(LIKELIHOODS, (2, recomputed.likelihood)),
    **dict.fromkeys(CRITERIA, (1, arithmetic.criterion)),
    **dict.fromkeys(DISTANCES, (2, recomputed.distance)),
    **dict.fromkeys(("ks_p", "ad_p", "cvm_p"), (1, significance.distance_p)),
    "lr": (1, significance.likelihood_ratio),
    "lr_p": (1, significance.ratio_p),
    "chi2": (2, counts.chi2),
    "chi2_p": (1, counts.chi2_p),
    "chi2_min_expected": (1, counts.least_expected),
}


def statistic(case: Case, key: str) -> Check:
    level, judge = _JUDGES[key]
    return decided(case, key, level, case.row.cells[key], lambda: judge(case, key))


def decided(case: Case, cell: str, level: int, printed: Printed | None, judge: Callable[[], Check]) -> Check:
    """One cell that cannot be judged never stops the others."""
    try:
        return judge()
    except (NoValue, np.linalg.LinAlgError) as reason:
        message = f"Not decided, as {reason}."
        return case.check(cell, level, Verdict.INCONCLUSIVE, message, printed=printed and printed.decimal)
