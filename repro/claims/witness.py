"""Before a formula is accused: find a failure that a reviewer can retype, and confirm it another way."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from flint import arb

from repro.claims.compare import FULL, SLOW, Kind, Outcome
from repro.claims.placing import near_ends, rounded, span_ends
from repro.claims.points import Point
from repro.claims.survey import POINT_BUDGET, Trial
from repro.evaluation.arb.numbers import blur, is_infinite, size
from repro.evaluation.outcomes import NoValue, OverBudget

_SHRINK_BUDGET = 2e5
_ROUND = [Fraction(tenths, 10) for tenths in (1, 2, 3, 4, 5, 6, 7, 8, 15, 20, 25, 30, 40, 50)]


def oddness(outcome: Outcome) -> float:
    """Lower for a point of ordinary sizes, where the sides are far apart and cheap to compute."""
    values = [abs(value) for value in outcome.point.values.values() if value]
    odd = sum(abs(math.log(value.numerator) - math.log(value.denominator)) for value in values)
    odd += sum(len(str(value.denominator)) > 5 for value in values) * 3 + math.log1p(outcome.work / 2e4)
    for side in (outcome.left, outcome.right):
        if side is not None and not isinstance(side, NoValue) and math.isfinite(size(side)):
            odd += min(abs(size(side)), 200) / 4
    return odd + (min(-outcome.gap, 100) / 2 if outcome.kind is Kind.DIFFER else 0)


def _simpler(point: Point, name: str, digits: int) -> Fraction:
    """Never 1 and never another variable's value, so that the witness is no special case."""
    value = point.values[name]
    lo, hi = span_ends(point.setting.ranges[name], point.values)
    shorter = [near_ends(value, lo, hi, digits)]
    if digits == 1 and 0.1 < abs(value) < 6:
        nearby = sorted(_ROUND, key=lambda candidate: abs(math.log(candidate / abs(value))))
        shorter = [candidate * (1 if value > 0 else -1) for candidate in nearby[:3]] + shorter
    taken = [1, -1, *(other for key, other in point.values.items() if key != name)]
    return next((short for short in shorter if lo < short < hi and short not in taken), value)


def shrink(trial: Trial, outcome: Outcome) -> Outcome:
    """The same outcome at rounder numbers."""
    if outcome.point.estimates:
        return outcome
    spent = 0.0

    def attempt(point: Point | None) -> bool:
        nonlocal outcome, spent
        if point is None or point == outcome.point or spent > _SHRINK_BUDGET:
            return False
        found = trial.once(point, max(SLOW, min(FULL, outcome.digits)), 2 * outcome.work + 2e4)
        spent += found.work
        fainter = found.kind is outcome.kind is Kind.DIFFER and found.gap < min(outcome.gap - 2, -8)
        if (
            found.kind is not outcome.kind
            or found.void != outcome.void
            or fainter
            or oddness(found) > oddness(outcome) + 10
        ):
            return False
        outcome = found
        return True

    ranges = outcome.point.setting.ranges
    names = [name for name in outcome.point.values if name in ranges and ranges[name].kind == "interval"]
    names = [name for name in names if name != outcome.point.end]
    for digits in (2, 1):
        whole: Point | None = outcome.point
        for name in names:
            whole = whole and (whole.moved({name: _simpler(whole, name, digits)}) or whole)
        if not attempt(whole):
            for name in names:
                attempt(outcome.point.moved({name: _simpler(outcome.point, name, digits)}))
    if outcome.point.sample:
        attempt(replace(outcome.point, sample=tuple(rounded(y, 2) for y in outcome.point.sample)).moved({}))
    return outcome


def confirm(trial: Trial, outcome: Outcome) -> Outcome:
    """The outcome at twice the digits and by the second method. Undecided if that gives other values."""
    budget = 2 * POINT_BUDGET
    digits = (
        2 * FULL if outcome.work < POINT_BUDGET / 30 else FULL if outcome.work < POINT_BUDGET / 4 else SLOW
    )
    again = trial.once(outcome.point, digits, budget, second=True)
    if again.kind is Kind.UNDECIDED and isinstance(again.left, OverBudget) and digits > SLOW:
        again = trial.once(outcome.point, SLOW, budget, second=True)
    if not again.kind.failed:
        return again
    if (again.kind, again.part) != (outcome.kind, outcome.part) or (
        again.kind is Kind.DIFFER and not _same_values(outcome, again)
    ):
        return replace(again, kind=Kind.UNDECIDED, reason="two methods give different results")
    sharper = again if again.digits >= outcome.digits else outcome
    return replace(sharper, work=outcome.work, proof=again.proof)


def _same_values(first: Outcome, second: Outcome) -> bool:
    pairs = ((first.left, second.left), (first.right, second.right))
    if any(is_infinite(value) for pair in pairs for value in pair):
        return all(a == b or arb(a).overlaps(arb(b)) for a, b in pairs)
    slack = size(second.left - second.right) - 10
    return all(size(a - b) <= max(slack, blur(a - b) + 2) for a, b in pairs)
