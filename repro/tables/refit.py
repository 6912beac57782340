"""Level 3: whether the printed estimates are the best fit."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from repro.checks import Check, Diagnosis, Verdict
from repro.evaluation.outcomes import Undecided
from repro.tables.confirm import impossible_value, is_confirmed, is_proper
from repro.tables.fit import Fit
from repro.tables.objective import Objective, sum_of_squares
from repro.tables.readings import decimal, finite
from repro.tables.search import collapse
from repro.tables.study import FIT_SLACK, Case


def estimates(case: Case) -> Check:
    fit, box, method = case.fit, case.box, case.row.method
    objective = Objective.on(box.law, box.sample, method)
    point, height = box.cloud[1], float(objective.value(box.cloud[1:2])[0])
    if not fit.height - 1e-4 < height < np.inf:
        point, height = box.peak
    holds = height >= fit.height - FIT_SLACK and fit.regular
    what = "log-likelihood" if method == "mle" else "sum of squares"
    ours, best = (
        h if method == "mle" else sum_of_squares(h, method, box.sample.n) for h in (height, fit.height)
    )
    reach = f"Within their rounding the printed estimates reach a {what} of {ours:.8g}"
    message = f"{reach}, and the best{' regular maximum' * bool(fit.unbounded)} is {best:.8g}."
    verdict = Verdict.HOLDS if holds else Verdict.WRONG
    if holds and box.strays and not is_proper(box.law, point, box.sample.x):
        verdict, message = Verdict.WRONG, "At the printed estimates the model is not a distribution."
    elif (
        not fit.regular
        and np.isfinite(height)
        and not np.isnan(collapse(box.law, point[None], box.sample)[0])
    ):
        verdict = Verdict.INCONCLUSIVE
        message = "Not decided, as the printed estimates lie where the likelihood grows without bound."
    elif not holds and not np.isfinite(height):
        if (value := impossible_value(box.likelihood, box.centre)) is None:
            raise Undecided("the likelihood could not be computed at the printed estimates")
        message = f"At the printed estimates the value {value:g} has no positive density; the refit reaches {best:.8g}."
    elif not holds and not (fit.confirmed and is_confirmed(objective, point)):
        raise Undecided(
            f"the refit reaches {best:.8g} against {ours:.8g}, which high precision could not confirm"
        )
    elif not fit.regular:
        message = f"{reach} and are not a maximum: it rises to {best:.6g} and beyond."
    return case.check(
        "estimates",
        3,
        verdict,
        message,
        point={name: f"{value:.10g}" for name, value in fit.estimates.items()},
        printed=decimal(ours),
        computed=decimal(best),
        diagnoses=tuple(_diagnoses(case, fit, None if holds else height)),
        evidence={"gap": finite(max(0.0, fit.height - height))},
    )


def _diagnoses(case: Case, fit: Fit, short: float | None) -> Iterator[Diagnosis]:
    """`short` is the height of estimates that fall short."""
    for name in case.box.strays:
        span = case.row.model.parameters[name].text if case.row.model else ""
        yield Diagnosis(
            "out-of-range", f"The estimate {name} = {case.estimates[name].text} is outside {span}."
        )
    if short is not None and any(abs(short - other) < FIT_SLACK for other in fit.others):
        yield Diagnosis("local-maximum", "The printed estimates are a local maximum, below the best.")
    yield from remarks(fit)


def remarks(fit: Fit) -> Iterator[Diagnosis]:
    for kind, clause in fit.remarks.items():
        yield Diagnosis(kind, f"{clause[0].upper()}{clause[1:]}.")
