"""Near misses that the rounding of the listing explains: authors fit their data, and print fewer digits."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

import numpy as np

from repro.checks import Check, Diagnosis, Verdict
from repro.evaluation.outcomes import NoValue
from repro.paper.tables import CRITERIA, DISTANCES, LIKELIHOODS
from repro.tables.checks.study import Study
from repro.tables.fitting.distances import distances
from repro.tables.fitting.laws import is_plain
from repro.tables.fitting.objective import Objective
from repro.tables.fitting.sample import Sample

_TRIED, _MOST_VALUES = 24, 2000
#: How far each cell moves with the log-likelihood. The maximum's place moves far less than its height.
_FACTORS = {**LIKELIHOODS, **dict.fromkeys(CRITERIA, 2), "estimates": 0.1}


def by_rounding(study: Study, failures: Iterable[Check]) -> dict[str, Check]:
    """By id, the cells that miss by less than they move when the values' lost digits are redrawn.

    Each gets that diagnosis. Where most rows miss so, the listing is not the data, and they are not decided.
    """
    data, sample = study.data, study.sample
    if not (data and sample and sample.is_simple and sample.n <= _MOST_VALUES):
        return {}
    decimals = max(-int(Decimal(seen.value).as_tuple().exponent) for seen in data.tally)
    shifts = np.random.default_rng(0).uniform(-0.5, 0.5, (_TRIED, sample.n)) * 10.0**-decimals
    others = [Sample.of(sample.x + shift, sample.events) for shift in shifts]
    near = [check for check in failures if decimals > 0 and _is_near(study, check, others)]
    rows = len({check.evidence["row"] for check in near if check.evidence["cell"] != "estimates"})
    text = f"It misses by no more than it would if the data had more than the listing's {decimals} decimals."
    near = [replace(check, diagnoses=(Diagnosis("rounded-data", text),)) for check in near if rows > 1]
    if rows > max(2, len(study.cases) / 2):
        cause = (
            f"Not decided, as most rows seem fitted to data with more than the listing's {decimals} decimals."
        )
        near = [
            replace(check, verdict=Verdict.INCONCLUSIVE, message=f"{cause} {check.message}", certified=False)
            for check in near
        ]
    return {check.id: check for check in near}


def _is_near(study: Study, check: Check, others: list[Sample]) -> bool:
    key, gap = check.evidence["cell"], check.evidence.get("gap")
    if check.evidence["level"] == 1 or not gap or key not in _FACTORS.keys() | DISTANCES:
        return False
    try:
        box = study.cases[check.evidence["row"]].box
        if not is_plain(box.law):
            return False
        if key in DISTANCES:
            values = [distances(box.law, other, box.centre[None])[key] for other in others]
        else:
            values = [
                _FACTORS[key] * Objective.on(box.law, other).value(box.centre[None]) for other in others
            ]
    except NoValue:
        return False
    return bool(gap < np.ptp(values) < np.inf)
