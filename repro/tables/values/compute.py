"""What a cell of a table of values should be."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from flint import arb

from repro.evaluation.arb import evaluate, machine
from repro.evaluation.arb.numbers import exact_values
from repro.evaluation.outcomes import NoValue, Undecided
from repro.language.tree import Neg, Node, Num, Quantile, substitute
from repro.paper.printed import Printed, number
from repro.paper.values import ValueRow
from repro.tables.cells.readings import Reading

#: Unless told otherwise, R's integrate stops at this relative error, and its uniroot at this absolute one.
SOFTWARE = 2.0**-13
_DIGITS, _BUDGET = 10, 6e6
_FEWEST_ROUNDED = 3  # significant digits, from which a parameter may be the rounding of an estimate


def value_of(tree: Node, point: Mapping[str, Node], second_method: bool = False) -> float:
    """The formula at a point, to seven digits at least. Raises `NoValue`."""
    exact = {name: ratio for name, node in point.items() if (ratio := _rational(node)) is not None}
    for _ in range(2):  # a parameter that the model fixes may be a formula of the others
        tree = substitute(tree, {name: node for name, node in point.items() if name not in exact})
    if second_method:
        runner, env = machine(2 * _BUDGET, second_method=True), exact_values(exact)
        with runner.precision(160, 54):
            found = arb(runner.accurately(lambda: runner.value(tree, env), 50))
    else:
        found = evaluate(tree, exact, _DIGITS, _BUDGET)
    value = float(found.mid())
    if math.isnan(value) or not float(found.rad()) <= 1e-7 * abs(value) + 1e-13:
        raise Undecided("it could not be computed to seven digits")
    return 0.0 if found.contains(0) else value


def _rational(node: Node) -> Fraction | None:
    match node:
        case Num(value):
            return Fraction(value)
        case Neg(Num(value)):
            return -Fraction(value)
    return None


def reading_of(value: float, tree: Node | None = None) -> Reading:
    """The value, with what other software may miss it by. A rough root spoils what follows from it."""
    slack = SOFTWARE * abs(value)
    if tree and Quantile in tree.kinds:
        slack += min(SOFTWARE, abs(value) / 100) + (0 if isinstance(tree, Quantile) else 3 * slack)
    return Reading(value, value, value, slack if math.isfinite(value) else 0.0)


def within_rounding(row: ValueRow, tree: Node, centre: Reading) -> Reading:
    """The range to first order, if each parameter with three digits or more is itself rounded."""
    lo = hi = centre.value
    for name, cell in _rounded(row):
        moves = [0.0]
        for end in map(Fraction, cell.exact_ends):
            try:
                moved = {**row.point, name: Num(end) if end >= 0 else Neg(Num(-end))}
                moves.append(value_of(tree, moved) - centre.value)
            except NoValue:
                continue
        lo, hi = lo + min(moves), hi + max(moves)
    return replace(centre, lo=lo, hi=hi)


def _rounded(row: ValueRow) -> Iterator[tuple[str, Printed]]:
    """Not 1.25 or 0.750, which were chosen; but 0.333 or 2.418."""
    for name, text in row.at.items():
        cell = number(text)
        if cell and row.model and name in row.model.parameters and "." in cell.decimal:
            digits = Decimal(cell.decimal).normalize().as_tuple().digits
            is_third = digits[-2:] in ((3, 3), (6, 7), (6, 6))
            if is_third or (len(digits) >= _FEWEST_ROUNDED and digits[-2:] not in ((2, 5), (7, 5))):
                yield name, cell
