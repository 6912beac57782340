"""Level 1: information criteria, and cells that two tables print, compared as intervals."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from repro.checks import Check, Diagnosis
from repro.evaluation.outcomes import Undecided
from repro.paper.printed import Printed
from repro.paper.tables import LIKELIHOODS, Table
from repro.tables.cells.criteria import AICC, NAMES, PENALTIES, correction, short_name
from repro.tables.cells.digits import transpositions
from repro.tables.cells.readings import Reading
from repro.tables.checks.recomputed import loglik_at_estimates, vetted
from repro.tables.checks.rounding import around
from repro.tables.checks.study import DATA_SLACK, Case, explained, title


def criterion(case: Case, key: str) -> Check:
    """Against the printed log-likelihood; failing that the data; failing that the printed AIC."""
    row, printed = case.row, case.row.cells[key]
    if key != "aic" and not case.study.sizes:
        raise Undecided("the sample size is not stated")
    penalties = dict(_penalties(case, key))
    if not penalties:
        raise Undecided(f"{NAMES[key]} has no value for k = {row.k} and n = {case.study.n}")
    deviances = [
        (f"the printed {short_name(form)}", loglik.times(-2)) for form, _, loglik in case.printed_loglik()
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
        data.n or len(data.observations): f"the size of the data '{name}'"
        for name, data in study.paper.data.items()
    }
    if study.data and study.data.tallied:
        known[len({seen.line for seen in study.data.tally})] = "the number of classes"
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
                slip = f"the printed {cell.text} with two digits transposed"
                text = f"It follows from {other.text}, which is {slip}."
                yield Diagnosis("transposed-digits", text)
                return


def _unpadded(table: Table, key: str, cell: Printed) -> Printed:
    """The cell without a last zero that only fills the column, as every cell of its length ends in one."""
    decimals = len(cell.decimal.partition(".")[2])
    column = [row.cells[key].decimal for row in table.rows if key in row.cells]
    alike = [text for text in column if len(text.partition(".")[2]) == decimals]
    is_padded = (
        decimals > 1 and len(alike) > 1 and all(text.endswith("0") and "E" not in text for text in alike)
    )
    return replace(cell, decimal=cell.decimal[:-1]) if is_padded else cell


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
            factor = LIKELIHOODS.get(key, 1) / LIKELIHOODS.get(forms[0], 1)
            reading = Reading.of(_unpadded(table, forms[0], row.cells[forms[0]])).times(factor)
            own = Reading.of(_unpadded(case.study.table, key, printed))
            reading = replace(reading, slack=max(printed.ends[0] - own.lo, own.hi - printed.ends[1], 0.0))
            source = f"the {short_name(forms[0])} of {row.cells[forms[0]].text} in {title(table)}"
            yield case.judge(f"{key}/vs-{table.id}", 1, printed, [reading], source)
