"""The term of a sum, taken apart so that no loop repeats what it does not change."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

from flint import arb, ctx, fmpq

from repro.evaluation.arb.hypergeometric import stepping
from repro.evaluation.arb.machine import Function, Machine
from repro.evaluation.arb.numbers import Env, Value, is_infinite, sign, size
from repro.evaluation.arb.program import is_plain
from repro.evaluation.outcomes import Imprecise, Undefined
from repro.language.algebra import factors, product, terms, total
from repro.language.tree import (
    ONE,
    SAMPLE,
    Bin,
    Call,
    Derivative,
    Integral,
    Limit,
    Mode,
    Node,
    Quantile,
    Sum,
    call,
    walk,
)

Factors = list[tuple[Node, int]]


def _split(factor: Node, var: str) -> list[Node]:
    """b^(j + k) as b^j b^k, and exp(j + k) likewise, where that frees a part from `var`."""
    match factor:
        case Bin("^", base, exponent) if var not in base.free:
            parts = _apart(exponent, var)
            return [Bin("^", base, part) for part in parts]
        case Call("exp", (arg,)):
            inner = factors(arg)
            moving = [index for index, (part, _) in enumerate(inner) if var in part.free]
            if len(moving) == 1 and inner[moving[0]][1] > 0:
                part = inner.pop(moving[0])[0]
                return [call("exp", product([*inner, (piece, 1)])) for piece in _apart(part, var)]
    return [factor]


def _apart(tree: Node, var: str) -> list[Node]:
    parts = terms(tree)
    moving, still = ([part for part in parts if (var in part[0].free) == wanted] for wanted in (True, False))
    return [total(moving), total(still)] if moving and any(part.free for part, _ in still) else [tree]


@lru_cache(maxsize=4096)
def separated(node: Sum) -> tuple[Node, Sum]:
    """The sum as a factor that its index does not change, times a sum of the rest. Inner sums go first."""
    parts: Factors = []
    for factor, exponent in factors(node.body):
        if isinstance(factor, Sum) and exponent > 0 and node.var in factor.free:
            outside, inner = separated(factor)
            parts += [*factors(outside), (inner, 1)]
        else:
            parts.append((factor, exponent))
    parts = [(piece, exponent) for factor, exponent in parts for piece in _split(factor, node.var)]
    moving, still = (
        [part for part in parts if (node.var in part[0].free) == wanted] for wanted in (True, False)
    )
    return product(still), Sum(product(moving), node.var, node.lo, node.hi)


@lru_cache(maxsize=4096)
def _by_weight(body: Node) -> tuple[Node, Node, bool]:
    if is_plain(body):
        return body, ONE, True
    light, heavy = (
        [part for part in factors(body) if is_plain(part[0]) == wanted] for wanted in (True, False)
    )
    may_end = any(isinstance(n, Call) and n.name in ("binomial", "rgamma") for n in walk(product(light)))
    return product(light), product(heavy), may_end


@lru_cache(maxsize=4096)
def _constants(body: Node, names: frozenset[str]) -> list[Node]:
    return [node for node in walk(body) if node.free <= names and is_plain(node)]


class Term:
    """A product whose closed-form factors come first: where they are zero, the inner sums are not needed.

    Gamma functions and binomials are stepped by their ratios while the index goes up by one.
    """

    def __init__(self, machine: Machine, body: Node, var: str | None, env: Env) -> None:
        light, heavy, self.may_end = _by_weight(body)
        self.machine, self.body, self.env, self.var = machine, body, env, var
        self.plain = heavy is ONE
        self.reaches_far = not body.kinds & {Integral, Quantile, Mode, Limit, Derivative}
        self.light = Function(machine, light, var, env)
        self.heavy = None if self.plain else Function(machine, heavy, var, env)
        parts = stepping(light, var) if var else None
        self.steps = [Function(machine, part, var, env) for part in parts] if parts else None
        self.latest: dict[
            int, tuple[Value, Value]
        ] = {}  # by precision: an index and the stepped factors there

    def __call__(self, index: Value) -> Value:
        value = self.light(index) if self.steps is None else self.stepped(index, *self.steps)
        return value if self.heavy is None or value == 0 else value * self.heavy(index)

    def stepped(self, index: Value, direct: Function, ratio: Function, rest: Function) -> Value:
        before, value = self.latest.get(ctx.prec, (None, 0))
        try:
            if before is not None and index - before == 1 and value != 0 and (step := ratio(before)) != 0:
                value = value * step
                value = arb(value) if type(value) is fmpq and value.height_bits() > 1000 else value
            else:
                value = direct(index)
        except (Undefined, Imprecise):
            self.latest.clear()
            return self.light(index)
        self.latest[ctx.prec] = index, value
        return value * rest(index)

    def extremity(self) -> float:
        """In bits, how far from ordinary the term's constants are: very small, very large or very near 1.

        With x = 1e-90, exp(-k*x) looks constant up to a vast index, and must not be taken for it.
        """
        worst = 0.0
        for tree in _constants(self.body, frozenset(self.env) - {self.var, SAMPLE}):
            with suppress(Undefined, Imprecise):
                value = self.machine.value(tree, self.env)
                for distance in (value, abs(value) - 1):
                    if not distance == 0 and not is_infinite(distance):
                        worst = max(worst, abs(size(distance)) if sign(distance) else 1e4)
        return min(worst, 1e4)
