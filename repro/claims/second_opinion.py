"""Independent checks of a failure: by the mpmath back end, and by rigorous bounds on its integrals."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import mpmath
from flint import arb

from repro.claims.compare import Kind, Outcome, Side, compare, prepared, side_value
from repro.claims.points import Point
from repro.evaluation import mp
from repro.evaluation.arb.machine import Machine
from repro.evaluation.arb.numbers import is_infinite, sign, size
from repro.evaluation.arb.proof import Prover
from repro.evaluation.outcomes import NoValue, Undecided
from repro.language.literal import literal_side
from repro.language.tree import SAMPLE, Integral, Node, Relation, Sum, has_series, walk

# The digits and the budget of mpmath. The cost of a nested series grows like a power of the digits.
_SINGLE, _NESTED = (20, 8_000), (12, 3_000)
Literal = Callable[[Node], Node]  # a side with its derivatives as they are printed
_PROOF_BUDGET = 2.5e5
_PROOF_BITS = 5  # beyond those that the two sides share


def probe_claim(machine: Machine, point: Point, digits: int) -> Outcome:
    """Try a claim at a point."""
    setting = point.setting

    def literal(side: Node) -> Node:
        return literal_side(side, setting.formula, setting.scope) if setting.formula else side

    return judged(machine, setting.core, point, digits, literal)


def judged(machine: Machine, relation: Relation, point: Point, digits: int, literal: Literal) -> Outcome:
    """Compare the sides. When a failure is being confirmed, the other methods have their say."""
    outcome = compare(machine, relation, point, digits)
    if machine.second_method and outcome.kind.failed:
        return bounded(relation, _cross_checked(relation, outcome))
    return outcome


def bounded(relation: Relation, outcome: Outcome) -> Outcome:
    """The failure: proved if enclosures of its integrals show it too, and undecided if they contradict it."""
    point = outcome.point
    if (
        not outcome.kind.failed
        or outcome.proved
        or outcome.void
        or point.estimates
        or Integral not in relation.kinds
    ):
        return outcome
    trees = [prepared(point.pinned(side)) for side in relation.children()]
    values = dict(zip(trees, (outcome.left, outcome.right), strict=True))
    bits = _PROOF_BITS + (math.ceil(min(max(0, -outcome.gap), 99)) if outcome.kind is Kind.DIFFER else 0)
    for goal in (goal for goal in (bits, bits + 8) if goal <= 30):
        prover, env, bounds = Prover(_PROOF_BUDGET, goal), point.env(), {}
        for tree in sorted(trees, key=lambda tree: Sum not in tree.kinds):  # the unlikelier first
            with prover.precision(128, 64):
                bounds[tree] = side_value(prover, tree, env)
            if isinstance(bounds[tree], Undecided):
                return outcome
            if not _bears_out(bounds[tree], values[tree]):
                return replace(outcome, kind=Kind.UNDECIDED, reason="quadrature contradicts a rigorous bound")
        if outcome.kind is not Kind.DIFFER or sign(bounds[trees[0]] - bounds[trees[1]]):
            return replace(outcome, proved=True)
    return outcome


def _bears_out(bound: Side, value: Side) -> bool:
    if isinstance(bound, NoValue) or isinstance(value, NoValue):
        return isinstance(bound, NoValue) and isinstance(value, NoValue)
    return arb(bound).overlaps(arb(value))


def _cross_checked(relation: Relation, outcome: Outcome) -> Outcome:
    """The outcome, made undecided if mpmath finds another value for a side, or a value where Arb found none.

    Sides with integrals are left to the second quadrature rule, as mpmath would take seconds over them.
    """
    values = {**outcome.point.values, SAMPLE: outcome.point.sample}
    for tree, ours in ((relation.left, outcome.left), (relation.right, outcome.right)):
        if Integral in tree.kinds or is_infinite(ours) or outcome.point.estimates:
            continue
        nested = any(isinstance(node, Sum) and Sum in node.body.kinds for node in walk(tree))
        digits, budget = _NESTED if nested and has_series(tree) else _SINGLE
        try:
            theirs = mp.evaluate(outcome.point.pinned(tree), values, digits, budget)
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
