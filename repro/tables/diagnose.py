"""What would explain a table's failures, from its checks taken together."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from repro.checks import Check, Diagnosis
from repro.evaluation.outcomes import NoValue
from repro.paper.printed import Printed
from repro.paper.tables import CRITERIA, LIKELIHOODS
from repro.tables.criteria import PENALTIES, name_of
from repro.tables.digits import SLIPS
from repro.tables.misreadings import other_data, other_estimates
from repro.tables.readings import Reading
from repro.tables.study import Case, Study, explained
from repro.tables.variances import printed_cells


def diagnosed(study: Study, checks: list[Check]) -> list[Check]:
    cells = {(c.evidence["row"], c.evidence["cell"]): c for c in checks if "row" in c.evidence}
    failed = {place: check for place, check in cells.items() if check.verdict.failed}
    unfit = {row for (row, _), check in failed.items() if check.evidence["level"] > 1}
    elsewhere = {row: found for rows, found in other_data(study) for row in rows} if unfit else {}
    misread = {
        row: _misread(study.cases[row])
        for row in unfit
        if row not in elsewhere or elsewhere[row].kind == "listing"
    }
    done = {}
    for (row, cell), check in failed.items():
        case, is_arithmetic = study.cases[row], check.evidence["level"] == 1
        if (found := elsewhere.get(row)) and (
            not is_arithmetic or any(d.kind == "n" for d in check.diagnoses)
        ):
            check = explained(check, found)
        if not is_arithmetic and (found := misread.get(row)):
            check = _caused(explained(check, found), cells.get((row, "estimates")))
        if cell in CRITERIA and is_arithmetic:
            check = _after_source(case, check, failed)
        if all(d.kind in ("n", "unreachable") for d in check.diagnoses) and not elsewhere.get(row):
            check = explained(check, *[*_misplaced(study, check, failed), *_mistyped(case, check)][:1])
        done[check.id] = check
    whole = set(elsewhere.values()) if elsewhere.keys() == study.cases.keys() else set()
    return [done.get(c.id) or (explained(c, *whole) if c.verdict.failed else c) for c in checks]


def _misread(case: Case) -> Diagnosis | None:
    try:
        return other_estimates(case)
    except NoValue:
        return None


def _caused(check: Check, cause: Check | None) -> Check:
    if cause is None or cause.id == check.id or not cause.verdict.failed:
        return check
    return replace(check, evidence={**check.evidence, "cause": cause.id})


def _reading(check: Check) -> Reading:
    lo, hi = check.evidence.get("range", (math.nan, math.nan))
    ends = (-math.inf if lo is None else lo, math.inf if hi is None else hi)
    return Reading(math.nan, *ends, check.evidence.get("slack", 0.0))


def _printed(case: Case, check: Check) -> Printed | None:
    return printed_cells(case).get(check.evidence["cell"].partition("/vs-")[0])


def _after_source(case: Case, check: Check, failed: Mapping[tuple[str, str], Check]) -> Check:
    """A criterion that agrees with the data, where the log-likelihood that it should follow from does not."""
    key, n = check.evidence["cell"], case.study.n
    for form, factor in LIKELIHOODS.items():
        if (source := failed.get((case.row.label, form))) and n and source.evidence["level"] == 2:
            deviance = _reading(source).times(-2 / factor)
            ours = (deviance.plus(penalty(case.row.k, n)) for penalty in PENALTIES[key].values())
            if any(reading.admits(case.row.cells[key]) for reading in ours):
                text = f"It agrees with the data: the slip is in {name_of(form)}, which does not."
                return _caused(replace(check, diagnoses=(Diagnosis("source-cell", text),)), source)
    return check


def _misplaced(study: Study, check: Check, failed: Mapping[tuple[str, str], Check]) -> Iterator[Diagnosis]:
    """Two failing cells of one row or one column, each of which has the other's value."""
    row, cell = check.evidence["row"], check.evidence["cell"]
    own = _printed(study.cases[row], check)
    for (other_row, other_cell), other in failed.items():
        theirs = _printed(study.cases[other_row], other)
        if (other_row == row) == (other_cell == cell) or not (own and theirs):
            continue
        if _reading(other).admits(own) and _reading(check).admits(theirs):
            kind, where = (
                ("swapped-columns", name_of(other_cell))
                if other_row == row
                else ("swapped-rows", f"row {other_row}")
            )
            yield Diagnosis(kind, f"This cell and that of {where} hold once they are exchanged.")
    if own and cell in CRITERIA and study.n:
        k = study.cases[row].row.k
        deviance = _reading(check).plus(-next(iter(PENALTIES[cell].values()))(k, study.n))
        for key, ways in PENALTIES.items():
            for way, penalty in ways.items():
                if deviance.hi - deviance.lo < 0.1 and deviance.plus(penalty(k, study.n)).admits(own):
                    yield Diagnosis(
                        "convention", f"It is the value of {way if ',' in way else name_of(key)}."
                    )


def _mistyped(case: Case, check: Check) -> Iterator[Diagnosis]:
    printed, reading = _printed(case, check), replace(_reading(check), slack=0.0)
    if printed and reading.hi - reading.lo < 10 * (printed.ends[1] - printed.ends[0]) + 0.002:
        for kind, slips, how in SLIPS:
            for other in slips(printed):
                if reading.admits(other):
                    yield Diagnosis(
                        kind, f"{other.text}, which is the printed {printed.text} with {how}, would hold."
                    )
