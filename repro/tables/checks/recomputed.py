"""Level 2: the likelihood and the distances, from the data at the printed estimates within their rounding."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from repro.checks import Check, Diagnosis, Verdict
from repro.evaluation.outcomes import Undecided
from repro.paper.tables import LIKELIHOODS
from repro.tables.cells.criteria import NAMES, short_name
from repro.tables.cells.readings import Reading, figure
from repro.tables.checks.certify import refutes
from repro.tables.checks.rounding import around
from repro.tables.checks.study import DATA_SLACK, FIT_SLACK, Case, explained
from repro.tables.fitting.confirm import impossibility, is_confirmed
from repro.tables.fitting.distances import DEFINITIONS, MISTAKES
from repro.tables.fitting.fit import Fit
from repro.tables.fitting.laws import for_units, is_plain
from repro.tables.fitting.objective import Objective
from repro.tables.fitting.sample import Part

Target = tuple[float, float] | None
_MOST_PROVED = 20_000  # observations; one enclosure of more would spend the whole budget of a proof


def loglik_at_estimates(case: Case, factor: float, target: Target) -> Reading:
    """`factor` times the log-likelihood. Without printed estimates, any within 0.01 of the best will do."""
    target = target and (target[0] - case.constant, target[1] - case.constant)
    reading = case.box.reading(case.box.loglik, "loglik", target).plus(case.constant)
    if not case.is_printed:
        reading = replace(reading, lo=reading.lo - FIT_SLACK)
    return replace(reading.times(factor), slack=DATA_SLACK)


def distance_at_estimates(case: Case, form: str, target: Target) -> Reading:
    return replace(case.box.reading(case.box.distances, form, target), slack=DATA_SLACK)


def likelihood(case: Case, key: str) -> Check:
    printed, factor = case.row.cells[key], LIKELIHOODS[key]
    first, _, loglik = case.printed_loglik()[0]
    if first != key and (case.study.obstacle or case.row.model is None):
        return case.judge(key, 1, printed, [loglik.times(factor)], f"the printed {short_name(first)}")
    reading = loglik_at_estimates(case, factor, around(printed, DATA_SLACK, factor))
    if not math.isfinite(reading.lo):
        if not (cause := impossibility(case.box.likelihood, case.box.centre)):
            raise Undecided(f"the likelihood could not be computed at {case.source}")
        message = f"At {case.source} {cause}, so {NAMES[key]} is not {printed.text}."
        return case.check(key, 2, Verdict.WRONG, message, printed=printed.decimal)
    source = f"the data at {case.source}" + (", with the design's constant" if case.constant else "")
    check = vetted(case, case.judge(key, 2, printed, [reading], source), "loglik")
    if not check.verdict.failed:
        return check
    return replace(
        explained(check, *_likelihood_diagnoses(case, key, reading)), certified=_is_proved(case, key)
    )


def _is_proved(case: Case, key: str) -> bool:
    model, data = case.row.model, case.study.data
    if model is None or data is None or len(data.observations) > _MOST_PROVED:
        return False
    if not (data.is_exact and is_plain(case.box.law)) or data.progressive:
        return False
    return refutes(model, data, case.estimates, case.row.cells[key], LIKELIHOODS[key])


def _likelihood_diagnoses(case: Case, key: str, reading: Reading) -> Iterator[Diagnosis]:
    printed, factor, fit = case.row.cells[key], LIKELIHOODS[key], case.outcome
    forms = {1: "ℓ", -1: "−ℓ", -2: "−2ℓ", 2: "2ℓ"}
    for other, name in forms.items():
        if reading.times(other / factor).admits(printed):
            yield Diagnosis("convention", f"The printed number is {name}, not {forms[factor]}.")
            return
    if not isinstance(fit, Fit) or case.row.method != "mle" or fit.unbounded:
        return
    top = fit.height + case.constant
    best = Reading(top, top - FIT_SLACK, top, DATA_SLACK).times(factor)
    if best.admits(printed) and case.estimates:
        yield Diagnosis(
            "best-fit", "It is the value at the best fit, which the printed estimates do not give."
        )
    elif min(end / factor for end in printed.ends) > top + FIT_SLACK:
        text = f"No estimates were found that reach it: the best fit gives {figure(best.value, printed)}."
        yield Diagnosis("unreachable", text)


def distance(case: Case, key: str) -> Check:
    printed, is_complete = case.row.cells[key], case.box.sample.complete
    if not is_complete and key != "ks":
        raise Undecided(f"for censored data {NAMES[key]} has no agreed definition")
    target = around(printed, DATA_SLACK)
    readings = (
        replace(distance_at_estimates(case, form, target), definition=definition)
        for form, definition in DEFINITIONS[key].items()
    )
    check = case.judge(key, 2, printed, readings, f"the data at {case.source}")
    if not check.verdict.failed:
        return check
    if (
        is_complete
        and not is_plain(case.box.law)
        and not (key == "ks" and case.box.law.law.discrete and not case.row.links)
    ):
        ours = figure(float(check.computed or "nan"), printed)
        raise Undecided(
            f"for such a model {NAMES[key]} has no agreed definition; by the usual one it is {ours}"
        )
    if not is_complete:
        ours = figure(float(check.computed or "nan"), printed)
        raise Undecided(
            f"for censored data KS has no agreed definition; from the Kaplan-Meier estimate it is {ours}"
        )
    mistakes = {
        text: case.box.reading(case.box.distances, form) for form, text in MISTAKES.get(key, {}).items()
    }
    nearest = min(mistakes, key=lambda text: mistakes[text].gap(printed), default=None)
    is_fine = printed.ends[1] - printed.ends[0] < 2 * DATA_SLACK  # or it would agree with anything
    if nearest and is_fine and mistakes[nearest].gap(printed) < DATA_SLACK / 2:
        check = explained(check, Diagnosis("convention", f"It agrees with {nearest}."))
    return vetted(case, check, "cdf")


def vetted(case: Case, check: Check, basis: str) -> Check:
    """A failure stands if high precision confirms what it rests on: the "loglik" or the "cdf"."""
    box = case.box
    if case.estimates:
        check = replace(check, point={name: cell.decimal for name, cell in case.estimates.items()})
    if not check.verdict.failed:
        return check
    if not case.is_printed and (basis != "loglik" or case.fit.unbounded or case.row.method != "mle"):
        raise Undecided(f"no estimates are printed, and at the refitted ones it is {check.computed}")
    if not case.is_printed and case.fit.remark and (check.evidence.get("gap") or 0.0) < 2:
        raise Undecided(f"no estimates are printed, {case.fit.remark}, and the refit gives {check.computed}")
    x = box.sample.x[None] if case.row.links else np.unique(box.sample.x)[None]
    law = for_units(box.law, box.sample.units)
    terms = (
        box.likelihood if basis == "loglik" else Objective(law, [Part(law, "cdf", x, np.ones(x.shape[1]))])
    )
    sound = np.flatnonzero(np.isfinite(box.values(box.loglik, "loglik")))
    if not is_confirmed(terms, box.cloud[sound[0] if len(sound) else 0]):
        raise Undecided(f"floating point gives {check.computed}, which high precision could not confirm")
    return check
