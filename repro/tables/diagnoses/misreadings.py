"""Other readings of a row's estimates under which they would be right."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import combinations, permutations

import numpy as np

from repro.checks import Diagnosis
from repro.tables.cells.digits import SLIPS
from repro.tables.cells.readings import Reading, figure
from repro.tables.checks.rounding import RoundingBox
from repro.tables.checks.study import FIT_SLACK, Case
from repro.tables.diagnoses.other_data import reproduces
from repro.tables.fitting.fit import Fit
from repro.tables.fitting.objective import log_law

_MOST_ALTERED = 300


def other_estimates(case: Case) -> Diagnosis | None:
    """A change to the printed estimates after which they are the best fit, or give the printed likelihood."""
    fit, model, sample = case.outcome, case.row.model, case.study.sample
    if not (case.estimates and model and sample and isinstance(fit, Fit)) or case.study.obstacle:
        return None
    printed = {name: Reading.of(cell) for name, cell in case.estimates.items()}
    changes = list(_changes(case, printed))[:_MOST_ALTERED]
    boxes = [RoundingBox(model, {**printed, **change}, sample, case.estimator) for _, _, change in changes]
    points = np.array([[box.centre, np.clip(fit.theta, box.lo, box.hi)] for box in boxes])
    objective = case.estimator.objective(log_law(model), sample)
    heights = objective.value(points.reshape(-1, len(fit.theta))).reshape(-1, 2)
    claimed = case.claimed_loglik if case.row.method == "mle" else None
    is_short = fit.regular and case.box.peak[1] < fit.height - FIT_SLACK
    is_far = case.box.peak[1] < fit.height - 5 * FIT_SLACK  # or a changed digit would mend it by chance
    for (kind, how, _), box, (centre, nearest) in zip(changes, boxes, heights, strict=True):
        is_telling = kind not in ("digit", "transposed-digits") or (is_far and not fit.boundary)
        is_best = not box.strays and abs(np.fmax(centre, nearest) - fit.height) <= FIT_SLACK
        if is_short and is_telling and is_best:
            return Diagnosis(kind, f"The estimates are the best fit {how}.")
    if claimed and not reproduces(case, sample):
        for (kind, how, _), (centre, _) in zip(changes, heights, strict=True):
            if (
                kind in ("swapped-columns", "reciprocal")
                and claimed.lo - FIT_SLACK < centre < claimed.hi + FIT_SLACK
            ):
                return Diagnosis(kind, f"The estimates give the printed log-likelihood {how}.")
    return _lone_estimate(case, fit) if is_short else None


def _changes(case: Case, printed: Mapping[str, Reading]) -> Iterator[tuple[str, str, dict[str, Reading]]]:
    for a, b in combinations(printed, 2):
        yield "swapped-columns", f"once those of {a} and {b} are exchanged", {a: printed[b], b: printed[a]}
    positive = {name: cell for name, cell in printed.items() if cell.lo > 0}
    for name, cell in positive.items():
        yield (
            "reciprocal",
            f"once {name} is read as 1/{name}, a rate for a scale",
            {name: cell.through(np.reciprocal)},
        )
        yield (
            "convention",
            f"once the printed {name} is read as {name}², as of a variance",
            {name: cell.through(np.sqrt)},
        )
    for a, b in permutations(positive, 2):
        for sign, word in ((1, ""), (-1, "−")):
            for power, formula in (
                (printed[b].value, f"{a}^{word}{b}"),
                (1 / printed[b].value, f"{a}^({word}1/{b})"),
            ):
                changed = printed[a].through(lambda value, power=sign * power: np.power(value, power))  # type: ignore[misc]
                yield (
                    "reciprocal",
                    f"once {formula} is put for {a}, as another parametrisation has it",
                    {a: changed},
                )
    for order in permutations(printed) if 2 < len(printed) < 5 else ():
        change = {name: printed[other] for name, other in zip(printed, order, strict=True)}
        yield (
            "swapped-columns",
            f"once the printed {', '.join(order)} are read as {', '.join(printed)}",
            change,
        )
    for kind, slips, how in SLIPS[:3]:
        for name, typed in case.estimates.items():
            for other in slips(typed):
                text = f"with {name} = {other.text}, which is {typed.text} with {how}"
                yield kind, text, {name: Reading.of(other)}


def _lone_estimate(case: Case, fit: Fit) -> Diagnosis | None:
    box = case.box
    points = np.where(np.eye(len(fit.theta), dtype=bool), fit.theta, np.clip(fit.theta, box.lo, box.hi))
    heights = np.nan_to_num(box.objective.value(points), nan=-np.inf)
    name = list(fit.estimates)[heights.argmax()]
    if len(heights) < 2 or heights.max() < fit.height - FIT_SLACK or name not in case.estimates:
        return None
    if name in fit.boundary:  # its value only tells where the search stopped
        return None
    ours = figure(fit.estimates[name], case.estimates[name])
    return Diagnosis("one-estimate", f"Only {name} differs from the best fit, where it is {ours}.")
