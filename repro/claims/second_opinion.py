"""Asks the mpmath back end, which shares no numerics with Arb's, about a failure."""

from __future__ import annotations

from dataclasses import replace

import mpmath
from flint import arb

from repro.claims.compare import Kind, Outcome, compare
from repro.claims.points import Point
from repro.evaluation import mp
from repro.evaluation.arb.machine import Machine
from repro.evaluation.arb.numbers import is_infinite, size
from repro.evaluation.outcomes import NoValue
from repro.language.tree import SAMPLE, Integral, Relation

_BUDGET = 8_000


def probe_claim(machine: Machine, point: Point, digits: int) -> Outcome:
    """Try a claim at a point. When a failure is being confirmed, mpmath has its say."""
    outcome = compare(machine, point.setting.core, point, digits)
    return (
        _cross_checked(point.setting.core, outcome)
        if machine.second_method and outcome.kind.failed
        else outcome
    )


def _cross_checked(relation: Relation, outcome: Outcome) -> Outcome:
    """The outcome, made undecided if mpmath finds another value for a side, or a value where Arb found none.

    Sides with integrals are left to the second quadrature rule, as mpmath would take seconds over them.
    """
    values = {**outcome.point.values, SAMPLE: outcome.point.sample}
    for tree, ours in ((relation.left, outcome.left), (relation.right, outcome.right)):
        if Integral in tree.kinds or is_infinite(ours) or outcome.point.estimates:
            continue
        try:
            theirs = mp.evaluate(outcome.point.pinned(tree), values, 20, _BUDGET)
        except NoValue:
            continue
        if isinstance(ours, NoValue):
            differs = mpmath.isfinite(theirs)
        else:
            difference = arb(mpmath.nstr(theirs, 25)) - ours
            differs = not difference.contains(0) and size(difference) > size(ours) - 30 and ours != 0
        if differs:
            return replace(outcome, kind=Kind.UNDECIDED, reason="mpmath and Arb give different results")
    return outcome
