"""Level 1 for tests: likelihood ratios and p-values, from the printed numbers that they derive from."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from repro.checks import Check, Diagnosis, Verdict
from repro.evaluation.outcomes import Undecided
from repro.paper.printed import Printed
from repro.tables.cells.criteria import NAMES, chi2_tail, short_name
from repro.tables.cells.readings import Reading
from repro.tables.cells.tails import SLACKS, TAILS
from repro.tables.checks.bootstrap import bootstrap
from repro.tables.checks.recomputed import distance_at_estimates, loglik_at_estimates, vetted
from repro.tables.checks.study import Case, explained

_SOURCES = {"ks": ("ks",), "ad": ("ad", "a_star"), "cvm": ("cvm", "w_star")}


def _ratio(case: Case, target: Printed | None) -> tuple[Reading, int]:
    """Twice the log-likelihood of the larger model less that of the smaller, and the level that it is of."""
    pair = sorted((case, case.study.cases[case.row.against or ""]), key=lambda each: each.row.k)
    printed = [each.printed_loglik(borrow=True) for each in pair]
    small, large = (
        forms[0][2].times(2)
        if forms
        else loglik_at_estimates(each, 2, (math.inf, math.inf) if target else None)
        for each, forms in zip(pair, printed, strict=True)
    )
    ratio = Reading(
        large.value - small.value, large.lo - small.hi, large.hi - small.lo, large.slack + small.slack
    )
    return ratio, 1 if all(printed) else 2


def _vetted_pair(case: Case, check: Check) -> Check:
    """A failure that rests on a recomputed log-likelihood stands only as one of that would."""
    for each in (case, case.study.cases[case.row.against or ""]):
        if check.evidence["level"] == 2 and not each.printed_loglik(borrow=True):
            vetted(each, check, "loglik")
    return check


def _from_logliks(level: int) -> str:
    return (
        "the printed log-likelihoods" if level == 1 else "the log-likelihoods, recomputed where not printed"
    )


def likelihood_ratio(case: Case, key: str) -> Check:
    printed = case.row.cells[key]
    ratio, level = _ratio(case, printed)
    readings = [ratio, ratio.through(lambda value: -value, "the same difference with the other sign")]
    check = _vetted_pair(case, case.judge(key, level, printed, readings, _from_logliks(level)))
    if check.verdict.failed and ratio.times(0.5).admits(printed):
        return explained(
            check, Diagnosis("convention", "It is the difference of the log-likelihoods, not twice that.")
        )
    return check


def ratio_p(case: Case, key: str) -> Check:
    row, printed = case.row, case.row.cells[key]
    other = case.study.cases[row.against or ""].row
    if not (df := abs(row.k - other.k)):
        raise Undecided("the two models have as many parameters as each other, so there is no χ² test")
    if "lr" in row.cells:
        ratio, level, source = Reading.of(row.cells["lr"]), 1, "the printed likelihood ratio"
    else:
        ratio, level = _ratio(case, printed)
        source = _from_logliks(level)

    def tail(df: int) -> Reading:
        return ratio.through(partial(chi2_tail, df=df), f"the tail of χ² on {df} degrees of freedom")

    readings = [
        tail(df),
        ratio.through(lambda value: chi2_tail(-value, df), "the tail at the ratio's absolute value"),
    ]
    readings = readings[: 1 + (ratio.value < 0)]
    if _is_on_edge(*sorted((case, case.study.cases[other.label]), key=lambda each: each.row.k)):
        mixture = "an equal mixture of two χ² tails, as for a null value on the boundary"
        readings.append(
            ratio.through(lambda v: (chi2_tail(v, df) + (df > 1 and chi2_tail(v, df - 1))) / 2, mixture)
        )
    check = _vetted_pair(case, case.judge(key, level, printed, readings, source))
    fitting = [
        m for m in range(1, max(row.k, other.k) + 2) if check.verdict.failed and tail(m).admits(printed)
    ]
    if len(fitting) == 1:
        text = f"It would follow with {fitting[0]} degrees of freedom; the models differ by {df} parameters."
        return explained(check, Diagnosis("k", text))
    return check


def _is_on_edge(null: Case, alternative: Case) -> bool:
    inner, outer = null.row.model, alternative.row.model
    spans = outer.parameters.items() if outer else ()
    return inner is not None and any(inner.fixed.get(name) in (span.lo, span.hi) for name, span in spans)


def distance_p(case: Case, key: str) -> Check:
    """The p-value of KS, A² or W², with that of a bootstrap beside it."""
    study, printed, own = case.study, case.row.cells[key], key.removesuffix("_p")
    if not study.sizes:
        raise Undecided("the sample size is not stated")
    if cell := next((cell for cell in _SOURCES[own] if cell in case.row.cells), None):
        distances, level, source = [Reading.of(case.row.cells[cell])], 1, f"the printed {short_name(cell)}"
    else:
        distances = [distance_at_estimates(case, own, (end, end)) for end in (0.0, 1.0)]
        level, source = 2, f"the data at {case.source}"
    readings = (
        replace(distance.through(partial(tail, n=n), way), slack=distance.slack + SLACKS[own])  # type: ignore[call-arg]
        for n in study.sizes
        for way, tail in TAILS[own].items()
        for distance in distances
    )
    check = case.judge(key, level, printed, readings, source)
    if check.verdict.failed and study.sample and not study.sample.complete:
        raise Undecided(f"for censored data {NAMES[key]} has no agreed definition")
    if check.verdict.failed and case.row.model and case.row.model.law.discrete:
        raise Undecided(f"for a discrete law {NAMES[key]} has no agreed definition")
    check = vetted(case, check, "cdf") if level == 2 else check
    if not (own == "ks" or check.verdict.failed) or not (drawn := bootstrap(case, own)):
        return check
    evidence = {**check.evidence, "bootstrap": {"p": drawn.p, "replicates": drawn.replicates}}
    if (
        check.verdict.failed
        and abs(printed.value - drawn.p) < 3 * drawn.error
        and printed.value < float(check.computed or 0) / 1.5
    ):
        message = (
            f"Not decided: {check.message[0].lower()}{check.message[1:-1]}; but {drawn}, as the paper's may."
        )
        return replace(check, verdict=Verdict.INCONCLUSIVE, message=message, evidence=evidence)
    message = f"{check.message} That takes the parameters as known; {drawn}."
    return replace(check, message=message, evidence=evidence)
