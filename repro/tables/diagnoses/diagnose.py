"""What would explain a table's failures, from its checks taken together."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from repro.checks import Check, Diagnosis
from repro.evaluation.outcomes import NoValue
from repro.paper.printed import Printed
from repro.paper.tables import CRITERIA
from repro.tables.cells.criteria import PENALTIES, name_of
from repro.tables.cells.digits import SLIPS
from repro.tables.checks.study import Case, Study, explained
from repro.tables.checks.variances import printed_cells
from repro.tables.diagnoses.causes import Failures, caused, reading_of, traced
from repro.tables.diagnoses.misreadings import other_estimates
from repro.tables.diagnoses.other_data import other_data
from repro.tables.diagnoses.rounded_data import by_rounding


def diagnosed(study: Study, checks: list[Check]) -> list[Check]:
    cells = {(c.evidence["row"], c.evidence["cell"]): c for c in checks if "row" in c.evidence}
    failed = {place: check for place, check in cells.items() if check.verdict.failed}
    unfit = {row for (row, _), check in failed.items() if check.evidence["level"] > 1}
    elsewhere = other_data(study) if unfit else None
    explained_rows = elsewhere.rows if elsewhere and elsewhere.diagnosis.kind != "listing" else []
    misread = {row: _misread(study.cases[row]) for row in unfit if row not in explained_rows}
    rounded = by_rounding(study, failed.values()) if len(unfit) > 1 and not elsewhere else {}
    failed = {place: check for place, check in failed.items() if check.id not in rounded}
    done = dict(rounded)
    for (row, _), check in failed.items():
        case, is_arithmetic = study.cases[row], check.evidence["level"] == 1
        check = elsewhere.explain(check) if elsewhere else check
        if not is_arithmetic and (found := misread.get(row)):
            check = caused(explained(check, found), cells.get((row, "estimates")))
        check = traced(study, check, failed)
        if all(d.kind in ("n", "unreachable", "listing", "neither-data") for d in check.diagnoses):
            check = explained(check, *[*_misplaced(study, check, failed), *_mistyped(case, check)][:1])
        done[check.id] = check
    whole = [elsewhere.diagnosis] if elsewhere and len(elsewhere.rows) == len(study.cases) else []
    return [done.get(c.id) or (explained(c, *whole) if c.verdict.failed else c) for c in checks]


def _misread(case: Case) -> Diagnosis | None:
    try:
        return other_estimates(case)
    except NoValue:
        return None


def _printed(case: Case, check: Check) -> Printed | None:
    return printed_cells(case).get(check.evidence["cell"].partition("/vs-")[0])


def _misplaced(study: Study, check: Check, failed: Failures) -> Iterator[Diagnosis]:
    """Two failing cells of one row or one column, each of which has the other's value."""
    row, cell = check.evidence["row"], check.evidence["cell"]
    own = _printed(study.cases[row], check)
    for (other_row, other_cell), other in failed.items():
        theirs = _printed(study.cases[other_row], other)
        if (other_row == row) == (other_cell == cell) or not (own and theirs):
            continue
        if reading_of(other).admits(own) and reading_of(check).admits(theirs):
            kind, where = (
                ("swapped-columns", name_of(other_cell))
                if other_row == row
                else ("swapped-rows", f"row {other_row}")
            )
            yield Diagnosis(kind, f"This cell and that of {where} hold once they are exchanged.")
    if own and cell in CRITERIA and study.n:
        k = study.cases[row].row.k
        deviance = reading_of(check).plus(-next(iter(PENALTIES[cell].values()))(k, study.n))
        for key, ways in PENALTIES.items():
            for way, penalty in ways.items():
                if deviance.hi - deviance.lo < 0.1 and deviance.plus(penalty(k, study.n)).admits(own):
                    yield Diagnosis(
                        "convention", f"It is the value of {way if ',' in way else name_of(key)}."
                    )


def _mistyped(case: Case, check: Check) -> Iterator[Diagnosis]:
    printed, reading = _printed(case, check), replace(reading_of(check), slack=0.0)
    if printed and reading.hi - reading.lo < 10 * (printed.ends[1] - printed.ends[0]) + 0.002 * min(
        1, abs(printed.value)
    ):
        for kind, slips, how in SLIPS:
            for other in slips(printed):
                if reading.admits(other):
                    yield Diagnosis(
                        kind, f"{other.text}, which is the printed {printed.text} with {how}, would hold."
                    )
