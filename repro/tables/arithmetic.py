"""Level 1: cells that follow from other printed cells, compared as intervals."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

from repro.checks import Check, Diagnosis, Verdict
from repro.evaluation.outcomes import Undecided
from repro.paper.printed import Printed
from repro.paper.tables import LIKELIHOODS
from repro.tables.criteria import AICC, KS_TAILS, NAMES, PENALTIES, chi2_tail, correction
from repro.tables.digits import transpositions
from repro.tables.readings import Reading, decimal
from repro.tables.recomputed import distance_at_estimates, loglik_at_estimates, vetted
from repro.tables.rounding import around
from repro.tables.study import DATA_SLACK, Case, explained, title


def criterion(case: Case, key: str) -> Check:
    """Against the printed log-likelihood; failing that the data; failing that the printed AIC."""
    row, printed = case.row, case.row.cells[key]
    if key != "aic" and not case.study.sizes:
        raise Undecided("the sample size is not stated")
    penalties = dict(_penalties(case, key))
    if not penalties:
        raise Undecided(f"{NAMES[key]} has no value for k = {row.k} and n = {case.study.n}")
    deviances = [
        (f"the printed {_short(form)}", loglik.times(-2)) for form, _, loglik in case.printed_loglik()
    ]
    aic = [Reading.of(row.cells["aic"]).plus(-2 * row.k)] if key != "aic" and "aic" in row.cells else []
    level = 1
    if not deviances and aic and (case.study.obstacle or row.model is None):
        deviances = [("the printed AIC", aic[0])]
    elif not deviances and case.study.obstacle and (borrowed := case.printed_loglik(borrow=True)):
        deviances = [("the log-likelihood printed in another table", borrowed[0][2].times(-2))]
    elif not deviances:
        level = 2
        targets = (around(printed, DATA_SLACK, -2, penalty) for penalty in penalties.values())
        deviances = [(f"the data at {case.source}", loglik_at_estimates(case, -2, aim)) for aim in targets]
    source, deviance = deviances[0]
    readings = [each.plus(penalty, way) for way, penalty in penalties.items() for _, each in deviances]
    if aic and AICC in penalties and level == 1:
        readings.append(aic[0].plus(penalties[AICC], "the printed AIC plus 2k(k + 1)/(n − k − 1), the AICc"))
    check = case.judge(key, level, printed, readings, source)
    if check.verdict.failed:
        check = explained(
            check, *_other_counts(case, key, deviance), *_other_source(case, printed, penalties)
        )
    return vetted(case, check, "loglik") if level == 2 else check


def _short(form: str) -> str:
    return NAMES[form].removeprefix("the ")


def _penalties(case: Case, key: str) -> Iterator[tuple[str, float]]:
    sizes, sample = dict(case.study.sizes or {1: ""}), case.study.sample
    if sample and not case.study.obstacle and (failures := int(sample.events.sum())):
        sizes.setdefault(failures, "the number of failures")
    for n, what in sizes.items():
        for way, penalty in PENALTIES[key].items():
            if math.isfinite(value := penalty(case.row.k, n)):
                yield way + (f", with n = {n}, {what}" if what else ""), value


def _other_counts(case: Case, key: str, deviance: Reading) -> Iterator[Diagnosis]:
    """The k or the n with which the cell would follow."""
    study, printed, k = case.study, case.row.cells[key], case.row.k
    n, ways = study.n or 1, PENALTIES[key]
    if deviance.hi - deviance.lo > 0.5:
        return

    def follows(penalty: float) -> bool:
        return deviance.plus(penalty).admits(printed)

    for other in range(k + 6):
        if any(follows(penalty(other, n)) for penalty in ways.values()):
            yield Diagnosis("k", f"It would follow with k = {other} parameters; the model has {k}.")
            return
        if AICC in ways and other and follows(2 * k + correction(other, n)):
            yield Diagnosis(
                "k", f"It would follow with k = {other} in the correction term; the model has {k}."
            )
            return
    known = {
        len(data.listing): f"the length of the listing of '{name}'" for name, data in study.paper.data.items()
    }
    known |= {
        data.n or len(data.values): f"the size of the data '{name}'"
        for name, data in study.paper.data.items()
    }
    for penalty in ways.values() if key != "aic" else ():
        sizes = [m for m in {*known, *range(2, min(5 * n, 2000))} if m > 1 and follows(penalty(k, m))]
        named = [m for m in sizes if m in known]
        if named or (len(sizes) == 1 and printed.ends[1] - printed.ends[0] < 0.002):
            size = (named or sizes)[0]
            what = f", {known[size]}" if named else ""
            yield Diagnosis("n", f"It would follow with n = {size}{what}; here n is {n}.")
            return


def _other_source(case: Case, printed: Printed, penalties: dict[str, float]) -> Iterator[Diagnosis]:
    for form, cell, _ in case.printed_loglik():
        for other in transpositions(cell):
            deviance = Reading.of(other).times(-2 / LIKELIHOODS[form])
            if any(deviance.plus(penalty).admits(printed) for penalty in penalties.values()):
                text = f"It follows from {other.text}, which is the printed {cell.text} with two digits transposed."
                yield Diagnosis("transposed-digits", text)
                return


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


def _from_logliks(level: int) -> str:
    return (
        "the printed log-likelihoods" if level == 1 else "the log-likelihoods, recomputed where not printed"
    )


def likelihood_ratio(case: Case, key: str) -> Check:
    printed = case.row.cells[key]
    ratio, level = _ratio(case, printed)
    readings = [ratio, ratio.through(lambda value: -value, "the same difference with the other sign")]
    check = case.judge(key, level, printed, readings, _from_logliks(level))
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
    check = case.judge(key, level, printed, readings, source)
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


def ks_p(case: Case, key: str) -> Check:
    study, printed = case.study, case.row.cells[key]
    if not study.sizes:
        raise Undecided("the sample size is not stated")
    if "ks" in case.row.cells:
        distances, level, source = [Reading.of(case.row.cells["ks"])], 1, "the printed KS"
    else:
        distances = [distance_at_estimates(case, "ks", (end, end)) for end in (0.0, 1.0)]
        level, source = 2, f"the data at {case.source}"
    readings = (
        distance.through(partial(tail, n=n), way)  # type: ignore[call-arg]
        for n in study.sizes
        for way, tail in KS_TAILS.items()
        for distance in distances
    )
    check = case.judge(key, level, printed, readings, source)
    if check.verdict.failed and study.sample and not study.sample.complete:
        raise Undecided("for censored data the p-value of KS has no agreed definition")
    return vetted(case, check, "cdf") if level == 2 else check


def chi2(case: Case, key: str) -> Check:
    raise Undecided(case.study.obstacle or "the classes on which χ² was counted are not given")


def chi2_p(case: Case, key: str) -> Check:
    if "chi2" not in case.row.cells:
        raise Undecided("no χ² is printed")
    tail = Reading.of(case.row.cells["chi2"]).through(partial(chi2_tail, df=case.row.chi2_df or 1))
    source = f"the printed χ² on {case.row.chi2_df} degrees of freedom"
    return case.judge(key, 1, case.row.cells[key], [tail], source)


def least_expected(case: Case, key: str) -> Check:
    """The expected counts add up to n, and there is at least one class more than degrees of freedom."""
    printed, classes = case.row.cells[key], (case.row.chi2_df or 1) + 1
    if not case.study.sizes:
        raise Undecided("the sample size is not stated")
    if printed.ends[0] * classes <= (n := max(case.study.sizes)):
        raise Undecided(
            f"the classes are not given, though {classes} that each expect {printed.text} fit in n = {n}"
        )
    message = (
        f"{classes - 1} degrees of freedom need {classes} classes or more, so the least expected count is at most "
        f"{n / classes:.4g} for n = {n}, not {printed.text}."
    )
    return case.check(key, 1, Verdict.WRONG, message, printed=printed.decimal, computed=decimal(n / classes))


def repeated(case: Case) -> Iterator[Check]:
    """Each cell against the same quantity in an earlier table."""
    order = [table.id for table in case.study.paper.tables]
    for table, row in case.twins:
        if order.index(table.id) > order.index(case.study.table.id):
            continue
        for key, printed in case.row.cells.items():
            forms = [form for form in row.cells if form == key or {form, key} <= LIKELIHOODS.keys()]
            if not forms or key.startswith(("lr", "chi2")):
                continue
            reading = Reading.of(row.cells[forms[0]]).times(
                LIKELIHOODS.get(key, 1) / LIKELIHOODS.get(forms[0], 1)
            )
            source = f"the {_short(forms[0])} of {row.cells[forms[0]].text} in {title(table)}"
            yield case.judge(f"{key}/vs-{table.id}", 1, printed, [reading], source)
