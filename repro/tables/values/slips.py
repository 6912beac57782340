"""What would explain a failing cell in a table of values."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import chain, combinations

from repro.checks import Check, Diagnosis
from repro.evaluation.outcomes import NoValue
from repro.language.tree import ONE, Bin, Node
from repro.paper.printed import Printed
from repro.paper.values import ValueRow, ValueTable
from repro.tables.cells.digits import SLIPS
from repro.tables.values.compute import reading_of, value_of

#: By row and column.
Checks = Mapping[tuple[str, str], Check]
_CONVENTIONS: dict[str, Callable[[float], float]] = {
    "the square root, as a standard deviation is of a variance": math.sqrt,
    "the square, as a variance is of a standard deviation": lambda value: value * value,
    "3 less, as the excess kurtosis is": lambda value: value - 3,
    "3 more, as the kurtosis is than its excess": lambda value: value + 3,
    "the same as a percentage": lambda value: 100 * value,
    "the reciprocal": lambda value: 1 / value,
    "the same with logarithms to base 2": lambda value: value / math.log(2),
    "the same with logarithms to base 10": lambda value: value / math.log(10),
    "1 less it, as a survival probability is of a cdf": lambda value: 1 - value,
}
_MOST_RECOMPUTED = 40  # failing cells that are tried again at other parameters


def explained(table: ValueTable, checks: Checks) -> list[Check]:
    """The checks, each failure with the first slip after which it would hold."""
    done, failures = dict(checks), 0
    for row in table.rows:
        for column, printed in row.cells.items():
            check = checks[row.label, column]
            if not (check.verdict.failed and _is_telling(printed)):
                continue
            failures += 1
            found = chain(
                _conventions(check, printed),
                _misplaced(checks, row, column),
                _other_parameters(row, column) if failures <= _MOST_RECOMPUTED else (),
                _mistyped(check, printed),
            )
            if diagnosis := next(found, None):
                done[row.label, column] = replace(check, diagnoses=(diagnosis,))
    return list(done.values())


def _is_telling(printed: Printed) -> bool:
    """Two digits would agree with something by chance."""
    return (
        math.isfinite(printed.value)
        and not printed.bound
        and len(Decimal(printed.decimal).as_tuple().digits) > 2
    )


def _conventions(check: Check, printed: Printed) -> Iterator[Diagnosis]:
    for text, change in _CONVENTIONS.items() if check.computed else ():
        try:
            if reading_of(change(float(check.computed or ""))).admits(printed):
                yield Diagnosis("convention", f"The printed number is {text}.")
        except (ValueError, ZeroDivisionError):
            continue


def _misplaced(checks: Checks, row: ValueRow, column: str) -> Iterator[Diagnosis]:
    for (label, name), other in checks.items():
        is_in_line = (label == row.label) != (name == column)
        if is_in_line and other.computed and reading_of(float(other.computed)).admits(row.cells[column]):
            kind, where = (
                ("swapped-rows", f"row {label}") if name == column else ("swapped-columns", f"column {name}")
            )
            yield Diagnosis(kind, f"The printed number is the value for {where}.")


def _other_parameters(row: ValueRow, column: str) -> Iterator[Diagnosis]:
    names, point = [name for name in row.at if row.model and name in row.model.parameters], row.point
    changes: list[tuple[str, str, dict[str, Node]]] = [
        ("swapped-parameters", f"{a} and {b} exchanged", {a: point[b], b: point[a]})
        for a, b in combinations(names, 2)
        if point[a] is not point[b]
    ]
    changes += [("reciprocal", f"1/{name} for {name}", {name: Bin("/", ONE, point[name])}) for name in names]
    for kind, how, change in changes:
        try:
            value = value_of(row.formulas[column][0], {**point, **change})
        except NoValue:
            continue
        if reading_of(value).admits(row.cells[column]):
            yield Diagnosis(kind, f"The printed number is the value with {how}.")


def _mistyped(check: Check, printed: Printed) -> Iterator[Diagnosis]:
    reading = replace(reading_of(float(check.computed or "nan")), slack=0.0)
    for kind, slips, how in SLIPS:
        for other in filter(reading.admits, slips(printed)):
            yield Diagnosis(
                kind, f"{other.text}, which is the printed {printed.text} with {how}, would hold."
            )
