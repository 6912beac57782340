"""Level 3: whether the printed estimates are the best fit."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from repro.checks import Check, Diagnosis, Verdict
from repro.evaluation.numpy import Array
from repro.evaluation.outcomes import Undecided
from repro.tables.cells.readings import decimal, finite
from repro.tables.checks.study import FIT_SLACK, Case
from repro.tables.fitting.climb import Runs, polish, probe
from repro.tables.fitting.confirm import impossibility, is_confirmed, is_proper
from repro.tables.fitting.estimators import LIKELIHOOD
from repro.tables.fitting.fit import Fit
from repro.tables.fitting.objective import Objective, space_of
from repro.tables.fitting.search import SETTLED, collapse


def estimates(case: Case) -> Check:
    fit, box, estimator = case.fit, case.box, case.estimator
    objective = box.objective
    point, height = box.cloud[1], float(objective.value(box.cloud[1:2])[0])
    if not fit.height - 1e-4 < height < np.inf:
        point, height = box.peak
    ours, best = (objective.as_defined(each) for each in (height, fit.height))
    reach = f"Within their rounding the printed estimates reach a {estimator.measure} of {ours:.8g}"
    regular = " regular maximum" if fit.unbounded or fit.limit else ""
    usual = f"{reach}, and the best{regular} is {best:.8g}."
    if not fit.regular:
        usual = f"{reach} and are not a maximum: it rises to {best:.6g} and beyond."
    if estimator.definition:
        others = ", nor does another definition give them" if height < fit.height - FIT_SLACK else ""
        usual = f"{usual[:-1]}, with {estimator.definition}{others}."
    verdict, message = _verdict(case, objective, point, height)
    diagnoses = list(strays(case))
    if verdict.failed and not message and _is_summit(case, objective, point, height):
        summit = "maximum" if estimator is LIKELIHOOD else "optimum"
        usual = f"The printed estimates are a true local {summit}, but there is a better one. {usual}"
        diagnoses.insert(
            0, Diagnosis("local-maximum", f"The printed estimates are a local {summit}, below the best.")
        )
    return case.check(
        "estimates",
        3,
        verdict,
        message or usual,
        point={name: f"{value:.10g}" for name, value in fit.estimates.items()},
        printed=decimal(ours),
        computed=decimal(best),
        diagnoses=(*diagnoses, *remarks(fit)),
        evidence={"gap": finite(max(0.0, fit.height - height)), "method": case.row.method},
    )


def _verdict(case: Case, objective: Objective, point: Array, height: float) -> tuple[Verdict, str]:
    """The verdict on estimates that reach `height` at `point`, with its reason unless that is the usual."""
    fit, box = case.fit, case.box
    if box.strays and box.model.name in case.study.paper.models:
        return Verdict.WRONG, f"The estimate of {box.strays[0]} is outside the range that the model gives it."
    if not np.isfinite(height):
        if case.estimator.solves and np.isfinite(box.likelihood.value(box.cloud[:1])[0]):
            raise Undecided("the model's moments could not be computed at the printed estimates")
        if not (cause := impossibility(box.likelihood, box.centre)):
            raise Undecided(f"the {case.estimator.measure} could not be computed at the printed estimates")
        return Verdict.WRONG, f"At the printed estimates {cause}."
    is_above = height > fit.height + FIT_SLACK
    if (box.strays or is_above) and not is_proper(box.law, point, box.sample):
        return Verdict.WRONG, "At the printed estimates the model is not a distribution."
    if fit.regular:
        is_soaring = fit.unbounded and np.nanmin(objective.value(box.cloud)) > fit.height + FIT_SLACK
    else:
        is_soaring = not np.isnan(collapse(box.law, point[None], box.sample)[0])
    if is_soaring:
        cause = "the printed estimates lie where the likelihood grows without bound"
        return Verdict.INCONCLUSIVE, f"Not decided, as {cause}."
    if fit.regular and height >= fit.height - FIT_SLACK:
        return Verdict.HOLDS, ""
    if case.estimator.solves and fit.height < -FIT_SLACK:
        raise Undecided("no parameters were found that solve the estimator's equations")
    if not (_is_beaten(case, objective, point, height) and is_confirmed(objective, point)):
        raise Undecided(f"the refit gains {fit.height - height:.3g}, which high precision could not confirm")
    return Verdict.WRONG, ""


def strays(case: Case) -> Iterator[Diagnosis]:
    for name in case.box.strays:
        span = case.row.model.parameters[name].text if case.row.model else ""
        yield Diagnosis(
            "out-of-range", f"The estimate {name} = {case.estimates[name].text} is outside {span}."
        )


def _climbed(case: Case, objective: Objective, point: Array, steps: int) -> tuple[Array, Runs]:
    space = space_of(case.box.model, case.box.sample)
    surface = objective.surface(space)
    run = polish(surface, probe(surface, space.z(point[None], 1e-4), np.zeros(1, int)), steps, 1e-6)
    return space.theta(run.z)[0], run


def _is_beaten(case: Case, objective: Objective, point: Array, height: float) -> bool:
    """Whether Arb confirms a better fit: the best, or failing that one a few steps from the point."""
    if case.fit.firm > height + FIT_SLACK:
        return True
    theta, run = _climbed(case, objective, point, 5)
    return bool(run.height[0] > height + FIT_SLACK and not case.box.strays and is_confirmed(objective, theta))


def _is_summit(case: Case, objective: Objective, point: Array, height: float) -> bool:
    run = _climbed(case, objective, point, 20)[1]
    return bool(abs(run.height[0] - height) < FIT_SLACK and run.promise[0] <= SETTLED)


def remarks(fit: Fit) -> Iterator[Diagnosis]:
    for kind, clause in fit.remarks.items():
        yield Diagnosis(kind, f"{clause[0].upper()}{clause[1:]}.")
