"""The term of a sum, taken apart so that no loop repeats what it does not change."""

from __future__ import annotations

from functools import lru_cache

from repro.evaluation.arb.machine import Function, Machine
from repro.evaluation.arb.numbers import Env, Value
from repro.evaluation.arb.program import is_plain
from repro.language.algebra import factors, product, terms, total
from repro.language.tree import ONE, Bin, Call, Node, Sum, call, walk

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


class Term:
    """A product whose closed-form factors come first: where they are zero, the inner sums are not needed."""

    def __init__(self, machine: Machine, body: Node, var: str | None, env: Env) -> None:
        light, heavy, self.may_end = _by_weight(body)
        self.plain = heavy is ONE
        self.light = Function(machine, light, var, env)
        self.heavy = None if self.plain else Function(machine, heavy, var, env)

    def __call__(self, index: Value) -> Value:
        value = self.light(index)
        return value if self.heavy is None or value == 0 else value * self.heavy(index)
