"""Other readings of a row under which it would be right: other data, or the estimates taken another way."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from repro.checks import Diagnosis
from repro.evaluation.outcomes import NoValue
from repro.paper.data import Dataset
from repro.paper.tables import LIKELIHOODS
from repro.tables.digits import SLIPS
from repro.tables.fit import Fit
from repro.tables.objective import Objective, log_law
from repro.tables.readings import Reading, figure
from repro.tables.rounding import RoundingBox
from repro.tables.sample import Sample
from repro.tables.study import DATA_SLACK, FIT_SLACK, Case, Study, title

_MOST_ALTERED = 300


def _claimed(case: Case) -> Reading | None:
    """The log-likelihood that the row claims."""
    if forms := case.printed_loglik(borrow=True):
        return forms[0][2]
    aic = case.row.cells.get("aic")
    return aic and Reading.of(aic).plus(-2 * case.row.k).times(1 / LIKELIHOODS["neg2_loglik"])


def _reproduces(case: Case, sample: Sample) -> bool:
    """Whether the printed estimates give the printed log-likelihood on this sample."""
    if not (claimed := _claimed(case)) or not case.estimates or case.row.model is None:
        return False
    target = (claimed.lo - DATA_SLACK, claimed.hi + DATA_SLACK)
    try:
        box = case.box_on(sample)
        rough = box.reading(box.loglik, "loglik")
        is_near = abs(rough.value - claimed.value) < 3 * (rough.hi - rough.lo) + 1
        found = box.reading(box.loglik, "loglik", target) if is_near else rough
    except NoValue:
        return False
    return found.lo <= target[1] and found.hi >= target[0] and abs(found.value - claimed.value) < 5


def _matching(study: Study, sample: Sample) -> list[str]:
    """The rows that fail on their own data, and are reproduced on `sample`."""
    cases = study.cases.values()
    return [
        c.row.label
        for c in cases
        if _reproduces(c, sample) and not (study.sample and _reproduces(c, study.sample))
    ]


def other_data(study: Study) -> Iterator[tuple[list[str], Diagnosis]]:
    """Rows, with other data on which they are right. What explains half of the rows is said of them all."""
    if study.data is None or study.sample is None:
        return
    for name, data in study.paper.data.items():
        if name != study.data.name and data.values and (rows := _matching(study, Sample.from_data(data))):
            text = f"On the data '{name}', the printed estimates give the printed log-likelihood in {_rows(rows)}."
            partners = [table for table in study.paper.tables if table.data == name]
            partner = next(
                (t for t in partners if _matching(Study(study.paper, t, study.seed), study.sample)), None
            )
            if partner:
                text += (
                    f" {title(partner)} fits '{study.data.name}' likewise: the two tables' data are swapped."
                )
            is_whole = partner or 2 * len(rows) >= len(study.cases)
            yield (
                list(study.cases) if is_whole else rows,
                Diagnosis("swapped-tables" if partner else "other-data", text),
            )
            return
    if study.obstacle:
        return
    variants = [
        (rows, kind, how) for kind, how, sample in _variants(study) if (rows := _matching(study, sample))
    ]
    if variants:
        rows, kind, how = max(variants, key=lambda variant: len(variant[0]))
        yield (
            rows,
            Diagnosis(kind, f"The printed estimates give the printed log-likelihood in {_rows(rows)} {how}."),
        )
    elif study.data.n and study.data.n != study.n:
        text = f"The listing has {study.n} values and the paper states {study.data.n}, so the fit may be to others."
        yield list(study.cases), Diagnosis("listing", text)


def _rows(labels: list[str]) -> str:
    return f"row{'s' * (len(labels) > 1)} {', '.join(labels)}"


def _variants(study: Study) -> Iterator[tuple[str, str, Sample]]:
    data, sample = study.data, study.sample
    assert data and sample
    if data.repairs and data.listing:
        yield (
            "listing",
            "on the listing as printed, unrepaired",
            Sample.from_data(replace(data, observations=data.listing)),
        )
    if not sample.complete:
        yield "other-data", "with the censored values taken as failures", Sample.of(sample.x)
        yield "other-data", "with the censored values left out", Sample.of(sample.x[sample.events])
        yield "other-data", "with failures and censored values exchanged", Sample.of(sample.x, ~sample.events)
    for power in (1, 2, 3):
        yield (
            "other-data",
            f"with the data divided by {10**power}",
            Sample.of(sample.x / 10**power, sample.events),
        )
        yield (
            "other-data",
            f"with the data multiplied by {10**power}",
            Sample.of(sample.x * 10**power, sample.events),
        )
    if shift := _shortfall(data, sample):
        yield from _altered(study, sample, shift)


def _shortfall(data: Dataset, sample: Sample) -> float:
    """What the listing's sum lacks of that which the paper's own summary implies, to the data's decimals."""
    key = next((key for key in ("sum", "mean") if key in data.summary), None)
    if key is None:
        return 0.0
    implied = Reading.of(data.summary[key]).times(sample.n if key == "mean" else 1).plus(-sample.x.sum())
    if implied.lo <= 0 <= implied.hi:
        return 0.0
    decimals = max(len(seen.value.partition(".")[2]) for seen in data.observations)
    return next(
        (v for d in range(decimals + 1) if implied.lo <= (v := round(implied.value, d)) <= implied.hi), 0.0
    )


def _altered(study: Study, sample: Sample, shift: float) -> Iterator[tuple[str, str, Sample]]:
    """The one value which, changed so as to give the printed sum, best reproduces the printed likelihoods."""
    _, places = np.unique(sample.x, return_index=True)
    misses = []
    for case in study.cases.values():
        if case.estimates and case.row.model and sample.complete and (claimed := _claimed(case)):
            try:
                box = case.box
                old, new = (
                    box.law.log("pdf", box.centre[None], x[None])[0] for x in (sample.x, sample.x + shift)
                )
            except NoValue:
                continue
            misses.append(np.abs(old.sum() + (new - old)[places] - claimed.value))
    if misses:
        at = places[np.log(np.fmin(misses, 1.0) + 1e-6).sum(axis=0).argmin()]
        x = sample.x + shift * (np.arange(sample.n) == at)
        how = f"if one value is changed by {shift:+g}, as the paper's summary implies: {x[at]:g} for {sample.x[at]:g} fits best"
        yield "listing", how, Sample.of(x)


def other_estimates(case: Case) -> Diagnosis | None:
    """A change to the printed estimates after which they are the best fit, or give the printed likelihood."""
    fit, model, sample = case.outcome, case.row.model, case.study.sample
    if not (case.estimates and model and sample and isinstance(fit, Fit)) or case.study.obstacle:
        return None
    printed = {name: Reading.of(cell) for name, cell in case.estimates.items()}
    changes = list(_changes(case, printed))[:_MOST_ALTERED]
    boxes = [RoundingBox(model, {**printed, **change}, sample, case.row.method) for _, _, change in changes]
    points = np.array([[box.centre, np.clip(fit.theta, box.lo, box.hi)] for box in boxes])
    objective = Objective.on(log_law(model), sample, case.row.method)
    heights = objective.value(points.reshape(-1, len(fit.theta))).reshape(-1, 2)
    claimed = _claimed(case) if case.row.method == "mle" else None
    is_short = fit.regular and case.box.peak[1] < fit.height - FIT_SLACK
    for (kind, how, _), box, (centre, nearest) in zip(changes, boxes, heights, strict=True):
        if is_short and not box.strays and np.fmax(centre, nearest) >= fit.height - FIT_SLACK:
            return Diagnosis(kind, f"The estimates are the best fit {how}.")
    if claimed and not _reproduces(case, sample):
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
        for name, cell in case.estimates.items():
            for other in slips(cell):
                yield (
                    kind,
                    f"with {name} = {other.text}, which is {cell.text} with {how}",
                    {name: Reading.of(other)},
                )


def _lone_estimate(case: Case, fit: Fit) -> Diagnosis | None:
    box = case.box
    points = np.where(np.eye(len(fit.theta), dtype=bool), fit.theta, np.clip(fit.theta, box.lo, box.hi))
    heights = np.nan_to_num(Objective.on(box.law, box.sample, box.method).value(points), nan=-np.inf)
    name = list(fit.estimates)[heights.argmax()]
    if len(heights) < 2 or heights.max() < fit.height - FIT_SLACK or name not in case.estimates:
        return None
    ours = figure(fit.estimates[name], case.estimates[name])
    return Diagnosis("one-estimate", f"Only {name} differs from the best fit, where it is {ours}.")
