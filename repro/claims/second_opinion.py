"""What a failure must survive: the formula as it is printed, the mpmath back end, and rigorous bounds."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import mpmath
from flint import arb

from repro.claims.compare import Kind, Outcome, Side, compare, prepared, real_relations, side_value
from repro.claims.points import Point
from repro.claims.proof import Proof, contradicts
from repro.evaluation import mp
from repro.evaluation.arb import GUARD_BITS, prover
from repro.evaluation.arb.machine import Machine
from repro.evaluation.arb.numbers import accuracy, fraction, is_infinite, sign, size
from repro.evaluation.arb.rigorous.proof import Absence, Fact
from repro.evaluation.outcomes import NoValue, Undecided, Undefined
from repro.language.calculus import switches
from repro.language.tree import (
    SAMPLE,
    Binder,
    Derivative,
    Integral,
    Node,
    Num,
    Relation,
    Sum,
    has_series,
    rewrite,
    substitute,
    walk,
)

Literal = Callable[[Node], Node]  # a side with its derivatives as they are printed
# The digits and the budget of mpmath. The cost of a nested series grows like a power of the digits.
_SINGLE, _NESTED = (20, 8_000), (12, 3_000)
_PROOF_BUDGET = 2.5e5
_PROOF_BITS = 5  # of an integral, beyond those that the two sides share
_MOST_PROOF_BITS = 30


def probe_claim(machine: Machine, point: Point, digits: int) -> Outcome:
    """Try a claim at a point."""
    return judged(machine, point.setting.core, point, digits, point.setting.literal)


def judged(machine: Machine, relation: Relation, point: Point, digits: int, literal: Literal) -> Outcome:
    """Compare the sides. When a failure is being confirmed, the other methods have their say."""
    outcome = compare(machine, relation, point, digits)
    if outcome.kind is not Kind.UNDEFINED and not (outcome.kind.failed and machine.second_method):
        return outcome
    printed = relation.with_children(*map(literal, relation.children()))
    sides = zip(relation.children(), printed.children(), (outcome.left, outcome.right), strict=True)
    trusted = relation.with_children(
        *(
            as_is if isinstance(value, Undefined) or _meets_step(as_is, point) else side
            for side, as_is, value in sides
        )
    )
    if trusted is not relation:
        outcome = _reconsidered(outcome, compare(machine, trusted, point, digits))
    if machine.second_method and outcome.kind.failed:
        outcome = _cross_checked(
            machine, real_relations(printed)[outcome.part], real_relations(relation)[outcome.part], outcome
        )
        return bounded(real_relations(trusted)[outcome.part], outcome)
    return outcome


def _meets_step(literal: Node, point: Point) -> bool:
    """Whether a derivative may be taken just at a corner or a jump, where no rule holds."""
    if Derivative not in literal.kinds:
        return False
    runner, env = prover(_PROOF_BUDGET), point.env()
    for node in (node for node in walk(point.pinned(literal)) if isinstance(node, Derivative)):
        for switch in switches(node.body, node.var):
            there = substitute(switch, {node.var: node.at})
            if there.free <= env.keys():
                with suppress(NoValue), runner.precision(256, 200):
                    if not sign(runner.value(there, env)):
                        return True
    return False


def _reconsidered(by_rule: Outcome, literal: Outcome) -> Outcome:
    """An infinite derivative is no value either; and a point at which neither side had one accuses no one."""
    work = by_rule.work + literal.work
    pairs = ((by_rule.left, literal.left), (by_rule.right, literal.right))
    is_pole = any(isinstance(before, Undefined) and is_infinite(after) for before, after in pairs)
    if literal.kind is not Kind.AGREE and (is_pole or by_rule.void):
        return replace(by_rule, work=work, estimated=True)
    return replace(literal, work=work)


def bounded(relation: Relation, outcome: Outcome) -> Outcome:
    """The failure, with its proof if enclosures show it too; undecided if they contradict it."""
    point = outcome.point
    if not outcome.kind.failed or outcome.void or point.estimates:
        return outcome
    trees = [prepared(point.pinned(side)) for side in relation.children()]
    values = dict(zip(trees, (outcome.left, outcome.right), strict=True))
    bits = _PROOF_BITS + (math.ceil(min(max(0, -outcome.gap), 99)) if outcome.kind is Kind.DIFFER else 0)
    aims = (
        [aim for aim in (bits, bits + 8) if aim <= _MOST_PROOF_BITS] if Integral in relation.kinds else [bits]
    )
    budget = _PROOF_BUDGET + (0 if outcome.estimated else 2 * outcome.work)
    goal = 64 if Integral in relation.kinds else outcome.goal
    for aim in aims:
        runner, facts = prover(budget, aim), dict[Node, Fact]()
        for tree in sorted(trees, key=lambda tree: Sum not in tree.kinds):  # the unlikelier first
            try:
                with runner.precision(max(128, goal + GUARD_BITS), goal):
                    facts[tree] = runner.fact(tree, point.env())
            except Undecided:
                return outcome
            if not _bears_out(facts[tree], values[tree]):
                return replace(
                    outcome, kind=Kind.UNDECIDED, reason="an estimate contradicts a rigorous bound"
                )
        left, right = (facts[tree] for tree in trees)
        if contradicts(relation.op, left, right):
            return replace(outcome, proof=Proof(relation.op, left, right))
    return outcome


def _bears_out(fact: Fact, value: Side) -> bool:
    if isinstance(fact, Absence):
        return isinstance(value, NoValue) or is_infinite(value)
    return not isinstance(value, NoValue) and arb(fact.value).overlaps(arb(value))


def _cross_checked(machine: Machine, printed: Relation, core: Relation, outcome: Outcome) -> Outcome:
    """The outcome, undecided if mpmath finds another value for a side, or a value where Arb found none."""
    point = outcome.point
    values = {**point.values, SAMPLE: point.sample}
    for literal, side, ours in zip(
        printed.children(), core.children(), (outcome.left, outcome.right), strict=True
    ):
        if is_infinite(ours) or point.estimates:
            continue
        tree = _without_integrals(machine, point.pinned(side if Integral in side.kinds else literal), outcome)
        if Integral in tree.kinds:
            continue
        nested = any(isinstance(node, Sum) and Sum in node.body.kinds for node in walk(tree))
        digits, budget = _NESTED if nested and has_series(tree) else _SINGLE
        try:
            theirs = mp.evaluate(tree, values, digits, budget)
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


def _without_integrals(machine: Machine, tree: Node, outcome: Outcome) -> Node:
    """mpmath would take seconds over an integral. It gets Arb's value of each, and checks the rest."""
    env = outcome.point.env()

    def pinned(node: Node) -> Node:
        if isinstance(node, Integral) and node in closed:
            with machine.allowance(outcome.work), machine.precision(outcome.goal + GUARD_BITS, outcome.goal):
                value = side_value(machine, prepared(node), env)
            if not isinstance(value, NoValue) and accuracy(value) > 40 and abs(size(value)) < 3_000:
                return Num(fraction(value))
        return node

    bound = {node.var for node in walk(tree) if isinstance(node, Binder)}
    closed = {node for node in walk(tree) if isinstance(node, Integral) and node.free.isdisjoint(bound)}
    return rewrite(tree, pinned) if closed and not isinstance(tree, Integral) else tree
