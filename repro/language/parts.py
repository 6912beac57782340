"""A complex formula as two real ones, so that every back end can compute it and Arb can prove things of it.

What does not contain the imaginary unit stays real, except the root or logarithm of a negative number.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from repro.language.algebra import add, div, mul, neg, power, sub
from repro.language.functions import ENTRIES, SELECTORS
from repro.language.tree import (
    IMAGINARY,
    ONE,
    TWO,
    ZERO,
    Bin,
    Call,
    Const,
    Derivative,
    Imaginary,
    Integral,
    Limit,
    Neg,
    Node,
    Num,
    OverSample,
    Product,
    Sum,
    call,
)

Parts = tuple[Node, Node]


class NotComplex(Exception):
    """The formula does something with a complex number that is done only with real ones."""


class Alternatives(Node):
    """A node that stands for any one of its children, so that its parts are those of each."""


#: Functions that take a complex number apart. `expand` writes them out.
ACCESSORS: dict[str, Callable[[Node, Node], Node]] = {
    "Re": lambda re, _: re,
    "Im": lambda _, im: im,
    "conj": lambda re, im: sub(re, mul(IMAGINARY, im)),
}


def real_part(tree: Node) -> Node:
    return parts(tree)[0] if Imaginary in tree.kinds else tree


@lru_cache(maxsize=8192)
def parts(tree: Node) -> Parts:
    """The real and the imaginary part. Raises `NotComplex`."""
    match tree:
        case Imaginary():
            return ZERO, ONE
        case Call("sqrt", (Neg(Num() as size),)):
            return ZERO, call("sqrt", size)
        case Call("log", (Neg(Num() as size),)):
            return call("log", size), Const("pi")
        case _ if Imaginary not in tree.kinds and not _has_constant_root(tree):
            return tree, ZERO
        case Neg(a):
            return neg(parts(a)[0]), neg(parts(a)[1])
        case Bin(op, a, b):
            return _operation(op, parts(a), parts(b))
        case Call(name, args):
            return _function(name, [parts(arg) for arg in args])
        case Alternatives():
            res, ims = zip(*map(parts, tree.children()), strict=True)
            is_real = all(part is ZERO for part in ims)
            return tree.with_children(*res), ZERO if is_real else tree.with_children(*ims)
        case Product(body, var, lo, hi):
            return _exp(parts(Sum(call("log", body), var, lo, hi)))
        case OverSample(body, var, "*"):
            return _exp(parts(OverSample(call("log", body), var, "+")))
        case Sum() | Integral() | OverSample() | Limit() | Derivative():
            body, *others = tree.children()
            if all(Imaginary not in other.kinds for other in others):
                re, im = (part if part is ZERO else tree.with_children(part, *others) for part in parts(body))
                return re, im
    raise NotComplex(f"a complex number cannot stand here in a {type(tree).__name__.lower()}")


@lru_cache(maxsize=8192)
def _has_constant_root(tree: Node) -> bool:
    match tree:
        case Call("sqrt" | "log", (Neg(Num()),)):
            return True
    return isinstance(tree, Neg | Bin | Call) and any(map(_has_constant_root, tree.children()))


def _times(z: Parts, w: Parts) -> Parts:
    return sub(mul(z[0], w[0]), mul(z[1], w[1])), add(mul(z[0], w[1]), mul(z[1], w[0]))


def _norm(z: Parts) -> Node:
    return add(*(part if part is ZERO else power(part, TWO) for part in z))


def _exp(z: Parts) -> Parts:
    size = ONE if z[0] is ZERO else call("exp", z[0])
    return (size, ZERO) if z[1] is ZERO else (mul(size, call("cos", z[1])), mul(size, call("sin", z[1])))


def _operation(op: str, z: Parts, w: Parts) -> Parts:
    if op in "+-":
        combine = add if op == "+" else sub
        return combine(z[0], w[0]), combine(z[1], w[1])
    if op == "*":
        return _times(z, w)
    if op == "/":
        above, below = (z, w[0]) if w[1] is ZERO else (_times(z, (w[0], neg(w[1]))), _norm(w))
        return Bin("/", above[0], below), div(above[1], below)
    if z[1] is w[1] is ZERO:
        return Bin("^", z[0], w[0]), ZERO
    return _times(z, z) if w == (TWO, ZERO) else (call("re_power", *z, *w), call("im_power", *z, *w))


def _function(name: str, args: list[Parts]) -> Parts:
    z = args[0]
    if all(arg[1] is ZERO for arg in args):
        return call(name, *(arg[0] for arg in args)), ZERO
    if name == "exp":
        return _exp(z)
    if name == "abs":
        return call("sqrt", _norm(z)), ZERO
    if name in SELECTORS and all(test[1] is ZERO for test in args[:-3]):
        tests = [test[0] for test in args[:-3]]
        re, im = (call(name, *tests, *(piece[index] for piece in args[-3:])) for index in (0, 1))
        return re, im
    if f"re_{name}" not in ENTRIES:
        raise NotComplex(
            "a condition cannot be complex" if name in SELECTORS else f"{name} takes no complex number"
        )
    flat = [part for arg in args for part in arg]
    return call(f"re_{name}", *flat), call(f"im_{name}", *flat)
