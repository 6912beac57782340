"""Building and taking apart sums and products. The builders drop zeros and ones, and do nothing more."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from repro.language.functions import WITHIN
from repro.language.tree import (
    ONE,
    ZERO,
    Bin,
    Binder,
    Call,
    Integral,
    Name,
    Neg,
    Node,
    Num,
    call,
    rewrite,
    walk,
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


def inside_support(tree: Node, var: str, lo: Node, hi: Node) -> Node:
    """The tree for `var` between `lo` and `hi`, where a model with that support needs no guard."""
    done: dict[Node, Node] = {}

    def visit(node: Node) -> Node:
        if var not in node.free or (isinstance(node, Binder) and node.var in {var} | lo.free | hi.free):
            return node
        if node not in done:
            guarded = isinstance(node, Call) and node.name == WITHIN and node.args[:3] == (Name(var), lo, hi)
            children = node.children()
            done[node] = visit(children[4]) if guarded else node.with_children(*map(visit, children))
        return done[node]

    return visit(tree)


def as_moment(node: Node) -> Node:
    """An integral of powers and logarithms times a model's density, with that density set apart."""
    if not isinstance(node, Integral) or node.density or node.var in node.lo.free | node.hi.free:
        return node
    parts = factors(node.body)
    for index, part in enumerate(parts):
        match part:
            case Call(name, (Name(node.var), _, _, below, _, above)), 1 if name == WITHIN:
                rest = product(parts[:index] + parts[index + 1 :])
                moving = (inner for inner in walk(rest) if node.var in inner.free)
                if below is above is ZERO and all(map(_is_powers_and_logs, moving)):
                    return Integral(rest, node.var, node.lo, node.hi, part[0])
    return node


def _is_powers_and_logs(node: Node) -> bool:
    return isinstance(node, Name | Neg | Bin) or (isinstance(node, Call) and node.name in ("log", "abs"))


def _stable(node: Node) -> Node:
    match node:
        case Integral(body, var, lo, hi, density) if var not in lo.free | hi.free:
            parts = [part and inside_support(part, var, lo, hi) for part in (body, density)]
            if parts != [body, density]:
                return stable(Integral(parts[0] or body, var, lo, hi, parts[1]))
        case Bin("^", Call("exp", (z,)), exponent):
            return call("exp", mul(z, exponent))
        case Bin("-", left, Call("exp", (z,))) if left is ONE:
            return Neg(call("expm1", z))
        case Bin("-", Call("exp", (z,)), right) if right is ONE:
            return call("expm1", z)
        case Bin("-", left, Neg(Call("expm1", (z,)))) if left is ONE:
            return call("exp", z)
        case Bin("-", left, Call("Phi", (z,))) if left is ONE:
            return call("Phi", neg(z))
        case Bin("-", left, right) if left is ONE:
            return complement(right)
        case Call("log", (Bin("+" | "-" as op, left, z),)) if left is ONE:
            return call("log1p", z if op == "+" else neg(z))
    return node


def shortfall(tree: Node) -> Node | None:
    """1 - tree, if the form of a stable tree gives that with no cancellation."""
    match tree:
        case Bin("+" | "-" as op, left, z) if left is ONE:
            return z if op == "-" else neg(z)
        case Bin("+", z, right) if right is ONE:
            return neg(z)
        case Neg(Call("expm1", (z,))):
            return call("exp", z)
        case Call("Phi", (z,)):
            return call("Phi", neg(z))
        case Bin("^", base, _) if shortfall(base):
            return Bin("-", ONE, tree)
    return None


def stable(tree: Node) -> Node:
    """The same function, with 1 - exp(z), log(1 + z) and their like in forms that do not cancel."""
    return rewrite(tree, _stable)
