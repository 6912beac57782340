"""Plants single slips, of the kinds that authors and typesetters make, in the right side of a true identity.

Nothing here asks the judge. A slip is kept only once the mpmath back end has shown it to be false, at points
that this module draws for itself.
"""

from __future__ import annotations

import operator
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from typing import Any

import mpmath

from repro.evaluation.mp import evaluate
from repro.evaluation.outcomes import NoValue, Undecided
from repro.language.expand import expand
from repro.language.parser import FormulaError, read
from repro.language.printer import text
from repro.language.ranges import Range
from repro.language.tree import (
    ONE,
    SAMPLE,
    TWO,
    Bin,
    Call,
    Name,
    Neg,
    Node,
    Num,
    Product,
    Relation,
    Sum,
    walk,
)
from repro.paper.claims import Setting, Statement

_DIGITS, _GAP = 8, 1e-6  # two values that are known to _DIGITS differ when they are _GAP apart
_BUDGET = 200_000
_POINTS = 6
_MOST_UNDECIDED = 2
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_PAIRS = [
    ("gamma_upper", "gamma_lower"),
    ("gamma", "factorial"),
    ("digamma", "loggamma"),
    ("erf", "erfc"),
    ("Phi", "Phi_inv"),
    ("sin", "cos"),
    ("sinh", "cosh"),
    ("asin", "acos"),
    ("tan", "tanh"),
    ("besseli", "besselk"),
    ("beta", "binomial"),
    ("min", "max"),
    ("floor", "ceil"),
    ("rising", "falling"),
    ("stirling1", "stirling2"),
    ("gamma_p_inv", "gamma_q_inv"),
]
_LOOKALIKES = dict(_PAIRS) | {second: first for first, second in _PAIRS}

#: The ways to misprint one node, given the names that the formula uses.
Misprint = Callable[[Node, Sequence[Name]], Iterator[Node]]


def _sign(node: Node, names: Sequence[Name]) -> Iterator[Node]:
    match node:
        case Bin("+" | "-" as op, left, right):
            yield Bin("-" if op == "+" else "+", left, right)
        case Neg(arg):
            yield arg
        case Bin("^", base, power):
            yield Bin("^", base, Neg(power))


def _lost_factor(node: Node, names: Sequence[Name]) -> Iterator[Node]:
    match node:
        case Bin("*", left, right):
            yield left
            if not (isinstance(left, Bin) and left.op in "*/"):
                yield right
        case Bin("/", left, _):
            yield left


def _extra_factor(node: Node, names: Sequence[Name]) -> Iterator[Node]:
    if isinstance(node, Call | Sum) or (isinstance(node, Bin) and node.op in "*/"):
        yield from (Bin("*", factor, node) for factor in (TWO, *names))


def _lost_term(node: Node, names: Sequence[Name]) -> Iterator[Node]:
    match node:
        case Bin("+" | "-" as op, left, right):
            yield left
            if not (isinstance(left, Bin) and left.op in "+-"):
                yield right if op == "+" else Neg(right)


def _exponent(node: Node, names: Sequence[Name]) -> Iterator[Node]:
    match node:
        case Bin("^", base, power):
            yield base
            yield from (Bin("^", base, Bin(op, power, ONE)) for op in "+-")


def _argument(node: Node, names: Sequence[Name]) -> Iterator[Node]:
    """Off by one, as in gamma(r) for gamma(r + 1)."""
    if isinstance(node, Call):
        for index, arg in enumerate(node.args):
            yield from (_with_child(node, index, Bin(op, arg, ONE)) for op in "+-")


def _digit(node: Node, names: Sequence[Name]) -> Iterator[Node]:
    if isinstance(node, Num):
        yield from (Num(value) for value in (node.value + 1, node.value - 1) if value > 0)


def _name(node: Node, names: Sequence[Name]) -> Iterator[Node]:
    if node in names:
        yield from (name for name in names if name is not node)


def _index_range(node: Node, names: Sequence[Name]) -> Iterator[Node]:
    if isinstance(node, Sum | Product):
        start = Num(1 - node.lo.value) if isinstance(node.lo, Num) and node.lo.value <= 1 else ONE
        yield type(node)(node.body, node.var, start, node.hi)
        if node.hi is not Name("inf"):
            yield type(node)(node.body, node.var, node.lo, Bin("-", node.hi, ONE))


def _fraction(node: Node, names: Sequence[Name]) -> Iterator[Node]:
    """A factor on the wrong side of the bar, or a fraction upside down."""
    match node:
        case Bin("*", left, right):
            yield Bin("/", left, right)
        case Bin("/", left, right):
            yield from (Bin("*", left, right), Bin("/", right, left))


def _brackets(node: Node, names: Sequence[Name]) -> Iterator[Node]:
    match node:
        case Bin("*" | "/" | "^" | "-" as outer, left, Bin("+" | "-" as inner, first, second)):
            yield Bin(inner, Bin(outer, left, first), second)
        case Bin("*" | "/" | "^" as outer, Bin("+" | "-" | "*" as inner, first, second), right):
            if inner != "*" or outer == "^":
                yield Bin(inner, first, Bin(outer, second, right))


def _function(node: Node, names: Sequence[Name]) -> Iterator[Node]:
    """A function for its lookalike, or its first two arguments exchanged."""
    if isinstance(node, Call):
        if node.name in _LOOKALIKES:
            yield Call(_LOOKALIKES[node.name], node.args)
        if len(node.args) > 1:
            yield Call(node.name, (node.args[1], node.args[0], *node.args[2:]), node.keywords, node.model)


KINDS: dict[str, Misprint] = {
    "sign": _sign,
    "lost factor": _lost_factor,
    "extra factor": _extra_factor,
    "lost term": _lost_term,
    "exponent": _exponent,
    "argument": _argument,
    "digit": _digit,
    "name": _name,
    "index range": _index_range,
    "fraction": _fraction,
    "brackets": _brackets,
    "function": _function,
}


class Truth(StrEnum):
    """What mpmath finds for a changed identity."""

    FALSE = "false"
    UNCHANGED = "unchanged"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Slip:
    kind: str
    statement: Statement
    truth: Truth


def plant(identity: Statement, seed: int) -> Iterator[Slip]:
    """Distinct slips in a seeded order: a kind at random, then a place. Only the `FALSE` ones are errors."""
    generator, claim = random.Random(f"{seed}/{identity.id}"), identity.formula.tree
    assert isinstance(claim, Relation)
    names = [node for node in walk(claim) if isinstance(node, Name) and node.id not in ("inf", "loglik")]
    unused = {kind: list(_everywhere(claim.right, misprint, names)) for kind, misprint in KINDS.items()}
    seen = {claim.right}
    while kinds := [kind for kind, sides in unused.items() if sides]:
        kind = generator.choice(kinds)
        side = unused[kind].pop(generator.randrange(len(unused[kind])))
        if side not in seen:
            seen.add(side)
            try:
                statement = restated(identity, text(Relation(claim.op, claim.left, side)))
            except FormulaError:  # an index outside its sum, which the loader refuses
                continue
            if statement.settings[0].core.free <= {*identity.settings[0].ranges, SAMPLE}:
                yield Slip(kind, statement, truth(statement, identity, seed))


def _with_child(node: Node, index: int, child: Node) -> Node:
    children = node.children()
    return node.with_children(*children[:index], child, *children[index + 1 :])


def _everywhere(node: Node, misprint: Misprint, names: Sequence[Name]) -> Iterator[Node]:
    """The tree with one occurrence of one node misprinted, in every possible way."""
    yield from misprint(node, names)
    for index, child in enumerate(node.children()):
        yield from (_with_child(node, index, changed) for changed in _everywhere(child, misprint, names))


def restated(identity: Statement, claim: str) -> Statement:
    """Another formula, on the identity's model and ranges."""
    formula = read(claim)
    settings = []
    for setting in identity.settings:
        core = expand(formula, setting.scope)
        assert isinstance(core, Relation)
        settings.append(replace(setting, core=core))
    return replace(identity, formula=formula, settings=tuple(settings))


def truth(changed: Statement, identity: Statement, seed: int) -> Truth:
    """Whether the changed formula fails at any of a few ordinary points of the identity's ranges."""
    generator, setting = random.Random(f"{seed}/{identity.id}/points"), identity.settings[0]
    undecided = 0
    for _ in range(_POINTS):
        try:
            if _fails(changed.settings[0].core, setting.core, _point(setting, generator)):
                return Truth.FALSE
        except NoValue:
            undecided += 1
            if undecided == _MOST_UNDECIDED:
                return Truth.UNKNOWN
    return Truth.UNCHANGED


def _fails(changed: Relation, true: Relation, point: Mapping[str, Any]) -> bool:
    """The sides of a true equation are equal, so the cheaper one can stand for the other."""
    has_twin = true.op == "=" and changed.left is true.left
    twins = [true.right, true.left] if has_twin else [changed.left]
    try:
        right = evaluate(changed.right, point, _DIGITS, _BUDGET)
    except Undecided:
        raise
    except NoValue:
        right = None
    try:
        left = evaluate(twins[0], point, _DIGITS, _BUDGET // 10 if has_twin else _BUDGET)
    except Undecided:
        left = evaluate(twins[-1], point, _DIGITS, _BUDGET)
    if right is None:
        return True
    if mpmath.almosteq(left, right, _GAP, 0):
        return False
    return changed.op == "=" or not _ORDERS[changed.op](left, right)


def _point(setting: Setting, generator: random.Random) -> dict[str, Any]:
    point: dict[str, Any] = {}
    for name, span in setting.ranges.items():
        point[name] = _draw(span, point, generator)
    if setting.model and SAMPLE in setting.core.free:
        point[SAMPLE] = tuple(_draw(setting.model.support, point, generator) for _ in range(5))
    return point


def _draw(span: Range, point: Mapping[str, Any], generator: random.Random) -> Fraction:
    lo, hi = (float(evaluate(end, point, 15)) for end in (span.lo, span.hi))
    if span.kind != "interval":
        lo = lo if mpmath.isfinite(lo) else min(hi, 3) - 6
        return Fraction(generator.randint(round(lo), round(hi if mpmath.isfinite(hi) else lo + 6)))
    if mpmath.isinf(lo) or mpmath.isinf(hi):
        lo = lo if mpmath.isfinite(lo) else min(hi, 1.5) - 3
        hi = lo + 3
    return Fraction(f"{lo + (hi - lo) * generator.uniform(0.1, 0.9):.6g}")
