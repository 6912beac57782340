"""Both sides of a relation at one point: raise the precision until they agree or clearly part."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import lru_cache
from typing import Any, TypeAlias

from flint import arb

from repro.claims.infinite import extended_value
from repro.claims.points import Point
from repro.claims.proof import Proof
from repro.evaluation.arb import GUARD_BITS
from repro.evaluation.arb.machine import Machine
from repro.evaluation.arb.numbers import Env, accuracy, blur, is_infinite, sign, size
from repro.evaluation.outcomes import Diverges, Imprecise, NoValue, OverBudget, Undecided, Undefined
from repro.language.algebra import terms
from repro.language.parts import parts
from repro.language.stability import as_moment, stable
from repro.language.tree import Binder, Imaginary, Node, Relation, Sum, rewrite, walk

BITS_PER_DIGIT = math.log2(10)
FULL, SLOW = 20, 10  # the digits that agreement takes, and that a slow series may settle for
_SPARE_BITS = 10
_MARGIN_BITS = 20  # an estimated error must be a million times smaller than a gap that counts
_MOST_BITS = 6_000


Side: TypeAlias = Any  # a Value, or the NoValue that says why there is none


class Kind(StrEnum):
    AGREE = "agree"
    DIFFER = "differ"
    DIVERGES = "diverges"
    UNDEFINED = "undefined"
    UNDECIDED = "undecided"

    @property
    def failed(self) -> bool:
        return self not in (Kind.AGREE, Kind.UNDECIDED)


@dataclass(frozen=True)
class Outcome:
    """A side is a value, or the reason it has none. `estimated` says that a numerical method gave one.

    `goal` is the bits that were aimed at. Of complex sides, these are the `part` that is named.
    """

    kind: Kind
    point: Point
    left: Side = None
    right: Side = None
    digits: int = 0
    estimated: bool = True
    reason: str = ""
    work: float = 0
    goal: int = 0
    part: str = ""
    proof: Proof | None = None

    @property
    def void(self) -> bool:
        """Neither side has a value, so the point says nothing about whether they are the same."""
        return isinstance(self.left, NoValue) and isinstance(self.right, NoValue) and self.kind.failed

    @property
    def gap(self) -> float:
        """log2 of the relative difference of two values."""
        if is_infinite(self.left) or is_infinite(self.right):
            return 0
        return size(self.left - self.right) - max(size(self.left), size(self.right), -1e18)


@lru_cache(maxsize=2048)
def prepared(tree: Node) -> Node:
    return stable(rewrite(tree, as_moment))


def side_value(machine: Machine, tree: Node, env: Env) -> Side:
    try:
        return machine.value(tree, env)
    except NoValue as failure:
        return failure.with_traceback(None)


@lru_cache(maxsize=2048)
def _loops(tree: Node) -> int:
    return sum(isinstance(node, Binder) + isinstance(node, Sum) for node in walk(tree))


def _sides(machine: Machine, trees: list[Node], env: Env) -> tuple[Side, Side]:
    """The simpler side goes first, as a slow series may use up the budget. If one is undecided, both are."""
    swap = _loops(trees[0]) > _loops(trees[1])
    first = side_value(machine, trees[swap], env)
    second = first if isinstance(first, Undecided) else side_value(machine, trees[not swap], env)
    if isinstance(second, Undecided):
        return second, second
    sides = [second, first] if swap else [first, second]
    for index in (0, 1):
        if isinstance(sides[index], Diverges) and is_infinite(sides[1 - index]):
            try:
                sides[index] = extended_value(machine, trees[index], env)
            except Undecided as failure:
                return failure, failure
            except NoValue:
                pass
    return sides[0], sides[1]


def real_relations(relation: Relation) -> dict[str, Relation]:
    """The relation itself; or those between the real and between the imaginary parts of its sides."""
    if Imaginary not in relation.kinds:
        return {"": relation}
    pairs = zip(parts(relation.left), parts(relation.right), strict=True)
    return {
        name: Relation(relation.op, *pair) for name, pair in zip(("real", "imaginary"), pairs, strict=True)
    }


def shown_part(relation: Relation, outcome: Outcome) -> Relation:
    """The real relation that corresponds to the values in `outcome`: of complex sides, the part it names."""
    found = real_relations(relation)
    return found.get(outcome.part) or next(iter(found.values()))


def compare(machine: Machine, relation: Relation, point: Point, digits: int = FULL) -> Outcome:
    """Complex sides agree if both their parts do. The outcome is that of the part that fails."""
    if Imaginary not in relation.kinds:
        return _compare_real(machine, relation, point, digits)
    start, outcomes = machine.work, []
    for part, real in real_relations(relation).items():
        outcomes.append(replace(_compare_real(machine, real, point, digits), part=part))
        if outcomes[-1].kind is not Kind.AGREE:
            return replace(outcomes[-1], work=machine.work - start)
    return replace(outcomes[0], digits=min(each.digits for each in outcomes), work=machine.work - start)


def _compare_real(machine: Machine, relation: Relation, point: Point, digits: int) -> Outcome:
    trees = [prepared(point.pinned(side)) for side in (relation.left, relation.right)]
    start, wanted = machine.work, math.ceil(digits * BITS_PER_DIGIT)
    goal, best = wanted + _SPARE_BITS, None
    while True:
        machine.estimated = bool(point.estimates)
        with machine.precision(goal + GUARD_BITS, goal):
            env = point.env()
            left, right = _sides(machine, trees, env)
            found = Outcome(Kind.UNDECIDED, point, left, right, estimated=machine.estimated, goal=goal)
            if isinstance(left, NoValue) or isinstance(right, NoValue):
                found = _without_value(found)
                missing = 3.0 * goal if isinstance(left, Imprecise) and found.kind is Kind.UNDECIDED else 0.0
            else:
                found, missing = _Values(machine, relation.op, trees, env, found).decide(wanted)
        gave_up = isinstance(found.left, Undecided) and not missing
        stuck = best is not None and 0 < found.digits <= best.digits and found.kind is Kind.UNDECIDED
        if best is not None and (gave_up or stuck) or (missing and goal >= _MOST_BITS):
            return replace(_settled(best or found, relation.op), work=machine.work - start)
        if not missing:
            return replace(found, work=machine.work - start)
        best = found if best is None or not isinstance(found.left, NoValue) else best
        goal = min(_MOST_BITS, goal + 32 * math.ceil(missing / 32))


def _without_value(found: Outcome) -> Outcome:
    failures = [side for side in (found.right, found.left) if isinstance(side, NoValue)]
    failure = next((side for side in failures if isinstance(side, Undecided)), failures[0])
    kinds = {Diverges: Kind.DIVERGES, Undefined: Kind.UNDEFINED, NoValue: Kind.UNDECIDED}
    kind = next(kind for cause, kind in kinds.items() if isinstance(failure, cause))
    return replace(found, kind=kind, reason=str(failure))


def _settled(best: Outcome, op: str) -> Outcome:
    """No more digits can be had."""
    if best.kind is Kind.UNDECIDED and op in ("=", "<=", ">=") and best.digits >= SLOW:
        return replace(best, kind=Kind.AGREE)
    return replace(best, reason=best.reason or "the two sides could not be computed to enough digits")


@dataclass
class _Values:
    machine: Machine
    op: str
    trees: list[Node]
    env: Env
    found: Outcome

    def decide(self, wanted: int) -> tuple[Outcome, float]:
        """The outcome, and how many more bits to try with if it is not final."""
        found, left, right = self.found, self.found.left, self.found.right
        if is_infinite(left) or is_infinite(right):
            return self.ordered(0 if left == right else 1 if left > right else -1, FULL), 0
        difference = left - right
        if difference == 0:
            return self.ordered(0, max(FULL, int(self.machine.goal / BITS_PER_DIGIT))), 0
        if sign(difference) and (not found.estimated or accuracy(difference) > _MARGIN_BITS):
            known = min(accuracy(left), accuracy(right), self.machine.goal)
            if known < 44 and self.machine.goal < 200 and not found.estimated:
                return found, 128  # decided, but with too few digits to show
            return self.ordered(sign(difference), max(1, int(known / BITS_PER_DIGIT))), 0
        vanishing = not sign(left) and not sign(right)
        scale = self.scale() if vanishing else max(size(arb(side).abs_lower()) for side in (left, right))
        bits = scale - size(difference)
        found = replace(found, digits=max(0, int(min(bits, 4 * self.machine.goal) / BITS_PER_DIGIT)))
        strict = self.op in ("<", ">")
        look_closer = (vanishing or self.op != "=") and self.machine.goal < (
            wanted + 20 if found.estimated else 400
        )
        if (
            bits >= wanted
            and not look_closer
            and not (strict and not found.estimated and self.machine.goal < 1500)
        ):
            if strict:
                return replace(found, kind=Kind.UNDECIDED, reason="the sides are equal"), 0
            return replace(found, kind=Kind.AGREE), 0
        if sign(difference) and blur(difference) < size(difference) - 6:
            found = replace(found, digits=min(found.digits, SLOW - 1))  # too far apart to settle for
        if bits >= wanted:
            return found, (32 if found.estimated else 4 * self.machine.goal)
        return found, (wanted - bits + 6 if bits > 4 else self.machine.goal + 32)

    def ordered(self, order: int, digits: int) -> Outcome:
        true = {"=": order == 0, "<": order < 0, "<=": order <= 0, ">": order > 0, ">=": order >= 0}[self.op]
        if true and order:  # a settled inequality stays so at any number of digits
            digits = max(digits, int(self.machine.goal / BITS_PER_DIGIT))
        return replace(self.found, kind=Kind.AGREE if true else Kind.DIFFER, digits=digits)

    def scale(self) -> float:
        """Zero has no digits: measure against the terms that cancel, or else against 1."""
        parts = [part for tree in self.trees if len(terms(tree)) > 1 for part, _ in terms(tree)]
        values = [side_value(self.machine, part, self.env) for part in parts]
        if any(isinstance(value, OverBudget) for value in values):
            return -math.inf
        return max((size(v) for v in values if not isinstance(v, NoValue) and sign(v)), default=0)
