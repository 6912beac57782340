"""Solves f(x) = u for x where x stands in f just once, by undoing one operation at a time."""

from __future__ import annotations

from collections.abc import Callable

from repro.language.algebra import add, div, mul, neg, sub
from repro.language.stability import stable
from repro.language.tree import ONE, TWO, Bin, Call, Neg, Node, call

_PAIRS = ("exp log", "expm1 log1p", "sin asin", "cos acos", "tan atan", "Phi Phi_inv")
_UNDO = {one: other for pair in map(str.split, _PAIRS) for one, other in (pair, pair[::-1])}
# From the result and the other operand: the left operand, and the right one.
_OPERANDS: dict[str, tuple[Callable[[Node, Node], Node], Callable[[Node, Node], Node]]] = {
    "+": (sub, sub),
    "-": (add, lambda u, a: sub(a, u)),
    "*": (div, div),
    "/": (mul, lambda u, a: div(a, u)),
    "^": (lambda u, b: Bin("^", u, div(ONE, b)), lambda u, a: div(call("log", u), call("log", a))),
}


def inverse(tree: Node, var: str, value: Node) -> Node | None:
    """A guess, which the caller must test: it takes the principal branch of each power and angle."""
    while children := tree.children():
        moving = [index for index, child in enumerate(children) if var in child.free]
        if len(moving) != 1:
            return None
        match tree:
            case Neg():
                value = neg(value)
            case Bin(op):
                value = _OPERANDS[op][moving[0]](value, children[1 - moving[0]])
            case Call("sqrt"):
                value = Bin("^", value, TWO)
            case Call(name) if name in _UNDO:
                value = call(_UNDO[name], value)
            case _:
                return None
        tree = children[moving[0]]
    return stable(value) if var in tree.free else None
