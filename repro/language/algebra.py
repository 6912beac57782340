"""Building and taking apart sums and products. The builders drop zeros and ones, and do nothing more."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from repro.language.functions import BRANCH
from repro.language.tree import (
    ONE,
    ZERO,
    Bin,
    Neg,
    Node,
    Num,
    call,
)

_MOST_PARTS = 2_000  # a tree that shares its subtrees can have exponentially many


def neg(a: Node) -> Node:
    return a if a is ZERO else a.arg if isinstance(a, Neg) else Neg(a)


def add(a: Node, b: Node) -> Node:
    if isinstance(b, Neg):
        return sub(a, b.arg)
    return b if a is ZERO else a if b is ZERO else Bin("+", a, b)


def sub(a: Node, b: Node) -> Node:
    if isinstance(b, Neg):
        return add(a, b.arg)
    if isinstance(a, Num) and isinstance(b, Num) and a.value >= b.value:
        return Num(a.value - b.value)
    return neg(b) if a is ZERO else a if b is ZERO else Bin("-", a, b)


def mul(a: Node, b: Node) -> Node:
    if a is ZERO or b is ZERO:
        return ZERO
    if isinstance(a, Neg):
        return neg(mul(a.arg, b))
    if isinstance(b, Neg):
        return neg(mul(a, b.arg))
    return b if a is ONE else a if b is ONE else Bin("*", a, b)


def div(a: Node, b: Node) -> Node:
    return a if a is ZERO or b is ONE else Bin("/", a, b)


def power(a: Node, b: Node) -> Node:
    return a if b is ONE else ONE if b is ZERO else Bin("^", a, b)


def complement(a: Node) -> Node:
    """1 - a."""
    return a.right if isinstance(a, Bin) and a.op == "-" and a.left is ONE else Bin("-", ONE, a)


def branch(a: Node, b: Node, less: Node, equal: Node, greater: Node) -> Node:
    """One of the last three, as a compares with b."""
    if isinstance(a, Num) and isinstance(b, Num):
        return less if a.value < b.value else equal if a is b else greater
    return equal if a is b or less is equal is greater else call(BRANCH, a, b, less, equal, greater)


def _parts(tree: Node, join: str, invert: str) -> Iterator[tuple[Node, int]]:
    stack, opened = [(tree, 1)], 0
    while stack:
        node, sign = stack.pop()
        opened += 1
        if opened > _MOST_PARTS:
            yield node, sign
        elif isinstance(node, Bin) and node.op in (join, invert):
            stack += [(node.right, -sign if node.op == invert else sign), (node.left, sign)]
        elif isinstance(node, Neg) and join == "+":
            stack.append((node.arg, -sign))
        elif isinstance(node, Neg) and node.arg is not ONE:
            stack += [(node.arg, sign), (Neg(ONE), 1)]
        else:
            yield node, sign


def terms(tree: Node) -> list[tuple[Node, int]]:
    """The terms of a sum, each with its sign."""
    return list(_parts(tree, "+", "-"))


def factors(tree: Node) -> list[tuple[Node, int]]:
    """The factors of a product, each with its exponent, 1 or -1."""
    return list(_parts(tree, "*", "/"))


def total(parts: Iterable[tuple[Node, int]]) -> Node:
    result: Node = ZERO
    for term, sign in parts:
        result = add(result, term) if sign > 0 else sub(result, term)
    return result


def product(parts: Iterable[tuple[Node, int]]) -> Node:
    above: Node = ONE
    below: Node = ONE
    for factor, exponent in parts:
        if exponent > 0:
            above = mul(above, factor)
        else:
            below = mul(below, factor)
    return above if below is ONE else Bin("/", above, below)
