"""Checks on a table of numerical values, one for each cell."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from repro.checks import Check, Verdict
from repro.evaluation.outcomes import Diverges, NoValue, Undecided, Undefined
from repro.paper.load import Paper
from repro.paper.values import ValueRow, ValueTable
from repro.tables.cells.readings import Reading, decimal, figure
from repro.tables.values.compute import reading_of, value_of, within_rounding
from repro.tables.values.slips import explained


def check_values(paper: Paper, table_id: str, seed: int = 0) -> list[Check]:
    """Every check of one table. Nothing in them is random."""
    table = next(table for table in paper.values if table.id == table_id)
    checks = {(row.label, column): _cell(table, row, column) for row in table.rows for column in row.cells}
    return explained(table, checks)


def _cell(table: ValueTable, row: ValueRow, column: str) -> Check:
    printed = row.cells[column]
    check = Check(
        f"{table.id}/{row.label}/{column}",
        Verdict.INCONCLUSIVE,
        "",
        point=dict(row.at),
        printed=printed.decimal if math.isfinite(printed.value) else printed.text,
        evidence={"row": row.label, "cell": column, "formula": table.columns[column][0]},
    )
    try:
        if stray := next(_strays(row), None):
            raise Undecided(stray)
        judged = [_judged(check, row, column, at, text) for at, text in enumerate(table.columns[column])]
    except NoValue as reason:
        return replace(check, message=f"Not decided, as {reason}.")
    return min(judged, key=lambda each: (each.verdict is not Verdict.HOLDS, each.verdict.failed))


def _strays(row: ValueRow) -> Iterator[str]:
    for name, span in row.model.parameters.items() if row.model else ():
        lo, value, hi = (value_of(tree, row.point) for tree in (span.lo, row.point[name], span.hi))
        if name in row.at and not lo <= value <= hi:
            yield f"{name} = {row.at[name]} is outside its range {span.text}"


def _judged(check: Check, row: ValueRow, column: str, at: int, formula: str) -> Check:
    """The cell under one definition of its column."""
    printed, tree = row.cells[column], row.formulas[column][at]
    where = ", ".join(f"{name} = {text}" for name, text in row.at.items())
    subject = f"At {where}, {formula}" if where else formula
    check = replace(check, evidence={**check.evidence, "formula": formula})
    try:
        reading = reading_of(value_of(tree, row.point), tree)
    except Undecided as reason:
        return replace(check, message=f"Not decided, as {reason}.")
    except (Diverges, Undefined) as reason:
        return _without_value(check, row, column, at, subject, reason)
    is_finite = math.isfinite(printed.value) and math.isfinite(reading.value)
    holds = reading.admits(printed) if is_finite else printed.value == reading.value
    how = ""
    if is_finite and not holds and (holds := within_rounding(row, tree, reading).admits(printed)):
        how = " within the rounding of the parameters"
    elif is_finite and holds and (gap := reading.gap(printed)) > 1e-12 * abs(printed.value):
        how = f" but for a gap of {gap:.2g}, as usual tolerances may leave"
    ours = figure(reading.value, printed if is_finite else None)
    if not holds and not _is_confirmed(row, column, at, reading):
        return replace(check, message=f"Not decided, as a second method does not confirm the value {ours}.")
    outcome = f"which agrees with the printed {printed.text}{how}" if holds else f"not {printed.text}"
    return replace(
        check,
        verdict=Verdict.HOLDS if holds else Verdict.WRONG,
        message=f"{subject} is {ours}, {outcome}.",
        computed=decimal(reading.value),
    )


def _is_confirmed(row: ValueRow, column: str, at: int, reading: Reading) -> bool:
    try:
        again = value_of(row.formulas[column][at], row.point, second_method=True)
    except NoValue:
        return False
    return math.isclose(again, reading.value, rel_tol=1e-6, abs_tol=1e-12)


def _without_value(check: Check, row: ValueRow, column: str, at: int, subject: str, reason: NoValue) -> Check:
    printed = row.cells[column]
    try:
        value_of(row.formulas[column][at], row.point, second_method=True)
    except (Diverges, Undefined):
        is_divergent = isinstance(reason, Diverges)
        cause = f"{subject} has no {'finite' if is_divergent else 'real'} value ({reason})"
        if math.isfinite(printed.value):
            verdict = Verdict.DIVERGES if is_divergent else Verdict.UNDEFINED
            return replace(check, verdict=verdict, message=f"{cause}, so it is not {printed.text}.")
        if is_divergent:
            return replace(check, verdict=Verdict.HOLDS, message=f"{cause}, as printed.")
    except NoValue:
        pass
    return replace(check, message=f"Not decided, as it seems to have no value ({reason}).")
